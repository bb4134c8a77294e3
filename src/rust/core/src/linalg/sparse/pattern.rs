//! Where a symmetric matrix has entries.

use super::Edge;
use std::ops::Range;

/// The mean entries below which columns are short.
const SHORT_COLUMN: usize = 4;

/// The whole diagonal and some entries below it. A matrix of this pattern is a slice that holds the
/// diagonal and then the other entries, column by column.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub(super) starts: Vec<usize>,
    /// The row and the column of each entry below the diagonal.
    pub(super) rows: Vec<u32>,
    pub(super) columns: Vec<u32>,
    /// The columns in runs, within which no entry links two.
    runs: Vec<Range<usize>>,
}

impl Pattern {
    /// Edges may repeat, and those on the diagonal add nothing.
    pub fn new(size: usize, mut edges: Vec<Edge>) -> Self {
        edges.retain(|(first, second)| first != second);
        edges.iter_mut().for_each(|edge| *edge = (edge.0.min(edge.1), edge.0.max(edge.1)));
        edges.sort_unstable();
        edges.dedup();
        let mut starts = vec![0; size + 1];
        edges.iter().for_each(|&(column, _)| starts[column as usize + 1] += 1);
        (0..size).for_each(|column| starts[column + 1] += starts[column]);
        let (columns, rows): (_, Vec<u32>) = edges.into_iter().unzip();
        let (mut runs, mut start, mut end) = (Vec::new(), 0, size);
        for column in 0..size {
            if starts[column] < starts[column + 1] {
                end = end.min(rows[starts[column]] as usize);
            }
            if column + 1 == end {
                runs.push(start..end);
                (start, end) = (end, size);
            }
        }
        Self { starts, rows, columns, runs }
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The length of a slice of values.
    pub fn slots(&self) -> usize {
        self.size() + self.rows.len()
    }

    pub fn is_diagonal(&self) -> bool {
        self.rows.is_empty()
    }

    /// A column's share of the entries below the diagonal.
    #[inline]
    pub(super) fn span(&self, column: usize) -> Range<usize> {
        self.starts[column]..self.starts[column + 1]
    }

    /// The same for several columns.
    #[inline]
    pub(super) fn spans(&self, columns: &Range<usize>) -> Range<usize> {
        self.starts[columns.start]..self.starts[columns.end]
    }

    /// The rows and values of a column's entries among those `below` the diagonal.
    #[inline]
    pub(super) fn column<'a>(
        &'a self,
        column: usize,
        below: &'a [f64],
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        let span = self.span(column);
        self.rows[span.clone()].iter().zip(&below[span]).map(|(&row, &value)| (row as usize, value))
    }

    /// The row, column and value of all those in some `columns`. The end of a short column cannot be
    /// foreseen, so one loop over many such is quicker than a loop for each.
    #[inline]
    pub(super) fn in_columns<'a>(
        &'a self,
        columns: &Range<usize>,
        below: &'a [f64],
    ) -> impl Iterator<Item = (usize, usize, f64)> + 'a {
        let span = self.spans(columns);
        let places = self.rows[span.clone()].iter().zip(&self.columns[span.clone()]);
        places.zip(&below[span]).map(|((&row, &at), &entry)| (row as usize, at as usize, entry))
    }

    /// Where the value of an entry is kept. The entry must be in the pattern.
    pub fn slot(&self, first: usize, second: usize) -> usize {
        if first == second {
            return first;
        }
        let (span, row) = (self.span(first.min(second)), first.max(second));
        self.size() + span.start + self.rows[span].partition_point(|&other| (other as usize) < row)
    }

    /// The row and column of every slot, in order.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let below = self.rows.iter().zip(&self.columns).map(|(&a, &b)| (a as usize, b as usize));
        (0..self.size()).map(|index| (index, index)).chain(below)
    }

    /// `x'A x`.
    pub fn quadratic_form(&self, matrix: &[f64], x: &[f64]) -> f64 {
        let (diagonal, below) = matrix.split_at(self.size());
        let own = sum_by(x.len(), |at| diagonal[at] * x[at] * x[at]);
        let (rows, columns) = (&self.rows[..below.len()], &self.columns[..below.len()]);
        let term = |at: usize| below[at] * x[rows[at] as usize] * x[columns[at] as usize];
        own + 2.0 * sum_by(below.len(), term)
    }

    /// `out += A x`.
    pub fn multiply_add(&self, matrix: &[f64], x: &[f64], out: &mut [f64]) {
        let (diagonal, below) = matrix.split_at(self.size());
        out.iter_mut().zip(diagonal.iter().zip(x)).for_each(|(out, (entry, x))| *out += entry * x);
        if below.len() < SHORT_COLUMN * self.size() {
            for (row, column, entry) in self.in_columns(&(0..self.size()), below) {
                out[row] += entry * x[column];
                out[column] += entry * x[row];
            }
            return;
        }
        for column in 0..self.size() {
            let mut sum = 0.0;
            for (row, entry) in self.column(column, below) {
                sum += entry * x[row];
                out[row] += entry * x[column];
            }
            out[column] += sum;
        }
    }

    /// One Gauss-Seidel pass: in turn, `x[j]` becomes `update(j, x[j], sum)`, where `sum` is that
    /// of `A[j, k] x[k]` over all other k.
    pub fn relax(
        &self,
        matrix: &[f64],
        x: &mut [f64],
        scratch: &mut [f64],
        mut update: impl FnMut(usize, f64, f64) -> f64,
    ) {
        let below = &matrix[self.size()..];
        scratch.fill(0.0);
        for run in &self.runs {
            let span = self.spans(run);
            if span.len() >= SHORT_COLUMN * run.len() || run.len() < SHORT_COLUMN {
                for column in run.clone() {
                    let later: f64 =
                        self.column(column, below).map(|(row, entry)| entry * x[row]).sum();
                    let value = update(column, x[column], scratch[column] + later);
                    x[column] = value;
                    self.column(column, below)
                        .for_each(|(row, entry)| scratch[row] += entry * value);
                }
                continue;
            }
            let entries = || self.in_columns(run, below);
            entries().for_each(|(row, column, entry)| scratch[column] += entry * x[row]);
            for (column, (x, &sum)) in
                run.clone().zip(x[run.clone()].iter_mut().zip(&scratch[run.clone()]))
            {
                *x = update(column, *x, sum);
            }
            entries().for_each(|(row, column, entry)| scratch[row] += entry * x[column]);
        }
    }
}

/// Four sums side by side, so that none waits for its last addition.
#[inline(always)]
fn sum_by(count: usize, term: impl Fn(usize) -> f64) -> f64 {
    let (mut sums, whole) = ([0.0; 4], count - count % 4);
    for start in (0..whole).step_by(4) {
        sums.iter_mut().zip(start..).for_each(|(sum, at)| *sum += term(at));
    }
    sums.iter().sum::<f64>() + (whole..count).map(term).sum::<f64>()
}
