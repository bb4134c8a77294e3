//! The inverse Gaussian law, by the two roots of Michael, Schucany and Haas (1976).

use super::{fill_standard_normal, standard_normal, uniform};
use crate::linalg::dispatch::vectorize;
use crate::Generator;
use std::f64::consts::FRAC_1_SQRT_2;

const BATCH: usize = 128;

/// The density is proportional to x^(-3/2) exp(-shape (x - mean)^2 / (2 mean^2 x)). An infinite
/// mean gives the Levy law, which is the limit.
#[inline]
pub fn inverse_gaussian(mean: f64, shape: f64, rng: &mut Generator) -> f64 {
    choose_root(mean, standard_normal(rng) * deviate_scale(shape), uniform(rng))
}

/// One draw for each of `means`, with a common shape.
pub fn fill_inverse_gaussian(means: &[f64], shape: f64, out: &mut [f64], rng: &mut Generator) {
    let (scale, mut coins) = (deviate_scale(shape), [0.0; BATCH]);
    for (means, out) in means.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
        fill_standard_normal(out, rng);
        coins[..out.len()].fill_with(|| uniform(rng));
        vectorize!(|_simd| {
            for ((draw, &mean), &coin) in out.iter_mut().zip(means).zip(&coins) {
                *draw = choose_root(mean, *draw * scale, coin);
            }
        });
    }
}

#[inline(always)]
fn deviate_scale(shape: f64) -> f64 {
    if shape > 0.0 {
        FRAC_1_SQRT_2 / shape.sqrt()
    } else {
        f64::NAN
    }
}

/// Solves (x - mean)^2 / (2 mean^2 x) = deviate^2. The reciprocal of the smaller root is a sum of
/// positive terms, so nothing cancels however large the mean is.
#[inline(always)]
fn choose_root(mean: f64, deviate: f64, coin: f64) -> f64 {
    let rate = if mean > 0.0 { 1.0 / mean } else { f64::NAN };
    let partial = rate + deviate * deviate;
    let reciprocal = partial + deviate.abs() * (partial + rate).sqrt();
    if coin * (reciprocal + rate) > reciprocal {
        reciprocal * mean * mean
    } else {
        1.0 / reciprocal
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variates::goodness::{assert_law, integrated, repeat};
    use crate::Stream;

    #[test]
    fn draws_follow_their_law() {
        for mean in [1e-6, 0.3, 1.0, 50.0, 1e8, 1e300, f64::INFINITY] {
            for shape in [1e-8_f64, 0.1, 2.25, 1e4] {
                let log_density = |log: f64| {
                    -0.5 * log - 0.5 * shape * (log.exp() / mean - 1.0).powi(2) / log.exp()
                };
                let (center, reach) = (mean.min(shape).ln(), 40.0 * (mean / shape).min(1.0).sqrt());
                let of_log = integrated(log_density, center - reach, center + reach);
                let cdf = |point: f64| of_log(point.ln());
                let fill = |out: &mut [f64], rng: &mut Generator| {
                    fill_inverse_gaussian(&vec![mean; out.len()], shape, out, rng);
                };
                assert_law(&format!("fill {mean:e}, {shape}"), 100_000, fill, cdf);
                let draw = repeat(|rng| inverse_gaussian(mean, shape, rng));
                assert_law(&format!("one {mean:e}, {shape}"), 20_000, draw, cdf);
            }
        }
    }

    #[test]
    fn invalid_arguments_give_nan() {
        let rng = &mut Stream::new(1).generator();
        for (mean, shape) in [(0.0, 1.0), (-1.0, 1.0), (f64::NAN, 1.0), (1.0, 0.0), (1.0, -1.0)] {
            assert!(inverse_gaussian(mean, shape, rng).is_nan());
        }
    }
}
