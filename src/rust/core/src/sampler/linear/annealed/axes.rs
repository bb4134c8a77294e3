//! The directions and lengths of the annealed proposals.
//!
//! Along each axis the proposals keep their direction until one is rejected, so that the chain
//! crosses a wide posterior in runs and not by a random walk.

use crate::chain::State;
use crate::moves::Adaptation;
use crate::sampler::linear::relax::jump;
use crate::variates::uniform;
use crate::{Generator, Result};
use nalgebra::DMatrix;

/// Runs repay shorter steps than a random walk's, and a rejection wastes a sweep.
const ACCEPTANCE: f64 = 0.55;
/// The length of each axis before the scales' covariance is known.
const FIRST_LENGTH: f64 = 0.1;
/// The longest step on any free scale.
const LONGEST_STEP: f64 = 3.0;

pub(super) struct Axes {
    /// One axis a column.
    directions: DMatrix<f64>,
    /// Their signs are the directions of the next proposals.
    step_sizes: Vec<f64>,
    adaptations: Vec<Adaptation>,
}

impl Axes {
    /// The first `count` axes among `dimension` free scales.
    pub fn new(dimension: usize, count: usize, rng: &mut Generator) -> Self {
        Self {
            directions: DMatrix::identity(dimension, dimension) * FIRST_LENGTH,
            step_sizes: (0..count).map(|_| 1.0_f64.copysign(uniform(rng) - 0.5)).collect(),
            adaptations: vec![Adaptation::new(ACCEPTANCE); count],
        }
    }

    /// Takes new directions, along which the steps keep their length.
    pub fn turn(&mut self, directions: DMatrix<f64>) {
        for (axis, step_size) in self.step_sizes.iter_mut().enumerate() {
            *step_size *= self.directions[(axis, axis)] / directions[(axis, axis)];
        }
        self.adaptations.iter_mut().for_each(Adaptation::restart);
        self.directions = directions;
    }

    /// An axis and a step along it. An axis that allows only short steps is drawn more often.
    pub fn propose(&self, rng: &mut Generator) -> Option<(usize, Vec<f64>)> {
        let need = |step_size: &f64| 1.0 / step_size.abs();
        let mut rest = uniform(rng) * self.step_sizes.iter().map(need).sum::<f64>();
        let axis = self.step_sizes.iter().position(|step_size| {
            rest -= need(step_size);
            rest <= 0.0
        })?;
        let step = jump(self.step_sizes[axis], rng).copysign(self.step_sizes[axis]);
        Some((axis, self.directions.column(axis).iter().map(|entry| step * entry).collect()))
    }

    /// Long axes, which are not those of the coordinates, make an error in a proposal show.
    #[cfg(test)]
    pub fn set_lengths(&mut self, length: f64) {
        self.directions.fill_lower_triangle(-0.5 * length, 1);
        self.directions.fill_diagonal(length);
    }

    pub fn reverse(&mut self, axis: usize) {
        self.step_sizes[axis] = -self.step_sizes[axis];
    }

    pub fn adapt(&mut self, axis: usize, acceptance: f64) {
        let (step_size, longest) =
            (&mut self.step_sizes[axis], LONGEST_STEP / self.directions.column(axis).amax());
        self.adaptations[axis].observe(step_size, acceptance);
        *step_size = step_size.abs().min(longest).copysign(*step_size);
    }

    pub fn save(&self, state: State) -> State {
        state.with("axes", self.directions.as_slice()).with("step_sizes", &self.step_sizes)
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        state.read("axes", self.directions.as_mut_slice())?;
        state.read("step_sizes", &mut self.step_sizes)
    }
}
