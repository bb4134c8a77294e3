//! The densities of the two-block chain with fixed penalties. A point is the working coefficients
//! followed by `log sigma^2`; the intercept is integrated out.

use super::block::BlockChain;
use super::model::{Point, Shrinkage};
use super::plan::Plan;
use crate::chain::densities::{log_normal_peak, Densities, Walker};
use crate::chain::Iteration;
use crate::linalg::dot;
use crate::linalg::wide::Aligned;
use crate::{Error, Result};
use statrs::function::gamma::ln_gamma;

/// A start further out than this would overflow the latent values, and has no weight.
const LOG_VARIANCE_LIMIT: f64 = 138.0;

impl Densities for Shrinkage {
    fn dimension(&self) -> usize {
        self.penalty.columns + 1
    }

    fn walker(&self) -> Result<Box<dyn Walker + '_>> {
        if self.penalty.sampled().next().is_some() {
            return Err(Error::input("With a sampled penalty the chain has no such densities."));
        }
        if !self.likelihood.prior.is_conjugate() {
            return Err(Error::input(
                "These densities need an inverse gamma prior of the variance and a flat intercept.",
            ));
        }
        Ok(Box::new(TwoBlock {
            model: self,
            chain: BlockChain::new(self, Plan::PLAIN),
            parameter: vec![0.0; self.parameter_len()],
            residual: Aligned::zeros(self.likelihood.data.design.height()),
        }))
    }
}

struct TwoBlock<'a> {
    model: &'a Shrinkage,
    chain: BlockChain<'a>,
    parameter: Vec<f64>,
    residual: Aligned,
}

fn split(point: &[f64]) -> (&[f64], f64) {
    (&point[..point.len() - 1], point[point.len() - 1])
}

impl TwoBlock<'_> {
    /// The log density of the data and the point, less the exponent of the coefficients' prior.
    fn log_kernel(&mut self, point: &[f64]) -> f64 {
        let (likelihood, (coefficients, log_variance)) = (&self.model.likelihood, split(point));
        likelihood.data.residual(coefficients, &mut self.residual);
        let squares = likelihood.data.leftover + dot(&self.residual, &self.residual);
        -(likelihood.shape() + coefficients.len() as f64 / 2.0) * log_variance
            - (likelihood.prior.limit().scale + squares / 2.0) * (-log_variance).exp()
    }
}

impl Walker for TwoBlock<'_> {
    fn log_posterior(&mut self, point: &[f64]) -> Result<f64> {
        let (penalty, (coefficients, log_variance)) = (&self.model.penalty, split(point));
        let totals = penalty.totals(coefficients, (log_variance / 2.0).exp());
        Ok(self.log_kernel(point) - penalty.value(penalty.values(), totals))
    }

    fn move_to(&mut self, point: &[f64]) {
        let (own, (coefficients, log_variance)) = (Point::new(&mut self.parameter), split(point));
        own.coefficients.copy_from_slice(coefficients);
        *own.variance = log_variance.clamp(-LOG_VARIANCE_LIMIT, LOG_VARIANCE_LIMIT).exp();
        *own.penalties = self.model.penalty.values();
    }

    /// Given the prior precision, the conditional density is the joint one over the evidence.
    fn step(&mut self, targets: &[f64], out: &mut [f64], at: &Iteration) -> Result<()> {
        self.chain.step(&mut self.parameter, at)?;
        let (likelihood, gaussian) = (&self.model.likelihood, self.chain.gaussian());
        let constant =
            log_normal_peak(likelihood.data.columns(), gaussian.precision.log_determinant())
                - gaussian.log_evidence(likelihood)
                - ln_gamma(likelihood.shape());
        for (target, out) in targets.chunks_exact(self.model.dimension()).zip(out) {
            let (coefficients, log_variance) = split(target);
            let form = self.chain.gaussian().precision.quadratic_form(coefficients);
            *out = constant + self.log_kernel(target) - form * (-log_variance).exp() / 2.0;
        }
        Ok(())
    }
}
