//! A regression's data, from which each model gathers its working rows.

use crate::data::Scaling;
use crate::linalg::Tiles;
use crate::{Error, Result};
use std::ops::Range;

/// The data as the user gave them.
#[derive(Clone)]
pub struct Observations<'a> {
    /// Column by column, with as many rows as `response`.
    pub design: &'a [f64],
    /// For a binary model, the number of successes.
    pub response: &'a [f64],
    pub trials: Option<&'a [f64]>,
    /// Whole numbers: how often each row was observed.
    pub weights: Option<&'a [f64]>,
    pub offset: Option<&'a [f64]>,
    pub scaling: Scaling,
    /// The rows to use: all of them, or one worker's share.
    pub rows: Range<usize>,
}

impl Observations<'_> {
    pub(super) fn check(&self, prior_size: usize) -> Result<()> {
        let (rows, columns) = (self.response.len(), self.scaling.columns());
        let vectors = [self.trials, self.weights, self.offset];
        let consistent = self.design.len() == rows * columns
            && vectors.iter().flatten().all(|vector| vector.len() == rows)
            && self.rows.end <= rows.min(u32::MAX as usize)
            && prior_size == columns
            && columns > 0;
        consistent
            .then_some(())
            .ok_or_else(|| Error::input("The sizes of the data and the prior disagree."))
    }

    pub(super) fn entry(&self, row: usize, column: usize) -> f64 {
        self.design[row + column * self.response.len()]
    }

    pub(super) fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    /// Working rows: row `sources[i]` of the design times `factors[i]`.
    pub(super) fn gather(&self, sources: &[u32], factors: &[f64]) -> Tiles {
        Tiles::from_fn(sources.len(), self.scaling.columns(), |row, column| {
            factors[row] * self.scaling.entry(column, self.entry(sources[row] as usize, column))
        })
    }
}
