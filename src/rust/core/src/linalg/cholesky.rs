//! The Cholesky factor of a dense precision matrix, and Gaussian draws from it.

use super::dispatch::{arch, vectorize};
use super::panels::Panels;
use crate::variates::standard_normal;
use crate::{Error, Generator, Result};
use pulp::Arch;

/// The lower triangular `L` of `A = L L'`.
#[derive(Clone, Debug)]
pub struct Cholesky {
    /// The instruction set, on which the layout of the panels depends.
    arch: Arch,
    panels: Panels,
}

impl Cholesky {
    pub fn new(size: usize) -> Self {
        let arch = arch();
        Self { arch, panels: vectorize!(arch, |simd| Panels::new(simd, size)) }
    }

    /// Factors the matrix whose lower triangle is in `lower`. After an error the factor means
    /// nothing until the next success.
    pub fn factor(&mut self, lower: &[f64]) -> Result<()> {
        if vectorize!(self.arch, |simd| self.panels.factor(simd, lower)) {
            return Ok(());
        }
        Err(Error::numerical(
            "The coefficients' precision is singular to machine accuracy. Centre columns that lie far \
             from zero, drop collinear ones, or give the `prior` a smaller `sd` if the columns \
             separate or exactly fit the response.",
        ))
    }

    /// Replaces `v` by `L^-1 v`.
    pub fn solve_lower(&self, vector: &mut [f64]) {
        vectorize!(self.arch, |simd| self.panels.solve_lower(simd, vector))
    }

    /// Replaces `v` by `L'^-1 v`.
    pub fn solve_upper(&self, vector: &mut [f64]) {
        vectorize!(self.arch, |simd| self.panels.solve_upper(simd, vector))
    }

    /// Replaces `v` by `L v`.
    pub fn multiply_lower(&self, vector: &mut [f64]) {
        vectorize!(self.arch, |simd| self.panels.multiply_lower(simd, vector))
    }

    /// Replaces `v` by `L' v`.
    pub fn multiply_upper(&self, vector: &mut [f64]) {
        vectorize!(self.arch, |simd| self.panels.multiply_upper(simd, vector))
    }

    /// The log determinant of `A`.
    pub fn log_determinant(&self) -> f64 {
        // An entry is the root of a normal double, so the product of two is normal.
        let pairs = self.panels.diagonal().chunks(2);
        2.0 * pairs.map(|pair| pair.iter().product::<f64>().ln()).sum::<f64>()
    }

    /// Replaces `b` by a draw from `N(A^-1 b, A^-1)`, which is `L'^-1 (L^-1 b + z)`.
    pub fn draw(&self, linear: &mut [f64], rng: &mut Generator) {
        self.solve_lower(linear);
        linear.iter_mut().for_each(|value| *value += standard_normal(rng));
        self.solve_upper(linear);
    }
}
