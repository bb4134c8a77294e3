//! The DA step: R given the parameter, and then sigma and the coefficients given R.

use super::{Quantile, ScaleStep};
use crate::chain::Augmentation;
use crate::linalg::{axpy, dot, Cholesky};
use crate::moves::slice_step;
use crate::sampler::marginal::rows::Scratch;
use crate::sampler::marginal::Gaussian;
use crate::{variates, Generator, Result};
use std::ops::Range;

/// A summary is the sum of R, t'Vt, X'Vt and X'VX, where t is the response less the offset and V
/// is diagonal with entries 1 / R.
const SCALARS: usize = 2;

pub struct Workspace {
    scratch: Scratch,
    precision: Vec<f64>,
    factor: Cholesky,
    linear: Vec<f64>,
}

impl Quantile {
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
        self.scale_prior[1] + summary[0] + squares.max(0.0) / (2.0 * self.spread())
    }

    /// The law of the working coefficients given `sigma` and the summary of R.
    pub fn conditional<'a>(
        &self,
        summary: &[f64],
        sigma: f64,
        workspace: &'a mut Workspace,
    ) -> Result<Gaussian<'a>> {
        let Workspace { precision, factor, linear, .. } = workspace;
        let (response, gram) = summary[SCALARS..].split_at(linear.len());
        let weight = 1.0 / (self.spread() * sigma);
        precision.copy_from_slice(&self.prior.precision);
        axpy(weight, gram, precision);
        linear.copy_from_slice(&self.prior_linear);
        axpy(weight, response, linear);
        axpy(-weight * self.skew(), &self.totals[3..], linear);
        factor.factor(precision)?;
        Ok(Gaussian { factor, linear })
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
            variates::fill_inverse_gaussian(
                means,
                1.0 / (2.0 * balance * sigma[0]),
                precisions,
                rng,
            );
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
            *sigma = scale / variates::gamma(shape, rng);
            if self.step == ScaleStep::Repeated {
                *sigma = scale / variates::gamma(shape, rng);
            }
        }
        if self.step == ScaleStep::Marginal {
            let log_density = |log_sigma| self.marginal_log_density(summary, log_sigma, workspace);
            *sigma = slice_step(sigma.ln(), 4.0 / shape.sqrt(), log_density, rng).exp();
        }
        self.conditional(summary, *sigma, workspace)?.draw(coefficients, rng);
        Ok(())
    }
}
