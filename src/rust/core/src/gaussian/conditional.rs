//! The coefficients' law given weights: N(A^-1 b, A^-1), where A is the prior's precision plus a
//! multiple of X'WX.

use crate::chain::densities::{log_normal_peak, normal_exponent};
use crate::linalg::{axpy, Cholesky};
use crate::{Generator, Result};

pub struct Conditional {
    precision: Vec<f64>,
    factor: Cholesky,
    /// The linear term b.
    pub linear: Vec<f64>,
}

impl Conditional {
    pub fn new(size: usize) -> Self {
        let (precision, linear) = (vec![0.0; size * size], vec![0.0; size]);
        Self { precision, factor: Cholesky::new(size), linear }
    }

    /// Sets A to `prior + multiple * gram`, from their lower triangles.
    pub fn set_precision(&mut self, prior: &[f64], multiple: f64, gram: &[f64]) -> Result<()> {
        self.precision.copy_from_slice(prior);
        axpy(multiple, gram, &mut self.precision);
        self.factor.factor(&self.precision)
    }

    /// The Cholesky factor of A.
    pub fn factor(&self) -> &Cholesky {
        &self.factor
    }

    pub fn mean(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.linear);
        self.factor.solve_lower(out);
        self.factor.solve_upper(out);
    }

    pub fn draw(&self, out: &mut [f64], rng: &mut Generator) {
        out.copy_from_slice(&self.linear);
        self.factor.draw(out, rng);
    }

    /// The normalised log density at each of `points`, which lie one after another.
    pub fn log_densities(&self, points: &[f64], out: &mut [f64]) {
        let (mut mean, mut standard) = (self.linear.clone(), self.linear.clone());
        self.factor.solve_lower(&mut mean);
        let peak = log_normal_peak(mean.len(), self.factor.log_determinant());
        for (point, out) in points.chunks_exact(mean.len()).zip(out) {
            standard.copy_from_slice(point);
            self.factor.multiply_upper(&mut standard);
            *out = peak + normal_exponent(&standard, &mean);
        }
    }
}
