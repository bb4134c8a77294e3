//! Cholesky factors of many matrices of one pattern.

use super::ordering::minimum_degree;
use super::Pattern;
use crate::job::Job;
use crate::linalg::axpy;
use crate::linalg::dispatch::vectorize;
use crate::{Result, Stream};
use rand::seq::SliceRandom;

/// Consecutive rows from which a vector kernel beats a scattered loop.
const LEAST_RUN: usize = 16;
/// Leaves are shuffled within stretches that fit the fastest cache.
const SHUFFLED_LEAVES: usize = 1024;

/// The symbolic part of a factorisation: an order, and the pattern with all its fill in that order.
pub struct Elimination {
    /// The original index of each row of `pattern`.
    pub order: Vec<u32>,
    pub pattern: Pattern,
    /// For each entry below the diagonal, row by row: its index and the end of its column.
    by_row: Vec<(u32, u32)>,
    row_starts: Vec<usize>,
    /// So many columns depend on no other. They come first, and are worked on together: nested
    /// effects are mostly such.
    leaves: usize,
}

impl Elimination {
    /// `None` if one factorisation would take more than `budget` multiply-adds.
    pub fn within(graph: &Pattern, budget: f64, job: &Job) -> Result<Option<Self>> {
        let Some((mut order, mut edges)) = minimum_degree(graph, budget, job)? else {
            return Ok(None);
        };
        let size = order.len();
        let positions = |order: &[u32]| {
            let mut position = vec![0; size];
            order.iter().zip(0..).for_each(|(&node, index)| position[node as usize] = index);
            move |node: u32| position[node as usize]
        };
        let (position, mut depends) = (positions(&order), vec![false; size]);
        for &(first, second) in &edges {
            depends[order[position(first).max(position(second)) as usize] as usize] = true;
        }
        order.sort_by_key(|&node| depends[node as usize]);
        let leaves = depends.iter().filter(|&&depends| !depends).count();
        // Neighbouring leaves often update the same row, and each would wait for the last.
        let rng = &mut Stream::new(0).generator();
        if !edges.is_empty() {
            order[..leaves].chunks_mut(SHUFFLED_LEAVES).for_each(|stretch| stretch.shuffle(rng));
        }
        let position = positions(&order);
        edges.iter_mut().for_each(|edge| *edge = (position(edge.0), position(edge.1)));
        let pattern = Pattern::new(size, edges);
        let mut row_starts = vec![0; size + 1];
        pattern.rows.iter().for_each(|&row| row_starts[row as usize + 1] += 1);
        (0..size).for_each(|row| row_starts[row + 1] += row_starts[row]);
        let (mut next, mut by_row) = (row_starts.clone(), vec![(0, 0); pattern.rows.len()]);
        for (index, (row, column)) in pattern.entries().skip(size).enumerate() {
            by_row[next[row]] = (index as u32, pattern.span(column).end as u32);
            next[row] += 1;
        }
        Ok(Some(Self { order, pattern, by_row, row_starts, leaves }))
    }

    /// The column of each entry below a leaf.
    fn leaf_columns(&self) -> &[u32] {
        &self.pattern.columns[..self.pattern.starts[self.leaves]]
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
        let Elimination { pattern, by_row, row_starts, leaves, .. } = self.plan;
        let columns = self.plan.leaf_columns();
        let (diagonal, below) = self.values.split_at_mut(pattern.size());
        vectorize!(|_simd| invert_roots(&mut diagonal[..*leaves]));
        below.iter_mut().zip(columns).for_each(|(entry, &at)| *entry *= diagonal[at as usize]);
        for (index, slot) in diagonal.iter_mut().enumerate().skip(*leaves) {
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

    /// The pattern, the number of leaves, the diagonal's reciprocals and the entries below it.
    fn parts(&self) -> (&Pattern, usize, &[f64], &[f64]) {
        let (reciprocals, below) = self.values.split_at(self.column.len());
        (&self.plan.pattern, self.plan.leaves, reciprocals, below)
    }

    /// The row, column and value of each entry below a leaf.
    fn below_leaves(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let places = self.plan.pattern.rows.iter().zip(self.plan.leaf_columns());
        places.zip(self.parts().3).map(|((&row, &at), &entry)| (row as usize, at as usize, entry))
    }

    /// Replaces v by L^-1 v.
    pub fn solve_lower(&self, v: &mut [f64]) {
        let (pattern, leaves, reciprocals, below) = self.parts();
        v[..leaves].iter_mut().zip(reciprocals).for_each(|(v, reciprocal)| *v *= reciprocal);
        self.below_leaves().for_each(|(row, column, entry)| v[row] -= entry * v[column]);
        for (index, reciprocal) in reciprocals.iter().enumerate().skip(leaves) {
            v[index] *= reciprocal;
            let span = pattern.span(index);
            scatter(-v[index], &pattern.rows[span.clone()], &below[span], v);
        }
    }

    /// Replaces v by L^-T v.
    pub fn solve_upper(&self, v: &mut [f64]) {
        let (pattern, leaves, reciprocals, below) = self.parts();
        for index in (leaves..reciprocals.len()).rev() {
            let sum: f64 = pattern.column(index, below).map(|(row, entry)| entry * v[row]).sum();
            v[index] = (v[index] - sum) * reciprocals[index];
        }
        self.below_leaves().for_each(|(row, column, entry)| v[column] -= entry * v[row]);
        v[..leaves].iter_mut().zip(reciprocals).for_each(|(v, reciprocal)| *v *= reciprocal);
    }

    /// Replaces v by L'v.
    pub fn multiply_upper(&self, v: &mut [f64]) {
        let (pattern, leaves, reciprocals, below) = self.parts();
        v[..leaves].iter_mut().zip(reciprocals).for_each(|(v, reciprocal)| *v /= reciprocal);
        self.below_leaves().for_each(|(row, column, entry)| v[column] += entry * v[row]);
        for (index, reciprocal) in reciprocals.iter().enumerate().skip(leaves) {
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
