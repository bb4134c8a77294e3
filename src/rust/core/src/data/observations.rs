//! The user's rows, borrowed from the host. Every sampler gathers its working rows from these.

use super::Scaling;
use crate::{Error, Result};
use std::ops::Range;

/// A design matrix as the host stores it, column by column.
#[derive(Clone, Copy)]
pub enum Matrix<'a> {
    Dense(&'a [f64]),
    /// Whole numbers, such as the counts of an allele.
    Integers(&'a [i32]),
    Bytes(&'a [u8]),
    /// Column `j` holds the entries `starts[j]..starts[j + 1]`, in rising order of their `rows`.
    Sparse {
        starts: &'a [i32],
        rows: &'a [i32],
        values: &'a [f64],
    },
}

#[derive(Clone)]
pub struct Observations<'a> {
    pub x: Matrix<'a>,
    pub scaling: Scaling,
    /// Whether the first column is the intercept's.
    pub intercept: bool,
    /// A number, a count of successes, a category counted from 0, or the lower end of an interval.
    pub y: &'a [f64],
    /// The upper ends, if any response is censored. An exact response has two equal ends.
    pub upper: Option<&'a [f64]>,
    /// `None` if all are 1, and likewise the weights.
    pub trials: Option<&'a [f64]>,
    /// The power to which each row's likelihood is raised.
    pub weights: Option<&'a [f64]>,
    pub offset: Option<&'a [f64]>,
    /// The rows to use: all of them, or one worker's share.
    pub rows: Range<usize>,
}

impl<'a> Observations<'a> {
    /// All rows of a dense design, unscaled and unweighted.
    pub fn dense(x: &'a [f64], y: &'a [f64]) -> Self {
        Self {
            x: Matrix::Dense(x),
            scaling: Scaling::identity(x.len() / y.len().max(1)),
            intercept: false,
            y,
            upper: None,
            trials: None,
            weights: None,
            offset: None,
            rows: 0..y.len(),
        }
    }

    /// Fails unless the parts have matching sizes, on which the other methods rely.
    pub fn check(&self) -> Result<()> {
        let (length, columns) = (self.y.len(), self.columns());
        let design_fits = match self.x {
            Matrix::Dense(values) => values.len() == length * columns,
            Matrix::Integers(values) => values.len() == length * columns,
            Matrix::Bytes(values) => values.len() == length * columns,
            Matrix::Sparse { starts, rows, values } => {
                starts.len() == columns + 1
                    && starts[0] == 0
                    && starts.is_sorted()
                    && [rows.len(), values.len()] == [starts[columns] as usize; 2]
                    && rows.iter().all(|&row| (row as usize) < length)
            }
        };
        let vectors = [self.upper, self.trials, self.weights, self.offset];
        let fits = design_fits
            && self.scaling.center.len() == columns
            && vectors.iter().flatten().all(|vector| vector.len() == length)
            && self.rows.end <= length.min(u32::MAX as usize);
        fits.then_some(()).ok_or_else(|| Error::input("The parts of the data do not fit together."))
    }

    pub fn columns(&self) -> usize {
        self.scaling.columns()
    }

    pub fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    pub fn trials(&self, row: usize) -> f64 {
        self.trials.map_or(1.0, |trials| trials[row])
    }

    pub fn offset(&self, row: usize) -> f64 {
        self.offset.map_or(0.0, |offset| offset[row])
    }

    pub fn has_whole_weights(&self) -> bool {
        self.weights.is_none_or(|weights| weights.iter().all(|weight| weight.fract() == 0.0))
    }

    /// The rows in use that have a positive weight, each with that weight.
    pub fn counted(&self) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.rows.clone().map(|row| (row, self.weight(row))).filter(|&(_, weight)| weight > 0.0)
    }

    /// An entry of the design on the user's scale.
    #[inline]
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        match self.x {
            Matrix::Dense(values) => values[row + column * self.y.len()],
            Matrix::Integers(values) => f64::from(values[row + column * self.y.len()]),
            Matrix::Bytes(values) => f64::from(values[row + column * self.y.len()]),
            Matrix::Sparse { .. } => self.sparse_column(column).map_or(0.0, |(rows, values)| {
                rows.binary_search(&(row as i32)).map_or(0.0, |position| values[position])
            }),
        }
    }

    /// An entry of the design on the working scale.
    #[inline]
    pub fn working_entry(&self, row: usize, column: usize) -> f64 {
        self.scaling.entry(column, self.entry(row, column))
    }

    /// Calls `visit(row, value)` for the stored entries of a column that lie in these `rows`.
    #[inline]
    pub fn visit_column(
        &self,
        column: usize,
        rows: Range<usize>,
        mut visit: impl FnMut(usize, f64),
    ) {
        let Some((stored, values)) = self.sparse_column(column) else {
            return rows.for_each(|row| visit(row, self.entry(row, column)));
        };
        let place = |limit| stored.partition_point(|&row| (row as usize) < limit);
        for entry in place(rows.start)..place(rows.end) {
            visit(stored[entry] as usize, values[entry]);
        }
    }

    /// The rows and values of a column's stored entries, if the design is sparse.
    pub fn sparse_column(&self, column: usize) -> Option<(&'a [i32], &'a [f64])> {
        let Matrix::Sparse { starts, rows, values } = self.x else { return None };
        let span = starts[column] as usize..starts[column + 1] as usize;
        Some((&rows[span.clone()], &values[span]))
    }
}
