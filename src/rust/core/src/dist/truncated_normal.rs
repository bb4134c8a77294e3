//! The normal law on a half-line or an interval.

use super::{exponential, standard_normal, uniform};
use crate::Generator;

/// A standard normal variate given that it exceeds `lower`.
#[inline]
pub fn normal_above(lower: f64, rng: &mut Generator) -> f64 {
    truncated_normal(lower, f64::INFINITY, rng)
}

/// For each of `means`, a normal variate of variance 1 given that it is positive.
pub fn fill_positive_normal(means: &[f64], out: &mut [f64], rng: &mut Generator) {
    for (draw, &mean) in out.iter_mut().zip(means) {
        *draw = if mean < 0.0 && mean.is_finite() {
            tail_excess(-mean, f64::INFINITY, rng)
        } else {
            mean + normal_above(-mean, rng)
        };
    }
}

/// A standard normal variate given that it lies between `lower` and `upper`.
pub fn truncated_normal(lower: f64, upper: f64, rng: &mut Generator) -> f64 {
    if lower.is_nan() || upper.is_nan() || lower >= upper {
        return f64::NAN;
    }
    if lower >= 0.0 {
        return (lower + tail_excess(lower, upper - lower, rng)).min(upper);
    }
    if upper <= 0.0 {
        return -truncated_normal(-upper, -lower, rng);
    }
    loop {
        if upper - lower > 2.0 {
            let draw = standard_normal(rng);
            if lower < draw && draw < upper {
                return draw;
            }
        } else {
            let draw = lower + (upper - lower) * uniform(rng);
            if 2.0 * exponential(rng) >= draw * draw {
                return draw;
            }
        }
    }
}

/// How far a standard normal variate lies past `bound` >= 0, given that this is between 0 and
/// `width`. The proposal is Robert's (1995) exponential, or a uniform on a short interval.
fn tail_excess(bound: f64, width: f64, rng: &mut Generator) -> f64 {
    let peak = 1.0 / (0.5 * bound + (0.25 * bound * bound + 1.0).sqrt());
    let rate = bound + peak;
    loop {
        let (excess, penalty) = if rate * width > 1.0 {
            let excess = exponential(rng) / rate;
            (excess, 0.5 * (excess - peak).powi(2))
        } else {
            let excess = width * uniform(rng);
            (excess, excess * (bound + 0.5 * excess))
        };
        if excess <= width && exponential(rng) >= penalty {
            return excess;
        }
    }
}
