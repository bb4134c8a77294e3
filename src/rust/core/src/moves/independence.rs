//! Independence Metropolis steps from a Gaussian approximation with heavy tails.

use super::{accepts, Ellipsoid, LogDensity};
use crate::linalg::dot;
use crate::{dist, Generator, Result};
use statrs::function::gamma::ln_gamma;

/// The proposal mixes the Gaussian with this share of a Student-t, whose tails bound the ratio of
/// target to proposal.
const HEAVY_SHARE: f64 = 0.15;
const HEAVY_DF: f64 = 4.0;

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
        let (light, heavy) = (-squares / 2.0, self.heavy_constant - power * (squares / HEAVY_DF).ln_1p());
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
}
