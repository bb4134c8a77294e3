//! Columns of the design on the working rows and scale, dense or sparse.

use crate::data::Observations;
use crate::family::Source;
use crate::linalg::dispatch::vectorize;
use crate::linalg::lanes::Lanes;
use crate::linalg::{axpy, GramScratch, Tiles};
use pulp::Simd;

/// The share of non-zeros from which dense kernels are quicker than sparse ones.
const DENSE_SHARE: f64 = 0.25;

pub enum Columns {
    Dense(Tiles),
    Sparse(Box<SparseColumns>),
}

/// A working column is the stored one less its `shift`, so centring keeps it sparse.
pub struct SparseColumns {
    rows: usize,
    by_column: Compressed,
    /// The same entries row by row; empty unless X'WX is wanted.
    by_row: Compressed,
    shifts: Vec<f64>,
}

#[derive(Default)]
struct Compressed {
    ends: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Compressed {
    #[inline]
    fn line(&self, index: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        let span = index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index];
        self.indices[span.clone()].iter().zip(&self.values[span]).map(|(&i, &v)| (i as usize, v))
    }

    fn transposed(&self, lines: usize) -> Self {
        let mut next = vec![0; lines + 1];
        self.indices.iter().for_each(|&index| next[index as usize + 1] += 1);
        (0..lines).for_each(|line| next[line + 1] += next[line]);
        let (mut indices, mut values) = (self.indices.clone(), self.values.clone());
        for line in 0..self.ends.len() {
            for (index, value) in self.line(line) {
                (indices[next[index]], values[next[index]]) = (line as u32, value);
                next[index] += 1;
            }
        }
        next.pop();
        Self { ends: next, indices, values }
    }
}

/// The entries that the host stores for a column.
pub(super) fn stored_entries(data: &Observations, column: usize) -> usize {
    data.sparse_column(column).map_or(data.y.len(), |(rows, _)| rows.len())
}

impl SparseColumns {
    fn new(data: &Observations, sources: &[Source], columns: &[usize], with_gram: bool) -> Self {
        let by_source = Compressed {
            ends: (1..=sources.len()).collect(),
            indices: sources.iter().map(|&(row, _)| row as u32).collect(),
            values: vec![0.0; sources.len()],
        };
        let made_from = by_source.transposed(data.y.len());
        let (mut by_column, mut shifts) = (Compressed::default(), Vec::new());
        let mut entries: Vec<(usize, f64)> = Vec::new();
        for &column in columns {
            let (center, scale) = (data.scaling.center[column], data.scaling.scale[column]);
            entries.clear();
            match data.sparse_column(column).filter(|(rows, _)| 2 * rows.len() < data.y.len()) {
                Some((rows, values)) => {
                    for (&row, value) in rows.iter().zip(values) {
                        entries
                            .extend(made_from.line(row as usize).map(|at| (at.0, value / scale)));
                    }
                    entries.sort_unstable_by_key(|entry| entry.0);
                    shifts.push(center / scale);
                }
                // A full column may lie far from zero, where a shift would cost digits.
                None => {
                    let value = |&(row, _): &Source| data.working_entry(row, column);
                    entries.extend(sources.iter().map(value).enumerate());
                    shifts.push(0.0);
                }
            }
            by_column.indices.extend(entries.iter().map(|entry| entry.0 as u32));
            by_column.values.extend(entries.iter().map(|entry| entry.1));
            by_column.ends.push(by_column.values.len());
        }
        let by_row =
            if with_gram { by_column.transposed(sources.len()) } else { Default::default() };
        Self { rows: sources.len(), by_column, by_row, shifts }
    }

    fn gram_add(&self, weights: &[f64], lower: &mut [f64]) {
        let size = self.shifts.len();
        let mut sums = vec![0.0; size];
        for (row, weight) in weights.iter().enumerate() {
            let mut rest = self.by_row.line(row);
            while let Some((column, value)) = rest.clone().next() {
                let out = &mut lower[column * size..][..size];
                rest.clone().for_each(|(other, entry)| out[other] += weight * value * entry);
                sums[column] += weight * value;
                rest.next();
            }
        }
        let total: f64 = weights.iter().sum();
        for (column, (shift, sum)) in self.shifts.iter().zip(&sums).enumerate() {
            let out = &mut lower[column * size..][column..size];
            axpy(total * shift - sum, &self.shifts[column..], out);
            axpy(-shift, &sums[column..], out);
        }
    }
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
        Self::Dense(Tiles::from_fn(sources.len(), columns.len(), entry))
    }

    /// The work of one pass.
    pub fn entries(&self) -> usize {
        match self {
            Self::Dense(tiles) => tiles.rows() * tiles.columns(),
            Self::Sparse(sparse) => sparse.rows + sparse.by_column.values.len(),
        }
    }

    /// `out += X coefficients`.
    pub fn multiply_add(&self, coefficients: &[f64], out: &mut [f64]) {
        let moving = coefficients.iter().enumerate().filter(|(_, &value)| value != 0.0);
        match self {
            Self::Dense(tiles) if 2 * moving.clone().count() >= coefficients.len() => {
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
            Self::Dense(tiles) => tiles.transpose_multiply_add(by_row, out),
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
            Self::Dense(tiles) => {
                let scratch = scratch.get_or_insert_with(|| GramScratch::new(tiles));
                tiles.gram_add(weights, lower, scratch);
            }
            Self::Sparse(sparse) => sparse.gram_add(weights, lower),
        }
    }

    /// What a working column is less than the stored one.
    pub fn shift(&self, column: usize) -> f64 {
        match self {
            Self::Dense(_) => 0.0,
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
            Self::Dense(tiles) => {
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
            Self::Dense(tiles) => {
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
            Self::Dense(tiles) => vectorize!(|_simd| for tile in tiles.iter() {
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
