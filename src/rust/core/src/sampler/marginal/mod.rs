//! Binary and quantile regression: models whose latent data belong to the rows.

mod binary;
mod calibrated;
mod chain;
mod densities;
mod interweave;
mod kernels;
mod merge;
mod model;
mod observations;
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
use model::Gaussian;
pub use model::Regression;
pub use observations::Observations;
use posterior::Posterior;
pub use quantile::{Quantile, ScaleStep};
use rescale::Rescale;
pub use row_space::in_row_space;
pub use samplers::{binary_sampler, quantile_sampler};
