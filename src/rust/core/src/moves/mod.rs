//! Moves that the models share.

mod adaptation;
mod autocorrelation;
mod haar;
mod hamiltonian;
mod health;
mod independence;
mod metropolis;
mod modes;
mod moments;
mod newton;
mod pilot;
mod reflect;
mod slice;
mod tails;
#[cfg(test)]
mod tests;
mod tuning;
mod walls;

pub use adaptation::Adaptation;
pub use autocorrelation::Autocorrelation;
pub use haar::haar_scale;
pub use hamiltonian::{Hamiltonian, Stride};
pub use health::{Health, Transition};
pub use independence::BATCH;
pub use metropolis::Metropolis;
pub use modes::Modes;
pub use newton::maximise;
pub use reflect::reflect;
pub use slice::slice_step;
pub use tuning::Proposal;
pub use walls::Wall;

use crate::{variates, Generator, Result};

/// A log density up to a constant.
pub trait LogDensity {
    /// The value at `point`. Fills the gradient unless that slice is empty.
    fn at(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64>;

    /// Lets later gradients smooth over what a Hamiltonian step of this size could not follow. A path
    /// may obey any force, so long as the values stay exact.
    fn soften(&mut self, _step_size: f64) {}

    /// How many points are best evaluated together.
    fn batch(&self) -> usize {
        BATCH
    }

    /// The values at up to that many points, which lie one after another.
    fn at_each(&mut self, points: &[f64], values: &mut [f64]) -> Result<()> {
        for (point, value) in points.chunks_exact(points.len() / values.len()).zip(values) {
            *value = self.at(point, &mut [])?;
        }
        Ok(())
    }
}

impl<F: FnMut(&[f64], &mut [f64]) -> Result<f64>> LogDensity for F {
    fn at(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64> {
        self(point, gradient)
    }
}

/// The Metropolis decision. A NaN ratio is a rejection.
pub fn accepts(log_ratio: f64, rng: &mut Generator) -> bool {
    -variates::exponential(rng) < log_ratio
}
