//! Moves that the models share.

mod adaptation;
mod autocorrelation;
mod bracket;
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
mod sieve;
mod sketched;
mod slice;
mod tails;
#[cfg(test)]
mod tests;
mod tuning;
mod walls;

pub use adaptation::Adaptation;
pub use autocorrelation::Autocorrelation;
pub use bracket::{exceeds, Bracket};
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

use crate::gaussian::GaussianApproximation;
use crate::{variates, Generator, Result};

/// A cheap stand-in for a target. It guides proposals, and the target itself decides on them.
pub type Sketch = Box<dyn LogDensity + Send>;

/// Rough counts of operations.
#[derive(Clone, Copy)]
pub struct Work {
    /// In one value of the target, and in one Metropolis decision, which bounds may make cheaper.
    pub value: usize,
    pub decision: usize,
    /// In one value of the sketch.
    pub sketch: Option<usize>,
}

/// A log density up to a constant.
pub trait LogDensity {
    /// The value at `point`. Fills the gradient unless that slice is empty.
    fn at(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64>;

    /// Fills the gradient, and gives the value too unless that would cost more.
    fn force(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<Option<f64>> {
        self.at(point, gradient).map(Some)
    }

    /// Lets later gradients smooth over what a Hamiltonian step of this size could not follow. A path
    /// may obey any force, so long as the values stay exact.
    fn soften(&mut self, _step_size: f64) {}

    /// What its evaluations cost, if it knows.
    fn work(&self) -> Option<Work> {
        None
    }

    /// Nearly the same function, with the same constant, in the standard coordinates of `shape`.
    fn sketch(&self, _shape: &GaussianApproximation) -> Result<Option<Sketch>> {
        Ok(None)
    }

    /// How many points are best evaluated together.
    fn batch(&self) -> usize {
        BATCH
    }

    /// Bounds on the values at up to that many points, which lie one after another.
    fn bracket_each(&mut self, points: &[f64], brackets: &mut [Bracket]) -> Result<()> {
        for (point, bracket) in points.chunks_exact(points.len() / brackets.len()).zip(brackets) {
            *bracket = Bracket::exactly(self.at(point, &mut [])?);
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
