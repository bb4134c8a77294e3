//! Linear regression under the lasso and its relatives.
//!
//! With `b = beta / sigma` the prior is proportional to `exp(-P(b))`. Every [`Penalty`] writes that
//! as a mixture of normal laws over latent scales, so all models share one Gaussian step.

mod approximation;
mod block;
mod constant;
mod coordinate;
mod da;
mod data;
mod densities;
mod empirical;
mod entry;
mod gaussian;
mod leaders;
mod likelihood;
mod model;
mod penalty;
mod pilot;
mod plan;
mod relax;
mod sampler;
mod sweep;
mod term;
#[cfg(test)]
mod tests;
mod transport;
mod variance;
mod whitened;

pub use data::Data;
pub use empirical::{maximise_marginal, Maximum};
pub use entry::{augmented, covers, sampler};
pub use model::{Shrinkage, VariancePrior};
pub use penalty::Penalty;
pub use sampler::{Algorithm, ShrinkageSampler};
pub use term::{Groups, Hyperprior, Norm, Term};
