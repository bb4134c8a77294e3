//! The log probability that a standard error lies on a half-line or in an interval.

use super::elementary::{exp_minus, ln};
use super::link::Law;
use crate::linalg::lanes::Lanes;
use pulp::Simd;

/// Below this width the trapezoidal rule is nearer to an interval's probability than a difference
/// of two rounded ones is.
const NARROW: f64 = 1e-6;

/// `log F(margin)` and its derivative.
#[inline(always)]
pub fn below<S: Simd, const N: usize, L: Law>(law: &L, margin: Lanes<S, N>) -> [Lanes<S, N>; 2] {
    let term = law.term(margin);
    [term.factor.ln().mul_add(L::POWER, term.lead), term.score]
}

/// `log(F(middle + half) - F(middle - half))` and its derivatives in `middle` and `half`, for the
/// normal and Student laws. By symmetry it is taken in the left tail, which keeps its precision.
#[inline(always)]
pub fn between<S: Simd, const N: usize, L: Law>(
    law: &L,
    middle: Lanes<S, N>,
    half: Lanes<S, N>,
) -> [Lanes<S, N>; 3] {
    const { assert!(L::POWER == 1.0) };
    let (near, far) = (law.term(half - middle.abs()), law.term(-half - middle.abs()));
    // Both probabilities, and then both densities, over exp(near.lead).
    let (high, low) = (near.factor.value, far.factor.value * exp_minus(near.lead - far.lead, None));
    let (inner, outer) = (near.score * high, far.score * low);
    let mass = half.below(0.5 * NARROW).select(half * (inner + outer), high - low);
    let inverse = mass.recip();
    let inwards = (inner - outer) * inverse;
    [near.lead + ln(mass), middle.below(0.0).select(inwards, -inwards), (inner + outer) * inverse]
}
