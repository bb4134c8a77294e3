//! A constant matrix, cut by rows into tiles that fit the cache.

use super::{axpy, dot};
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Tiles {
    rows: usize,
    columns: usize,
    values: Vec<f64>,
}

/// Consecutive rows of [`Tiles`].
#[derive(Clone, Copy, Debug)]
pub struct Tile<'a> {
    start: usize,
    rows: usize,
    values: &'a [f64],
}

/// Working memory for `gram_add`.
#[derive(Clone, Debug)]
pub struct GramScratch(Vec<f64>);

impl GramScratch {
    pub fn new(tiles: &Tiles) -> Self {
        Self(vec![0.0; tiles.rows.min(Tiles::MAX_ROWS)])
    }
}

impl Tiles {
    pub const MAX_ROWS: usize = 256;

    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        for start in (0..rows).step_by(Self::MAX_ROWS) {
            for column in 0..columns {
                values.extend(
                    (start..rows.min(start + Self::MAX_ROWS)).map(|row| entry(row, column)),
                );
            }
        }
        Self { rows, columns, values }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of tiles.
    pub fn count(&self) -> usize {
        self.rows.div_ceil(Self::MAX_ROWS)
    }

    pub fn tile(&self, index: usize) -> Tile<'_> {
        let start = index * Self::MAX_ROWS;
        let rows = Self::MAX_ROWS.min(self.rows - start);
        Tile { start, rows, values: &self.values[start * self.columns..][..rows * self.columns] }
    }

    pub fn iter(&self) -> impl Iterator<Item = Tile<'_>> {
        (0..self.count()).map(|index| self.tile(index))
    }

    /// `out += X coefficients`.
    pub fn multiply_add(&self, coefficients: &[f64], out: &mut [f64]) {
        self.iter().for_each(|tile| tile.multiply_add(coefficients, &mut out[tile.range()]));
    }

    /// `out += X' vector`.
    pub fn transpose_multiply_add(&self, vector: &[f64], out: &mut [f64]) {
        self.iter().for_each(|tile| tile.transpose_multiply_add(&vector[tile.range()], out));
    }

    /// `lower += X' diag(weights) X`.
    pub fn gram_add(&self, weights: &[f64], lower: &mut [f64], scratch: &mut GramScratch) {
        self.iter().for_each(|tile| tile.gram_add(&weights[tile.range()], lower, scratch));
    }
}

impl<'a> Tile<'a> {
    /// The rows of the whole matrix that this tile holds.
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.rows
    }

    pub fn column(&self, column: usize) -> &'a [f64] {
        &self.values[column * self.rows..][..self.rows]
    }

    /// `out += X coefficients`.
    pub fn multiply_add(&self, coefficients: &[f64], out: &mut [f64]) {
        for (column, &coefficient) in self.values.chunks(self.rows).zip(coefficients) {
            axpy(coefficient, column, out);
        }
    }

    /// `out += X' vector`.
    pub fn transpose_multiply_add(&self, vector: &[f64], out: &mut [f64]) {
        for (column, out) in self.values.chunks(self.rows).zip(out) {
            *out += dot(column, vector);
        }
    }

    /// `lower += X' diag(weights) X`.
    pub fn gram_add(&self, weights: &[f64], lower: &mut [f64], scratch: &mut GramScratch) {
        let columns = self.values.len() / self.rows;
        for first in 0..columns {
            let weighted = self.column(first).iter().zip(weights).map(|(x, weight)| x * weight);
            scratch.0.iter_mut().zip(weighted).for_each(|(slot, value)| *slot = value);
            for second in first..columns {
                lower[first * columns + second] += dot(self.column(second), &scratch.0);
            }
        }
    }
}
