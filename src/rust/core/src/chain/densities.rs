//! What the spectral estimators need from a model.

use super::Iteration;
use crate::Result;

/// A DA or sandwich chain together with its densities. A point has coordinates free of constraints,
/// and a set of points is a slice that holds one after another.
pub trait Densities: Sync {
    /// The coordinates in a point.
    fn dimension(&self) -> usize;

    fn walker(&self) -> Result<Box<dyn Walker + '_>>;
}

/// One chain of a [`Densities`], with its working memory.
pub trait Walker {
    /// The log posterior density, up to a constant.
    fn log_posterior(&mut self, point: &[f64]) -> Result<f64>;

    fn move_to(&mut self, point: &[f64]);

    /// Makes one transition, and writes the normalised log density of each of `targets` given the
    /// latent data of that transition.
    fn step(&mut self, targets: &[f64], out: &mut [f64], at: &Iteration) -> Result<()>;
}

/// The log of a normal density at its mean, from the log determinant of the precision.
pub(crate) fn log_normal_peak(dimension: usize, log_determinant: f64) -> f64 {
    (log_determinant - dimension as f64 * std::f64::consts::TAU.ln()) / 2.0
}

/// The exponent of the normal density with precision LL' and linear term b, from L'x and L^-1 b.
pub(crate) fn normal_exponent(point: &[f64], mean: &[f64]) -> f64 {
    -point.iter().zip(mean).map(|(at, mean)| (at - mean).powi(2)).sum::<f64>() / 2.0
}
