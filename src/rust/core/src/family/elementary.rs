//! The exponential and the logarithm of a register.
//!
//! Each table interpolates its function at the Chebyshev nodes of its interval, in 50-digit
//! arithmetic, and lists the monomial coefficients from the constant up.

use crate::linalg::lanes::{Lanes, EXPONENT_ORIGIN, MANTISSA_BITS};
use pulp::Simd;
use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// `(exp(r) - 1) / r` for `|r| <= 1.001 log(2) / 2`.
const EXP: [f64; 11] = [
    1.0,
    0.5000000000000006,
    0.1666666666666667,
    0.04166666666657239,
    0.008333333333326084,
    0.0013888888932751,
    0.0001984126987500228,
    2.4801504014426906e-05,
    2.755725517000089e-06,
    2.7626495546432196e-07,
    2.5105312729622103e-08,
];

/// `(2 atanh(s) / s - 2) / s^2` as a function of `s^2`, for `|s| <= 3 - sqrt(8)`.
const ATANH: [f64; 7] = [
    0.666666666666667,
    0.39999999999899505,
    0.28571428625975487,
    0.2222221113479508,
    0.18182889125261723,
    0.15331721600556042,
    0.14616449685043406,
];

/// `log(2)` cut to 32 bits, so that its product with an exponent is exact, and the rest of it.
const LN_2_HIGH: f64 = 0.6931471803691238;
const LN_2_LOW: f64 = 1.9082149292705877e-10;

/// The largest decay whose exponential stays clear of the subnormal numbers, which are slow.
const MAX_DECAY: f64 = 700.0;

/// Horner's rule on the even and the odd powers, side by side.
#[inline(always)]
pub fn polynomial<S: Simd, const N: usize, const TERMS: usize>(
    x: Lanes<S, N>,
    coefficients: &[f64; TERMS],
) -> Lanes<S, N> {
    // The tiny addend costs nothing and keeps the square from underflowing.
    let square = x.mul_add(x, 1e-100);
    const { assert!(TERMS % 2 == 1) };
    let mut odd = Lanes::<S, N>::splat(x.0, coefficients[TERMS - 2]);
    let mut even = square.mul_add(coefficients[TERMS - 1], coefficients[TERMS - 3]);
    for pair in (0..TERMS / 2 - 1).rev() {
        odd = odd.mul_add(square, coefficients[2 * pair + 1]);
        even = even.mul_add(square, coefficients[2 * pair]);
    }
    odd.mul_add(x, even)
}

/// `exp(-decay - correction)` for `decay >= 0` and a correction below 1e-4; zero below 1e-304.
#[inline(always)]
pub fn exp_minus<S: Simd, const N: usize>(
    decay: Lanes<S, N>,
    correction: Option<Lanes<S, N>>,
) -> Lanes<S, N> {
    let bounded = decay.at_most(MAX_DECAY);
    let biased = bounded.mul_add(-LOG2_E, EXPONENT_ORIGIN);
    let exponent = biased - EXPONENT_ORIGIN;
    let mut reduced = exponent.mul_add(-LN_2_LOW, exponent.mul_add(-LN_2_HIGH, -bounded));
    if let Some(correction) = correction {
        reduced = reduced - correction;
    }
    let power = biased.map_bits(|bits| bits << MANTISSA_BITS);
    decay.above(MAX_DECAY).select(0.0, polynomial(reduced, &EXP).mul_add(reduced, 1.0) * power)
}

/// `exp(x)`; zero below 1e-304 and infinite above 1e304.
#[inline(always)]
pub fn exp<S: Simd, const N: usize>(x: Lanes<S, N>) -> Lanes<S, N> {
    x.above(MAX_DECAY).select(f64::INFINITY, exp_minus(-x, None))
}

/// `(exp(x) - 1) / x` for `|x| <= EXPREL_REACH`.
#[inline(always)]
pub fn exprel<S: Simd, const N: usize>(x: Lanes<S, N>) -> Lanes<S, N> {
    polynomial(x, &EXP)
}

pub const EXPREL_REACH: f64 = 0.5 * LN_2_HIGH;

/// The logarithm of a normal number.
#[inline(always)]
pub fn ln<S: Simd, const N: usize>(x: Lanes<S, N>) -> Lanes<S, N> {
    Factor { value: x, excess: x - 1.0 }.ln()
}

/// `log(1 + x)` for `x >= 0`.
#[inline(always)]
pub fn ln_1p<S: Simd, const N: usize>(x: Lanes<S, N>) -> Lanes<S, N> {
    x.equals(f64::INFINITY).select(x, Factor::one_plus(x).ln())
}

/// A positive number that also knows its distance from 1, so that its logarithm is accurate there.
#[derive(Clone, Copy)]
pub struct Factor<S: Simd, const N: usize> {
    pub value: Lanes<S, N>,
    pub excess: Lanes<S, N>,
}

impl<S: Simd, const N: usize> Factor<S, N> {
    #[inline(always)]
    pub fn one_plus(excess: Lanes<S, N>) -> Self {
        Self { value: excess + 1.0, excess }
    }

    #[inline(always)]
    pub fn part(self, index: usize) -> Factor<S, 1> {
        Factor { value: self.value.part(index), excess: self.excess.part(index) }
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            excess: self.value.mul_add(other.excess, self.excess),
        }
    }

    /// The logarithm of a value that is normal, or NaN.
    #[inline(always)]
    pub fn ln(self) -> Lanes<S, N> {
        // value = 2^exponent (1 + offset), with 1 + offset between sqrt(1 / 2) and sqrt(2).
        let (mantissa, exponent) = self.value.split(FRAC_1_SQRT_2);
        let offset = exponent.abs().above(0.5).select(mantissa - 1.0, self.excess);
        // log(1 + offset) = 2 atanh(ratio), and 2 ratio = offset - offset ratio.
        let ratio = offset / (offset + 2.0);
        let square = ratio.mul_add(ratio, 1e-100);
        let shortfall = offset.sub_product(square, polynomial(square, &ATANH));
        let logarithm =
            exponent.mul_add(LN_2_HIGH + LN_2_LOW, offset.sub_product(ratio, shortfall));
        self.value.above(0.0).select(logarithm, f64::NAN)
    }
}
