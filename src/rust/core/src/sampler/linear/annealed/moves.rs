//! One round of the chain, with the settings that warm-up gives it.

use super::anneal;
use super::axes::Axes;
use super::block::Block;
use super::posterior::{Position, Posterior};
use super::scale::{rescale, update_scales};
use super::swaps::{swap, Pair};
use super::sweep::sweep;
use super::tuning::free_scales;
use crate::variates::uniform;
use crate::Generator;

pub(super) struct Moves {
    pub block: Block,
    pub pairs: Vec<Pair>,
    pub axes: Axes,
    /// Where the chain stood before an annealed proposal.
    before: Position,
}

impl Moves {
    pub fn new(
        posterior: &Posterior,
        position: &Position,
        block: Block,
        rng: &mut Generator,
    ) -> Self {
        let (dimension, mut global) =
            (free_scales(posterior, position).len(), position.scales.global.clone());
        // If the prior has an overall scale, `rescale` moves sigma given it at no cost.
        let dilates = posterior.law.dilate(&mut global, 0.0).is_some();
        let axes = Axes::new(dimension, if dilates { global.len() } else { dimension }, rng);
        let zeros = vec![0.0; position.coefficients.len()];
        let before = posterior.position(zeros, position.sigma, position.scales.clone());
        Self { block, pairs: Vec::new(), axes, before }
    }

    pub fn round(
        &mut self,
        posterior: &Posterior,
        position: &mut Position,
        adapts: bool,
        rng: &mut Generator,
    ) {
        sweep(posterior, &self.block.outside, position, rng);
        swap(posterior, &self.pairs, position, rng);
        self.block.update(posterior, position, rng);
        update_scales(posterior, position, rng);
        rescale(posterior, position, rng);
        self.anneal(posterior, position, adapts, rng);
        // Also after a rejection: moves that follow acceptances alone would not keep the posterior.
        update_scales(posterior, position, rng);
        rescale(posterior, position, rng);
    }

    pub fn anneal(
        &mut self,
        posterior: &Posterior,
        position: &mut Position,
        adapts: bool,
        rng: &mut Generator,
    ) {
        let Some((axis, step)) = self.axes.propose(rng) else { return };
        let ends = [&mut self.before, &mut *position];
        let log_ratio = anneal::propose(posterior, &mut self.block, &step, ends, rng);
        let chance = log_ratio.filter(|log| !log.is_nan()).map_or(0.0, |log| log.min(0.0).exp());
        if adapts {
            self.axes.adapt(axis, chance);
        }
        if uniform(rng) >= chance {
            std::mem::swap(position, &mut self.before);
            self.axes.reverse(axis);
        }
    }
}
