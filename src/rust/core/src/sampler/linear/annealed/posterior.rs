//! The law that the chain draws from, and a point of it.

use super::regression::{Regression, Vector};
use crate::linalg::wide::{sum_of_logs, Tridiagonal};
use crate::prior::{Evidence, MixingScales, Parameter, ScaleMixture};
use crate::variates::standard_normal;
use crate::Generator;

pub(super) struct Posterior {
    pub regression: Regression,
    pub law: Box<dyn ScaleMixture>,
    pub sigma: Parameter,
    /// Whether the prior lets a coefficient be either near zero or far from it, as no penalty does.
    pub is_sparse: bool,
}

pub(super) struct Position {
    /// The working `beta`.
    pub coefficients: Vec<f64>,
    pub sigma: f64,
    pub scales: MixingScales,
    /// Q, the prior precision of `beta / sigma`.
    pub precision: Tridiagonal,
    pub residual: Vector,
    /// How many times over the residual may have magnified its rounding errors.
    pub magnification: f64,
}

impl Posterior {
    pub fn position(&self, coefficients: Vec<f64>, sigma: f64, scales: MixingScales) -> Position {
        let mut residual = self.regression.response.clone();
        self.regression.residual(&coefficients, &mut residual);
        let mut precision = Tridiagonal::new(coefficients.len(), false);
        self.law.precision(&scales, &mut precision);
        Position { coefficients, sigma, scales, precision, residual, magnification: 1.0 }
    }

    /// The log prior density of `log sigma`.
    pub fn log_sigma_prior(&self, sigma: f64) -> f64 {
        self.sigma.prior.map_or(0.0, |prior| prior.bounded_log_density(sigma.ln()))
    }

    /// The log prior density of sigma and the scales, up to terms in the local ones alone.
    pub fn log_scale_prior(&self, position: &Position) -> f64 {
        let finite = position.precision.own.iter().copied().filter(|own| own.is_finite());
        self.log_sigma_prior(position.sigma) + self.law.log_density(&position.scales)
            - 0.5 * sum_of_logs(finite)
    }

    pub fn log_likelihood(&self, residual: &Vector, sigma: f64) -> f64 {
        let squares = self.regression.orthogonal_product(residual, residual);
        self.regression.log_likelihood(squares, residual.further.iter().copied(), sigma)
    }

    /// What the data say of `beta[column] / sigma` given the other coefficients. `weights` are the
    /// further rows' at that sigma.
    #[inline]
    pub fn evidence(
        &self,
        column: usize,
        position: &Position,
        sigma: f64,
        weights: &[f64],
    ) -> Evidence {
        let precision = self.regression.squares(column, weights);
        let product = self.regression.product(column, &position.residual, weights);
        Evidence {
            precision,
            linear: (product + precision * position.coefficients[column]) / sigma,
        }
    }

    /// Draws `beta[column] / sigma` from this evidence and the prior precision `own`.
    #[inline]
    pub fn draw(
        &self,
        column: usize,
        (evidence, own): (Evidence, f64),
        sigma: f64,
        position: &mut Position,
        rng: &mut Generator,
    ) {
        let mut value = 0.0;
        if own.is_finite() {
            let variance = 1.0 / (evidence.precision + own);
            value = sigma * (variance * evidence.linear + variance.sqrt() * standard_normal(rng));
        }
        self.set(column, value, position);
    }

    #[inline]
    pub fn set(&self, column: usize, value: f64, position: &mut Position) {
        let before = std::mem::replace(&mut position.coefficients[column], value);
        self.regression.add(before - value, column, &mut position.residual);
    }
}

impl Position {
    pub fn set(&mut self, other: &Self) {
        self.coefficients.clone_from(&other.coefficients);
        self.scales.global.clone_from(&other.scales.global);
        self.scales.local.clone_from(&other.scales.local);
        self.precision.own.clone_from(&other.precision.own);
        self.residual.set(&other.residual);
        (self.sigma, self.magnification) = (other.sigma, other.magnification);
    }
}
