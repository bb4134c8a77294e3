//! Cholesky factors of many matrices of one pattern.

use super::{Elimination, Pattern};
use crate::job::Job;
use crate::linalg::axpy;
use crate::linalg::dispatch::vectorize;
use crate::Result;
use std::ops::Range;

/// Consecutive rows from which a vector kernel beats a scattered loop.
const LEAST_RUN: usize = 16;

/// L in A = LL', in the order of its [`Elimination`].
pub struct SparseCholesky<'a> {
    plan: &'a Elimination,
    /// L, with the reciprocals of its diagonal.
    values: Vec<f64>,
    column: Vec<f64>,
}

impl<'a> SparseCholesky<'a> {
    pub fn new(plan: &'a Elimination) -> Self {
        Self { plan, values: vec![0.0; plan.pattern.slots()], column: vec![0.0; plan.order.len()] }
    }

    /// Factors the matrix that `fill` writes, and says whether it was positive definite.
    pub fn factor(&mut self, fill: impl FnOnce(&mut [f64]), job: &Job) -> Result<bool> {
        fill(&mut self.values);
        let Elimination { pattern, by_row, row_starts, layers, .. } = self.plan;
        let (size, values) = (pattern.size(), &mut self.values[..]);
        for layer in layers {
            job.check()?;
            let (diagonal, below) = values.split_at_mut(size);
            vectorize!(|_simd| invert_roots(&mut diagonal[layer.columns.clone()]));
            let span = pattern.spans(&layer.columns);
            let entries = below[span.clone()].iter_mut().zip(&pattern.columns[span]);
            entries.for_each(|(entry, &at)| *entry *= diagonal[at as usize]);
            for &[slot, first, second] in &layer.updates {
                values[slot as usize] -= values[first as usize] * values[second as usize];
            }
        }
        let (diagonal, below) = values.split_at_mut(size);
        for (index, slot) in diagonal.iter_mut().enumerate().skip(self.plan.layered()) {
            job.check()?;
            pattern.column(index, below).for_each(|(row, entry)| self.column[row] = entry);
            let mut pivot = *slot;
            for &(at, end) in &by_row[row_starts[index]..row_starts[index + 1]] {
                let (entry, rest) = (below[at as usize], at as usize + 1..end as usize);
                pivot -= entry * entry;
                if !rest.is_empty() {
                    scatter(-entry, &pattern.rows[rest.clone()], &below[rest], &mut self.column);
                }
            }
            *slot = pivot.sqrt().recip();
            for at in pattern.span(index) {
                below[at] = self.column[pattern.rows[at] as usize] * *slot;
            }
        }
        Ok(diagonal.iter().fold(true, |good, &entry| good & (entry > 0.0) & (entry < f64::MAX)))
    }

    /// The pattern, the columns in no layer, the diagonal's reciprocals and the entries below it.
    fn parts(&self) -> (&Pattern, Range<usize>, &[f64], &[f64]) {
        let (reciprocals, below) = self.values.split_at(self.column.len());
        (&self.plan.pattern, self.plan.layered()..reciprocals.len(), reciprocals, below)
    }

    /// The columns of each layer, with the reciprocals on their diagonal.
    fn layers(&self) -> impl DoubleEndedIterator<Item = (Range<usize>, &[f64])> {
        self.plan.layers.iter().map(|it| (it.columns.clone(), &self.values[it.columns.clone()]))
    }

    /// The row, column and value of each entry below the diagonal in some `columns`.
    fn below(&self, columns: &Range<usize>) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.plan.pattern.in_columns(columns, self.parts().3)
    }

    /// Replaces v by L^-1 v.
    pub fn solve_lower(&self, v: &mut [f64]) {
        for (columns, reciprocals) in self.layers() {
            v[columns.clone()].iter_mut().zip(reciprocals).for_each(|(v, factor)| *v *= factor);
            self.below(&columns).for_each(|(row, column, entry)| v[row] -= entry * v[column]);
        }
        let (pattern, rest, reciprocals, below) = self.parts();
        for index in rest {
            v[index] *= reciprocals[index];
            let span = pattern.span(index);
            scatter(-v[index], &pattern.rows[span.clone()], &below[span], v);
        }
    }

    /// Replaces v by L^-T v.
    pub fn solve_upper(&self, v: &mut [f64]) {
        let (pattern, rest, reciprocals, below) = self.parts();
        for index in rest.rev() {
            let sum: f64 = pattern.column(index, below).map(|(row, entry)| entry * v[row]).sum();
            v[index] = (v[index] - sum) * reciprocals[index];
        }
        for (columns, reciprocals) in self.layers().rev() {
            self.below(&columns).for_each(|(row, column, entry)| v[column] -= entry * v[row]);
            v[columns].iter_mut().zip(reciprocals).for_each(|(v, factor)| *v *= factor);
        }
    }

    /// Replaces v by L'v.
    pub fn multiply_upper(&self, v: &mut [f64]) {
        for (columns, reciprocals) in self.layers() {
            v[columns.clone()].iter_mut().zip(reciprocals).for_each(|(v, factor)| *v /= factor);
            self.below(&columns).for_each(|(row, column, entry)| v[column] += entry * v[row]);
        }
        let (pattern, rest, reciprocals, below) = self.parts();
        for index in rest {
            let sum: f64 = pattern.column(index, below).map(|(row, entry)| entry * v[row]).sum();
            v[index] = v[index] / reciprocals[index] + sum;
        }
    }

    /// The log determinant of LL'.
    pub fn log_determinant(&self) -> f64 {
        // One logarithm serves many factors unless their product leaves the range of doubles.
        let log_product = |chunk: &[f64]| match chunk.iter().product::<f64>() {
            product if product.is_normal() => product.ln(),
            _ => chunk.iter().map(|value| value.ln()).sum(),
        };
        -2.0 * self.parts().2.chunks(16).map(log_product).sum::<f64>()
    }
}

#[inline(always)]
fn invert_roots(values: &mut [f64]) {
    for value in values {
        *value = value.sqrt().recip();
    }
}

/// `out[rows] += scale * values`, for increasing rows.
#[inline]
fn scatter(scale: f64, rows: &[u32], values: &[f64], out: &mut [f64]) {
    let count = rows.len();
    if count >= LEAST_RUN && (rows[count - 1] - rows[0]) as usize == count - 1 {
        axpy(scale, values, &mut out[rows[0] as usize..][..count]);
    } else {
        rows.iter().zip(values).for_each(|(&row, value)| out[row as usize] += scale * value);
    }
}
