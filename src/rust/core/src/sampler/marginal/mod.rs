//! Regression of any family under a normal or flat prior, without random terms.
//!
//! The default chain makes Metropolis steps on the likelihood itself, with the latent data
//! integrated out. Binary and quantile regression also have their data augmentation chains here.

mod binary;
mod chain;
mod conjugate;
mod curvature;
mod densities;
mod entry;
mod estimate;
mod kernels;
mod landscape;
mod laplace;
mod leverage;
mod merge;
mod metropolis;
mod model;
mod outline;
mod posterior;
mod quantile;
mod query;
mod regression;
mod rescale;
mod rough_rows;
mod row_space;
mod rows;
mod samplers;
mod search;
mod sharded;
mod sketch;
mod target;
mod taylor;
#[cfg(test)]
mod tests;

pub use binary::{Binary, BinaryLink, Sandwich};
pub use densities::{BinaryDensities, QuantileDensities};
pub use entry::{augmented, covers, sampler, Augmented};
pub use quantile::{Quantile, ScaleStep};
pub use query::Courier;
pub use regression::Regression;
pub use sharded::{sharded_sampler, Shard};
