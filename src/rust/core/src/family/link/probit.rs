//! The standard normal law.

use super::law::{Law, Term};
use super::tail::{Tail, MIDDLE, TERMS};
use crate::family::elementary::polynomial;
use crate::linalg::lanes::Lanes;
use pulp::Simd;

/// `F(-a) exp(a^2 / 2) (a + 5) / 5` as a polynomial in `(a - 5) / (a + 5)`, interpolated at the
/// Chebyshev nodes in 50-digit arithmetic. Its relative error is 5e-17 for all `a >= 0`.
const RATIO: [f64; TERMS] = [
    0.15383860995001258,
    -0.13307650057801154,
    0.09906112319399536,
    -0.06270663133424276,
    0.033004073234068565,
    -0.013823727741762866,
    0.004159013360188323,
    -0.000598675347644644,
    -0.00015957388189616128,
    0.000108979766180186,
    -1.1875134657297732e-05,
    -9.952354237958437e-06,
    3.3362198231726934e-06,
    7.955825281186485e-07,
    -5.538675742087709e-07,
    -6.621396143053724e-08,
    8.68052518965955e-08,
    7.163680103086447e-09,
    -1.356511062658231e-08,
    -1.0031299879715714e-09,
    1.8893655039354733e-09,
    1.0074604252759712e-10,
    -1.6332385248857972e-10,
];

const DENSITY_AT_ZERO: f64 = 0.3989422804014327;
/// Up to here the ratio is a normal double.
const MAX_SIZE: f64 = 1e307;
/// The size of `d4 log F` never reaches this. From `TAIL_START` on it is below the density times
/// `m^3`, which falls there; by `TAIL_END` that has all but underflowed.
const LARGEST_FOURTH: f64 = 0.2;
const TAIL_START: f64 = 2.0;
const TAIL_END: f64 = 30.0;

#[derive(Clone, Debug)]
pub struct Probit;

impl Law for Probit {
    const POWER: f64 = 1.0;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, margin: Lanes<S, N>) -> Term<S, N> {
        let size = margin.abs().at_most(MAX_SIZE);
        let share = Lanes::<S, N>::splat(size.0, MIDDLE) / (size + MIDDLE);
        let ratio = polynomial(share.mul_add(-2.0, 1.0), &RATIO) * share;
        // The leading 26 bits have an exact square; the exponential would magnify any rounding.
        let leading = size.map_bits(|bits| bits & (u64::MAX << 27));
        let half = leading * 0.5;
        let correction = Some((size - leading) * size.mul_add(0.5, half));
        let density = (DENSITY_AT_ZERO, Lanes::splat(size.0, 1.0));
        Tail { decay: leading * half, correction, ratio, density }.term(margin)
    }

    /// `score (score + m)`. The sum cancels in the left tail, where Laplace's continued fraction
    /// `1 / (a + 2 / (a + 3 / ...))` gives it for `a = -m`.
    fn curvature(&self, margin: f64, score: f64) -> f64 {
        if margin > -4.0 {
            return score * (score + margin.min(MAX_SIZE));
        }
        let size = (-margin).min(MAX_SIZE);
        score / (2..=40).rev().fold(size, |rest, depth| size + f64::from(depth) / rest)
    }

    fn higher_derivatives(
        &self,
        [margin, score, curvature]: [f64; 3],
        reach: f64,
    ) -> Option<[f64; 2]> {
        let least = (margin - reach).clamp(TAIL_START, TAIL_END);
        let in_tail = DENSITY_AT_ZERO * (-0.5 * least * least).exp() * least.powi(3);
        Some([curvature * (2.0 * score + margin) - score, in_tail.min(LARGEST_FOURTH)])
    }
}
