//! Metropolis steps on a posterior with the latent data integrated out.

use super::hamiltonian::{Hamiltonian, Stride};
use super::independence::Independence;
use super::pilot::Pilot;
use super::LogDensity;
use crate::chain::{Iteration, State};
use crate::gaussian::GaussianApproximation;
use crate::{Generator, Result};
use std::borrow::Cow;

/// Transitions that tuning needs. A shorter warm-up is preceded by a pilot run of the rest.
const LEAST_TUNING: u64 = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Proposal {
    Independence,
    Hamiltonian,
}

/// What warm-up decides. It is fixed afterwards.
pub(super) struct Tuning<'a> {
    pub proposal: Proposal,
    pub shape: Cow<'a, GaussianApproximation>,
    pub stride: Stride,
    /// Independence proposals in one transition.
    pub repeats: usize,
}

/// What is known of the target at the chain's position.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Known {
    Nothing,
    Value,
    Gradient,
}

pub struct Metropolis<'a> {
    tuning: Tuning<'a>,
    pilot: Pilot,
    independence: Independence,
    hamiltonian: Hamiltonian,
    known: Known,
    value: f64,
    gradient: Vec<f64>,
}

impl<'a> Metropolis<'a> {
    /// Without a `proposal`, warm-up chooses one.
    pub fn new(laplace: &'a GaussianApproximation, proposal: Option<Proposal>) -> Self {
        let size = laplace.center().len();
        Self {
            tuning: Tuning {
                proposal: proposal.unwrap_or(Proposal::Independence),
                shape: Cow::Borrowed(laplace),
                stride: Stride { step_size: (size as f64).powf(-0.25), turn: std::f64::consts::PI },
                repeats: 1,
            },
            pilot: Pilot::new(size, proposal.is_none()),
            independence: Independence::new(size),
            hamiltonian: Hamiltonian::new(size),
            known: Known::Nothing,
            value: f64::NAN,
            gradient: vec![0.0; size],
        }
    }

    pub fn proposal(&self) -> Proposal {
        self.tuning.proposal
    }

    /// Must be called when anything else has moved the point.
    pub fn forget(&mut self) {
        self.known = Known::Nothing;
        self.independence.forget();
    }

    /// Moves `point` and returns the log density there.
    pub fn advance(
        &mut self,
        point: &mut [f64],
        target: &mut impl LogDensity,
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<f64> {
        let horizon = at.warmup.max(LEAST_TUNING);
        let head_start = horizon - at.warmup;
        if at.index == 0 && head_start > 0 {
            // The pilot has its own position, so the tuning does not depend on the chain's start.
            let mut scout = self.tuning.shape.center().to_vec();
            for index in 0..head_start {
                self.tune(&mut scout, target, (index, horizon), rng)?;
            }
            self.forget();
        }
        if at.is_warmup() {
            self.tune(point, target, (head_start + at.index, horizon), rng)?;
        } else {
            for _ in 0..self.tuning.repeats {
                self.step(point, target, rng)?;
            }
        }
        Ok(self.value)
    }

    /// One proposal; returns the probability, or the fact, of its acceptance.
    fn step(
        &mut self,
        point: &mut [f64],
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<f64> {
        let Tuning { proposal, ref shape, stride, .. } = self.tuning;
        if proposal == Proposal::Hamiltonian {
            if self.known < Known::Gradient {
                self.value = target.at(point, &mut self.gradient)?;
                self.known = Known::Gradient;
            }
            let position = (point, &mut self.value, &mut self.gradient[..]);
            return Ok(self.hamiltonian.step(&**shape, stride, position, target, rng)?.acceptance);
        }
        if self.known < Known::Value {
            self.value = target.at(point, &mut [])?;
        }
        self.known = Known::Value;
        self.independence.step(shape, (point, &mut self.value), target, rng).map(f64::from)
    }

    fn tune(
        &mut self,
        point: &mut [f64],
        target: &mut impl LogDensity,
        (index, horizon): (u64, u64),
        rng: &mut Generator,
    ) -> Result<()> {
        let acceptance = self.step(point, target, rng)?;
        if self.tuning.proposal == Proposal::Hamiltonian && index % 8 == 0 {
            let (tuning, position) = (&mut self.tuning, (&*point, self.value, &self.gradient[..]));
            let time = self.hamiltonian.time_to_turn(
                &*tuning.shape,
                tuning.stride.step_size,
                position,
                target,
                rng,
            )?;
            self.pilot.observe_turn(tuning, time);
        }
        self.pilot.observe(&mut self.tuning, point, acceptance);
        while self.pilot.needs_another_step(self.tuning.proposal, (index, horizon)) {
            let acceptance = self.step(point, target, rng)?;
            self.pilot.observe(&mut self.tuning, point, acceptance);
        }
        let tail_delay =
            |shape: &GaussianApproximation| self.independence.tail_delay(shape, target, rng);
        if self.pilot.conclude(&mut self.tuning, (index, horizon), tail_delay)? {
            self.independence.discard();
        }
        Ok(())
    }

    pub fn save(&self, state: State) -> State {
        let Tuning { proposal, shape, stride, repeats } = &self.tuning;
        self.independence
            .save(state)
            .with("hamiltonian", &[f64::from(*proposal == Proposal::Hamiltonian)])
            .with("center", shape.center())
            .with("precision", shape.precision())
            .with("stride", &[stride.step_size, stride.turn])
            .with("repeats", &[*repeats as f64])
            .with("log_density", &[self.value])
    }

    /// Restores a chain saved after warm-up at `point`.
    pub fn restore(
        &mut self,
        state: &State,
        point: &[f64],
        target: &mut impl LogDensity,
    ) -> Result<()> {
        let size = point.len();
        let (mut center, mut precision, mut stride) =
            (vec![0.0; size], vec![0.0; size * size], [0.0; 2]);
        state.read("center", &mut center)?;
        state.read("precision", &mut precision)?;
        state.read("stride", &mut stride)?;
        let hamiltonian = state.number("hamiltonian")? != 0.0;
        self.tuning = Tuning {
            proposal: if hamiltonian { Proposal::Hamiltonian } else { Proposal::Independence },
            shape: Cow::Owned(GaussianApproximation::new(center, precision)?),
            stride: Stride { step_size: stride[0], turn: stride[1] },
            repeats: (state.number("repeats")? as usize).max(1),
        };
        self.independence.restore(state)?;
        target.at(point, &mut self.gradient)?;
        (self.value, self.known) = (state.number("log_density")?, Known::Gradient);
        Ok(())
    }
}
