//! The normal law on an interval: a draw from a half-line if that lands inside, as it mostly does,
//! and otherwise one from a proposal that suits the interval.

use super::normal_tail::{fill_deviations, tail_excess, TABLE_END};
use super::{exponential, normal_above, uniform};
use crate::linalg::dispatch::vectorize;
use crate::Generator;

const BATCH: usize = 512;
const MASK: usize = u64::BITS as usize;

/// A standard normal variate given that it lies between `lower` and `upper`.
pub fn truncated_normal(lower: f64, upper: f64, rng: &mut Generator) -> f64 {
    draw(0.0, 1.0, lower, upper, rng)
}

/// One draw for each mean, standard deviation, lower bound and upper bound, in that order.
pub fn fill_truncated_normal(parameters: [&[f64]; 4], out: &mut [f64], rng: &mut Generator) {
    let (mut margins, mut scales) = ([0.0; BATCH], [0.0; BATCH]);
    vectorize!(|_simd| {
        for (batch, out) in out.chunks_mut(BATCH).enumerate() {
            let parameters = slices(parameters, batch * BATCH, out.len());
            let [means, sds, lowers, uppers] = parameters;
            for row in 0..out.len() {
                let (near, scale) = orient(means[row], sds[row], lowers[row], uppers[row]);
                // A NaN scale makes the first attempt miss.
                (margins[row], scales[row]) =
                    if near < TABLE_END { (-near, scale) } else { (0.0, f64::NAN) };
            }
            fill_deviations(&margins, out, rng);
            for (part, out) in out.chunks_mut(MASK).enumerate() {
                let start = part * MASK;
                place(slices(parameters, start, out.len()), &scales[start..], out, rng);
            }
        }
    });
}

#[inline(always)]
fn slices([means, sds, lowers, uppers]: [&[f64]; 4], start: usize, count: usize) -> [&[f64]; 4] {
    let rows = || start..start + count;
    [&means[rows()], &sds[rows()], &lowers[rows()], &uppers[rows()]]
}

/// Scales and shifts up to `MASK` standard draws, then redraws those that miss their interval.
#[inline(always)]
fn place(parameters: [&[f64]; 4], scales: &[f64], out: &mut [f64], rng: &mut Generator) {
    let ([means, sds, lowers, uppers], scales) = (parameters, &scales[..out.len()]);
    let mut missed = 0_u64;
    for (row, value) in out.iter_mut().enumerate() {
        *value = means[row] + scales[row] * *value;
        let inside = (lowers[row] <= *value) & (*value <= uppers[row]);
        missed |= u64::from(!inside) << row;
    }
    while missed != 0 {
        let row = missed.trailing_zeros() as usize;
        out[row] = draw(means[row], sds[row], lowers[row], uppers[row], rng);
        missed &= missed - 1;
    }
}

/// Mirrors the interval, if need be, so that its longer part is on the right. Returns its
/// standardised left end, which is NaN for invalid arguments, and `sd` with the mirror's sign.
#[inline(always)]
fn orient(mean: f64, sd: f64, lower: f64, upper: f64) -> (f64, f64) {
    let valid = mean.is_finite() & (sd > 0.0) & sd.is_finite() & (lower < upper);
    let (from_lower, from_upper) = (lower - mean, mean - upper);
    let (near, scale) = if from_lower >= from_upper { (from_lower, sd) } else { (from_upper, -sd) };
    (if valid { near / sd } else { f64::NAN }, scale)
}

/// Far in a tail the draw is measured from the bound, not from the mean, to keep its precision.
#[inline(never)]
fn draw(mean: f64, sd: f64, lower: f64, upper: f64, rng: &mut Generator) -> f64 {
    let (near, scale) = orient(mean, sd, lower, upper);
    let width = (upper - lower) / sd;
    let excess = match near {
        ..=-1.0 => loop {
            let value = mean + scale * normal_above(near, rng);
            if lower <= value && value <= upper {
                return value;
            }
        },
        ..0.0 => central_excess(near, width, rng),
        ..f64::INFINITY => tail_excess(near, width, rng),
        f64::INFINITY => 0.0,
        _ => return f64::NAN,
    };
    (if scale > 0.0 { lower } else { upper } + scale * excess).clamp(lower, upper)
}

/// As [`tail_excess`], for a `bound` between -1 and 0.
fn central_excess(bound: f64, width: f64, rng: &mut Generator) -> f64 {
    loop {
        let (excess, accepted) = if width > 1.0 {
            let excess = normal_above(bound, rng) - bound;
            (excess, excess <= width)
        } else {
            let excess = width * uniform(rng);
            (excess, 2.0 * exponential(rng) >= (bound + excess).powi(2))
        };
        if accepted {
            return excess;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variates::goodness::{assert_law, repeat};
    use crate::variates::normal_tail::tests::excess_cdf;
    use crate::Stream;

    const INFINITY: f64 = f64::INFINITY;

    fn fill_alike(parameters: [f64; 4], out: &mut [f64], rng: &mut Generator) {
        let columns = parameters.map(|value| vec![value; out.len()]);
        fill_truncated_normal(columns.each_ref().map(Vec::as_slice), out, rng);
    }

    #[test]
    fn draws_follow_their_law_on_either_side() {
        for bound in [-3.0, -1.0, -0.9, -0.3, -1e-7, 0.0, 0.5, 2.4, 2.6, 30.0, 1e9] {
            let widths = [1e-6, 0.3, 0.99, 1.7, 7.0, INFINITY, INFINITY];
            for (width, sd) in widths.into_iter().zip([3.0_f64, -3.0].into_iter().cycle()) {
                let parameters = [-sd * bound, 3.0, (sd * width).min(0.0), (sd * width).max(0.0)];
                let fill = |out: &mut [f64], rng: &mut Generator| {
                    fill_alike(parameters, out, rng);
                    out.iter_mut().for_each(|value| *value /= sd);
                };
                assert_law(&format!("{bound} + {width}"), 50_000, fill, excess_cdf(bound, width));
            }
        }
        let standard = repeat(|rng| truncated_normal(-1.5, 2.0, rng) + 1.5);
        assert_law("standard", 50_000, standard, excess_cdf(-1.5, 3.5));
    }

    #[test]
    fn extreme_arguments_stay_in_bounds() {
        let (mut out, rng) = ([0.0; 20], &mut Stream::new(1).generator());
        let points = [-INFINITY, -1e308, -1.0, 0.0, 5e-324, 1.0, 1.0 + 3e-16, 1e308, INFINITY];
        for (index, &lower) in points.iter().enumerate() {
            for &upper in &points[index + 1..] {
                for &mean in &points[1..8] {
                    for sd in [5e-324, 1e-16, 1.0, 1e300, 1e308] {
                        fill_alike([mean, sd, lower, upper], &mut out, rng);
                        let inside = out.iter().all(|value| (lower..=upper).contains(value));
                        assert!(inside, "{mean:e} {sd:e} {lower:e} {upper:e}");
                    }
                }
            }
        }
    }

    #[test]
    fn invalid_arguments_give_nan() {
        let (mut out, rng) = ([0.0], &mut Stream::new(1).generator());
        for (which, value) in [(0, INFINITY), (1, 0.0), (1, INFINITY), (2, f64::NAN), (3, -1.0)] {
            let mut parameters = [0.0, 1.0, -1.0, INFINITY];
            parameters[which] = value;
            fill_alike(parameters, &mut out, rng);
            assert!(out[0].is_nan(), "{parameters:?}");
        }
    }
}
