//! The densities of the DA and Haar chains on the effects alone. A point is all the effects.

use super::{Conditional, ConditionalSampler};
use crate::chain::densities::{log_normal_peak, normal_exponent, Densities, Walker};
use crate::chain::Iteration;
use crate::family::link::Link;
use crate::linalg::dot;
use crate::{Error, Result};

impl Densities for ConditionalSampler {
    fn dimension(&self) -> usize {
        self.setup.design.effects()
    }

    fn walker(&self) -> Result<Box<dyn Walker + '_>> {
        Ok(Box::new(JointDraws {
            sampler: self,
            chain: Conditional::new(&self.setup, &self.coefficients, &self.covariances)?,
            link: self.setup.binary_link()?,
            margins: vec![0.0; self.setup.design.rows()],
        }))
    }
}

struct JointDraws<'a> {
    sampler: &'a ConditionalSampler,
    chain: Conditional<'a>,
    link: &'a Link,
    margins: Vec<f64>,
}

impl Walker for JointDraws<'_> {
    fn log_posterior(&mut self, point: &[f64]) -> Result<f64> {
        let design = &self.sampler.setup.design;
        self.move_to(point);
        self.chain.linear_predictor(&mut self.margins);
        design.apply_signs(&mut self.margins);
        let mut total =
            self.link.log_likelihood(&self.margins, design.responses.weights.as_deref());
        for (term, covariance) in self.sampler.covariances.iter().enumerate() {
            total -= dot(self.chain.quadratic_form(term), covariance.precision()) / 2.0;
        }
        Ok(total)
    }

    fn move_to(&mut self, point: &[f64]) {
        self.chain.effects_mut().copy_from_slice(point);
    }

    /// The sweep leaves its block with the factor and the linear term of the law it drew from.
    fn step(&mut self, targets: &[f64], out: &mut [f64], at: &Iteration) -> Result<()> {
        self.chain.sweep.advance(&mut self.chain.position, None, None, at)?;
        let in_turn = || Error::input("Effects that are drawn in turn have no such densities.");
        let [block] = &mut self.chain.sweep.blocks[..] else { return Err(in_turn()) };
        let (factor, [mean, point]) = (block.factor.as_ref().ok_or_else(in_turn)?, &mut block.work);
        mean.copy_from_slice(&block.linear);
        factor.solve_lower(mean);
        let peak = log_normal_peak(mean.len(), factor.log_determinant());
        for (target, out) in targets.chunks_exact(mean.len()).zip(out) {
            block.layout.gather(target, point);
            factor.multiply_upper(point);
            *out = peak + normal_exponent(point, mean);
        }
        Ok(())
    }
}
