//! Linear regression under the lasso and its relatives.
//!
//! With `b = beta / sigma` the prior is proportional to `exp(-P(b))`. Every penalty writes that
//! as a mixture of normal laws over latent scales, so all models share one Gaussian step.

mod approximation;
mod block;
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
mod pilot;
mod plan;
mod relax;
mod sampler;
mod sweep;
#[cfg(test)]
mod tests;
mod transport;
mod variance;
mod whitened;

pub use data::Data;
pub use empirical::{maximise_marginal, Maximum};
pub use entry::{augmented, covers, sampler};
pub use model::{Shrinkage, VariancePrior};
pub use sampler::{Algorithm, ShrinkageSampler};
