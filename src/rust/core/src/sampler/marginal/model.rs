//! What the chains need of a regression beside its two conditionals.

use super::rows::{Rows, Terms};
use super::Posterior;
use crate::chain::Augmentation;
use crate::data::Scaling;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::linalg::Cholesky;
use crate::prior::NormalPrior;
use crate::{variates, Error, Generator, Result};

/// Starting points spread this much wider than the Laplace approximation.
const DISPERSION: f64 = 1.5;

/// The coefficients' conditional law N(A^-1 `linear`, A^-1). `factor` is the Cholesky factor of A.
pub struct Gaussian<'a> {
    pub factor: &'a Cholesky,
    pub linear: &'a mut [f64],
}

impl Gaussian<'_> {
    pub(super) fn draw(&self, coefficients: &mut [f64], rng: &mut Generator) {
        coefficients.copy_from_slice(self.linear);
        self.factor.draw(coefficients, rng);
    }
}

/// A model whose parameter is the working coefficients followed by [`Self::SCALES`] scales.
pub trait Regression: Augmentation + Sized {
    const SCALES: usize = 0;

    fn rows(&self) -> &Rows;

    fn prior(&self) -> &NormalPrior;

    fn scaling(&self) -> &Scaling;

    /// What the working intercept lacks of the user's, apart from the scaling.
    fn shift(&self) -> f64 {
        0.0
    }

    /// The sums over this model's rows that the parameter's conditional needs beside the summary.
    fn totals(&self) -> Vec<f64>;

    /// Makes the parameter's conditional that of all shards, given the sum of their `totals`.
    fn pool(&mut self, totals: &[f64]) -> Result<()>;

    /// One tile's share of the sum on which the likelihood depends.
    fn row_terms(&self, terms: Terms) -> f64;

    /// Turns that sum and its gradient into the log likelihood's, with the scales integrated out.
    fn log_likelihood(&self, sum: f64, _gradient: &mut [f64]) -> f64 {
        sum
    }

    /// Draws the scales given coefficients that have this log likelihood.
    fn draw_scales(&self, _log_likelihood: f64, _scales: &mut [f64], _rng: &mut Generator) {}

    /// A Gaussian approximation to the coefficients' posterior.
    fn approximate(&self, job: &Job) -> Result<GaussianApproximation>;

    /// Writes a parameter on the user's scale.
    fn record(&self, parameter: &[f64], draw: &mut [f64]) {
        draw.copy_from_slice(parameter);
        self.scaling().to_user(draw);
        draw[0] += self.shift();
    }

    /// The parameter at the user's `init`, or else dispersed around `laplace`.
    fn starting_point(
        &self,
        init: Option<&[f64]>,
        laplace: &GaussianApproximation,
        rng: &mut Generator,
    ) -> Result<Vec<f64>> {
        let size = self.rows().columns();
        let mut parameter = vec![0.0; size + Self::SCALES];
        if let Some(init) = init {
            if init.len() < size
                || init.len() > parameter.len()
                || init[size..].iter().any(|&scale| scale <= 0.0)
            {
                return Err(Error::input(
                    "`init` must give every coefficient, and a scale must be positive.",
                ));
            }
            parameter[..init.len()].copy_from_slice(init);
            parameter[0] -= self.shift();
            self.scaling().to_working(&mut parameter);
        } else {
            let standard: Vec<f64> =
                (0..size).map(|_| DISPERSION * variates::standard_normal(rng)).collect();
            laplace.place(&standard, &mut parameter[..size]);
        }
        if init.is_none_or(|init| init.len() < parameter.len()) && Self::SCALES > 0 {
            let (coefficients, scales) = parameter.split_at_mut(size);
            self.draw_scales(
                Posterior::new(self).log_likelihood(coefficients, &mut [], false),
                scales,
                rng,
            );
        }
        Ok(parameter)
    }
}
