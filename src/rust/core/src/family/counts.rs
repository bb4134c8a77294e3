//! What the families of counts share.

use super::elementary::ln;
use super::kernel::Row;
use super::{summaries, Rows};
use crate::data::Observations;
use crate::linalg::lanes::Lanes;
use crate::{Error, Result};
use pulp::Simd;

/// Up to this sum of the counts, the sum of y eta is rounded by less than 1e-8.
const MODERATE_TOTAL: f64 = 1e6;

pub struct Counts {
    /// The logarithm of the mean count at an offset of zero.
    pub intercept: f64,
    /// Whether each row's term must be taken relative to its value at a perfect fit.
    pub large: bool,
}

impl Counts {
    pub fn new(data: &Observations) -> Result<Self> {
        if !data.counted().all(|(row, _)| data.y[row] >= 0.0 && data.y[row].fract() == 0.0) {
            return Err(Error::input("Counts must be whole numbers that are not negative."));
        }
        let total = summaries::total(data, |row| data.y[row]);
        let intercept =
            data.counted().map(|(row, _)| data.offset(row)).reduce(f64::max).map(|top| {
                let exposure = summaries::total(data, |row| (data.offset(row) - top).exp());
                ((total + 0.5) / exposure).ln() - top
            });
        Ok(Self { intercept: intercept.unwrap_or(0.0), large: total > MODERATE_TOTAL })
    }
}

/// The distinct counts in rising order, each with the sum of its weights.
pub fn tabulate(weighted: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let mut pairs: Vec<_> = weighted.collect();
    pairs.sort_unstable_by(|first, second| first.0.total_cmp(&second.0));
    let runs = pairs.chunk_by(|first, second| first.0 == second.0);
    runs.map(|run| (run[0].0, run.iter().map(|pair| pair.1).sum())).collect()
}

/// The rows of such a table, for a kernel that takes the counts in place of eta.
pub fn table_rows(weights: &[f64]) -> Rows<'_> {
    Rows { stratum: 0, count: weights.len(), y: &[], upper: &[], weights: Some(weights) }
}

/// y eta, less y log y if the counts are `LARGE`, which costs a logarithm and keeps the sum small.
#[inline(always)]
pub fn linear_term<S: Simd, const N: usize, const LARGE: bool>(row: Row<S, N>) -> Lanes<S, N> {
    if LARGE {
        row.y * (row.eta - ln(row.y.below(1.0).select(1.0, row.y)))
    } else {
        row.y * row.eta
    }
}
