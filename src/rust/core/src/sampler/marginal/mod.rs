//! Binary and quantile regression: models whose latent data belong to the rows.

mod binary;
mod calibrated;
mod chain;
mod densities;
mod entry;
mod interweave;
mod kernels;
mod merge;
mod model;
mod posterior;
mod quantile;
mod rescale;
mod row_space;
mod rows;
mod samplers;
#[cfg(test)]
mod tests;

pub use binary::{Binary, BinaryLink, Sandwich};
pub use densities::{BinaryDensities, QuantileDensities};
pub use entry::{augmented, covers, sampler, Augmented};
use model::Gaussian;
pub use model::Regression;
use posterior::Posterior;
pub use quantile::{Quantile, ScaleStep};
use rescale::Rescale;
