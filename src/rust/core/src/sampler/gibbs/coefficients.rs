//! The coefficients' part of the Gaussian model given the latent data.

use super::{Design, Priors};
use crate::linalg::{axpy, Cholesky, GramScratch};
use crate::variates::standard_normal;
use crate::{Generator, Result};

/// Adler's over-relaxation of a standard normal value; a `correlation` of 0 is a fresh draw.
#[inline]
pub(super) fn overrelax(value: f64, correlation: f64, noise: f64) -> f64 {
    correlation * value + (1.0 - correlation * correlation).sqrt() * noise
}

/// Has size 0 when the coefficients are held fixed.
pub(crate) struct Coefficients {
    /// X'WX plus the prior's precision, as a whole matrix.
    precision: Vec<f64>,
    /// The gradient of the log density.
    pub score: Vec<f64>,
    /// The change since the latent draw. The rows' residuals leave it out, which saves passes.
    pub shift: Vec<f64>,
    /// The precision and gradient of the next draw, once effects are integrated out.
    pub reduced_precision: Vec<f64>,
    pub reduced_score: Vec<f64>,
    cholesky: Cholesky,
    scratch: GramScratch,
}

impl Coefficients {
    pub fn new(design: &Design, size: usize) -> Self {
        Self {
            precision: vec![0.0; size * size],
            score: vec![0.0; size],
            shift: vec![0.0; size],
            reduced_precision: vec![0.0; size * size],
            reduced_score: vec![0.0; size],
            cholesky: Cholesky::new(size),
            scratch: GramScratch::new(&design.x),
        }
    }

    pub fn size(&self) -> usize {
        self.score.len()
    }

    pub fn reweigh(&mut self, design: &Design, priors: &Priors, weights: &[f64]) {
        let size = self.size();
        self.precision.copy_from_slice(&priors.coefficients.precision);
        design.x.gram_add(weights, &mut self.precision, &mut self.scratch);
        for (row, column) in crate::random::pairs(size) {
            self.precision[column + row * size] = self.precision[row + column * size];
        }
    }

    /// Takes in the residuals of new latent data.
    pub fn restart(&mut self, design: &Design, priors: &Priors, current: &[f64], residual: &[f64]) {
        self.score.fill(0.0);
        design.x.transpose_multiply_add(residual, &mut self.score);
        priors.coefficients.log_density(current, &mut self.score, &mut self.reduced_score);
        self.shift.fill(0.0);
    }

    /// Prepares a draw given all effects.
    pub fn condition(&mut self) {
        self.reduced_precision.copy_from_slice(&self.precision);
        self.reduced_score.copy_from_slice(&self.score);
    }

    /// Makes the prepared draw and returns the change.
    pub fn draw(&mut self, correlation: f64, rng: &mut Generator) -> Result<&[f64]> {
        let size = self.size();
        let change = &mut self.reduced_score;
        if size > 0 {
            self.cholesky.factor(&self.reduced_precision)?;
            // The whitened score is minus the standardised distance from the mean.
            self.cholesky.solve_lower(change);
            for value in change.iter_mut() {
                *value += overrelax(-*value, correlation, standard_normal(rng));
            }
            self.cholesky.solve_upper(change);
            axpy(1.0, change, &mut self.shift);
            for (column, &step) in self.precision.chunks_exact(size).zip(&*change) {
                axpy(-step, column, &mut self.score);
            }
        }
        Ok(change)
    }
}
