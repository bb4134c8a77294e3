//! The densities of binary and quantile regression. A point is the working coefficients.

use super::binary::Binary;
use super::chain::FREE_STREAM;
use super::laplace::Climber;
use super::posterior::Posterior;
use super::quantile::Quantile;
use super::regression::Regression;
use super::rescale::Rescale;
use crate::chain::{DaStep, Densities, Iteration, Walker};
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::{Generator, Result};

/// A regression whose scales can be integrated out.
trait Collapsible: Regression {
    /// The log posterior of the coefficients alone.
    fn log_posterior(&self, coefficients: &[f64], posterior: &mut Posterior) -> f64 {
        posterior.log_density(coefficients, &mut [], false)
    }

    /// Draws the parameter's scales given its coefficients alone.
    fn draw_scales(
        &self,
        _parameter: &mut [f64],
        _posterior: &mut Posterior,
        _rng: &mut Generator,
    ) {
    }
}

impl Collapsible for Binary {}

impl Collapsible for Quantile {
    fn log_posterior(&self, coefficients: &[f64], posterior: &mut Posterior) -> f64 {
        self.collapsed_log_density(coefficients, posterior)
    }

    fn draw_scales(&self, parameter: &mut [f64], posterior: &mut Posterior, rng: &mut Generator) {
        self.draw_sigma(parameter, posterior, false, rng);
    }
}

pub struct BinaryDensities {
    binary: Binary,
    /// What sizes the scale move on the coefficients, if the chain makes one.
    rescale: Option<GaussianApproximation>,
}

impl BinaryDensities {
    pub fn new(binary: Binary, rescales: bool, job: &Job) -> Result<Self> {
        let peak = rescales.then(|| Climber::new(binary.model(), job).first_peak()).transpose()?;
        Ok(Self { binary, rescale: peak.map(|peak| peak.shape) })
    }
}

impl Densities for BinaryDensities {
    fn dimension(&self) -> usize {
        self.binary.scaling().columns()
    }

    fn walker(&self) -> Result<Box<dyn Walker + '_>> {
        Ok(Box::new(GaussianDraws::new(&self.binary, self.rescale.as_ref())))
    }
}

/// The collapsed chain, which is DA with sigma among the latent data.
pub struct QuantileDensities(pub Quantile);

impl Densities for QuantileDensities {
    fn dimension(&self) -> usize {
        self.0.scaling().columns()
    }

    fn walker(&self) -> Result<Box<dyn Walker + '_>> {
        Ok(Box::new(GaussianDraws::new(&self.0, None)))
    }
}

struct GaussianDraws<'a, M: Regression> {
    regression: &'a M,
    parameter: Vec<f64>,
    posterior: Posterior<'a>,
    rescale: Option<Rescale<'a>>,
    step: DaStep<M>,
    workspace: M::Workspace,
}

impl<'a, M: Regression> GaussianDraws<'a, M> {
    fn new(regression: &'a M, rescale: Option<&GaussianApproximation>) -> Self {
        let model = regression.model();
        Self {
            regression,
            parameter: vec![0.0; model.size()],
            posterior: Posterior::new(model),
            rescale: rescale.map(|laplace| Rescale::new(model, laplace)),
            step: DaStep::new(regression),
            workspace: regression.workspace(),
        }
    }
}

impl<M: Collapsible> Walker for GaussianDraws<'_, M> {
    fn log_posterior(&mut self, point: &[f64]) -> Result<f64> {
        Ok(self.regression.log_posterior(point, &mut self.posterior))
    }

    fn move_to(&mut self, point: &[f64]) {
        self.parameter[..point.len()].copy_from_slice(point);
    }

    fn step(&mut self, targets: &[f64], out: &mut [f64], at: &Iteration) -> Result<()> {
        let (regression, rng) = (self.regression, &mut at.stream.child(FREE_STREAM).generator());
        if let Some(rescale) = &mut self.rescale {
            rescale.advance(&mut self.parameter, false, rng);
        }
        regression.draw_scales(&mut self.parameter, &mut self.posterior, rng);
        let summary = self.step.latent(regression, &self.parameter, at)?;
        let (coefficients, scales) = self.parameter.split_at_mut(regression.scaling().columns());
        let law = regression.conditional(summary, scales, &mut self.workspace)?;
        law.log_densities(targets, out);
        law.draw(coefficients, rng);
        Ok(())
    }
}
