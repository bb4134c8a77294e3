//! Binary and quantile regression: models whose latent data belong to the rows.

mod binary;
mod calibrated;
mod chain;
mod interweave;
mod kernels;
mod merge;
mod quantile;
mod row_space;
mod rows;
mod samplers;
#[cfg(test)]
mod tests;

pub use binary::{Binary, BinaryLink, Gaussian, Sandwich};
pub use chain::Regression;
pub use kernels::Rescale;
pub use quantile::{Quantile, ScaleStep};
pub use row_space::in_row_space;
pub use rows::{Observations, Posterior};
pub use samplers::{binary_sampler, quantile_sampler};
