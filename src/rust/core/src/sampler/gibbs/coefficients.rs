//! The jointly drawn coefficients' part of a weighted Gaussian model.

use super::precision::Precision;
use super::Design;
use crate::linalg::{axpy, Cholesky, GramScratch};
use crate::random::pairs;
use crate::variates::standard_normal;
use crate::{Generator, Result};

/// Adler's over-relaxation of a standard normal value; a `correlation` of 0 is a fresh draw.
#[inline]
pub(super) fn overrelax(value: f64, correlation: f64, noise: f64) -> f64 {
    correlation * value + (1.0 - correlation * correlation).sqrt() * noise
}

/// Vectors hold the coefficients `indices`, then any of the family's parameters. Matrices are whole.
pub(crate) struct Coefficients {
    /// Empty when the coefficients are held fixed.
    pub indices: Vec<usize>,
    /// X'WX.
    pub information: Vec<f64>,
    /// A multiple of that, plus the prior's precision.
    pub precision: Vec<f64>,
    /// The gradient of the log density.
    pub score: Vec<f64>,
    /// The change since the latent draw. The rows' residuals leave it out, which saves passes.
    pub shift: Vec<f64>,
    /// The precision and gradient of the next draw, once effects are integrated out.
    pub reduced_precision: Vec<f64>,
    pub reduced_score: Vec<f64>,
    pub cholesky: Cholesky,
    scratch: Option<GramScratch>,
}

impl Coefficients {
    pub fn new(indices: Vec<usize>, parameters: usize) -> Self {
        let size = indices.len() + parameters;
        Self {
            indices,
            information: vec![0.0; size * size],
            precision: vec![0.0; size * size],
            score: vec![0.0; size],
            shift: vec![0.0; size],
            reduced_precision: vec![0.0; size * size],
            reduced_score: vec![0.0; size],
            cholesky: Cholesky::new(size),
            scratch: None,
        }
    }

    pub fn size(&self) -> usize {
        self.score.len()
    }

    /// Sums X'WX, given `weights` for each [pair](Design::pair) of linear predictors.
    pub fn reweigh(&mut self, design: &Design, weights: &[f64]) {
        let (size, width) = (self.size(), design.joint.columns.len());
        if self.indices.is_empty() {
            return;
        }
        for first in 0..design.predictors() {
            for second in 0..=first {
                let gram = &mut self.reduced_precision[..width * width];
                gram.fill(0.0);
                design.joint.x.gram_add(
                    &weights[design.pair(first, second)],
                    gram,
                    &mut self.scratch,
                );
                for (row, column) in pairs(width) {
                    gram[column + row * width] = gram[row + column * width];
                }
                for (index, column) in gram.chunks_exact(width).enumerate() {
                    for (down, across) in [(first, second), (second, first)] {
                        let start = down * width + (across * width + index) * size;
                        self.information[start..][..width].copy_from_slice(column);
                    }
                }
            }
        }
    }

    /// Sets the precision to `factor` times the information, plus the prior's.
    pub(super) fn add_prior(&mut self, factor: f64, prior: &Precision) {
        let size = self.size();
        self.precision.iter_mut().zip(&self.information).for_each(|(out, sum)| *out = factor * sum);
        let is_whole = self.indices.len() == prior.mixed.len();
        for (place, &index) in self.indices.iter().enumerate() {
            let column = &mut self.precision[place * size..][..size];
            column[place] += prior.diagonal(index);
            for (other, value) in prior.others(index) {
                let row = if is_whole { Ok(other) } else { self.indices.binary_search(&other) };
                row.into_iter().for_each(|row| column[row] += value);
            }
        }
    }

    /// Takes in the residuals of new latent data.
    pub(super) fn restart(
        &mut self,
        design: &Design,
        prior: &Precision,
        current: &[f64],
        residual: &[f64],
    ) {
        for (score, &index) in self.score.iter_mut().zip(&self.indices) {
            *score = -prior.pull(index, current);
        }
        if !self.indices.is_empty() {
            design.joint.x.transpose_multiply_add(residual, &mut self.score);
        }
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
