//! Dense kernels and Gaussian draws.

pub mod sparse;
pub mod wide;
