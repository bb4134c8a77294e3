//! The Cholesky factor of a dense precision matrix, and Gaussian draws from it.

use super::{axpy, dot};
use crate::{Error, Generator, Result};
use rand::Rng;

/// The lower triangular `L` of `A = L L'`.
#[derive(Clone, Debug)]
pub struct Cholesky {
    size: usize,
    values: Vec<f64>,
}

impl Cholesky {
    pub fn new(size: usize) -> Self {
        Self { size, values: vec![0.0; size * size] }
    }

    /// Factors the matrix whose lower triangle is in `lower`.
    pub fn factor(&mut self, lower: &[f64]) -> Result<()> {
        let size = self.size;
        self.values.copy_from_slice(lower);
        for index in 0..size {
            let (done, rest) = self.values.split_at_mut(index * size);
            let column = &mut rest[index..size];
            done.chunks(size).for_each(|earlier| axpy(-earlier[index], &earlier[index..], column));
            let root = column[0].sqrt();
            if !(root > 0.0 && root.is_finite()) {
                return Err(Error::numerical("A precision matrix is not positive definite."));
            }
            column.iter_mut().for_each(|value| *value /= root);
        }
        Ok(())
    }

    fn column(&self, index: usize) -> &[f64] {
        &self.values[index * self.size..][index..self.size]
    }

    /// Replaces `v` by `L^-1 v`.
    pub fn solve_lower(&self, vector: &mut [f64]) {
        for index in 0..self.size {
            vector[index] /= self.column(index)[0];
            axpy(-vector[index], &self.column(index)[1..], &mut vector[index + 1..]);
        }
    }

    /// Replaces `v` by `L'^-1 v`.
    pub fn solve_upper(&self, vector: &mut [f64]) {
        for index in (0..self.size).rev() {
            let column = self.column(index);
            vector[index] = (vector[index] - dot(&column[1..], &vector[index + 1..])) / column[0];
        }
    }

    /// Replaces `v` by `L v`.
    pub fn multiply_lower(&self, vector: &mut [f64]) {
        for index in (0..self.size).rev() {
            axpy(std::mem::take(&mut vector[index]), self.column(index), &mut vector[index..]);
        }
    }

    /// Replaces `v` by `L' v`.
    pub fn multiply_upper(&self, vector: &mut [f64]) {
        for index in 0..self.size {
            vector[index] = dot(self.column(index), &vector[index..]);
        }
    }

    /// The log determinant of `A`.
    pub fn log_determinant(&self) -> f64 {
        (0..self.size).map(|index| 2.0 * self.column(index)[0].ln()).sum()
    }

    /// Replaces `b` by a draw from `N(A^-1 b, A^-1)`, which is `L'^-1 (L^-1 b + z)`.
    pub fn draw(&self, linear: &mut [f64], rng: &mut Generator) {
        self.solve_lower(linear);
        linear
            .iter_mut()
            .for_each(|value| *value += rng.sample::<f64, _>(rand_distr::StandardNormal));
        self.solve_upper(linear);
    }
}
