//! The storage of sparse [`Columns`](super::columns::Columns).

use crate::data::Observations;
use crate::family::Source;
use crate::linalg::axpy;

/// A working column is the stored one less its `shift`, so centring keeps it sparse.
pub struct SparseColumns {
    pub rows: usize,
    pub by_column: Compressed,
    /// The same entries row by row; empty unless X'WX is wanted.
    by_row: Compressed,
    pub shifts: Vec<f64>,
}

#[derive(Default)]
pub struct Compressed {
    ends: Vec<usize>,
    indices: Vec<u32>,
    pub values: Vec<f64>,
}

impl Compressed {
    #[inline]
    pub fn line(&self, index: usize) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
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

impl SparseColumns {
    pub fn new(
        data: &Observations,
        sources: &[Source],
        columns: &[usize],
        with_gram: bool,
    ) -> Self {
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

    pub fn gram_add(&self, weights: &[f64], lower: &mut [f64]) {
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
