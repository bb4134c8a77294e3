//! A DA sweep's visit to one block: its covariances, its effects and the coefficients.

use super::haar::ScaleLaw;
use super::position::Position;
use super::precision::Precision;
use super::setup::Priors;
use super::sweep::Sweep;
use super::{collapsed, line, Algorithm, Setup};
use crate::chain::Iteration;
use crate::{Generator, Result};

impl Sweep<'_> {
    /// Updates each Lambda of a loaded block with its effects integrated out.
    fn update_collapsed(
        &mut self,
        index: usize,
        position: &mut Position,
        (priors, prior): (&Priors, &Precision),
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<()> {
        let law = self.frees_scale().then(|| self.law_without_effects(position, prior));
        let reflected = if self.setup.is_gaussian() { line::UNHINDERED } else { line::HELD_BACK };
        let (design, block) = (&self.setup.design, &mut self.blocks[index]);
        let (terms, covariances) = (&block.layout.terms, &mut position.covariances);
        block.standardise(covariances, at.job)?;
        block.gather_levels(design);
        let mut sums = |covariances: &[_]| collapsed::sums(block, covariances, at.job);
        let laws = law.map(|law| (law, law.less(sums(covariances)[0])));
        for &term in terms {
            let target = (term, design.terms[term].levels(), &priors.covariances[term]);
            let integral = |covariances: &[_]| {
                let [form, determinant] = sums(covariances);
                let by_form = |(law, from): (ScaleLaw, _)| law.less(form).carried_from(from);
                laws.map_or(0.5 * form, by_form) - 0.5 * determinant
            };
            collapsed::update(
                target,
                integral,
                covariances,
                (&mut self.widths[term], reflected),
                at,
                rng,
            );
        }
        if let Some(law) = law {
            let law = law.less(sums(covariances)[0]);
            self.rescale_block(law, position, prior, rng);
        }
        Ok(())
    }

    pub fn update_block(
        &mut self,
        index: usize,
        position: &mut Position,
        prior: Option<&Precision>,
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<()> {
        let (Setup { design, algorithm, .. }, correlations) = (self.setup, self.correlations());
        let is_last = index + 1 == self.blocks.len();
        let Self { fixed, scratch, latent, blocks, .. } = self;
        blocks[index].load(design, &latent.residual, &position.effects, fixed, scratch);
        let collapses = algorithm.is_tuned() && blocks[index].factor.is_some();
        if let Some(priors) = self.priors.zip(prior).filter(|_| collapses) {
            self.update_collapsed(index, position, priors, at, rng)?;
        }
        let Self { fixed, scratch, latent, .. } = self;
        let block = &mut self.blocks[index];
        let terms = &block.layout.terms;
        if block.factor.is_some() {
            block.draw(fixed, &position.covariances, correlations, at.job, rng)?;
        } else {
            let given = (&position.covariances[..], self.factor);
            self.guides[index].draw(block, fixed, given, correlations, rng)?;
        }
        if !collapses && self.priors.is_some() {
            for &term in terms {
                let (weaver, lambda) =
                    (&mut self.interweavers[term], &mut position.covariances[term]);
                let relaxed = Some(at).filter(|_| algorithm.is_tuned());
                if *algorithm != Algorithm::Noncentred {
                    weaver.centred(block, lambda, (&mut scratch.by_effect, relaxed), rng);
                }
                if !matches!(algorithm, Algorithm::Da | Algorithm::Haar | Algorithm::Centred) {
                    let steps = (&mut self.widths[term][..], line::HELD_BACK);
                    weaver.noncentred(block, lambda, Some(steps).zip(relaxed), rng);
                }
            }
        }
        block.store(&mut position.effects, &mut scratch.by_effect, fixed);
        if !is_last {
            terms.iter().for_each(|&term| latent.absorb(&design.terms[term], scratch));
        }
        Ok(())
    }
}
