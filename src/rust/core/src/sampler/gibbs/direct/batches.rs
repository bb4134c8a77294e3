//! The prior's local moves without latent data.
//!
//! A batch of coefficients is drawn one at a time under the surrogate, forwards or backwards at
//! random, which is reversible. What the surrogate misses of the likelihood decides on the batch.

use super::surrogate::Surrogate;
use crate::chain::Iteration;
use crate::moves::{accepts, Adaptation};
use crate::sampler::gibbs::coordinates::{Pass, Site};
use crate::sampler::gibbs::likelihood::Likelihood;
use crate::sampler::gibbs::position::Position;
use crate::sampler::gibbs::precision::Precision;
use crate::variates::uniform;
use crate::{Generator, Result};

/// Longer batches cost fewer evaluations of the likelihood, but fail more often.
const ACCEPTANCE: f64 = 0.7;
const FIRST_LENGTH: f64 = 8.0;
/// A sweep has at most this many batches, so that evaluations never dwarf the draws on wide data.
const MOST_BATCHES: f64 = 500.0;

pub(super) struct Batches {
    sites: Vec<Site>,
    pub length: f64,
    adaptation: Adaptation,
}

impl Batches {
    pub fn new(sites: Vec<Site>) -> Self {
        Self { sites, length: FIRST_LENGTH, adaptation: Adaptation::new(ACCEPTANCE) }
    }

    /// `residual` is scratch.
    pub fn advance(
        &mut self,
        surrogate: &Surrogate,
        (position, prior): (&mut Position, &mut Precision),
        (likelihood, residual): (&mut Likelihood, &mut [f64]),
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<()> {
        if self.sites.is_empty() {
            return Ok(());
        }
        likelihood.visit(position);
        let (width, length) = (likelihood.design.columns(), (self.length as usize).max(1));
        let (mut tried, mut taken) = (0.0, 0.0);
        for run in self.sites.chunk_by(|a, b| a.coefficient / width == b.coefficient / width) {
            // The cuts move, so that no coefficient always shares the fate of the same others.
            let (head, tail) =
                run.split_at(((uniform(rng) * length as f64) as usize).min(run.len()));
            for batch in head.chunks(length).chain(tail.chunks(length)) {
                at.job.check()?;
                tried += 1.0;
                taken += f64::from(try_batch(
                    batch,
                    surrogate,
                    (position, prior),
                    (likelihood, residual),
                    rng,
                ));
            }
        }
        if at.is_warmup() {
            let count = self.sites.len() as f64;
            self.adaptation.observe(&mut self.length, taken / tried);
            self.length = self.length.min(count).max(count / MOST_BATCHES).max(1.0);
        }
        Ok(())
    }
}

fn try_batch(
    batch: &[Site],
    surrogate: &Surrogate,
    (position, prior): (&mut Position, &mut Precision),
    (likelihood, residual): (&mut Likelihood, &mut [f64]),
    rng: &mut Generator,
) -> bool {
    let design = likelihood.design;
    let own = batch[0].coefficient / design.columns();
    let (first, residual) = (own * design.columns(), &mut residual[design.span(own)]);
    surrogate.scores_of(design, own, &likelihood.eta, &position.parameters, residual);
    let local =
        |site: &Site| site.local.map_or(0.0, |(rank, index)| position.scales[rank].local[index]);
    let remember = |site: &Site| {
        [position.coefficients[site.coefficient], prior.mixed[site.coefficient], local(site)]
    };
    let (before, intercept): (Vec<_>, _) =
        (batch.iter().map(remember).collect(), position.coefficients[first]);
    let mut pass = Pass::new(design, &surrogate.weights[design.pair(own, own)], residual);
    let (forwards, mut moved) = (uniform(rng) < 0.5, false);
    likelihood.proposed.copy_from_slice(&likelihood.eta);
    let proposed = &mut likelihood.proposed[design.span(own)];
    for step in 0..batch.len() {
        let site = batch[if forwards { step } else { batch.len() - 1 - step }];
        let change = pass.visit(site, position, prior, 0.0, rng);
        if change != 0.0 {
            let (x, index) = design.locate(site.coefficient - first);
            x.add_stored(index, change, proposed);
            moved = true;
        }
    }
    if !moved {
        return true;
    }
    proposed.iter_mut().for_each(|eta| *eta += pass.constant);
    let value = likelihood.at_proposal(&position.parameters);
    if accepts(value - likelihood.current(&position.parameters) - pass.gain, rng) {
        likelihood.accept(value);
        return true;
    }
    position.coefficients[first] = intercept;
    for (site, [value, mixed, local]) in batch.iter().zip(before) {
        (position.coefficients[site.coefficient], prior.mixed[site.coefficient]) = (value, mixed);
        site.local.into_iter().for_each(|(rank, index)| position.scales[rank].local[index] = local);
    }
    false
}
