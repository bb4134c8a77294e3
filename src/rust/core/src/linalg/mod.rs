//! Dense kernels and Gaussian draws.
//!
//! Matrices are column-major, and symmetric ones use their lower triangle only.

mod aligned;
mod bundles;
mod cholesky;
pub(crate) mod dispatch;
pub(crate) mod lanes;
mod orthogonal;
mod panels;
mod products;
mod rough;
pub mod sparse;
#[cfg(test)]
mod tests;
mod tiles;
mod vector;
pub mod wide;

pub use aligned::Aligned;
pub use bundles::Bundles;
pub use cholesky::Cholesky;
pub(crate) use orthogonal::{rotation, split_along};
pub use rough::{narrow, Digits, Rough};
pub use tiles::{GramScratch, Tile, Tiles};
pub use vector::{all_finite, axpy, dot, norm, quadratic_form};
