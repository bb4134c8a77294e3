//! Quantile regression with the asymmetric Laplace likelihood.
//!
//! A response is x'b + skew R + sqrt(spread sigma R) N(0, 1), with R exponential of mean sigma. The
//! parameter is the coefficients followed by sigma. The check loss is homogeneous, so a row of
//! weight w is stored times w, and only the power of sigma counts it w times.

mod smooth;

use super::rows::{Observations, Rows, Scratch, Terms};
use super::Regression;
use crate::engine::Job;
use crate::linalg::{axpy, dot, Cholesky};
use crate::model::{Augmentation, NormalPrior, Scaling};
use crate::moves::{slice_step, Ellipsoid};
use crate::{dist, Generator, Result};
use std::ops::Range;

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

/// A summary is the sum of R, t'Vt, X'Vt and X'VX, where t is the response less the offset and V
/// is diagonal with entries 1 / R.
const SCALARS: usize = 2;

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

pub struct Workspace {
    scratch: Scratch,
    precision: Vec<f64>,
    factor: Cholesky,
    linear: Vec<f64>,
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
        data.check(prior.mean.len())?;
        let counted = data.rows.clone().filter(|&row| data.weight(row) > 0.0);
        let (sources, weights): (Vec<u32>, Vec<f64>) =
            counted.map(|row| (row as u32, data.weight(row))).unzip();
        let offset = |(&row, weight): (&u32, &f64)| {
            weight
                * (shift - data.response[row as usize]
                    + data.offset.map_or(0.0, |offset| offset[row as usize]))
        };
        let offset = sources.iter().zip(&weights).map(offset).collect();
        let rows =
            Rows { design: data.gather(&sources, &weights), offset: Some(offset), weights: None };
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

    /// The variance of a Bernoulli variable at the quantile's level.
    fn balance(&self) -> f64 {
        self.level * (1.0 - self.level)
    }

    fn skew(&self) -> f64 {
        (1.0 - 2.0 * self.level) / self.balance()
    }

    fn spread(&self) -> f64 {
        2.0 / self.balance()
    }

    /// The shape of sigma's inverse gamma law given the coefficients alone.
    fn marginal_shape(&self) -> f64 {
        self.scale_prior[0] + self.totals[0]
    }

    /// The shape of sigma's inverse gamma law given the coefficients and R.
    fn conditional_shape(&self) -> f64 {
        self.marginal_shape() + self.totals[1] / 2.0
    }

    /// The scale of that law: the prior's, plus sum R, plus sum (t - x'b - skew R)^2 / (2 spread R).
    fn conditional_scale(&self, summary: &[f64], coefficients: &[f64]) -> f64 {
        let (size, skew) = (coefficients.len(), self.skew());
        let (response, gram) = summary[SCALARS..].split_at(size);
        let mut squares = summary[1] - 2.0 * dot(coefficients, response) + skew * skew * summary[0]
            - 2.0 * skew * (self.totals[2] - dot(coefficients, &self.totals[3..]));
        for (index, (column, coefficient)) in gram.chunks_exact(size).zip(coefficients).enumerate()
        {
            squares += coefficient
                * (2.0 * dot(&column[index..], &coefficients[index..])
                    - column[index] * coefficient);
        }
        self.scale_prior[1] + summary[0] + squares.max(0.0) / (2.0 * self.spread())
    }

    /// Factors the coefficients' precision given `sigma` and R, and writes their linear term.
    fn conditional(&self, summary: &[f64], sigma: f64, workspace: &mut Workspace) -> Result<()> {
        let Workspace { precision, factor, linear, .. } = workspace;
        let (response, gram) = summary[SCALARS..].split_at(linear.len());
        let weight = 1.0 / (self.spread() * sigma);
        precision.copy_from_slice(&self.prior.precision);
        axpy(weight, gram, precision);
        linear.copy_from_slice(&self.prior_linear);
        axpy(weight, response, linear);
        axpy(-weight * self.skew(), &self.totals[3..], linear);
        factor.factor(precision)
    }

    /// The log density of log sigma given R, with the coefficients integrated out: the joint
    /// density at their conditional mean over their conditional density there.
    fn marginal_log_density(
        &self,
        summary: &[f64],
        log_sigma: f64,
        workspace: &mut Workspace,
    ) -> f64 {
        if self.conditional(summary, log_sigma.exp(), workspace).is_err() {
            return f64::NEG_INFINITY;
        }
        let Workspace { factor, linear: mean, precision: spare, .. } = workspace;
        factor.solve_lower(mean);
        factor.solve_upper(mean);
        self.prior.log_density(mean, &mut [], &mut spare[..mean.len()])
            - self.conditional_shape() * log_sigma
            - self.conditional_scale(summary, mean) / log_sigma.exp()
            - factor.log_determinant() / 2.0
    }
}

impl Augmentation for Quantile {
    type Workspace = Workspace;

    fn workspace(&self) -> Workspace {
        let size = self.rows.columns();
        let (precision, linear) = (vec![0.0; size * size], vec![0.0; size]);
        Workspace {
            scratch: Scratch::new(&self.rows),
            precision,
            factor: Cholesky::new(size),
            linear,
        }
    }

    fn units(&self) -> usize {
        self.rows.design.count()
    }

    fn latent_work(&self) -> usize {
        self.rows.work(200 + self.rows.columns().pow(2) / 2)
    }

    fn summary_len(&self) -> usize {
        SCALARS + self.rows.columns() * (1 + self.rows.columns())
    }

    /// 1 / R is inverse Gaussian with mean 1 / (balance |residual|) and shape 1 / (2 balance sigma).
    fn draw_latent(
        &self,
        units: Range<usize>,
        parameter: &[f64],
        summary: &mut [f64],
        workspace: &mut Workspace,
        rng: &mut Generator,
    ) -> Result<()> {
        let (coefficients, sigma) = parameter.split_at(self.rows.columns());
        let (scalars, rest) = summary.split_at_mut(SCALARS);
        let (response, gram) = rest.split_at_mut(coefficients.len());
        let Scratch { vectors: [means, precisions, _], gram: scratch } = &mut workspace.scratch;
        let balance = self.balance();
        for tile in units.map(|index| self.rows.design.tile(index)) {
            let means = self.rows.predictor(&tile, coefficients, means);
            let (precisions, offset) =
                (&mut precisions[..means.len()], self.rows.offset_of(&tile).unwrap_or_default());
            means.iter_mut().for_each(|mean| *mean = 1.0 / (balance * mean.abs()));
            dist::fill_inverse_gaussian(means, 1.0 / (2.0 * balance * sigma[0]), precisions, rng);
            scalars[0] += precisions.iter().map(|precision| precision.recip()).sum::<f64>();
            tile.gram_add(precisions, gram, scratch);
            precisions.iter_mut().zip(offset).for_each(|(precision, offset)| *precision *= -offset);
            scalars[1] -= dot(precisions, offset);
            tile.transpose_multiply_add(precisions, response);
        }
        Ok(())
    }

    /// The two-block sandwiches move sigma, not R, so they are part of this draw.
    fn draw_parameter(
        &self,
        summary: &[f64],
        parameter: &mut [f64],
        workspace: &mut Workspace,
        rng: &mut Generator,
    ) -> Result<()> {
        let (coefficients, sigma) = parameter.split_at_mut(self.rows.columns());
        let (shape, sigma) = (self.conditional_shape(), &mut sigma[0]);
        if self.step != ScaleStep::Collapsed {
            let scale = self.conditional_scale(summary, coefficients);
            *sigma = scale / dist::gamma(shape, rng);
            if self.step == ScaleStep::Repeated {
                *sigma = scale / dist::gamma(shape, rng);
            }
        }
        if self.step == ScaleStep::Marginal {
            let log_density = |log_sigma| self.marginal_log_density(summary, log_sigma, workspace);
            *sigma = slice_step(sigma.ln(), 4.0 / shape.sqrt(), log_density, rng).exp();
        }
        self.conditional(summary, *sigma, workspace)?;
        coefficients.copy_from_slice(&workspace.linear);
        workspace.factor.draw(coefficients, rng);
        Ok(())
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
        let mut spare = [0.0; crate::linalg::Tiles::MAX_ROWS];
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
        scales[0] = (-log_likelihood / shape).exp() / dist::gamma(shape, rng);
    }

    fn approximate(&self, job: &Job) -> Result<Ellipsoid> {
        self.smoothed_laplace(job)
    }
}
