//! Rejection from a table of vertical strips of equal area, for a log-concave density.
//!
//! One random word picks a strip, a point in it and the leading bits of a height. Nearly always
//! those bits show that the height is under the density, and the draw is done. The few other
//! proposals, in a wedge or a tail, are settled against the density itself.

use super::{exponential, uniform};
use crate::linalg::dispatch::vectorize;
use crate::Generator;
use rand::RngCore;

/// The bits of a word that a double's mantissa leaves over.
const HEIGHT_BITS: u32 = 12;
const HEIGHT_STEPS: f64 = (1 << HEIGHT_BITS) as f64;
/// A batch has one bit of a mask for each draw.
const BATCH: usize = u64::BITS as usize;

/// An envelope in `SLOTS` parts of equal area: from the left, a few empty slots, an exponential
/// tail, the strips, and another exponential tail.
pub struct Strips<const SLOTS: usize> {
    /// Where each strip, and the right tail, begins. Earlier slots repeat the first edge.
    edges: [f64; SLOTS],
    /// How many height steps of each strip lie wholly under the density.
    squeezes: [u16; SLOTS],
    area: f64,
    left_tail: usize,
    /// The signed mean length of the left and right tails.
    tail_scales: [f64; 2],
}

/// A strip and the random bits that place a point in it: the height leads, the position follows.
#[derive(Clone, Copy)]
pub struct Proposal {
    start: f64,
    end: f64,
    squeeze: i32,
    bits: u64,
}

impl Proposal {
    #[inline(always)]
    pub fn point(self) -> f64 {
        let mantissa = self.bits & (u64::MAX >> HEIGHT_BITS);
        self.start + (f64::from_bits(1.0_f64.to_bits() | mantissa) - 1.0) * (self.end - self.start)
    }

    #[inline(always)]
    fn height(self) -> i32 {
        (self.bits >> (64 - HEIGHT_BITS)) as i32
    }

    /// Whether the proposal is certainly under the density.
    #[inline(always)]
    pub fn is_inside(self) -> bool {
        self.height() < self.squeeze
    }

    /// Whether it is certainly under 1 - `loss` times the density.
    #[inline(always)]
    pub fn survives(self, loss: f64) -> bool {
        f64::from(self.squeeze - self.height() - 1) > loss * HEIGHT_STEPS
    }
}

impl<const SLOTS: usize> Strips<SLOTS> {
    /// `density` integrates to 1 and is largest at `mode`.
    pub fn new(density: impl Fn(f64) -> f64, mode: f64) -> Self {
        // The wedges and tails add about log(SLOTS) slots to the area.
        let mut filled = SLOTS as f64 - (SLOTS as f64).ln();
        loop {
            let area = 1.0 / filled;
            let (left, left_scale) = march(&density, mode, -area);
            let (right, right_scale) = march(&density, mode, area);
            if let Some(left_tail) = SLOTS.checked_sub(left.len() + right.len()) {
                let knots: Vec<_> = left.iter().rev().chain(&right[1..]).collect();
                let (mut edges, mut squeezes) = ([knots[0].0; SLOTS], [0; SLOTS]);
                for (slot, pair) in (left_tail + 1..).zip(knots.windows(2)) {
                    let (&(start, first), &(end, last)) = (pair[0], pair[1]);
                    (edges[slot], edges[slot + 1]) = (start, end);
                    squeezes[slot] = (first.min(last) * (end - start) / area * HEIGHT_STEPS) as u16;
                }
                let tail_scales = [left_scale, right_scale];
                return Self { edges, squeezes, area, left_tail, tail_scales };
            }
            filled -= 1.0;
        }
    }

    /// A slot from which the envelope still covers everything above `point`.
    pub fn slot_of(&self, point: f64) -> usize {
        self.edges.partition_point(|&edge| edge <= point).saturating_sub(1)
    }

    /// One of the slots from `first` on, and the bits of `word` that the choice leaves over.
    #[inline(always)]
    fn choose(first: usize, word: u64) -> (usize, u64) {
        let product = u128::from(word) * (SLOTS - first) as u128;
        ((first + (product >> 64) as usize) % SLOTS, product as u64)
    }

    /// A point under the envelope's slots from `first` on.
    #[inline(always)]
    pub fn propose(&self, first: usize, word: u64) -> Proposal {
        let (slot, bits) = Self::choose(first, word);
        let (start, end) = (self.edges[slot], self.edges[(slot + 1) % SLOTS]);
        Proposal { start, end, squeeze: self.squeezes[slot].into(), bits }
    }

    /// Accepts or rejects that proposal for `target`, which the table's density must bound.
    #[inline(always)]
    pub fn settle(
        &self,
        first: usize,
        word: u64,
        target: impl Fn(f64) -> f64,
        rng: &mut Generator,
    ) -> Option<f64> {
        let (slot, proposal) = (Self::choose(first, word).0, self.propose(first, word));
        let (point, width) = if self.left_tail < slot && slot < SLOTS - 1 {
            (proposal.point(), proposal.end - proposal.start)
        } else if slot < self.left_tail {
            return None;
        } else {
            let side = usize::from(slot > self.left_tail);
            let (scale, length) = (self.tail_scales[side], exponential(rng));
            (self.edges[slot + 1 - side] + scale * length, scale.abs() * length.exp())
        };
        let height = (f64::from(proposal.height()) + uniform(rng)) / HEIGHT_STEPS;
        (height * self.area < target(point) * width).then_some(point)
    }
}

/// Lays strips outwards from the mode, in the direction of `area`'s sign, until one more slot can
/// hold the tail. Returns each edge with its density, and the scale of the tail: by concavity the
/// last chord of the log density bounds all that lies beyond it.
fn march(density: impl Fn(f64) -> f64, mode: f64, area: f64) -> (Vec<(f64, f64)>, f64) {
    let (mut edge, mut height) = (mode, density(mode));
    let mut knots = vec![(edge, height)];
    loop {
        let (width, previous) = (area / height, height);
        edge += width;
        height = density(edge);
        knots.push((edge, height));
        // The tail's area is `area` times ratio / -log(ratio), and 0.56 < -log(0.56).
        if height < 0.56 * previous {
            return (knots, width / (previous / height).ln());
        }
    }
}

/// The index of a grid point at or below `position`, within one step of it if the grid reaches so
/// far. Adding 1.5 * 2^52 rounds to a whole number in the low bits, far more cheaply than a cast.
#[inline(always)]
pub fn grid_index<const POINTS: usize>(position: f64) -> usize {
    let position = if position < POINTS as f64 - 0.5 { position } else { POINTS as f64 - 0.5 };
    let position = if position > 0.0 { position } else { 0.0 };
    (position - 0.5 + 6_755_399_441_055_744.0).to_bits() as usize % POINTS
}

/// A law with one parameter that is drawn from tables, in the stages of [`fill_in_batches`].
pub trait Tabulated: Copy {
    /// Which table, or which part of one, serves `parameter`.
    fn locate(self, parameter: f64) -> usize;
    fn propose(self, place: usize, word: u64) -> Proposal;
    /// The proposal's value, and whether it is certainly accepted.
    fn judge(self, parameter: f64, place: usize, proposal: Proposal) -> (f64, bool);
    /// A draw whose first proposal comes from `word`.
    fn finish(self, parameter: f64, word: u64, rng: &mut Generator) -> f64;
}

/// One draw for each parameter. Only the table look-ups are scalar: the arithmetic before and
/// after them vectorises, and the doubtful cases wait until the end, so no branch is a surprise.
pub fn fill_in_batches(
    law: impl Tabulated,
    parameters: &[f64],
    out: &mut [f64],
    rng: &mut Generator,
) {
    vectorize!(|_simd| {
        let (mut places, mut words, mut bits) = ([0; BATCH], [0; BATCH], [0; BATCH]);
        let (mut starts, mut ends, mut squeezes) = ([0.0; BATCH], [0.0; BATCH], [0; BATCH]);
        for (parameters, out) in parameters.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
            let count = parameters.len().min(out.len());
            for index in 0..count {
                places[index] = law.locate(parameters[index]);
            }
            // A local copy of the generator stays in registers.
            let mut local = rng.clone();
            for index in 0..count {
                words[index] = local.next_u64();
                let found = law.propose(places[index], words[index]);
                (starts[index], ends[index]) = (found.start, found.end);
                (squeezes[index], bits[index]) = (found.squeeze, found.bits);
            }
            *rng = local;
            let mut doubtful = 0_u64;
            for index in 0..count {
                let (start, end) = (starts[index], ends[index]);
                let found = Proposal { start, end, squeeze: squeezes[index], bits: bits[index] };
                let (value, accepted) = law.judge(parameters[index], places[index], found);
                out[index] = value;
                doubtful |= u64::from(!accepted) << index;
            }
            while doubtful != 0 {
                let index = doubtful.trailing_zeros() as usize;
                out[index] = law.finish(parameters[index], words[index], rng);
                doubtful &= doubtful - 1;
            }
        }
    });
}

#[cfg(test)]
impl<const SLOTS: usize> Strips<SLOTS> {
    /// Asserts that squeeze <= density <= envelope in every strip and along both tails.
    pub fn assert_brackets(&self, density: impl Fn(f64) -> f64) {
        for step in 0..=8 {
            for slot in self.left_tail + 1..SLOTS - 1 {
                let width = self.edges[slot + 1] - self.edges[slot];
                let point = self.edges[slot] + width * f64::from(step) / 8.0;
                let share = density(point) * width / self.area;
                let squeeze = f64::from(self.squeezes[slot]) / HEIGHT_STEPS;
                assert!(squeeze <= share + 1e-12 && share <= 1.0 + 1e-12, "slot {slot}: {share}");
            }
            let ends = [self.edges[self.left_tail + 1], self.edges[SLOTS - 1]];
            for (end, scale) in ends.into_iter().zip(self.tail_scales) {
                let length = f64::from(step * step) / 4.0;
                assert!(density(end + scale * length) * scale.abs() * length.exp() <= self.area);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variates::goodness::{assert_law, repeat};

    /// With so few slots, about half of all proposals fall in a wedge or a tail.
    #[test]
    fn a_coarse_table_gives_the_gumbel_law() {
        let density = |point: f64| (-point - (-point).exp()).exp();
        let table = Strips::<12>::new(density, 0.0);
        table.assert_brackets(density);
        let draw = |rng: &mut Generator| loop {
            let word = rng.next_u64();
            if table.propose(0, word).is_inside() {
                return table.propose(0, word).point();
            }
            if let Some(point) = table.settle(0, word, density, rng) {
                return point;
            }
        };
        assert_law("Gumbel", 2_000_000, repeat(draw), |point| (-(-point).exp()).exp());
    }
}
