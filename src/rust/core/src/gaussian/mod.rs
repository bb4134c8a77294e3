//! Gaussian laws of the coefficients.

mod approximation;
mod conditional;

pub use approximation::GaussianApproximation;
pub use conditional::Conditional;

/// A linear map from coordinates in which a target is roughly a standard Gaussian.
pub trait Metric {
    /// Moves `point` by a displacement given in standard coordinates, which it may overwrite.
    fn displace(&self, standard: &mut [f64], point: &mut [f64]);

    /// A gradient with respect to the standard coordinates.
    fn standardise_gradient(&self, gradient: &[f64], standard: &mut [f64]);
}

/// The metric of a target that is already in standard coordinates.
pub struct Identity;

impl Metric for Identity {
    fn displace(&self, standard: &mut [f64], point: &mut [f64]) {
        crate::linalg::axpy(1.0, standard, point);
    }

    fn standardise_gradient(&self, gradient: &[f64], standard: &mut [f64]) {
        standard.copy_from_slice(gradient);
    }
}
