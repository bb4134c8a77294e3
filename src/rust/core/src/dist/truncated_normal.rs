//! The normal law on a half-line or an interval.
//!
//! As in Chopin (2011), one table of strips serves every bound that is not far in the right tail:
//! a proposal comes from the strips that reach past the bound.

use super::strips::{fill_in_batches, grid_index, Proposal, Strips, Tabulated};
use super::{exponential, uniform};
use crate::Generator;
use rand::RngCore;
use std::f64::consts::TAU;
use std::sync::LazyLock;

/// The table serves bounds below its end. A grid from `GRID_START` finds a bound's first strip.
const TABLE_END: f64 = 2.5;
const GRID_START: f64 = -5.5;
const GRID_POINTS: usize = 1024;
const GRID_STEP: f64 = (TABLE_END - GRID_START) / GRID_POINTS as f64;

static TABLE: LazyLock<Box<Table>> = LazyLock::new(|| {
    let strips = Strips::new(density, 0.0);
    let first_slot = |index| strips.slot_of(GRID_START + GRID_STEP * index as f64) as u16;
    Box::new(Table { first_slots: std::array::from_fn(first_slot), strips })
});

struct Table {
    strips: Strips<2048>,
    first_slots: [u16; GRID_POINTS],
}

impl Table {
    /// A draw above `lower` < `TABLE_END`, whose first proposal comes from `word`.
    #[inline(always)]
    fn draw(&self, lower: f64, mut word: u64, rng: &mut Generator) -> f64 {
        let first = self.first_slots[self.locate(-lower)].into();
        loop {
            let proposal = self.strips.propose(first, word);
            let point = if proposal.is_inside() {
                Some(proposal.point())
            } else {
                self.strips.settle(first, word, density, rng)
            };
            match point {
                Some(point) if point > lower => return point,
                _ => word = rng.next_u64(),
            }
        }
    }
}

/// The normal law of a given mean and variance 1, above zero.
impl Tabulated for &Table {
    #[inline(always)]
    fn locate(self, mean: f64) -> usize {
        grid_index::<GRID_POINTS>((-mean - GRID_START) / GRID_STEP)
    }

    #[inline(always)]
    fn propose(self, place: usize, word: u64) -> Proposal {
        self.strips.propose(self.first_slots[place % GRID_POINTS].into(), word)
    }

    #[inline(always)]
    fn judge(self, mean: f64, _: usize, proposal: Proposal) -> (f64, bool) {
        let draw = mean + proposal.point();
        (draw, proposal.is_inside() & (draw > 0.0) & (-mean < TABLE_END))
    }

    #[inline(always)]
    fn finish(self, mean: f64, word: u64, rng: &mut Generator) -> f64 {
        if -mean < TABLE_END {
            mean + self.draw(-mean, word, rng)
        } else {
            tail_excess(-mean, f64::INFINITY, rng)
        }
    }
}

fn density(point: f64) -> f64 {
    (-0.5 * point * point).exp() / TAU.sqrt()
}

/// A standard normal variate given that it exceeds `lower`.
#[inline]
pub fn normal_above(lower: f64, rng: &mut Generator) -> f64 {
    if lower < TABLE_END {
        TABLE.draw(lower, rng.next_u64(), rng)
    } else {
        lower + tail_excess(lower, f64::INFINITY, rng)
    }
}

/// For each of `means`, a normal variate of variance 1 given that it is positive.
pub fn fill_positive_normal(means: &[f64], out: &mut [f64], rng: &mut Generator) {
    fill_in_batches(&**TABLE, means, out, rng);
}

/// A standard normal variate given that it lies between `lower` and `upper`.
pub fn truncated_normal(lower: f64, upper: f64, rng: &mut Generator) -> f64 {
    bounded_normal(0.0, 1.0, lower, upper, rng)
}

/// A normal variate given that it lies between `lower` and `upper`. Far in a tail it is measured
/// from the bound, not from the mean, and so keeps its precision.
#[inline(always)]
pub fn bounded_normal(mean: f64, sd: f64, lower: f64, upper: f64, rng: &mut Generator) -> f64 {
    if !(mean.is_finite() && sd > 0.0 && sd.is_finite() && lower < upper) {
        return f64::NAN;
    }
    // Mirror the interval, if need be, so that its longer part is on the right.
    let (from_lower, from_upper) = ((lower - mean) / sd, (mean - upper) / sd);
    let scale = sd.copysign(from_lower - from_upper);
    let near = if from_lower > from_upper { from_lower } else { from_upper };
    if near < TABLE_END {
        loop {
            let draw = mean + scale * TABLE.draw(near, rng.next_u64(), rng);
            if lower <= draw && draw <= upper {
                return draw;
            }
            if near > -1.0 {
                break;
            }
        }
    }
    let width = (upper - lower) / sd;
    let excess = match near {
        f64::INFINITY => 0.0,
        0.0.. => tail_excess(near, width, rng),
        _ => central_excess(near, width, rng),
    };
    (if scale > 0.0 { lower } else { upper } + scale * excess).clamp(lower, upper)
}

/// How far a standard normal variate lies past `bound` >= 0, given that this is between 0 and
/// `width`. The proposal is Robert's (1995) exponential, or a uniform on a short interval.
fn tail_excess(bound: f64, width: f64, rng: &mut Generator) -> f64 {
    if !bound.is_finite() {
        return f64::NAN;
    }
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

/// The same for a `bound` between -1 and 0.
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
    use crate::dist::goodness::{assert_law, integrated, repeat};
    use crate::Stream;

    const INFINITY: f64 = f64::INFINITY;

    /// The distribution function of the distance past `bound`, up to `width`.
    fn excess_cdf(bound: f64, width: f64) -> impl Fn(f64) -> f64 {
        let end = width.min(if bound > 4.0 { 40.0 / bound } else { 9.0 - bound.min(0.0) });
        integrated(move |excess| -excess * (bound + 0.5 * excess), 0.0, end)
    }

    #[test]
    fn the_table_brackets_the_density() {
        TABLE.strips.assert_brackets(density);
    }

    #[test]
    fn one_sided_draws_follow_their_law() {
        let seams = [GRID_START, -3.4, -1e-9, 0.0, GRID_STEP - 1e-9, TABLE_END - 1e-9, TABLE_END];
        for bound in seams.into_iter().chain([-40.0, -1.3, 0.7, 1.9, 10.0, 1e3, 1e200]) {
            let fill = |out: &mut [f64], rng: &mut Generator| {
                fill_positive_normal(&vec![-bound; out.len()], out, rng);
            };
            assert_law(&format!("fill {bound}"), 1_000_000, fill, excess_cdf(bound, INFINITY));
            if bound < 1e4 {
                let draw = repeat(|rng| normal_above(bound, rng) - bound);
                assert_law(&format!("above {bound}"), 100_000, draw, excess_cdf(bound, INFINITY));
            }
        }
    }

    #[test]
    fn two_sided_draws_follow_their_law_on_either_side() {
        for bound in [-3.0, -1.0, -0.9, -0.3, -1e-7, 0.0, 0.5, 2.4, 2.6, 30.0, 1e9] {
            for (width, sign) in [(1e-6, 1.0), (0.3, -1.0), (0.99, 1.0), (1.7, -1.0), (7.0, 1.0)] {
                let (mean, far): (f64, f64) = (-3.0 * sign * bound, 3.0 * sign * width);
                let (lower, upper) = (far.min(0.0), far.max(0.0));
                let draw = repeat(|rng| sign * bounded_normal(mean, 3.0, lower, upper, rng) / 3.0);
                assert_law(&format!("{bound} + {width}"), 50_000, draw, excess_cdf(bound, width));
            }
        }
    }

    #[test]
    fn extreme_arguments_stay_in_bounds_and_invalid_ones_give_nan() {
        let rng = &mut Stream::new(1).generator();
        let points = [-INFINITY, -1e308, -1.0, 0.0, 5e-324, 1.0, 1.0 + 3e-16, 1e308, INFINITY];
        for (index, &lower) in points.iter().enumerate() {
            for &upper in &points[index + 1..] {
                for &mean in &points[1..8] {
                    for sd in [5e-324, 1e-16, 1.0, 1e300, 1e308] {
                        let draw = bounded_normal(mean, sd, lower, upper, rng);
                        assert!(lower <= draw && draw <= upper, "{mean} {sd} {lower} {upper}");
                    }
                }
            }
        }
        let mut out = [0.0; 2];
        fill_positive_normal(&[f64::NAN, -INFINITY], &mut out, rng);
        let others = [normal_above(f64::NAN, rng), truncated_normal(1.0, 1.0, rng)];
        assert!(out.iter().chain(&others).all(|draw| draw.is_nan()));
    }
}
