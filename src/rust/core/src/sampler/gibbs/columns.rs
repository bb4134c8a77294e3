//! Columns of the design on the working rows and scale, dense or sparse.

use super::sparse_columns::SparseColumns;
use crate::data::Observations;
use crate::family::Source;
use crate::linalg::dispatch::vectorize;
use crate::linalg::lanes::Lanes;
use crate::linalg::{axpy, Bundles, GramScratch, Tiles};
use pulp::Simd;

/// The share of non-zeros from which dense kernels are quicker than sparse ones.
const DENSE_SHARE: f64 = 0.25;

pub enum Columns {
    /// With a bundled copy, where that makes products quicker.
    Dense(Tiles, Option<Bundles>),
    Sparse(Box<SparseColumns>),
}

/// The entries that the host stores for a column.
pub(super) fn stored_entries(data: &Observations, column: usize) -> usize {
    data.sparse_column(column).map_or(data.y.len(), |(rows, _)| rows.len())
}

impl Columns {
    /// `with_gram` says whether [`Self::gram_add`] will be called.
    pub fn new(
        data: &Observations,
        sources: &[Source],
        columns: &[usize],
        with_gram: bool,
    ) -> Self {
        let entries: usize = columns.iter().map(|&column| stored_entries(data, column)).sum();
        if (entries as f64) < DENSE_SHARE * (columns.len() * data.y.len()) as f64 {
            return Self::Sparse(Box::new(SparseColumns::new(data, sources, columns, with_gram)));
        }
        let entry = |row: usize, index: usize| data.working_entry(sources[row].0, columns[index]);
        let tiles = Tiles::from_fn(sources.len(), columns.len(), entry);
        let bundles = Bundles::new(&tiles);
        Self::Dense(tiles, bundles)
    }

    /// The work of one pass.
    pub fn entries(&self) -> usize {
        match self {
            Self::Dense(tiles, _) => tiles.rows() * tiles.columns(),
            Self::Sparse(sparse) => sparse.rows + sparse.by_column.values.len(),
        }
    }

    /// `out += X coefficients`.
    pub fn multiply_add(&self, coefficients: &[f64], out: &mut [f64]) {
        let moving = coefficients.iter().enumerate().filter(|(_, &value)| value != 0.0);
        match self {
            Self::Dense(tiles, Some(bundles)) if moving.clone().count() >= bundles.passes => {
                bundles.multiply_add(tiles, coefficients, out);
            }
            Self::Dense(tiles, _) if 2 * moving.clone().count() >= coefficients.len() => {
                tiles.multiply_add(coefficients, out);
            }
            _ => {
                let mut shift = 0.0;
                for (column, &value) in moving {
                    self.add_stored(column, value, out);
                    shift += value * self.shift(column);
                }
                out.iter_mut().for_each(|out| *out -= shift);
            }
        }
    }

    /// `out += X' by_row`.
    pub fn transpose_multiply_add(&self, by_row: &[f64], out: &mut [f64]) {
        match self {
            Self::Dense(tiles, Some(bundles)) => bundles.transpose_multiply_add(tiles, by_row, out),
            Self::Dense(tiles, _) => tiles.transpose_multiply_add(by_row, out),
            Self::Sparse(sparse) => {
                let total: f64 = by_row.iter().sum();
                for (column, (out, shift)) in out.iter_mut().zip(&sparse.shifts).enumerate() {
                    let products = sparse.by_column.line(column).map(|(row, x)| x * by_row[row]);
                    *out += products.sum::<f64>() - shift * total;
                }
            }
        }
    }

    /// `lower += X' diag(weights) X`. The first call fills `scratch`.
    pub fn gram_add(&self, weights: &[f64], lower: &mut [f64], scratch: &mut Option<GramScratch>) {
        match self {
            Self::Dense(tiles, _) => {
                let scratch = scratch.get_or_insert_with(|| GramScratch::new(tiles));
                tiles.gram_add(weights, lower, scratch);
            }
            Self::Sparse(sparse) => sparse.gram_add(weights, lower),
        }
    }

    /// What a working column is less than the stored one.
    pub fn shift(&self, column: usize) -> f64 {
        match self {
            Self::Dense(..) => 0.0,
            Self::Sparse(sparse) => sparse.shifts[column],
        }
    }

    /// The rows in which a sparse column has entries.
    pub fn support(&self, column: usize) -> Option<impl Iterator<Item = usize> + Clone + '_> {
        let Self::Sparse(sparse) = self else { return None };
        Some(sparse.by_column.line(column).map(|(row, _)| row))
    }

    /// x'v, x'w and x'Wx for a stored column x.
    pub fn sums(&self, column: usize, by_row: &[f64], weights: &[f64]) -> [f64; 3] {
        let add = |sums: [f64; 3], more: [f64; 3]| [0, 1, 2].map(|at| sums[at] + more[at]);
        match self {
            Self::Dense(tiles, _) => {
                vectorize!(|simd| dense_sums(simd, tiles, column, [by_row, weights]))
            }
            Self::Sparse(sparse) => {
                let terms = |(row, x): (usize, f64)| {
                    [x * by_row[row], x * weights[row], x * x * weights[row]]
                };
                sparse.by_column.line(column).map(terms).fold([0.0; 3], add)
            }
        }
    }

    /// `out += factor x` for a stored column x.
    pub fn add_stored(&self, column: usize, factor: f64, out: &mut [f64]) {
        match self {
            Self::Dense(tiles, _) => {
                tiles
                    .iter()
                    .for_each(|tile| axpy(factor, tile.column(column), &mut out[tile.range()]));
            }
            Self::Sparse(sparse) => {
                sparse.by_column.line(column).for_each(|(row, x)| out[row] += factor * x);
            }
        }
    }

    /// `out += factor W x` for a stored column x.
    pub fn add_weighted(&self, column: usize, factor: f64, weights: &[f64], out: &mut [f64]) {
        match self {
            Self::Dense(tiles, _) => vectorize!(|_simd| for tile in tiles.iter() {
                let products = tile.column(column).iter().zip(&weights[tile.range()]);
                for (out, (x, weight)) in out[tile.range()].iter_mut().zip(products) {
                    *out += factor * x * weight;
                }
            }),
            Self::Sparse(sparse) => {
                sparse
                    .by_column
                    .line(column)
                    .for_each(|(row, x)| out[row] += factor * x * weights[row]);
            }
        }
    }

    /// Writes W x for a working column x.
    pub fn write_weighted(&self, column: usize, weights: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        if self.shift(column) != 0.0 {
            axpy(-self.shift(column), weights, out);
        }
        self.add_weighted(column, 1.0, weights, out);
    }

    /// 1'Wx and x'Wx for a working column x, given the sum of the weights.
    pub fn moments(&self, column: usize, weights: &[f64], total: f64) -> [f64; 2] {
        let ([_, sum, squares], shift) = (self.sums(column, weights, weights), self.shift(column));
        [sum - shift * total, (squares - shift * (2.0 * sum - shift * total)).max(0.0)]
    }
}

#[inline(always)]
fn dense_sums<S: Simd>(simd: S, tiles: &Tiles, column: usize, vectors: [&[f64]; 2]) -> [f64; 3] {
    let mut sums = [Lanes::<S>::splat(simd, 0.0); 3];
    for tile in tiles.iter() {
        let [x, v, w] = [tile.column(column), &vectors[0][tile.range()], &vectors[1][tile.range()]];
        let step = S::F64_LANES;
        let whole = x.chunks_exact(step).zip(v.chunks_exact(step)).zip(w.chunks_exact(step));
        for ((x, v), w) in whole {
            add_products(simd, [x, v, w], &mut sums);
        }
        let done = x.len() / step * step;
        if done < x.len() {
            add_products(simd, [&x[done..], &v[done..], &w[done..]], &mut sums);
        }
    }
    [sums[0].sum(), sums[1].sum(), sums[2].sum()]
}

#[inline(always)]
fn add_products<S: Simd>(simd: S, [x, v, w]: [&[f64]; 3], sums: &mut [Lanes<S>; 3]) {
    let x = Lanes::<S>::load(simd, x);
    let weighted = x * Lanes::load(simd, w);
    sums[0] = x.mul_add(Lanes::load(simd, v), sums[0]);
    sums[1] = sums[1] + weighted;
    sums[2] = x.mul_add(weighted, sums[2]);
}
