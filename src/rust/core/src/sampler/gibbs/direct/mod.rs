//! A sweep on the likelihood itself, for families without latent data and for data whose latent
//! values would hold the chain too tightly.
//!
//! It has the shape of the DA sweep. A fixed [`surrogate`] takes the place of the Gaussian model
//! given the latent data, and every move that it suggests is corrected by the true likelihood.

mod batches;
mod guide;
mod levels;
mod region;
mod stepper;
mod surrogate;
mod sweep;
mod transport;

pub(super) use levels::LevelMetropolis;
pub(super) use surrogate::{anchor, Surrogate};
pub(super) use sweep::Direct;
