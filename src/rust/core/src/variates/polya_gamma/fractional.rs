//! PG(shape, tilt) for a shape of at most 1.
//!
//! Four times the variate has the density of an inverse Gaussian times a constant times
//! sum (-1)^n c_n exp(-2 n (n + shape) / x), where c_n = (2 n + shape) Gamma(n + shape) /
//! (n! Gamma(shape + 1)). That sum lies between 0 and 1, and is the chance of acceptance; its mean
//! is (1 + exp(-tilt))^-shape, at least a half.

use crate::variates::{inverse_gaussian, uniform};
use crate::Generator;

/// Past this point the sum is below 1e-22, and so below every uniform variate.
const HOPELESS: f64 = 48.0;

/// `tilt` is finite and not negative.
#[inline]
pub fn draw(shape: f64, tilt: f64, rng: &mut Generator) -> f64 {
    loop {
        let point = shape * inverse_gaussian(2.0 / tilt, shape, rng);
        let level = uniform(rng);
        // The term for n = 1 is at most 3 exp(-2 / x) < x^4.
        if level < 1.0 - point.powi(4) || (point < HOPELESS && sum_exceeds(shape, point, level)) {
            return 0.25 * point;
        }
    }
}

/// The ratio of successive terms falls with n. Once it is below 1, the next term bounds the rest.
fn sum_exceeds(shape: f64, point: f64, level: f64) -> bool {
    let (mut decay, decay_step) = ((-2.0 * (1.0 + shape) / point).exp(), (-4.0 / point).exp());
    let (mut sum, mut term, mut index) = (1.0, 1.0_f64, 0.0);
    loop {
        let doubled = 2.0 * index + shape;
        let ratio = (index + shape) / doubled * (doubled + 2.0) / (index + 1.0) * decay;
        term *= -ratio;
        if ratio < 1.0 && (sum - level).abs() >= term.abs() {
            return sum > level;
        }
        sum += term;
        decay *= decay_step;
        index += 1.0;
    }
}
