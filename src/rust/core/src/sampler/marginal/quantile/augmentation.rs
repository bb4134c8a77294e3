//! The DA step: R given the parameter, and then sigma and the coefficients given R.

use super::model::{Quantile, ScaleStep};
use crate::chain::Augmentation;
use crate::gaussian::Conditional;
use crate::job::Job;
use crate::linalg::{axpy, dot, Tiles};
use crate::moves::slice_step;
use crate::sampler::marginal::model::WorkingModel;
use crate::sampler::marginal::regression::Regression;
use crate::sampler::marginal::rows::Scratch;
use crate::{variates, Generator, Result};
use std::ops::Range;

/// A summary is the sum of R, t'Vt, X'Vt and X'VX, where t is the response less the offset and V
/// is diagonal with entries w^2 / R.
const SCALARS: usize = 2;
/// Operations in one row's latent draw, roughly.
const LATENT_WORK: usize = 200;
/// The first interval of the slice step on log sigma, in its standard deviations.
const SLICE_WIDTH: f64 = 4.0;

pub struct Workspace {
    scratch: Scratch,
    /// Allocated at the first draw of the coefficients; a block of rows never needs it.
    law: Option<Conditional>,
}

impl Quantile {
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
        self.scale_prior()[1] + summary[0] + squares.max(0.0) / (2.0 * self.spread())
    }

    /// The log density of log sigma given R, with the coefficients integrated out: the joint
    /// density at their conditional mean over their conditional density there.
    fn marginal_log_density(
        &self,
        summary: &[f64],
        log_sigma: f64,
        workspace: &mut Workspace,
    ) -> f64 {
        let Ok(law) = self.conditional(summary, &[log_sigma.exp()], workspace) else {
            return f64::NEG_INFINITY;
        };
        let (mut mean, mut spare) = (law.linear.clone(), law.linear.clone());
        law.mean(&mut mean);
        self.model.prior.log_density(&mean, &mut [], &mut spare)
            - self.conditional_shape() * log_sigma
            - self.conditional_scale(summary, &mean) / log_sigma.exp()
            - law.factor().log_determinant() / 2.0
    }
}

impl Regression for Quantile {
    const SCALES: usize = 1;

    fn model(&self) -> &WorkingModel {
        &self.model
    }

    fn totals(&self) -> Vec<f64> {
        self.sum_totals()
    }

    fn pool(&mut self, totals: &[f64]) -> Result<()> {
        self.totals = totals.to_vec();
        Ok(())
    }

    fn conditional<'a>(
        &self,
        summary: &[f64],
        sigma: &[f64],
        workspace: &'a mut Workspace,
    ) -> Result<&'a Conditional> {
        let size = self.prior_linear.len();
        let law = workspace.law.get_or_insert_with(|| Conditional::new(size));
        let (response, gram) = summary[SCALARS..].split_at(size);
        let weight = 1.0 / (self.spread() * sigma[0]);
        law.linear.copy_from_slice(&self.prior_linear);
        axpy(weight, response, &mut law.linear);
        axpy(-weight * self.skew(), &self.totals[3..], &mut law.linear);
        law.set_precision(&self.model.prior.precision, weight, gram)?;
        Ok(law)
    }
}

impl Augmentation for Quantile {
    type Workspace = Workspace;

    fn workspace(&self) -> Workspace {
        Workspace { scratch: Scratch::new(&self.model.rows), law: None }
    }

    fn units(&self) -> usize {
        self.model.rows.design.count()
    }

    fn latent_work(&self) -> usize {
        self.model.rows.work(LATENT_WORK + self.model.rows.columns().pow(2) / 2)
    }

    fn summary_len(&self) -> usize {
        SCALARS + self.model.rows.columns() * (1 + self.model.rows.columns())
    }

    /// The family's latent weight is V / (spread sigma).
    fn draw_latent(
        &self,
        units: Range<usize>,
        parameter: &[f64],
        summary: &mut [f64],
        workspace: &mut Workspace,
        rng: &mut Generator,
    ) -> Result<()> {
        let (coefficients, sigma) = parameter.split_at(self.model.rows.columns());
        let (scalars, rest) = summary.split_at_mut(SCALARS);
        let (response, gram) = rest.split_at_mut(coefficients.len());
        let Scratch { vectors: [values, precisions, _], gram: scratch } = &mut workspace.scratch;
        let (rows, free, factor) = (&self.model.rows, [sigma[0].ln()], self.spread() * sigma[0]);
        for tile in units.map(|index| rows.design.tile(index)) {
            let (values, responses) =
                (rows.predictor(&tile, coefficients, values), rows.responses_of(&tile));
            let precisions = &mut precisions[..values.len()];
            rows.family().augment(responses, &free, [values, precisions], &Job::default(), rng)?;
            let weights = responses.weights.unwrap_or(&[1.0; Tiles::MAX_ROWS]);
            for (precision, weight) in precisions.iter_mut().zip(weights) {
                *precision *= factor;
                scalars[0] += weight * weight / *precision;
            }
            tile.gram_add(precisions, gram, scratch);
            let targets = self.targets(&tile, values);
            precisions
                .iter_mut()
                .zip(&*targets)
                .for_each(|(precision, target)| *precision *= target);
            scalars[1] += dot(precisions, targets);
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
        let (coefficients, sigma) = parameter.split_at_mut(self.model.rows.columns());
        let (shape, sigma) = (self.conditional_shape(), &mut sigma[0]);
        if self.step() != ScaleStep::Collapsed {
            let scale = self.conditional_scale(summary, coefficients);
            *sigma = scale / variates::gamma(shape, rng);
            if self.step() == ScaleStep::Repeated {
                *sigma = scale / variates::gamma(shape, rng);
            }
        }
        if self.step() == ScaleStep::Marginal {
            let log_density = |log_sigma| self.marginal_log_density(summary, log_sigma, workspace);
            *sigma = slice_step(sigma.ln(), SLICE_WIDTH / shape.sqrt(), log_density, rng).exp();
        }
        self.conditional(summary, &[*sigma], workspace)?.draw(coefficients, rng);
        Ok(())
    }
}
