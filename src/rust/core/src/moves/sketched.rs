//! Hamiltonian steps on a target's [`Sketch`], on which the target then decides.
//!
//! A step is reversible for the sketch. So its end is accepted by how much more the target exceeds
//! the sketch there than at its start, which takes one evaluation of the target.

use super::bracket::{try_move, Bracket};
use super::{Hamiltonian, LogDensity, Sketch, Stride, Transition};
use crate::chain::State;
use crate::gaussian::{GaussianApproximation, Identity};
use crate::{Generator, Result};

/// A point in standard coordinates, with the sketch's value and gradient there.
#[derive(Clone)]
struct Spot {
    standard: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

pub(super) struct SketchedPaths {
    held: Spot,
    /// Whether `held` is the chain's position.
    is_held: bool,
    trial: Spot,
    candidate: Vec<f64>,
}

impl SketchedPaths {
    pub fn new(size: usize) -> Self {
        let held = Spot { standard: vec![0.0; size], value: 0.0, gradient: vec![0.0; size] };
        Self { trial: held.clone(), held, is_held: false, candidate: vec![0.0; size] }
    }

    /// Must be called when anything else has moved the point, and when the sketch changes.
    pub fn forget(&mut self) {
        self.is_held = false;
    }

    /// The chain's position as the sketch sees it.
    pub fn position(&self) -> (&[f64], f64, &[f64]) {
        (&self.held.standard, self.held.value, &self.held.gradient)
    }

    /// Moves `point`, whose log density is `value`, along a path. The acceptance that it reports
    /// is the path's own, which is all that a step size can change.
    pub fn step(
        &mut self,
        (shape, sketch): (&GaussianApproximation, &mut Sketch),
        (hamiltonian, stride): (&mut Hamiltonian, Stride),
        (point, value): (&mut [f64], &mut Bracket),
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<Transition> {
        let Self { held, trial, candidate, .. } = self;
        sketch.soften(stride.step_size);
        if !std::mem::replace(&mut self.is_held, true) {
            shape.standardise(point, &mut held.standard);
            held.value = sketch.at(&held.standard, &mut held.gradient)?;
        }
        trial.standard.copy_from_slice(&held.standard);
        trial.gradient.copy_from_slice(&held.gradient);
        trial.value = held.value;
        let position = (&mut trial.standard[..], &mut trial.value, &mut trial.gradient[..]);
        let mut path = hamiltonian.step(&Identity, stride, position, &mut **sketch, rng)?;
        if path.accepted {
            shape.place(&trial.standard, candidate);
            let (mut reached, correction) = ([Bracket::default()], held.value - trial.value);
            target.bracket_each(candidate, &mut reached)?;
            path.accepted =
                try_move((point, value), (candidate, reached[0]), correction, target, rng)?;
        }
        if path.accepted {
            std::mem::swap(held, trial);
        }
        Ok(path)
    }

    pub fn save(&self, state: State) -> State {
        let Spot { standard, value, gradient } = &self.held;
        let numbers = [&[*value], &standard[..], gradient].concat();
        let is_sound = self.is_held && !numbers.iter().any(|number| number.is_nan());
        state.with("sketched_position", if is_sound { &numbers } else { &[] })
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.is_held = state.get("sketched_position").is_ok_and(|saved| !saved.is_empty());
        if self.is_held {
            let size = self.candidate.len();
            let mut numbers = vec![0.0; 1 + 2 * size];
            state.read("sketched_position", &mut numbers)?;
            let (gradient, standard) = (numbers.split_off(1 + size), numbers.split_off(1));
            self.held = Spot { standard, value: numbers[0], gradient };
        }
        Ok(())
    }
}
