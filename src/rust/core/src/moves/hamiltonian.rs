//! Hamiltonian steps, for posteriors too far from Gaussian for independent proposals.

use super::{accepts, LogDensity};
use crate::gaussian::GaussianApproximation;
use crate::linalg::{axpy, dot};
use crate::{variates, Generator, Result};

const MOST_LEAPS: usize = 256;
/// A rise in energy from which a path does not recover.
const DIVERGED: f64 = 1000.0;

/// The tuning of a Hamiltonian step, in standard coordinates.
#[derive(Clone, Copy)]
pub struct Stride {
    pub leap: f64,
    /// The typical time after which a path turns back; pi for a standard Gaussian.
    pub turn: f64,
}

pub struct Hamiltonian {
    position: Vec<f64>,
    momentum: Vec<f64>,
    gradient: Vec<f64>,
    force: Vec<f64>,
    displacement: Vec<f64>,
}

impl Hamiltonian {
    pub fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self {
            position: zeros(),
            momentum: zeros(),
            gradient: zeros(),
            force: zeros(),
            displacement: zeros(),
        }
    }

    /// Starts a path at `point` with fresh momentum; returns the kinetic energy.
    fn launch(
        &mut self,
        shape: &GaussianApproximation,
        point: &[f64],
        gradient: &[f64],
        rng: &mut Generator,
    ) -> f64 {
        self.position.copy_from_slice(point);
        shape.standardise_gradient(gradient, &mut self.force);
        variates::fill_standard_normal(&mut self.momentum, rng);
        self.kinetic_energy()
    }

    fn kinetic_energy(&self) -> f64 {
        dot(&self.momentum, &self.momentum) / 2.0
    }

    /// One leapfrog step; returns the log density at its end.
    fn leap(
        &mut self,
        shape: &GaussianApproximation,
        length: f64,
        target: &mut impl LogDensity,
    ) -> Result<f64> {
        axpy(length / 2.0, &self.force, &mut self.momentum);
        for (displacement, momentum) in self.displacement.iter_mut().zip(&self.momentum) {
            *displacement = length * momentum;
        }
        shape.displace(&self.displacement, &mut self.position);
        let value = target.at(&self.position, &mut self.gradient)?;
        shape.standardise_gradient(&self.gradient, &mut self.force);
        axpy(length / 2.0, &self.force, &mut self.momentum);
        Ok(value)
    }

    /// Moves `point`, with its log density and gradient; returns the acceptance probability.
    ///
    /// Random lengths avoid periodic paths, and let short leaps cross stiff regions.
    pub fn step(
        &mut self,
        shape: &GaussianApproximation,
        stride: Stride,
        (point, value, gradient): (&mut [f64], &mut f64, &mut [f64]),
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<f64> {
        let length = stride.leap * (0.5 + 0.75 * variates::uniform(rng));
        let time = stride.turn * (0.3 + 0.5 * variates::uniform(rng));
        let leaps = ((time / length).round() as usize).clamp(1, MOST_LEAPS);
        let start = *value - self.launch(shape, point, gradient, rng);
        let mut end_value = *value;
        for _ in 0..leaps {
            end_value = self.leap(shape, length, target)?;
            if !end_value.is_finite() {
                return Ok(0.0);
            }
        }
        let log_ratio = end_value - self.kinetic_energy() - start;
        if accepts(log_ratio, rng) {
            point.copy_from_slice(&self.position);
            gradient.copy_from_slice(&self.gradient);
            *value = end_value;
        }
        Ok(if log_ratio.is_nan() { 0.0 } else { log_ratio.min(0.0).exp() })
    }

    /// The time that a path from `point` takes to turn back, unless it diverges. For tuning only.
    pub fn time_to_turn(
        &mut self,
        shape: &GaussianApproximation,
        length: f64,
        (point, value, gradient): (&[f64], f64, &[f64]),
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<Option<f64>> {
        let start = value - self.launch(shape, point, gradient, rng);
        let mut travelled = vec![0.0; point.len()];
        for leaps in 1..=MOST_LEAPS {
            let rise = start - self.leap(shape, length, target)? + self.kinetic_energy();
            if rise.is_nan() || rise > DIVERGED {
                return Ok(None);
            }
            axpy(1.0, &self.displacement, &mut travelled);
            if dot(&travelled, &self.momentum) < 0.0 {
                return Ok(Some((leaps as f64 - 0.5) * length));
            }
        }
        Ok(Some(MOST_LEAPS as f64 * length))
    }
}
