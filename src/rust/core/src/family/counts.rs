//! What the families of counts share.

use super::elementary::ln;
use super::kernel::Row;
use super::summaries;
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

/// y eta, less y log y if the counts are `LARGE`, which costs a logarithm and keeps the sum small.
#[inline(always)]
pub fn linear_term<S: Simd, const N: usize, const LARGE: bool>(row: Row<S, N>) -> Lanes<S, N> {
    if LARGE {
        row.y * (row.eta - ln(row.y.below(1.0).select(1.0, row.y)))
    } else {
        row.y * row.eta
    }
}
