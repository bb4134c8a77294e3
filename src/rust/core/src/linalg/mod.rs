//! Dense kernels and Gaussian draws.
//!
//! Matrices are column-major, and symmetric ones use their lower triangle only.

mod cholesky;
pub mod sparse;
mod tiles;
mod vector;
pub mod wide;

pub use cholesky::Cholesky;
pub use tiles::{GramScratch, Tile, Tiles};
pub use vector::{axpy, dot};
