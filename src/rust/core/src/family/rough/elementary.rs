//! The exponential and the logarithm in single precision, written so that loops over them vectorise.
//!
//! Each table is the polynomial of least relative error on its interval, from the constant up.

use pulp::Simd;
use std::f32::consts::{LN_2, LOG2_E};

/// `2^r` for `|r| <= 1/2`.
const POWER: [f32; 6] = [1.0000001, 0.69314694, 0.2402212, 0.05550713, 0.009675541, 0.0013276471];
/// `log(1 + x) / x` for `0 <= x <= 1`.
const LOG: [f32; 9] = [
    0.99999994,
    -0.49999493,
    0.33319098,
    -0.24842982,
    0.19106007,
    -0.13663244,
    0.07822593,
    -0.029505227,
    0.0052326913,
];

const MANTISSA_BITS: u32 = 23;
/// Adding this rounds to a whole number, which lands in the last bits.
const ROUNDER: f32 = (3 << (MANTISSA_BITS - 1)) as f32;
/// The least power of two that [`exp_minus`] gives, and a bound on that result.
const LEAST_EXPONENT: f32 = -60.0;
pub const LEAST_RESULT: f64 = 1e-18;

/// `first * second + third`, fused only where the processor can.
#[inline(always)]
pub fn mul_add<S: Simd>(first: f32, second: f32, third: f32) -> f32 {
    if S::F32_LANES > 1 {
        first.mul_add(second, third)
    } else {
        first * second + third
    }
}

/// The lesser of the two; a `value` that is NaN stays so.
#[inline(always)]
pub fn at_most(value: f32, limit: f32) -> f32 {
    if limit < value {
        limit
    } else {
        value
    }
}

#[inline(always)]
pub fn at_least(value: f32, limit: f32) -> f32 {
    if limit > value {
        limit
    } else {
        value
    }
}

/// Horner's rule on pairs of terms, which halves the wait for the result.
#[inline(always)]
pub fn polynomial<S: Simd, const TERMS: usize>(x: f32, coefficients: &[f32; TERMS]) -> f32 {
    let square = x * x;
    let mut sum = match TERMS % 2 {
        0 => mul_add::<S>(coefficients[TERMS - 1], x, coefficients[TERMS - 2]),
        _ => coefficients[TERMS - 1],
    };
    for pair in (0..(TERMS - 1) / 2).rev() {
        let own = mul_add::<S>(coefficients[2 * pair + 1], x, coefficients[2 * pair]);
        sum = mul_add::<S>(sum, square, own);
    }
    sum
}

/// `exp(-decay)` for `decay >= 0`. It errs as if `decay` were rounded twice, and by a few roundings.
#[inline(always)]
pub fn exp_minus<S: Simd>(decay: f32) -> f32 {
    let exponent = at_least(decay * -LOG2_E, LEAST_EXPONENT);
    let rounded = exponent + ROUNDER;
    let power = polynomial::<S, 6>(exponent - (rounded - ROUNDER), &POWER);
    f32::from_bits(power.to_bits().wrapping_add(rounded.to_bits() << MANTISSA_BITS))
}

/// `log(1 + x)` for `x` between 0 and 1.
#[inline(always)]
pub fn ln_1p<S: Simd>(x: f32) -> f32 {
    x * polynomial::<S, 9>(x, &LOG)
}

/// The logarithm of a positive normal number, to a few roundings of itself or of 1.
#[inline(always)]
pub fn ln<S: Simd>(x: f32) -> f32 {
    let exponent = x.to_bits().wrapping_sub(1.0_f32.to_bits()) as i32 >> MANTISSA_BITS;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << MANTISSA_BITS) as u32));
    mul_add::<S>(exponent as f32, LN_2, ln_1p::<S>(mantissa - 1.0))
}
