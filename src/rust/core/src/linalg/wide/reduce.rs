//! Rotations of the rows of a least-squares problem that leave as many rows as its rank.
//!
//! They never square the data, so a residual far smaller than the response keeps its digits.

use crate::job::Job;
use crate::linalg::{axpy, dot, norm};
use crate::Result;

/// Rows folded into the triangle at a time.
const BLOCK_ROWS: usize = 256;
/// The share of a column's length below which what earlier columns leave of it counts as nothing.
const RANK_TOLERANCE: f64 = 1e-9;

/// The map `I - weight v v'` with `v = (lead, tail)` that sends `(head, tail)` to `(image, 0)`.
#[derive(Clone, Copy)]
struct Reflection {
    lead: f64,
    weight: f64,
    image: f64,
}

impl Reflection {
    fn new(head: f64, tail: &[f64]) -> Self {
        let length = (head * head + dot(tail, tail)).sqrt();
        let image = -length.copysign(head);
        let product = length * (length + head.abs());
        let weight = if product >= f64::MIN_POSITIVE { 1.0 / product } else { 0.0 };
        Self { lead: head - image, weight, image }
    }

    fn apply(&self, direction: &[f64], head: &mut f64, tail: &mut [f64]) {
        let step = -self.weight * (self.lead * *head + dot(direction, tail));
        *head += step * self.lead;
        axpy(step, direction, tail);
    }
}

/// The square upper triangular `R` with `R'R = A'A`, where `read(first_row, column, out)` copies a
/// stretch of a column of `A`.
pub fn triangle(
    rows: usize,
    columns: usize,
    read: impl Fn(usize, usize, &mut [f64]),
    job: &Job,
) -> Result<Vec<f64>> {
    let mut upper = vec![0.0; columns * columns];
    let mut storage = super::Aligned::zeros(BLOCK_ROWS * columns);
    for first in (0..rows).step_by(BLOCK_ROWS) {
        let height = BLOCK_ROWS.min(rows - first);
        let block = &mut storage[..height * columns];
        block.chunks_exact_mut(height).enumerate().for_each(|(index, out)| read(first, index, out));
        for pivot in 0..columns {
            job.check()?;
            let (direction, later) = block[pivot * height..].split_at_mut(height);
            let reflection = Reflection::new(upper[pivot * (columns + 1)], direction);
            upper[pivot * (columns + 1)] = reflection.image;
            for (column, tail) in (pivot + 1..).zip(later.chunks_exact_mut(height)) {
                reflection.apply(direction, &mut upper[column * columns + pivot], tail);
            }
        }
    }
    Ok(upper)
}

/// A rotation that gathers the span of the columns shown to it in the leading rows.
#[derive(Default)]
pub struct Reflections(Vec<(Reflection, Vec<f64>)>);

impl Reflections {
    pub fn rank(&self) -> usize {
        self.0.len()
    }

    pub fn rotate(&self, column: &mut [f64]) {
        for (row, (reflection, direction)) in self.0.iter().enumerate() {
            let (head, tail) = column[row..].split_at_mut(1);
            reflection.apply(direction, &mut head[0], tail);
        }
    }

    /// Extends the span by `column`, which it overwrites, and returns the share of its length that
    /// lay outside.
    pub fn absorb(&mut self, column: &mut [f64]) -> f64 {
        let length = norm(column);
        self.rotate(column);
        let Some((&head, tail)) = column[self.rank()..].split_first() else { return 0.0 };
        let reflection = Reflection::new(head, tail);
        if reflection.image.abs() <= RANK_TOLERANCE * length {
            return 0.0;
        }
        self.0.push((reflection, tail.to_vec()));
        reflection.image.abs() / length
    }
}
