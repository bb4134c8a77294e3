//! Quantile regression with the asymmetric Laplace likelihood.
//!
//! A response is x'b + skew R + sqrt(spread sigma R) N(0, 1), with R exponential of mean sigma. The
//! parameter is the coefficients followed by sigma. The check loss is homogeneous, so a row of
//! weight w is stored times w, and only the power of sigma counts it w times.

mod augmentation;
mod smooth;

use super::rows::{check_sizes, gather, Rows, Terms};
use super::Regression;
use crate::data::{Observations, Scaling};
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::linalg::{dot, Tiles};
use crate::prior::NormalPrior;
use crate::{variates, Generator, Result};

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

pub struct Quantile {
    /// The predictor is minus the residual: the offset here is -t.
    rows: Rows,
    level: f64,
    prior: NormalPrior,
    prior_linear: Vec<f64>,
    /// The shape and scale of sigma's inverse gamma prior.
    scale_prior: [f64; 2],
    step: ScaleStep,
    scaling: Scaling,
    /// Taken off the response and the intercept, which keeps the sums of squares accurate.
    shift: f64,
    observations: f64,
    /// See [`Regression::totals`].
    totals: Vec<f64>,
}

impl Quantile {
    /// `shift` is a typical response if the first column is an intercept, and otherwise 0.
    pub fn new(
        data: &Observations,
        level: f64,
        (mut prior, scale_prior): (NormalPrior, [f64; 2]),
        shift: f64,
        step: ScaleStep,
    ) -> Result<Self> {
        check_sizes(data, &prior)?;
        let counted = data.rows.clone().filter(|&row| data.weight(row) > 0.0);
        let (sources, weights): (Vec<u32>, Vec<f64>) =
            counted.map(|row| (row as u32, data.weight(row))).unzip();
        let offset = |(&row, weight): (&u32, &f64)| {
            weight * (shift - data.y[row as usize] + data.offset(row as usize))
        };
        let offset = sources.iter().zip(&weights).map(offset).collect();
        let rows =
            Rows { design: gather(data, &sources, &weights), offset: Some(offset), weights: None };
        prior.mean[0] -= shift;
        let (prior_linear, scaling, observations) =
            (prior.linear_term(), data.scaling.clone(), weights.iter().sum());
        let mut model = Self {
            rows,
            level,
            prior,
            prior_linear,
            scale_prior,
            step,
            scaling,
            shift,
            observations,
            totals: Vec::new(),
        };
        model.totals = model.totals();
        Ok(model)
    }

    /// The shape and scale of sigma's inverse gamma prior.
    pub fn scale_prior(&self) -> [f64; 2] {
        self.scale_prior
    }

    /// The variance of a Bernoulli variable at the quantile's level.
    fn balance(&self) -> f64 {
        self.level * (1.0 - self.level)
    }

    /// The shape of sigma's inverse gamma law given the coefficients alone.
    fn marginal_shape(&self) -> f64 {
        self.scale_prior[0] + self.totals[0]
    }
}

impl Regression for Quantile {
    const SCALES: usize = 1;

    fn rows(&self) -> &Rows {
        &self.rows
    }

    fn prior(&self) -> &NormalPrior {
        &self.prior
    }

    fn scaling(&self) -> &Scaling {
        &self.scaling
    }

    fn shift(&self) -> f64 {
        self.shift
    }

    /// The numbers of observations and of rows, the sum of t, and the columns' sums.
    fn totals(&self) -> Vec<f64> {
        let offsets: f64 = self.rows.offset.iter().flatten().sum();
        let mut totals = vec![self.observations, self.rows.design.rows() as f64, -offsets];
        let column_sum = |column| {
            self.rows.design.iter().map(|tile| tile.column(column).iter().sum::<f64>()).sum::<f64>()
        };
        totals.extend((0..self.rows.columns()).map(column_sum));
        totals
    }

    fn pool(&mut self, totals: &[f64]) -> Result<()> {
        self.totals = totals.to_vec();
        Ok(())
    }

    /// The check loss and its slope.
    fn row_terms(&self, terms: Terms) -> f64 {
        let Terms { predictor, score, .. } = terms;
        let mut spare = [0.0; Tiles::MAX_ROWS];
        let slopes = if score.is_empty() { &mut spare[..predictor.len()] } else { score };
        for (slope, value) in slopes.iter_mut().zip(&*predictor) {
            *slope = 0.5f64.copysign(*value) + (0.5 - self.level);
        }
        dot(slopes, predictor)
    }

    /// With sigma integrated out the likelihood is (prior scale + loss)^-(prior shape + n).
    fn log_likelihood(&self, loss: f64, gradient: &mut [f64]) -> f64 {
        let (shape, scale) = (self.marginal_shape(), self.scale_prior[1] + loss);
        gradient.iter_mut().for_each(|slope| *slope *= -shape / scale);
        -shape * scale.ln()
    }

    fn draw_scales(&self, log_likelihood: f64, scales: &mut [f64], rng: &mut Generator) {
        let shape = self.marginal_shape();
        scales[0] = (-log_likelihood / shape).exp() / variates::gamma(shape, rng);
    }

    fn approximate(&self, job: &Job) -> Result<GaussianApproximation> {
        self.smoothed_laplace(job)
    }
}
