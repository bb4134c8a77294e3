//! Rejection from a table of vertical strips of equal area, for a log-concave density.
//!
//! One random word picks a strip, a point in it and the leading bits of a height. Nearly always
//! those bits show that the height is under the density, and the draw is done. The few other
//! proposals, in a wedge or a tail, are settled against the density itself.

use super::{exponential, uniform};
use crate::Generator;
use rand::RngCore;

const HEIGHT_BITS: u32 = 12;
const HEIGHT_STEPS: f64 = (1 << HEIGHT_BITS) as f64;
const BATCH: usize = 128;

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

#[derive(Clone, Copy)]
pub struct Proposal {
    pub point: f64,
    slot: usize,
    height: u16,
    squeeze: u16,
}

impl Proposal {
    /// Whether the proposal is certainly under the density.
    #[inline(always)]
    pub fn is_inside(self) -> bool {
        self.height < self.squeeze
    }

    /// Whether it is certainly under 1 - `loss` times the density.
    #[inline(always)]
    pub fn survives(self, loss: f64) -> bool {
        f64::from(i32::from(self.squeeze) - i32::from(self.height) - 1) > loss * HEIGHT_STEPS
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

    /// A point under the envelope's slots from `first` on.
    #[inline(always)]
    pub fn propose(&self, first: usize, word: u64) -> Proposal {
        let product = u128::from(word) * (SLOTS - first) as u128;
        let (slot, rest) = ((first + (product >> 64) as usize) % SLOTS, product as u64);
        let fraction = f64::from_bits(1.0_f64.to_bits() | rest << HEIGHT_BITS >> 12) - 1.0;
        let (start, end) = (self.edges[slot], self.edges[(slot + 1) % SLOTS]);
        Proposal {
            point: start + fraction * (end - start),
            slot,
            height: (rest >> (64 - HEIGHT_BITS)) as u16,
            squeeze: self.squeezes[slot],
        }
    }

    /// Accepts or rejects a proposal for `target`, which the table's density must bound.
    #[inline]
    pub fn settle(
        &self,
        proposal: Proposal,
        target: impl Fn(f64) -> f64,
        rng: &mut Generator,
    ) -> Option<f64> {
        let slot = proposal.slot;
        let (point, width) = if self.left_tail < slot && slot < SLOTS - 1 {
            (proposal.point, self.edges[slot + 1] - self.edges[slot])
        } else if slot < self.left_tail {
            return None;
        } else {
            let side = usize::from(slot > self.left_tail);
            let (scale, length) = (self.tail_scales[side], exponential(rng));
            (self.edges[slot + 1 - side] + scale * length, scale.abs() * length.exp())
        };
        let height = (f64::from(proposal.height) + uniform(rng)) / HEIGHT_STEPS;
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

/// Fills `out` with a draw for each parameter. `attempt` turns a random word into a value and says
/// whether it stands; `finish` takes over from the same word where it does not. Setting those
/// cases aside keeps the first loop free of unpredictable branches.
#[inline(always)]
pub fn fill_in_two_passes(
    parameters: &[f64],
    out: &mut [f64],
    rng: &mut Generator,
    attempt: impl Fn(f64, u64) -> (f64, bool),
    finish: impl Fn(f64, u64, &mut Generator) -> f64,
) {
    let mut pending = [(0, 0); BATCH];
    for (parameters, out) in parameters.chunks(BATCH).zip(out.chunks_mut(BATCH)) {
        // A local copy of the generator stays in registers.
        let (mut local, mut count) = (rng.clone(), 0);
        for (index, (draw, &parameter)) in out.iter_mut().zip(parameters).enumerate() {
            let word = local.next_u64();
            let (value, stands) = attempt(parameter, word);
            *draw = value;
            pending[count % BATCH] = (index, word);
            count += usize::from(!stands);
        }
        *rng = local;
        for &(index, word) in &pending[..count] {
            out[index] = finish(parameters[index], word, rng);
        }
    }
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
    use crate::dist::goodness::{assert_law, repeat};

    /// With so few slots, about half of all proposals fall in a wedge or a tail.
    #[test]
    fn a_coarse_table_gives_the_gumbel_law() {
        let density = |point: f64| (-point - (-point).exp()).exp();
        let table = Strips::<12>::new(density, 0.0);
        table.assert_brackets(density);
        let draw = |rng: &mut Generator| loop {
            let proposal = table.propose(0, rng.next_u64());
            if proposal.is_inside() {
                return proposal.point;
            }
            if let Some(point) = table.settle(proposal, density, rng) {
                return point;
            }
        };
        assert_law("Gumbel", 2_000_000, repeat(draw), |point| (-(-point).exp()).exp());
    }
}
