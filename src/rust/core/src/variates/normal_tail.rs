//! The normal law on a half-line, and in bulk on the whole line.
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
pub const TABLE_END: f64 = 2.5;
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
        let first = self.first_slots[grid_place(lower)].into();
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

/// A standard normal variate above minus a mean, with that mean added if `SHIFTED`.
#[derive(Clone, Copy)]
struct Above<const SHIFTED: bool>(&'static Table);

impl<const SHIFTED: bool> Tabulated for Above<SHIFTED> {
    #[inline(always)]
    fn locate(self, mean: f64) -> usize {
        grid_place(-mean)
    }

    #[inline(always)]
    fn propose(self, place: usize, word: u64) -> Proposal {
        self.0.strips.propose(self.0.first_slots[place % GRID_POINTS].into(), word)
    }

    #[inline(always)]
    fn judge(self, mean: f64, _: usize, proposal: Proposal) -> (f64, bool) {
        let point = proposal.point();
        let accepted = proposal.is_inside() & (point > -mean) & (-mean < TABLE_END);
        (if SHIFTED { mean + point } else { point }, accepted)
    }

    #[inline(always)]
    fn finish(self, mean: f64, word: u64, rng: &mut Generator) -> f64 {
        if -mean < TABLE_END {
            self.0.draw(-mean, word, rng) + if SHIFTED { mean } else { 0.0 }
        } else {
            tail_excess(-mean, f64::INFINITY, rng) - if SHIFTED { 0.0 } else { mean }
        }
    }
}

#[inline(always)]
fn grid_place(lower: f64) -> usize {
    grid_index::<GRID_POINTS>((lower - GRID_START) / GRID_STEP)
}

fn density(point: f64) -> f64 {
    (-0.5 * point * point).exp() / TAU.sqrt()
}

/// Standard normal variates. The table's common case is inlined here, and a ziggurat's is not.
pub fn fill_standard_normal(out: &mut [f64], rng: &mut Generator) {
    #[cold]
    fn finish(word: u64, mut rng: Generator) -> (f64, Generator) {
        (TABLE.draw(f64::NEG_INFINITY, word, &mut rng), rng)
    }
    // A local copy of the generator stays in registers.
    let (table, mut local) = (&*TABLE, rng.clone());
    for out in out {
        let word = local.next_u64();
        let proposal = table.strips.propose(0, word);
        if proposal.is_inside() {
            *out = proposal.point();
        } else {
            (*out, local) = finish(word, local);
        }
    }
    *rng = local;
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
    fill_in_batches(Above::<true>(&TABLE), means, out, rng);
}

/// The same less the mean, which keeps its precision however large the mean is.
pub fn fill_deviations(means: &[f64], out: &mut [f64], rng: &mut Generator) {
    fill_in_batches(Above::<false>(&TABLE), means, out, rng);
}

/// How far a standard normal variate lies past `bound` >= 0, given that this is between 0 and
/// `width`. The proposal is Robert's (1995) exponential, or a uniform on a short interval.
pub fn tail_excess(bound: f64, width: f64, rng: &mut Generator) -> f64 {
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

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::variates::goodness::{assert_law, integrated, repeat};
    use crate::Stream;

    const INFINITY: f64 = f64::INFINITY;

    /// The distribution function of the distance past `bound`, up to `width`.
    pub fn excess_cdf(bound: f64, width: f64) -> impl Fn(f64) -> f64 {
        let end = width.min(if bound > 4.0 { 40.0 / bound } else { 9.0 - bound.min(0.0) });
        integrated(move |excess| -excess * (bound + 0.5 * excess), 0.0, end)
    }

    #[test]
    fn the_table_brackets_the_density() {
        TABLE.strips.assert_brackets(density);
    }

    #[test]
    fn unbounded_draws_follow_their_law() {
        use statrs::distribution::{ContinuousCDF, Normal};
        assert_eq!(TABLE.first_slots[0], 0, "the first slot must cover the whole line");
        assert_law("normal", 4_000_000, fill_standard_normal, |at| Normal::standard().cdf(at));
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
    fn invalid_arguments_give_nan() {
        let (mut out, rng) = ([0.0; 2], &mut Stream::new(1).generator());
        fill_positive_normal(&[f64::NAN, -INFINITY], &mut out, rng);
        let others = [f64::NAN, INFINITY].map(|lower| normal_above(lower, rng));
        assert!(out.iter().chain(&others).all(|draw| draw.is_nan()));
    }
}
