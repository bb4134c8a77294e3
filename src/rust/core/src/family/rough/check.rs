//! The check loss over minus sigma. A row's eta stands for minus its residual.

use super::elementary::{at_least, at_most};
use super::formula::Formula;
use super::{RoughLaw, RoughRows, Slips, ROUNDING};
use crate::family::positive::Positives;
use pulp::Simd;

/// A kink is rounded over at least this many units.
const NARROWEST: f64 = 1e-20;

pub struct Check {
    pub level: f64,
    pub sigma: Positives<1>,
    /// A typical sigma.
    pub unit: f64,
}

/// The score runs from the first of `slopes` to the second, with this `steepness` around the kink.
struct Loss {
    slopes: [f32; 2],
    steepness: f32,
}

impl Formula for Loss {
    #[inline(always)]
    fn begin<S: Simd, const SCORE: bool>(&self, _: S, _: f32) -> f32 {
        0.0
    }

    #[inline(always)]
    fn value<S: Simd>(&self, _: S, _: f32, eta: f32, _: f32) -> f32 {
        at_most(self.slopes[0] * eta, self.slopes[1] * eta)
    }

    #[inline(always)]
    fn score<S: Simd>(&self, _: S, _: f32, eta: f32, _: f32) -> f32 {
        let [high, low] = self.slopes;
        at_least(at_most(0.5 * (high + low) - self.steepness * eta, high), low)
    }
}

impl Check {
    fn rate(&self, parameters: &[f64]) -> f64 {
        self.unit / self.sigma.values(parameters)[0]
    }

    fn loss(&self, rate: f64, width: f64) -> Loss {
        let slopes = [self.level, self.level - 1.0].map(|slope| (rate * slope) as f32);
        Loss { slopes, steepness: (rate / (width / self.unit).max(NARROWEST)) as f32 }
    }
}

impl RoughLaw for Check {
    fn unit(&self) -> f64 {
        self.unit
    }

    fn origin(&self, y: f64, eta: f64) -> f64 {
        (eta - y) / self.unit
    }

    fn sum(&self, rows: &RoughRows, eta: &[f32], parameters: &[f64], scratch: &mut [f32]) -> f64 {
        self.rate(parameters) * self.loss(1.0, 0.0).sum_values(rows, eta, scratch)
    }

    fn scores(
        &self,
        rows: &RoughRows,
        (eta, parameters): (&[f32], &[f64]),
        width: f64,
        out: &mut [f32],
        gradient: &mut [f64],
    ) {
        let loss = self.loss(self.rate(parameters), width);
        if let [slope] = gradient {
            *slope -= loss.sum_values(rows, eta, out);
        }
        loss.fill_scores(rows, eta, out);
    }

    fn error(&self, sum: f64, _: f64, slips: Slips, parameters: &[f64]) -> f64 {
        8.0 * ROUNDING * sum.abs() + self.rate(parameters) * slips.total
    }
}
