//! Linear regression under a shrinkage prior on `b = beta / sigma`.
//!
//! The files here are the conjugate chains, for a prior proportional to `exp(-P(b))` on every
//! predictor. Given its latent scales that prior is normal and `sigma^2` inverse gamma, so they
//! share one Gaussian step. The chain in [`annealed`] takes the other priors, unpenalised columns
//! and large designs. [`entry`] picks between them.

mod annealed;
mod approximation;
mod block;
mod coordinate;
mod da;
mod data;
mod densities;
mod empirical;
mod entry;
mod gaussian;
mod iterative;
mod likelihood;
mod lines;
mod model;
mod noise;
mod parts;
mod plan;
mod projection;
mod prominent;
mod relax;
mod rounded;
mod rows;
mod sampler;
mod sweep;
#[cfg(test)]
mod tests;
mod transport;
mod trial;
mod variance;
mod whitened;

pub use empirical::{maximise_marginal, Maximum};
pub use entry::{augmented, covers, sampler};
pub use model::Shrinkage;
