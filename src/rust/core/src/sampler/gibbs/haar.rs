//! Haar moves on the scale g of probit's latent data z.
//!
//! With o the known part of the predictor and e = z - (eta - o), scaling z and the unknown
//! coefficients and effects together leaves the likelihood exp(-|g e - o|^2 / 2). With Gaussian
//! priors, g then has the density g^(power - 1) exp(-quadratic g^2 / 2 + linear g).

use super::position::Position;
use super::precision::Precision;
use super::setup::Priors;
use super::sweep::Sweep;
use crate::job::Job;
use crate::linalg::{axpy, dot};
use crate::moves::accepts;
use crate::variates::modified_half_normal;
use crate::{Generator, Result};

struct ScaleLaw {
    power: f64,
    quadratic: f64,
    linear: f64,
}

impl ScaleLaw {
    fn draw(&self, rng: &mut Generator) -> f64 {
        modified_half_normal(self.power, self.quadratic, self.linear, rng)
    }
}

impl Sweep<'_> {
    /// The move given Lambda. If one factored block holds all effects they are integrated out, as in
    /// Haar PX-DA, and must be drawn afresh next.
    pub fn haar_given_covariances(
        &mut self,
        position: &mut Position,
        prior: Option<&Precision>,
        job: &Job,
        rng: &mut Generator,
    ) -> Result<()> {
        let mut law = self.scale_law(position, prior);
        let Self { scratch, form, .. } = self;
        for (term, covariance) in self.setup.design.terms.iter().zip(&position.covariances) {
            let form = &mut form[..term.size().pow(2)];
            term.quadratic_form(&position.effects, form, &mut scratch.by_effect);
            law.quadratic += dot(form, covariance.precision());
        }
        if self.blocks.len() == 1 && self.blocks[0].factor.is_some() {
            self.integrate_effects(position, &mut law, job)?;
        } else {
            law.power += position.effects.len() as f64;
        }
        self.rescale(position, law.draw(rng));
        Ok(())
    }

    /// The move that also takes Lambda to g^2 Lambda, which leaves the density of the standardised
    /// effects alone. The priors on Lambda decide whether it is accepted.
    pub fn haar_with_covariances(
        &mut self,
        position: &mut Position,
        priors: &Priors,
        prior: Option<&Precision>,
        rng: &mut Generator,
    ) {
        let scale = self.scale_law(position, prior).draw(rng);
        let mut log_ratio = 0.0;
        for (covariance, prior) in position.covariances.iter_mut().zip(&priors.covariances) {
            log_ratio -= prior.log_density(covariance);
            covariance.rescale(scale.ln());
            log_ratio += prior.log_density(covariance);
        }
        if accepts(log_ratio, rng) {
            self.rescale(position, scale);
        } else {
            position.covariances.iter_mut().for_each(|lambda| lambda.rescale(-scale.ln()));
        }
    }

    /// What the latent data and the free coefficients contribute.
    fn scale_law(&mut self, position: &Position, prior: Option<&Precision>) -> ScaleLaw {
        let mut law =
            ScaleLaw { power: self.trials, quadratic: self.latent.squares(), linear: 0.0 };
        if let Some(known) = &self.known {
            let weighted = &mut self.scratch.by_row;
            let products = known.iter().zip(&self.latent.weights).map(|(o, count)| o * count);
            weighted.iter_mut().zip(products).for_each(|(out, product)| *out = product);
            let (cross, square) = (dot(&self.latent.residual, known), dot(weighted, known));
            law.quadratic += 2.0 * cross + square;
            law.linear += cross + square;
        }
        if let Some(prior) = prior {
            let [count, quadratic, linear] = prior.dilation_terms(&position.coefficients);
            law.power += count;
            law.quadratic += quadratic;
            law.linear += linear;
        }
        law
    }

    /// The effects' gradient is g h + c, with h = Z'e - (Lambda^-1 (x) R^-1) u and c = -Z'Wo, so
    /// integrating them out multiplies the density by exp(|L^-1 (g h + c)|^2 / 2).
    fn integrate_effects(
        &mut self,
        position: &Position,
        law: &mut ScaleLaw,
        job: &Job,
    ) -> Result<()> {
        let scratch = &mut self.scratch;
        let (design, block) = (&self.setup.design, &mut self.blocks[0]);
        block.refactor(&position.covariances, job)?;
        let (layout, [slope, pull]) = (block.layout, &mut block.work);
        let Some(factor) = &block.factor else { return Ok(()) };
        pull.fill(0.0);
        if self.known.is_some() {
            // `scale_law` has left Wo in `by_row`.
            layout.sum_rows(design, &scratch.by_row, &mut scratch.by_effect, pull);
        }
        layout.sum_rows(design, &self.latent.residual, &mut scratch.by_effect, slope);
        axpy(1.0, pull, slope);
        // The prior's precision is LL' - S.
        layout.gather(&position.effects, &mut block.effects);
        layout.pattern().multiply_add(&block.information, &block.effects, slope);
        factor.solve_lower(slope);
        factor.solve_lower(pull);
        factor.multiply_upper(&mut block.effects);
        axpy(-1.0, &block.effects, slope);
        law.quadratic -= dot(slope, slope);
        law.linear -= dot(slope, pull);
        Ok(())
    }

    fn rescale(&mut self, position: &mut Position, scale: f64) {
        let multiply = |values: &mut [f64]| values.iter_mut().for_each(|value| *value *= scale);
        multiply(&mut position.effects);
        if self.priors.is_some() {
            multiply(&mut position.coefficients);
        }
        multiply(&mut self.latent.residual);
        if self.known.is_some() {
            axpy(scale - 1.0, &self.scratch.by_row, &mut self.latent.residual);
        }
    }
}
