//! Moves that the models share.

mod ellipsoid;
mod haar;
mod hamiltonian;
mod independence;
mod metropolis;
mod newton;
mod pilot;
mod slice;
#[cfg(test)]
mod tests;

pub use ellipsoid::Ellipsoid;
pub use haar::haar_scale;
pub use metropolis::{Metropolis, Proposal};
pub use newton::maximise;
pub use slice::slice_step;

use crate::{dist, Generator, Result};

/// A log density up to a constant. It fills the gradient unless that slice is empty.
pub trait LogDensity: FnMut(&[f64], &mut [f64]) -> Result<f64> {}

impl<F: FnMut(&[f64], &mut [f64]) -> Result<f64>> LogDensity for F {}

/// The Metropolis decision. A NaN ratio is a rejection.
pub fn accepts(log_ratio: f64, rng: &mut Generator) -> bool {
    -dist::exponential(rng) < log_ratio
}
