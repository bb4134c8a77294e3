//! The densities of binary and quantile regression. A point is the working coefficients.

use super::chain::FREE_STREAM;
use super::{Binary, Gaussian, Posterior, Quantile, Regression, Rescale};
use crate::chain::densities::{log_normal_peak, normal_exponent, Densities, Walker};
use crate::chain::DaStep;
use crate::chain::Iteration;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::Result;

/// A regression whose coefficients are Gaussian given the latent data and the scales.
trait Conjugate: Regression {
    fn law<'a>(
        &'a self,
        summary: &[f64],
        scales: &[f64],
        workspace: &'a mut Self::Workspace,
    ) -> Result<Gaussian<'a>>;
}

impl Conjugate for Binary {
    fn law<'a>(
        &'a self,
        summary: &[f64],
        _: &[f64],
        workspace: &'a mut Self::Workspace,
    ) -> Result<Gaussian<'a>> {
        self.conditional(summary, workspace)
    }
}

impl Conjugate for Quantile {
    fn law<'a>(
        &'a self,
        summary: &[f64],
        scales: &[f64],
        workspace: &'a mut Self::Workspace,
    ) -> Result<Gaussian<'a>> {
        self.conditional(summary, scales[0], workspace)
    }
}

pub struct BinaryDensities {
    model: Binary,
    /// What sizes the scale move on the coefficients, if the chain makes one.
    rescale: Option<GaussianApproximation>,
}

impl BinaryDensities {
    pub fn new(model: Binary, rescales: bool, job: &Job) -> Result<Self> {
        let rescale = rescales.then(|| model.approximate(job)).transpose()?;
        Ok(Self { model, rescale })
    }
}

impl Densities for BinaryDensities {
    fn dimension(&self) -> usize {
        self.model.rows().columns()
    }

    fn walker(&self) -> Result<Box<dyn Walker + '_>> {
        Ok(Box::new(GaussianDraws::new(&self.model, self.rescale.as_ref())))
    }
}

/// The collapsed chain, which is DA with sigma among the latent data.
pub struct QuantileDensities(pub Quantile);

impl Densities for QuantileDensities {
    fn dimension(&self) -> usize {
        self.0.rows().columns()
    }

    fn walker(&self) -> Result<Box<dyn Walker + '_>> {
        Ok(Box::new(GaussianDraws::new(&self.0, None)))
    }
}

struct GaussianDraws<'a, M: Regression> {
    model: &'a M,
    parameter: Vec<f64>,
    posterior: Posterior<'a, M>,
    rescale: Option<Rescale<'a, M>>,
    step: DaStep<M>,
    workspace: M::Workspace,
}

impl<'a, M: Regression> GaussianDraws<'a, M> {
    fn new(model: &'a M, rescale: Option<&GaussianApproximation>) -> Self {
        Self {
            model,
            parameter: vec![0.0; model.rows().columns() + M::SCALES],
            posterior: Posterior::new(model),
            rescale: rescale.map(|laplace| Rescale::new(model, laplace)),
            step: DaStep::new(model),
            workspace: model.workspace(),
        }
    }
}

impl<M: Conjugate> Walker for GaussianDraws<'_, M> {
    fn log_posterior(&mut self, point: &[f64]) -> Result<f64> {
        Ok(self.posterior.log_density(point, &mut [], false))
    }

    fn move_to(&mut self, point: &[f64]) {
        self.parameter[..point.len()].copy_from_slice(point);
    }

    fn step(&mut self, targets: &[f64], out: &mut [f64], at: &Iteration) -> Result<()> {
        let (model, rng) = (self.model, &mut at.stream.child(FREE_STREAM).generator());
        let size = model.rows().columns();
        let (coefficients, scales) = self.parameter.split_at_mut(size);
        if let Some(rescale) = &mut self.rescale {
            rescale.advance(coefficients, false, rng);
        }
        if M::SCALES > 0 {
            let log_likelihood = self.posterior.log_likelihood(coefficients, &mut [], false);
            model.draw_scales(log_likelihood, scales, rng);
        }
        let summary = self.step.latent(model, &self.parameter, at)?;
        let (coefficients, scales) = self.parameter.split_at_mut(size);
        let Gaussian { factor, linear: mean } = model.law(summary, scales, &mut self.workspace)?;
        factor.solve_lower(mean);
        let peak = log_normal_peak(size, factor.log_determinant());
        for (target, out) in targets.chunks_exact(size).zip(out) {
            coefficients.copy_from_slice(target);
            factor.multiply_upper(coefficients);
            *out = peak + normal_exponent(coefficients, mean);
        }
        model.draw_parameter(summary, &mut self.parameter, &mut self.workspace, rng)
    }
}
