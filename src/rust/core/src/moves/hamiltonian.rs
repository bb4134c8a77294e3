//! Hamiltonian steps, for posteriors too far from Gaussian for independent proposals.

use super::{accepts, LogDensity, Transition};
use crate::gaussian::Metric;
use crate::linalg::dispatch::vectorize;
use crate::linalg::{axpy, dot};
use crate::{variates, Generator, Result};

/// Bounds the cost of a path whose step has become tiny.
const MOST_STEPS: usize = 256;
/// A rise in energy from which a path does not recover.
const DIVERGED: f64 = 1000.0;
/// The range of a path's steps, as multiples of the tuned one. The short ones cross stiff regions.
const STEP_RANGE: [f64; 2] = [0.6, 1.15];
/// The range of a path's time, as shares of the time to turn back. At a half, a Gaussian's draws
/// and their squares are both uncorrelated.
const TIME_RANGE: [f64; 2] = [0.4, 0.7];

/// Beyond this length a step's kicks and drift are balanced no further. That would cost much
/// acceptance in an exponential tail, where plain leapfrog is exact.
const LONGEST_BALANCED: f64 = 0.7;

/// The tuning of a Hamiltonian step, in standard coordinates.
#[derive(Clone, Copy)]
pub struct Stride {
    pub step_size: f64,
    /// The typical time after which a path turns back; pi for a standard Gaussian.
    pub turn: f64,
}

pub struct Hamiltonian {
    position: Vec<f64>,
    /// The last log density that was found.
    value: f64,
    momentum: Vec<f64>,
    gradient: Vec<f64>,
    force: Vec<f64>,
    displacement: Vec<f64>,
}

impl Stride {
    /// Leapfrog is unstable from 2 on, even where the metric is exact.
    pub const LONGEST_STEP: f64 = 1.2;
}

impl Hamiltonian {
    pub fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self {
            position: zeros(),
            value: 0.0,
            momentum: zeros(),
            gradient: zeros(),
            force: zeros(),
            displacement: zeros(),
        }
    }

    /// Where the last path ended or diverged.
    pub fn end(&self) -> &[f64] {
        &self.position
    }

    /// Starts a path at `point` with fresh momentum; returns the kinetic energy.
    fn launch(
        &mut self,
        metric: &impl Metric,
        point: &[f64],
        gradient: &[f64],
        rng: &mut Generator,
    ) -> f64 {
        self.position.copy_from_slice(point);
        metric.standardise_gradient(gradient, &mut self.force);
        variates::fill_standard_normal(&mut self.momentum, rng);
        self.kinetic_energy()
    }

    fn kinetic_energy(&self) -> f64 {
        dot(&self.momentum, &self.momentum) / 2.0
    }

    /// One leapfrog step. Returns the log density at its end less the kinetic energy, or `None` if
    /// that is not wanted and the path shows no sign of diverging.
    ///
    /// Its kicks are lengthened and its drift shortened so that it turns a standard Gaussian's state
    /// along a circle, at constant energy. Only the target's departure from that costs acceptance.
    fn leapfrog(
        &mut self,
        metric: &impl Metric,
        (length, is_wanted): (f64, bool),
        target: &mut (impl LogDensity + ?Sized),
    ) -> Result<Option<f64>> {
        let balance = (1.0 - length.min(LONGEST_BALANCED).powi(2) / 4.0).sqrt();
        let (kick, drift) = (0.5 * length / balance, length * balance);
        let entries = self.displacement.iter_mut().zip(&mut self.momentum).zip(&self.force);
        vectorize!(|_simd| for ((displacement, momentum), force) in entries {
            *momentum += kick * force;
            *displacement = drift * *momentum;
        });
        metric.displace(&mut self.displacement, &mut self.position);
        let mut value = match is_wanted {
            true => Some(target.at(&self.position, &mut self.gradient)?),
            false => target.force(&self.position, &mut self.gradient)?,
        };
        metric.standardise_gradient(&self.gradient, &mut self.force);
        axpy(kick, &self.force, &mut self.momentum);
        let kinetic = self.kinetic_energy();
        if value.is_none() && (kinetic > DIVERGED || kinetic.is_nan()) {
            value = Some(target.at(&self.position, &mut [])?);
        }
        self.value = value.unwrap_or(self.value);
        Ok(value.map(|value| value - kinetic))
    }

    /// Moves `point`, with its log density and gradient; says what happened.
    pub fn step(
        &mut self,
        metric: &impl Metric,
        stride: Stride,
        (point, value, gradient): (&mut [f64], &mut f64, &mut [f64]),
        target: &mut (impl LogDensity + ?Sized),
        rng: &mut Generator,
    ) -> Result<Transition> {
        let mut within = |[low, high]: [f64; 2]| low + (high - low) * variates::uniform(rng);
        let length = stride.step_size * within(STEP_RANGE);
        let time = stride.turn * within(TIME_RANGE);
        let steps = ((time / length).round() as usize).clamp(1, MOST_STEPS);
        let start = *value - self.launch(metric, point, gradient, rng);
        let mut log_ratio = 0.0;
        for step in 1..=steps {
            let Some(end) = self.leapfrog(metric, (length, step == steps), target)? else {
                continue;
            };
            log_ratio = end - start;
            if !log_ratio.is_finite() || -log_ratio > DIVERGED {
                return Ok(Transition { acceptance: 0.0, accepted: false, diverged: true });
            }
        }
        let accepted = accepts(log_ratio, rng);
        if accepted {
            point.copy_from_slice(&self.position);
            gradient.copy_from_slice(&self.gradient);
            *value = self.value;
        }
        Ok(Transition { acceptance: log_ratio.min(0.0).exp(), accepted, diverged: false })
    }

    /// The time that a path from `point` takes to turn back, unless it diverges. For tuning only.
    pub fn time_to_turn(
        &mut self,
        metric: &impl Metric,
        length: f64,
        (point, value, gradient): (&[f64], f64, &[f64]),
        target: &mut (impl LogDensity + ?Sized),
        rng: &mut Generator,
    ) -> Result<Option<f64>> {
        let start = value - self.launch(metric, point, gradient, rng);
        let mut travelled = vec![0.0; point.len()];
        for steps in 1..=MOST_STEPS {
            axpy(length, &self.momentum, &mut travelled);
            axpy(0.5 * length * length, &self.force, &mut travelled);
            let rise = start - self.leapfrog(metric, (length, false), target)?.unwrap_or(start);
            if rise.is_nan() || rise > DIVERGED {
                return Ok(None);
            }
            if dot(&travelled, &self.momentum) < 0.0 {
                return Ok(Some((steps as f64 - 0.5) * length));
            }
        }
        Ok(Some(MOST_STEPS as f64 * length))
    }
}
