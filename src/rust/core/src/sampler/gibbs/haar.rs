//! Haar moves on the scale g of probit's latent data z.
//!
//! With o the known part of the predictor and e = z - (eta - o), scaling z and the unknown
//! coefficients and effects together leaves the likelihood exp(-|g e - o|^2 / 2). With Gaussian
//! priors, g then has the density g^(power - 1) exp(-quadratic g^2 / 2 + linear g).

use super::block::Block;
use super::dilation::rescale_covariances;
use super::position::Position;
use super::precision::Precision;
use super::setup::Priors;
use super::sweep::Sweep;
use crate::chain::Iteration;
use crate::job::Job;
use crate::linalg::{axpy, dot};
use crate::variates::modified_half_normal;
use crate::{Generator, Result};

#[derive(Clone, Copy)]
pub(super) struct ScaleLaw {
    power: f64,
    quadratic: f64,
    linear: f64,
}

impl ScaleLaw {
    fn draw(&self, rng: &mut Generator) -> f64 {
        modified_half_normal(self.power, self.quadratic, self.linear, rng)
    }

    /// With a block's effects integrated out, which gives the `form` t'H^-1 t.
    pub fn less(self, form: f64) -> Self {
        Self { quadratic: self.quadratic - form, ..self }
    }

    /// The log density of log g, up to a constant, at the g that keeps the quadratic part as `from`
    /// has it at g = 1. A move of Lambda that carries g along so has a Jacobian of 1.
    pub fn carried_from(self, from: Self) -> f64 {
        let scale = (from.quadratic / self.quadratic).sqrt();
        self.power * scale.ln() + self.linear * scale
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
    /// effects alone. It is an over-relaxed slice step on log g.
    pub fn haar_with_covariances(
        &mut self,
        position: &mut Position,
        (priors, prior): (&Priors, Option<&Precision>),
        at: &Iteration,
        rng: &mut Generator,
    ) {
        let ScaleLaw { power, quadratic, linear } = self.scale_law(position, prior);
        let (law, width) = ([power, quadratic, linear], &mut (2.0 * power).sqrt().recip());
        let covariances = (&mut position.covariances[..], &priors.covariances[..]);
        let scale = rescale_covariances(covariances, (law, |_| 0.0), (width, at), rng);
        self.rescale(position, scale);
    }

    /// Whether Lambda is drawn with g integrated out as well as the effects. Where each effect has
    /// few responses, the latent data's variance is what would otherwise pin Lambda down.
    pub fn frees_scale(&self) -> bool {
        let is_whole = matches!(self.blocks[..], [Block { factor: Some(_), .. }]);
        let is_tuned = self.priors.is_some() && self.setup.algorithm.is_tuned();
        let is_plain = self.known.is_none() && self.setup.design.single.columns.is_empty();
        self.setup.is_probit() && is_whole && is_tuned && is_plain
    }

    /// The law of g if the effects of the only block, which is loaded, were zero.
    pub fn law_without_effects(&mut self, position: &Position, prior: &Precision) -> ScaleLaw {
        let law = self.scale_law(position, Some(prior));
        let Block { layout, information, linear, effects, work: [product, _], .. } =
            &mut self.blocks[0];
        product.fill(0.0);
        layout.multiply_information(information, effects, product);
        law.less(dot(product, effects) - 2.0 * dot(linear, effects))
    }

    /// Draws g from that `law` less the block's form, and rescales what the block's draw will use.
    pub fn rescale_block(
        &mut self,
        law: ScaleLaw,
        position: &mut Position,
        prior: &Precision,
        rng: &mut Generator,
    ) {
        let (scale, before) = (law.draw(rng), position.coefficients.clone());
        let values = position.coefficients.iter_mut().chain(&mut self.blocks[0].linear);
        values.for_each(|value| *value *= scale);
        for (score, &index) in self.fixed.score.iter_mut().zip(&self.fixed.indices) {
            let by_rows = *score + prior.pull(index, &before);
            *score = scale * by_rows - prior.pull(index, &position.coefficients);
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
        layout.multiply_information(&block.information, &block.effects, slope);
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
