//! The scale group's move on the coefficients themselves: b becomes g b, with log g slice sampled
//! from g^p times the posterior at g b. Near separation, that is the direction in which DA crawls.

use super::model::WorkingModel;
use super::posterior::Posterior;
use crate::gaussian::GaussianApproximation;
use crate::linalg::dot;
use crate::moves::slice_step;
use crate::Generator;

pub struct Rescale<'a> {
    posterior: Posterior<'a>,
    candidate: Vec<f64>,
    width: f64,
}

impl<'a> Rescale<'a> {
    pub fn new(model: &'a WorkingModel, laplace: &GaussianApproximation) -> Self {
        // The origin's distance from the mode, in standard deviations, sets the spread of log g.
        let mut origin = vec![0.0; laplace.center().len()];
        laplace.standardise(&origin.clone(), &mut origin);
        let width = 4.0 / (1.0 + dot(&origin, &origin) + origin.len() as f64).sqrt();
        Self { posterior: Posterior::new(model), candidate: origin, width }
    }

    pub fn advance(&mut self, coefficients: &mut [f64], parallel: bool, rng: &mut Generator) {
        let log_density = |log_scale: f64| {
            let scale = log_scale.exp();
            self.candidate
                .iter_mut()
                .zip(&*coefficients)
                .for_each(|(moved, value)| *moved = scale * value);
            let value = self.posterior.log_density(&self.candidate, &mut [], parallel);
            value + coefficients.len() as f64 * log_scale
        };
        let scale = slice_step(0.0, self.width, log_density, rng).exp();
        coefficients.iter_mut().for_each(|value| *value *= scale);
    }
}
