//! A Gaussian approximation to the posterior, whose log density has kinks and no curvature.

use super::Quantile;
use crate::family::link::Link;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::sampler::marginal::posterior::{laplace, Posterior};
use crate::sampler::marginal::rows::Terms;
use crate::{Error, Result};

impl Quantile {
    /// The sum of the check losses, plus the prior's scale.
    fn loss(&self, posterior: &mut Posterior<Self>, coefficients: &[f64]) -> f64 {
        (-posterior.log_likelihood(coefficients, &mut [], false) / self.marginal_shape()).exp()
    }

    /// The check loss over -`sigma`, with its kink smoothed by a logistic kernel of scale `width`.
    fn smoothed_terms(&self, terms: Terms, width: f64, sigma: f64) -> f64 {
        let Terms { predictor, score, .. } = terms;
        let sum: f64 = predictor.iter().sum();
        predictor.iter_mut().for_each(|value| *value /= -width);
        let smooth = Link::logit().log_likelihood_and_score(predictor, None, score);
        for (curvature, score) in predictor.iter_mut().zip(score) {
            *curvature = *score * (1.0 - *score) / (width * sigma);
            *score = (self.level - *score) / sigma;
        }
        (self.level * sum + width * smooth) / sigma
    }

    /// Narrows the smoothing by stages, down to the posterior's own spread in a row's predictor:
    /// the posterior's curvature is the loss's, averaged over that spread.
    pub(super) fn smoothed_laplace(&self, job: &Job) -> Result<GaussianApproximation> {
        let (size, observations) = (self.rows.columns(), self.totals[0]);
        let mut posterior = Posterior::new(self);
        let mut center = vec![0.0; size];
        let first_loss = self.loss(&mut posterior, &center);
        // A stored row's typical loss: between what sigma says and what the residuals say, which
        // differ under a strong prior on sigma.
        let row_loss = |loss: f64| {
            let expected = observations * loss / self.marginal_shape();
            (expected * (loss - self.scale_prior[1]).max(1e-3 * expected)).sqrt() / self.totals[1]
        };
        let narrowest = 0.55 * (size as f64 / (observations * self.balance())).sqrt();
        let (mut loss, mut width) = (first_loss, row_loss(first_loss) / self.balance());
        loop {
            if self.scale_prior[1] == 0.0 && loss <= 1e-12 * first_loss {
                return Err(Error::input(
                    "The model fits the response exactly, so the posterior is improper. \
                     Give `prior_sigma` a positive scale.",
                ));
            }
            let sigma = loss / self.marginal_shape();
            let shape =
                laplace(self, center, job, |terms| self.smoothed_terms(terms, width, sigma))?;
            center = shape.center().to_vec();
            let previous = std::mem::replace(&mut loss, self.loss(&mut posterior, &center));
            let settled = width <= 1.5 * narrowest * row_loss(loss) && loss > 0.8 * previous;
            if settled
                || !loss.is_finite()
                || loss <= 1e-13 * first_loss && self.scale_prior[1] > 0.0
            {
                return Ok(shape);
            }
            width = (width / 4.0).max(narrowest * row_loss(loss));
        }
    }
}
