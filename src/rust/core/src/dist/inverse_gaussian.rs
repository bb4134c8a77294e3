//! The inverse Gaussian law, by the two roots of Michael, Schucany and Haas (1976).

use super::{standard_normal, uniform};
use crate::Generator;

/// The density is proportional to x^(-3/2) exp(-shape (x - mean)^2 / (2 mean^2 x)). An infinite
/// mean gives the Levy law, which is the limit.
#[inline]
pub fn inverse_gaussian(mean: f64, shape: f64, rng: &mut Generator) -> f64 {
    if !(mean > 0.0 && shape > 0.0) {
        return f64::NAN;
    }
    choose_root(mean, standard_normal(rng) / (2.0 * shape).sqrt(), uniform(rng))
}

/// One draw for each of `means`, with a common shape.
pub fn fill_inverse_gaussian(means: &[f64], shape: f64, out: &mut [f64], rng: &mut Generator) {
    for (draw, &mean) in out.iter_mut().zip(means) {
        *draw = inverse_gaussian(mean, shape, rng);
    }
}

/// Solves (x - mean)^2 / (2 mean^2 x) = deviate^2. The reciprocal of the smaller root is a sum of
/// positive terms, so nothing cancels however large the mean is.
#[inline(always)]
fn choose_root(mean: f64, deviate: f64, coin: f64) -> f64 {
    let rate = 1.0 / mean;
    let partial = rate + deviate * deviate;
    let reciprocal = partial + deviate.abs() * (partial + rate).sqrt();
    if coin * (reciprocal + rate) > reciprocal {
        reciprocal * mean * mean
    } else {
        1.0 / reciprocal
    }
}
