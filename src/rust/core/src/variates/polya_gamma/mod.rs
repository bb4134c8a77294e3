//! The Polya-Gamma law PG(shape, tilt), exact for every shape and tilt at a bounded cost.
//!
//! The law is additive in the shape. Up to a moderate shape a draw is a sum of tabulated draws of
//! shape 1 and one of a fractional shape; beyond that one rejection step gives the whole.

mod fractional;
mod large;
#[cfg(test)]
mod tests;
mod unit;

use super::strips::fill_in_batches;
use crate::Generator;

/// One draw of PG(shape, tilt). A shape of zero gives zero.
#[inline]
pub fn polya_gamma(shape: f64, tilt: f64, rng: &mut Generator) -> f64 {
    if !(shape >= 0.0 && shape.is_finite() && tilt.is_finite()) {
        return f64::NAN;
    }
    let tilt = tilt.abs();
    if shape >= large::SMALLEST_SHAPE {
        return large::draw(shape, tilt, rng);
    }
    let whole = shape as u32;
    let fraction = shape - f64::from(whole);
    let sum = if whole > 0 { unit::sum(whole, tilt, rng) } else { 0.0 };
    if fraction > 0.0 {
        sum + fractional::draw(fraction, tilt, rng)
    } else {
        sum
    }
}

/// One draw for each of `tilts`; without `shapes` every shape is 1.
pub fn fill_polya_gamma(
    shapes: Option<&[f64]>,
    tilts: &[f64],
    out: &mut [f64],
    rng: &mut Generator,
) {
    match shapes {
        Some(shapes) if shapes.iter().any(|&shape| shape != 1.0) => {
            for ((draw, &shape), &tilt) in out.iter_mut().zip(shapes).zip(tilts) {
                *draw = polya_gamma(shape, tilt, rng);
            }
        }
        _ => fill_in_batches(unit::UnitShape, tilts, out, rng),
    }
}
