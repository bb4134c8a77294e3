//! Independence Metropolis steps from a Gaussian approximation with heavy tails.

use super::{accepts, Ellipsoid, LogDensity};
use crate::linalg::{axpy, dot};
use crate::{dist, Generator, Result};
use statrs::function::gamma::ln_gamma;

/// The proposal mixes the Gaussian with this share of a Student-t, whose tails bound the ratio of
/// target to proposal.
const HEAVY_SHARE: f64 = 0.15;
const HEAVY_DF: f64 = 4.0;
/// The distance, in standard deviations, at which the target's heaviest tail is sought.
const PROBE_RADIUS: f64 = 5.0;
const PROBE_STARTS: usize = 6;
const PROBE_STEPS: usize = 6;

pub struct Independence {
    standard: Vec<f64>,
    candidate: Vec<f64>,
    /// The Student-t's log weight and constant, relative to the Gaussian's.
    heavy_constant: f64,
}

impl Independence {
    pub fn new(size: usize) -> Self {
        let (half_df, half_size) = (HEAVY_DF / 2.0, size as f64 / 2.0);
        let heavy_constant = (HEAVY_SHARE / (1.0 - HEAVY_SHARE)).ln()
            + ln_gamma(half_df + half_size)
            - ln_gamma(half_df)
            - half_size * half_df.ln();
        Self { standard: vec![0.0; size], candidate: vec![0.0; size], heavy_constant }
    }

    /// The proposal's log density at `self.standard`, up to a constant.
    fn log_proposal(&self) -> f64 {
        let squares = dot(&self.standard, &self.standard);
        let power = (HEAVY_DF + self.standard.len() as f64) / 2.0;
        let (light, heavy) =
            (-squares / 2.0, self.heavy_constant - power * (squares / HEAVY_DF).ln_1p());
        light.max(heavy) + (-(light - heavy).abs()).exp().ln_1p()
    }

    /// Moves `point`, whose log density is `value`; returns whether it moved.
    pub fn step(
        &mut self,
        shape: &Ellipsoid,
        (point, value): (&mut [f64], &mut f64),
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<bool> {
        shape.standardise(point, &mut self.standard);
        let log_weight = *value - self.log_proposal();
        dist::fill_standard_normal(&mut self.standard, rng);
        if dist::uniform(rng) < HEAVY_SHARE {
            let stretch = (HEAVY_DF / 2.0 / dist::gamma(HEAVY_DF / 2.0, rng)).sqrt();
            self.standard.iter_mut().for_each(|entry| *entry *= stretch);
        }
        shape.place(&self.standard, &mut self.candidate);
        let candidate_value = target(&self.candidate, &mut [])?;
        let moved = accepts(candidate_value - self.log_proposal() - log_weight, rng);
        if moved {
            point.copy_from_slice(&self.candidate);
            *value = candidate_value;
        }
        Ok(moved)
    }

    /// Roughly what the target's heaviest tail adds to the autocorrelation time: its mass times the
    /// time for which the chain would stick there. A trial run seldom gets that far. For tuning only.
    pub fn tail_delay(
        &mut self,
        shape: &Ellipsoid,
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<f64> {
        let direction = self.heaviest_tail(shape, target, rng)?;
        let mut at_radius = |radius: f64| {
            self.standard
                .iter_mut()
                .zip(&direction)
                .for_each(|(entry, unit)| *entry = radius * unit);
            shape.place(&self.standard, &mut self.candidate);
            target(&self.candidate, &mut []).map(|value| (value, value - self.log_proposal()))
        };
        let (peak, usual_weight) = at_radius(0.0)?;
        let mut delay = 0.0;
        for radius in 3..=12 {
            let (value, log_weight) = at_radius(f64::from(radius))?;
            delay +=
                (value - peak + log_weight - usual_weight).exp() / std::f64::consts::TAU.sqrt();
        }
        Ok(delay)
    }

    /// Climbs the target on a sphere by following the part of its gradient that is not Gaussian.
    fn heaviest_tail(
        &mut self,
        shape: &Ellipsoid,
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<Vec<f64>> {
        let resize = |vector: &mut [f64], length: f64| {
            let factor = length / dot(vector, vector).sqrt().max(1e-300);
            vector.iter_mut().for_each(|entry| *entry *= factor);
        };
        let (mut gradient, mut excess) = (self.standard.clone(), self.standard.clone());
        let mut best = (f64::NEG_INFINITY, self.standard.clone());
        for step in 0..PROBE_STARTS * PROBE_STEPS {
            if step % PROBE_STEPS == 0 {
                dist::fill_standard_normal(&mut self.standard, rng);
            }
            resize(&mut self.standard, PROBE_RADIUS);
            shape.place(&self.standard, &mut self.candidate);
            let value = target(&self.candidate, &mut gradient)?;
            if value > best.0 {
                best = (value, self.standard.clone());
            }
            shape.standardise_gradient(&gradient, &mut excess);
            axpy(1.0, &self.standard, &mut excess);
            resize(&mut excess, 2.0 * PROBE_RADIUS);
            axpy(1.0, &excess, &mut self.standard);
        }
        resize(&mut best.1, 1.0);
        Ok(best.1)
    }
}
