//! PG(1, tilt) from tables of strips.
//!
//! The density is proportional to exp(-tilt^2 x / 2) times that of PG(1, 0). So the table for the
//! grid point below a tilt bounds its density, and what is left of the tilt joins the squeeze.

use super::fractional;
use crate::dist::strips::{fill_in_two_passes, Proposal, Strips};
use crate::Generator;
use rand::RngCore;
use std::f64::consts::{PI, TAU};
use std::sync::OnceLock;

const TABLE_COUNT: usize = 128;
pub const TILT_STEP: f64 = 0.125;
/// From here on the inverse Gaussian proposal is almost never rejected.
pub const TABLES_END: f64 = TILT_STEP * TABLE_COUNT as f64;

/// Each is built on first use.
static TABLES: [OnceLock<Box<Table>>; TABLE_COUNT] = [const { OnceLock::new() }; TABLE_COUNT];

struct Table {
    strips: Strips<256>,
    /// tilt^2 / 2 and cosh(tilt / 2) at the grid point.
    rate: f64,
    normaliser: f64,
}

impl Table {
    #[cold]
    fn new(index: usize) -> Box<Self> {
        let tilt = TILT_STEP * index as f64;
        let (rate, normaliser) = (0.5 * tilt * tilt, (0.5 * tilt).cosh());
        let density = |point| normaliser * damped_density(point, rate);
        Box::new(Self { strips: Strips::new(density, mode(density)), rate, normaliser })
    }

    /// The table for the grid point at or below `tilt`.
    #[inline(always)]
    fn below(tilt: f64) -> &'static Self {
        let index = usize::from((tilt / TILT_STEP) as u8).min(TABLE_COUNT - 1);
        TABLES[index].get_or_init(|| Self::new(index))
    }

    /// A proposal, and whether it is certainly accepted; the squeeze uses exp(-t) >= 1 - t.
    #[inline(always)]
    fn attempt(&self, tilt: f64, word: u64) -> (Proposal, bool) {
        let proposal = self.strips.propose(0, word);
        (proposal, proposal.survives((0.5 * tilt * tilt - self.rate) * proposal.point))
    }

    /// A draw whose first proposal comes from `word`.
    #[inline(always)]
    fn draw(&self, tilt: f64, mut word: u64, rng: &mut Generator) -> f64 {
        let target = |point| self.normaliser * damped_density(point, 0.5 * tilt * tilt);
        loop {
            let (proposal, accepted) = self.attempt(tilt, word);
            if accepted {
                return proposal.point;
            }
            if let Some(point) = self.strips.settle(proposal, target, rng) {
                return point;
            }
            word = rng.next_u64();
        }
    }
}

/// The density of PG(1, 0) times exp(-rate x). Each of its two theta series is used on the side
/// where the nome is below 0.002, so that the terms after the fourth are below 1e-26.
fn damped_density(point: f64, rate: f64) -> f64 {
    let (factor, exponent) = if point > 1.0 / TAU {
        (TAU, -0.5 * PI * PI * point)
    } else if point > 1e-5 {
        (1.0 / (point * (TAU * point).sqrt()), -0.125 / point)
    } else {
        return 0.0;
    };
    let nome = (8.0 * exponent).exp();
    let cube = nome.powi(3);
    factor * (exponent - rate * point).exp() * (1.0 - 3.0 * nome + cube * (5.0 - 7.0 * cube))
}

/// Ternary search, until the density is flat to rounding.
fn mode(density: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (0.01, 0.1);
    while high - low > 1e-10 {
        let inset = 0.45 * (high - low);
        if density(low + inset) < density(high - inset) {
            low += inset;
        } else {
            high -= inset;
        }
    }
    low
}

/// The sum of `count` draws; `tilt` is finite and not negative.
#[inline]
pub fn sum(count: u32, tilt: f64, rng: &mut Generator) -> f64 {
    if tilt < TABLES_END {
        let table = Table::below(tilt);
        (0..count).map(|_| table.draw(tilt, rng.next_u64(), rng)).sum()
    } else {
        (0..count).map(|_| fractional::draw(1.0, tilt, rng)).sum()
    }
}

pub fn fill(tilts: &[f64], out: &mut [f64], rng: &mut Generator) {
    let attempt = |tilt: f64, word| {
        let (proposal, accepted) = Table::below(tilt.abs()).attempt(tilt, word);
        (proposal.point, accepted & (tilt.abs() < TABLES_END))
    };
    let finish = |tilt: f64, word, rng: &mut Generator| {
        if tilt.abs() < TABLES_END {
            Table::below(tilt.abs()).draw(tilt, word, rng)
        } else {
            super::polya_gamma(1.0, tilt, rng)
        }
    };
    fill_in_two_passes(tilts, out, rng, attempt, finish);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_table_brackets_its_density() {
        for table in (0..TABLE_COUNT).map(Table::new) {
            let density = |point| table.normaliser * damped_density(point, table.rate);
            table.strips.assert_brackets(density);
        }
    }

    #[test]
    fn the_density_has_the_known_laplace_transform() {
        for tilt in [0.0_f64, 1.0, 15.0] {
            let density = |step| damped_density(f64::from(step) * 2e-4, 0.5 * tilt * tilt);
            let integral = 2e-4 * (0..50_000).map(density).sum::<f64>();
            assert!((integral * (0.5 * tilt).cosh() - 1.0).abs() < 1e-12, "{tilt}: {integral}");
        }
    }
}
