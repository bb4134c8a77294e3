//! Cholesky factors of many matrices of one pattern.

use super::ordering::minimum_degree;
use super::Pattern;
use crate::job::Job;
use crate::linalg::axpy;
use crate::Result;

/// Consecutive rows from which a vector kernel beats a scattered loop.
const LEAST_RUN: usize = 16;

/// The symbolic part of a factorisation: an order, and the pattern with all its fill in that order.
pub struct Elimination {
    /// The original index of each row of `pattern`.
    pub order: Vec<u32>,
    pub pattern: Pattern,
    /// For each entry below the diagonal, row by row: its index and the end of its column.
    by_row: Vec<(u32, u32)>,
    row_starts: Vec<usize>,
}

impl Elimination {
    /// `None` if one factorisation would take more than `budget` multiply-adds.
    pub fn within(graph: &Pattern, budget: f64, job: &Job) -> Result<Option<Self>> {
        let Some((order, mut edges)) = minimum_degree(graph, budget, job)? else {
            return Ok(None);
        };
        let size = order.len();
        let mut position = vec![0; size];
        order.iter().zip(0..).for_each(|(&node, index)| position[node as usize] = index);
        for edge in &mut edges {
            *edge = (position[edge.0 as usize], position[edge.1 as usize]);
        }
        let pattern = Pattern::new(size, edges);
        let mut row_starts = vec![0; size + 1];
        pattern.rows.iter().for_each(|&row| row_starts[row as usize + 1] += 1);
        (0..size).for_each(|row| row_starts[row + 1] += row_starts[row]);
        let (mut next, mut by_row) = (row_starts.clone(), vec![(0, 0); pattern.rows.len()]);
        for (index, (row, column)) in pattern.entries().skip(size).enumerate() {
            by_row[next[row]] = (index as u32, pattern.span(column).end as u32);
            next[row] += 1;
        }
        Ok(Some(Self { order, pattern, by_row, row_starts }))
    }
}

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
        let Elimination { pattern, by_row, row_starts, .. } = self.plan;
        let (diagonal, below) = self.values.split_at_mut(pattern.size());
        if pattern.is_diagonal() {
            diagonal.iter_mut().for_each(|entry| *entry = entry.sqrt().recip());
        } else {
            for (index, pivot) in diagonal.iter_mut().enumerate() {
                job.check()?;
                pattern.column(index, below).for_each(|(row, entry)| self.column[row] = entry);
                for &(at, end) in &by_row[row_starts[index]..row_starts[index + 1]] {
                    let (entry, rest) = (below[at as usize], at as usize + 1..end as usize);
                    *pivot -= entry * entry;
                    scatter(-entry, &pattern.rows[rest.clone()], &below[rest], &mut self.column);
                }
                *pivot = pivot.sqrt().recip();
                for at in pattern.span(index) {
                    below[at] = self.column[pattern.rows[at] as usize] * *pivot;
                }
            }
        }
        Ok(diagonal.iter().fold(true, |good, &entry| good & (entry > 0.0) & (entry < f64::MAX)))
    }

    fn parts(&self) -> (&Pattern, &[f64], &[f64]) {
        let (reciprocals, below) = self.values.split_at(self.column.len());
        (&self.plan.pattern, reciprocals, below)
    }

    /// Replaces v by L^-1 v.
    pub fn solve_lower(&self, v: &mut [f64]) {
        let (pattern, reciprocals, below) = self.parts();
        if pattern.is_diagonal() {
            return v.iter_mut().zip(reciprocals).for_each(|(v, reciprocal)| *v *= reciprocal);
        }
        for (index, reciprocal) in reciprocals.iter().enumerate() {
            v[index] *= reciprocal;
            let span = pattern.span(index);
            scatter(-v[index], &pattern.rows[span.clone()], &below[span], v);
        }
    }

    /// Replaces v by L^-T v.
    pub fn solve_upper(&self, v: &mut [f64]) {
        let (pattern, reciprocals, below) = self.parts();
        if pattern.is_diagonal() {
            return self.solve_lower(v);
        }
        for (index, reciprocal) in reciprocals.iter().enumerate().rev() {
            let sum: f64 = pattern.column(index, below).map(|(row, entry)| entry * v[row]).sum();
            v[index] = (v[index] - sum) * reciprocal;
        }
    }

    /// Replaces v by L'v.
    pub fn multiply_upper(&self, v: &mut [f64]) {
        let (pattern, reciprocals, below) = self.parts();
        if pattern.is_diagonal() {
            return v.iter_mut().zip(reciprocals).for_each(|(v, reciprocal)| *v /= reciprocal);
        }
        for (index, reciprocal) in reciprocals.iter().enumerate() {
            let sum: f64 = pattern.column(index, below).map(|(row, entry)| entry * v[row]).sum();
            v[index] = v[index] / reciprocal + sum;
        }
    }

    /// The log determinant of LL'.
    pub fn log_determinant(&self) -> f64 {
        // One logarithm serves many factors unless their product leaves the range of doubles.
        let log_product = |chunk: &[f64]| match chunk.iter().product::<f64>() {
            product if product.is_normal() => product.ln(),
            _ => chunk.iter().map(|value| value.ln()).sum(),
        };
        -2.0 * self.parts().1.chunks(16).map(log_product).sum::<f64>()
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
