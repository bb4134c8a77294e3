//! The check loss over minus sigma. A row's eta stands for minus its residual.

use super::elementary::{at_least, at_most};
use super::formula::weighted_sum;
use super::{RoughLaw, RoughRows, Slips, ROUNDING};
use crate::family::positive::Positives;
use crate::linalg::dispatch::vectorize;
use crate::linalg::Rough;
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

/// A kink is rounded over at least this many units.
const NARROWEST: f64 = 1e-20;

type Line = [f32; Rough::LINE];

pub struct Check {
    pub level: f64,
    pub sigma: Positives<1>,
    /// A typical sigma.
    pub unit: f64,
}

impl Check {
    fn rate(&self, parameters: &[f64]) -> f64 {
        self.unit / self.sigma.values(parameters)[0]
    }

    /// The slopes in eta below and above the kink.
    #[inline(always)]
    fn slopes(&self, rate: f64) -> [f32; 2] {
        [(rate * self.level) as f32, (rate * (self.level - 1.0)) as f32]
    }
}

/// A row's term, given the [slopes](Check::slopes).
#[inline(always)]
fn term([high, low]: [f32; 2], eta: f32) -> f32 {
    at_most(high * eta, low * eta)
}

impl RoughLaw for Check {
    fn unit(&self) -> f64 {
        self.unit
    }

    fn origin(&self, y: f64, eta: f64) -> f64 {
        (eta - y) / self.unit
    }

    fn sum(&self, rows: &RoughRows, eta: &[f32], parameters: &[f64], scratch: &mut [f32]) -> f64 {
        let slopes = self.slopes(1.0);
        let (eta, terms) = (&eta[..rows.y.len()], &mut scratch[..rows.y.len()]);
        self.rate(parameters)
            * vectorize!(|simd| {
                for row in 0..eta.len() {
                    terms[row] = term(slopes, eta[row]);
                }
                weighted_sum(simd, &rows.weights, terms)
            })
    }

    fn scores(
        &self,
        rows: &RoughRows,
        (eta, parameters): (&[f32], &[f64]),
        width: f64,
        out: &mut [f32],
        gradient: &mut [f64],
    ) {
        let rate = self.rate(parameters);
        let ([high, low], length) = (self.slopes(rate), rows.y.len());
        let steepness = (rate / (width / self.unit).max(NARROWEST)) as f32;
        let lines =
            cast_slice::<_, Line>(&eta[..length]).iter().zip(cast_slice::<_, Line>(&rows.weights));
        let lines = lines.zip(cast_slice_mut::<_, Line>(&mut out[..length]));
        let total = vectorize!(|simd| {
            let mut sums = [0.0; Rough::LINE];
            for ((eta, weights), out) in lines {
                let mut scores = [0.0; Rough::LINE];
                for lane in 0..Rough::LINE {
                    let rounded = 0.5 * (high + low) - steepness * eta[lane];
                    scores[lane] = weights[lane] * at_least(at_most(rounded, high), low);
                    sums[lane] += weights[lane] * term([high, low], eta[lane]);
                }
                *out = scores;
            }
            cast_slice(&sums).iter().fold(
                0.0,
                #[inline(always)]
                |total, &sum| total + simd.reduce_sum_f32s(sum),
            )
        });
        if let [slope] = gradient {
            *slope -= f64::from(total);
        }
    }

    fn error(&self, sum: f64, _: f64, slips: Slips, parameters: &[f64]) -> f64 {
        8.0 * ROUNDING * sum.abs() + self.rate(parameters) * slips.total
    }
}
