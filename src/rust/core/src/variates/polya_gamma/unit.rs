//! PG(1, tilt) from tables of strips.
//!
//! The density is proportional to exp(-tilt^2 x / 2) times that of PG(1, 0). So the table for the
//! grid point below a tilt bounds its density, and what is left of the tilt joins the squeeze.

use super::fractional;
use crate::variates::strips::{grid_index, Proposal, Strips, Tabulated};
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
    /// cosh(tilt / 2) at the grid point.
    normaliser: f64,
}

impl Table {
    #[cold]
    fn new(place: usize) -> Box<Self> {
        let tilt = grid_tilt(place);
        let normaliser = (0.5 * tilt).cosh();
        let density = |point| normaliser * damped_density(point, tilt);
        Box::new(Self { strips: Strips::new(density, mode(density)), normaliser })
    }

    #[inline(always)]
    fn at(place: usize) -> &'static Self {
        TABLES[place % TABLE_COUNT].get_or_init(move || Self::new(place))
    }
}

#[inline(always)]
fn grid_tilt(place: usize) -> f64 {
    TILT_STEP * f64::from(place as i32)
}

/// The law of shape 1, with the tilt as its parameter.
#[derive(Clone, Copy)]
pub struct UnitShape;

impl Tabulated for UnitShape {
    #[inline(always)]
    fn locate(self, tilt: f64) -> usize {
        grid_index::<TABLE_COUNT>(tilt.abs() / TILT_STEP)
    }

    #[inline(always)]
    fn propose(self, place: usize, word: u64) -> Proposal {
        Table::at(place).strips.propose(0, word)
    }

    /// The squeeze uses exp(-t) >= 1 - t.
    #[inline(always)]
    fn judge(self, tilt: f64, place: usize, proposal: Proposal) -> (f64, bool) {
        let loss = 0.5 * (tilt * tilt - grid_tilt(place).powi(2)) * proposal.point();
        (proposal.point(), proposal.survives(loss) & (tilt.abs() < TABLES_END))
    }

    #[inline(always)]
    fn finish(self, tilt: f64, word: u64, rng: &mut Generator) -> f64 {
        match tilt.abs() {
            ..TABLES_END => tabulated_sum(1, tilt, word, rng),
            size @ ..f64::INFINITY => fractional::draw(1.0, size, rng),
            _ => f64::NAN,
        }
    }
}

/// The sum of `count` > 0 draws; `tilt` is finite and not negative.
#[inline(always)]
pub fn sum(count: u32, tilt: f64, rng: &mut Generator) -> f64 {
    if tilt < TABLES_END {
        tabulated_sum(count, tilt, rng.next_u64(), rng)
    } else {
        (0..count).map(|_| fractional::draw(1.0, tilt, rng)).sum()
    }
}

/// The first proposal comes from `word`.
#[inline(always)]
fn tabulated_sum(mut count: u32, tilt: f64, mut word: u64, rng: &mut Generator) -> f64 {
    let place = UnitShape.locate(tilt);
    let (table, mut sum) = (Table::at(place), 0.0);
    let target = |point| table.normaliser * damped_density(point, tilt);
    loop {
        let (point, certain) = UnitShape.judge(tilt, place, table.strips.propose(0, word));
        let accepted =
            if certain { Some(point) } else { table.strips.settle(0, word, target, rng) };
        if let Some(point) = accepted {
            sum += point;
            count -= 1;
            if count == 0 {
                return sum;
            }
        }
        word = rng.next_u64();
    }
}

/// The density of PG(1, 0) times exp(-tilt^2 x / 2). Each of its two theta series is used
/// where the nome is below 0.002, so that the terms after the fourth are below 1e-26.
fn damped_density(point: f64, tilt: f64) -> f64 {
    let (factor, exponent) = if point > 1.0 / TAU {
        (TAU, -0.5 * PI * PI * point)
    } else if point > 1e-5 {
        (1.0 / (point * (TAU * point).sqrt()), -0.125 / point)
    } else {
        return 0.0;
    };
    let nome = (8.0 * exponent).exp();
    let cube = nome.powi(3);
    let series = 1.0 - 3.0 * nome + cube * (5.0 - 7.0 * cube);
    factor * (exponent - 0.5 * tilt * tilt * point).exp() * series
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_table_brackets_its_density() {
        for place in 0..TABLE_COUNT {
            let table = Table::at(place);
            let density = |point| table.normaliser * damped_density(point, grid_tilt(place));
            table.strips.assert_brackets(density);
        }
    }

    #[test]
    fn the_density_has_the_known_laplace_transform() {
        for tilt in [0.0_f64, 1.0, 15.0] {
            let density = |step| damped_density(f64::from(step) * 2e-4, tilt);
            let integral = 2e-4 * (0..50_000).map(density).sum::<f64>();
            assert!((integral * (0.5 * tilt).cosh() - 1.0).abs() < 1e-12, "{tilt}: {integral}");
        }
    }
}
