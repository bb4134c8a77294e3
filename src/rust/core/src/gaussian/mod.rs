//! Gaussian laws of the coefficients.

mod approximation;

pub use approximation::GaussianApproximation;
