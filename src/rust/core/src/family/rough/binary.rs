//! `log F(m)` of the logistic and the normal law, for successes at a margin m.

use super::elementary::{at_most, exp_minus, ln, ln_1p, mul_add, polynomial, LEAST_RESULT};
use super::formula::Formula;
use super::{slip_effect, RoughLaw, RoughRows, Slips, ROUNDING};
use pulp::Simd;

/// `F(-a) exp(a^2 / 2) (a + 4) / 4` of the normal law, in powers of `(a - 4) / (a + 4)`.
const RATIO: [f32; 8] = [
    0.18882109,
    -0.15197326,
    0.096791334,
    -0.046645686,
    0.015061592,
    -0.0018206483,
    -0.0008065657,
    0.00030759964,
];
const MIDDLE: f32 = 4.0;
const DENSITY_AT_ZERO: f32 = 0.3989423;

pub struct Logit;
pub struct Probit;

/// A formula for `log F` alone, which is a whole law once its error is known.
trait Margin: Formula + Send + Sync {
    /// The error of a sum as a share of it, and for each unit of weight.
    const ERRORS: [f64; 2];
    /// The most that `-d2 log F` can be.
    const CURVATURE: f64;
}

impl Logit {
    /// The error of a sum, as a share of it.
    pub const ERROR: f64 = 14.0 * ROUNDING;
}

impl Formula for Logit {
    #[inline(always)]
    fn begin<S: Simd, const SCORE: bool>(&self, _: S, margin: f32) -> f32 {
        exp_minus::<S>(margin.abs())
    }

    #[inline(always)]
    fn value<S: Simd>(&self, _: S, _: f32, margin: f32, odds: f32) -> f32 {
        at_most(margin, 0.0) - ln_1p::<S>(odds)
    }

    #[inline(always)]
    fn score<S: Simd>(&self, _: S, _: f32, margin: f32, odds: f32) -> f32 {
        (if margin < 0.0 { 1.0 } else { odds }) / (1.0 + odds)
    }
}

impl Margin for Logit {
    const ERRORS: [f64; 2] = [Self::ERROR, LEAST_RESULT];
    const CURVATURE: f64 = 0.25;
}

impl Formula for Probit {
    /// The score, or else `F(m)`, which at a negative margin is taken over `exp(-m^2 / 2)`.
    #[inline(always)]
    fn begin<S: Simd, const SCORE: bool>(&self, _: S, margin: f32) -> f32 {
        let share = MIDDLE / (margin.abs() + MIDDLE);
        let ratio = share * polynomial::<S, 8>(mul_add::<S>(share, -2.0, 1.0), &RATIO);
        let kernel = exp_minus::<S>(0.5 * margin * margin);
        let above = mul_add::<S>(-kernel, ratio, 1.0);
        let (kernel, value) = if margin < 0.0 { (1.0, ratio) } else { (kernel, above) };
        if SCORE {
            DENSITY_AT_ZERO * kernel / value
        } else {
            value
        }
    }

    #[inline(always)]
    fn value<S: Simd>(&self, _: S, _: f32, margin: f32, begun: f32) -> f32 {
        let below = at_most(margin, 0.0);
        mul_add::<S>(-0.5 * below, below, ln::<S>(begun))
    }

    #[inline(always)]
    fn score<S: Simd>(&self, _: S, _: f32, _: f32, begun: f32) -> f32 {
        begun
    }
}

impl Margin for Probit {
    const ERRORS: [f64; 2] = [56.0 * ROUNDING, 8.0 * ROUNDING];
    const CURVATURE: f64 = 1.0;
}

impl<F: Margin> RoughLaw for F {
    fn sum(&self, rows: &RoughRows, eta: &[f32], _: &[f64], scratch: &mut [f32]) -> f64 {
        self.sum_values(rows, eta, scratch)
    }

    fn scores(
        &self,
        rows: &RoughRows,
        at: (&[f32], &[f64]),
        _: f64,
        out: &mut [f32],
        _: &mut [f64],
    ) {
        self.fill_scores(rows, at.0, out);
    }

    fn error(&self, sum: f64, weight: f64, slips: Slips, _: &[f64]) -> f64 {
        let own = F::ERRORS[0] * sum.abs() + F::ERRORS[1] * weight;
        own + slip_effect(slips.root, sum.abs() + own, F::CURVATURE)
    }
}
