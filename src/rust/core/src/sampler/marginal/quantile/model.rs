//! A quantile regression under an inverse gamma prior on sigma, with the choice of its DA step.
//!
//! A response is x'b + skew R + sqrt(spread sigma R) N(0, 1), with R exponential of mean sigma. The
//! parameter is the coefficients followed by sigma. The check loss is homogeneous, so a row of
//! weight w acts as one row times w, and only the power of sigma counts it w times.

use super::smooth::{check_loss, smoothed_laplace};
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::linalg::{dot, Tile, Tiles};
use crate::sampler::marginal::model::WorkingModel;
use crate::sampler::marginal::posterior::Posterior;
use crate::{variates, Generator, Result};
use std::sync::Arc;

/// How sigma moves between the draws of R and of the coefficients.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ScaleStep {
    /// Drawn given the coefficients and R: the two-block chain.
    Plain,
    /// Then moved given R alone: sandwich j = 1.
    Marginal,
    /// Then drawn once more: sandwich j = 2, which has the law of the plain chain.
    Repeated,
    /// Left alone, for the chain to draw given the coefficients with R integrated out.
    Collapsed,
}

impl ScaleStep {
    /// The step in the named algorithm.
    pub fn of(algorithm: &str) -> Self {
        match algorithm {
            "da" => Self::Plain,
            "haar" => Self::Marginal,
            "haar2" => Self::Repeated,
            _ => Self::Collapsed,
        }
    }
}

pub struct Quantile {
    pub(super) model: Arc<WorkingModel>,
    pub(super) level: f64,
    pub(super) prior_linear: Vec<f64>,
    scale_prior: [f64; 2],
    step: ScaleStep,
    /// The sum of the weights, the number of rows, and the weighted sums of t, the response less
    /// the offset, and of each column.
    pub(super) totals: Vec<f64>,
}

impl Quantile {
    /// `level` and `scale_prior` must be those of the model's family.
    pub(crate) fn of(
        model: Arc<WorkingModel>,
        level: f64,
        scale_prior: [f64; 2],
        step: ScaleStep,
    ) -> Self {
        let prior_linear = model.prior.linear_term();
        let mut quantile =
            Self { model, level, prior_linear, scale_prior, step, totals: Vec::new() };
        quantile.totals = quantile.sum_totals();
        quantile
    }

    /// The shape and scale of sigma's inverse gamma prior.
    pub fn scale_prior(&self) -> [f64; 2] {
        self.scale_prior
    }

    pub fn step(&self) -> ScaleStep {
        self.step
    }

    /// A Gaussian approximation to the posterior of the coefficients and log sigma.
    pub fn approximate(&self, job: &Job) -> Result<GaussianApproximation> {
        smoothed_laplace(&self.model, self.level, job).map(|(shape, _)| shape)
    }

    /// A tile's t, in the front of `buffer`.
    pub(super) fn targets<'b>(&self, tile: &Tile, buffer: &'b mut [f64]) -> &'b mut [f64] {
        let (rows, targets) = (&self.model.rows, &mut buffer[..tile.range().len()]);
        targets.copy_from_slice(rows.responses_of(tile).y);
        let offset = rows.offset_of(tile).unwrap_or_default();
        targets.iter_mut().zip(offset).for_each(|(target, offset)| *target -= offset);
        targets
    }

    pub(super) fn sum_totals(&self) -> Vec<f64> {
        let (rows, mut buffer) = (&self.model.rows, [0.0; Tiles::MAX_ROWS]);
        let mut totals = vec![0.0; 3 + rows.columns()];
        (totals[0], totals[1]) = (rows.total_weight(), rows.count() as f64);
        for tile in rows.design.iter() {
            let weights = rows.responses_of(&tile).weights.unwrap_or(&[1.0; Tiles::MAX_ROWS]);
            totals[2] += dot(self.targets(&tile, &mut buffer), weights);
            tile.transpose_multiply_add(weights, &mut totals[3..]);
        }
        totals
    }

    /// The shape of sigma's inverse gamma law given the coefficients alone.
    pub(super) fn marginal_shape(&self) -> f64 {
        self.scale_prior[0] + self.totals[0]
    }

    /// Replaces the parameter's sigma by a draw from that law.
    pub(crate) fn draw_sigma(
        &self,
        parameter: &mut [f64],
        posterior: &mut Posterior,
        parallel: bool,
        rng: &mut Generator,
    ) {
        let scale = self.scale_prior[1] + check_loss(&self.model, parameter, posterior, parallel);
        parameter[self.model.rows.columns()] = scale / variates::gamma(self.marginal_shape(), rng);
    }

    /// The coefficients' log posterior with sigma integrated out.
    pub(crate) fn collapsed_log_density(
        &self,
        coefficients: &[f64],
        posterior: &mut Posterior,
    ) -> f64 {
        let scale = self.scale_prior[1] + check_loss(&self.model, coefficients, posterior, false);
        let log_prior =
            self.model.prior.log_density(coefficients, &mut [], &mut coefficients.to_vec());
        log_prior - self.marginal_shape() * scale.ln()
    }
}
