//! The Hamiltonian step of one region, with its tuning, and the climb to its mode.

use super::region::{Region, Target};
use crate::chain::Iteration;
use crate::gaussian::Metric;
use crate::linalg::norm;
use crate::moves::{Adaptation, Hamiltonian, LogDensity, Stride, Transition};
use crate::variates::fill_standard_normal;
use crate::{Generator, Result};
use std::f64::consts::PI;

/// One iteration of warm-up in this many also times a path's turn, which gets this weight.
const TURN_EVERY: u64 = 8;
const TURN_WEIGHT: f64 = 0.15;
/// A path makes at most about this many steps. A metric that needs more is better helped by the
/// other moves.
const MOST_STEPS: f64 = 100.0;
/// Halvings that take any step down to rounding.
const MOST_HALVINGS: usize = 60;

/// How much a step spends on its path.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    acceptance: f64,
    /// Multiplies the path's time.
    reach: f64,
}

impl Effort {
    pub const USUAL: Self = Self { acceptance: 0.8, reach: 1.0 };
    /// Where this step alone moves shrunk coefficients, the rest of a sweep costs more than the
    /// path, and a rejection wastes all of that.
    pub const THOROUGH: Self = Self { acceptance: 0.9, reach: 1.3 };
}

pub(super) struct Stepper {
    pub stride: Stride,
    pub adaptation: Adaptation,
    reach: f64,
    hamiltonian: Hamiltonian,
    point: Vec<f64>,
    gradient: Vec<f64>,
}

impl Stepper {
    pub fn new(size: usize, Effort { acceptance, reach }: Effort) -> Self {
        Self {
            stride: Stride { step_size: (size.max(1) as f64).powf(-0.25), turn: PI },
            adaptation: Adaptation::new(acceptance),
            reach,
            hamiltonian: Hamiltonian::new(size),
            point: Vec::with_capacity(size),
            gradient: vec![0.0; size],
        }
    }

    /// Returns the log density at the position.
    fn load(&mut self, region: Region, target: &mut Target) -> Result<f64> {
        self.point.clear();
        region.for_each(target.position, |value| self.point.push(*value));
        target.at(&self.point, &mut self.gradient)
    }

    pub fn advance(
        &mut self,
        region: Region,
        target: &mut Target,
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<Transition> {
        let mut value = self.load(region, target)?;
        let Self { stride, adaptation, reach, hamiltonian, point, gradient } = self;
        let path = Stride { turn: *reach * stride.turn, ..*stride };
        let transition =
            hamiltonian.step(&region, path, (point, &mut value, gradient), target, rng)?;
        if at.is_warmup() {
            adaptation.observe(&mut stride.step_size, transition.acceptance);
            stride.step_size = stride.step_size.min(Stride::LONGEST_STEP);
            if at.index % TURN_EVERY == TURN_EVERY - 1 {
                let start = (&point[..], value, &gradient[..]);
                let time =
                    hamiltonian.time_to_turn(&region, stride.step_size, start, target, rng)?;
                stride.turn +=
                    TURN_WEIGHT * (time.unwrap_or(stride.turn).max(0.75 * PI) - stride.turn);
            }
            stride.turn = stride.turn.min((MOST_STEPS * stride.step_size).max(PI));
        }
        region.store(point, target.position);
        Ok(transition)
    }

    /// A damped Newton step; returns the gain in log density.
    pub fn climb(&mut self, region: Region, target: &mut Target) -> Result<f64> {
        let value = self.load(region, target)?;
        let mut direction = self.gradient.clone();
        region.standardise_gradient(&self.gradient, &mut direction);
        Ok(self.shorten(region, target, &direction, value)? - value)
    }

    /// Leaves a mode by a draw from the metric's Gaussian, shortened if it meets a wall.
    pub fn scatter(
        &mut self,
        region: Region,
        target: &mut Target,
        rng: &mut Generator,
    ) -> Result<()> {
        let value = self.load(region, target)?;
        let mut direction = self.gradient.clone();
        fill_standard_normal(&mut direction, rng);
        self.shorten(region, target, &direction, value - 1.0 - norm(&direction).powi(2)).map(|_| ())
    }

    /// Moves along a standard `direction`, halved until the log density is at least `least`.
    fn shorten(
        &mut self,
        region: Region,
        target: &mut Target,
        direction: &[f64],
        least: f64,
    ) -> Result<f64> {
        for halvings in 0..MOST_HALVINGS {
            let share = 0.5_f64.powi(halvings as i32);
            let mut step: Vec<f64> = direction.iter().map(|value| share * value).collect();
            let mut point = self.point.clone();
            region.displace(&mut step, &mut point);
            let value = target.at(&point, &mut self.gradient)?;
            if value >= least && value.is_finite() {
                return Ok(value);
            }
        }
        region.store(&self.point, target.position);
        Ok(least)
    }
}
