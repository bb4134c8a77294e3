//! The default kernel: Metropolis steps on the coefficients and the family's parameters together.
//!
//! After warm-up, an iteration of a binary or quantile regression is with a fixed probability a
//! whole step of its DA chain instead. That frees the chain wherever the proposals fit badly, and
//! hands it the spectral gap of a reversible DA chain, times that probability.

use super::chain::{Kernel, Recipe, FREE_STREAM};
use super::landscape::Landscape;
use super::model::WorkingModel;
use super::target::ShortCuts;
use crate::chain::{Iteration, State};
use crate::job::Job;
use crate::moves::{Metropolis, Proposal};
use crate::{variates, Result};

/// DA steps take at most about this share of the chain's work, and of its transitions.
const DA_SHARE: f64 = 1.0 / 16.0;
/// A DA step rarer than this, as with huge counts, would only stall the chain; it is left out.
const LEAST_DA_CHANCE: f64 = 1e-4;
/// The child of an iteration's stream that the DA kernel gets.
const DA_STREAM: u64 = 0;

pub struct Mixture {
    /// Warm-up picks it unless it is given.
    proposal: Option<Proposal>,
    /// The operations in a Metropolis decision.
    work: usize,
    da: Option<Box<dyn Recipe>>,
    da_chance: f64,
}

impl Mixture {
    pub fn new(proposal: Option<Proposal>, work: usize) -> Self {
        Self { proposal, work, da: None, da_chance: 0.0 }
    }

    /// Mixes in the steps of `da`, whose latent draw takes `latent_work` operations.
    #[must_use]
    pub fn with_da(
        self,
        model: &WorkingModel,
        latent_work: usize,
        da: impl Recipe + 'static,
    ) -> Self {
        let da_work = latent_work as f64 + (model.rows.columns() as f64).powi(3) / 6.0;
        let da_chance = DA_SHARE * (self.work as f64 / da_work).min(1.0);
        if da_chance < LEAST_DA_CHANCE {
            return self;
        }
        Self { da: Some(Box::new(da)), da_chance, ..self }
    }
}

impl Recipe for Mixture {
    fn kernel<'a>(
        &'a self,
        model: &'a WorkingModel,
        landscape: &'a Landscape,
    ) -> Box<dyn Kernel + 'a> {
        Box::new(MixtureKernel {
            posterior: ShortCuts::new(model, landscape),
            metropolis: Metropolis::new(&landscape.modes, &landscape.walls, self.proposal),
            da: self.da.as_ref().map(|da| da.kernel(model, landscape)),
            da_chance: self.da_chance,
        })
    }
}

struct MixtureKernel<'a> {
    posterior: ShortCuts<'a>,
    metropolis: Metropolis<'a>,
    da: Option<Box<dyn Kernel + 'a>>,
    da_chance: f64,
}

impl Kernel for MixtureKernel<'_> {
    fn advance(&mut self, point: &mut [f64], at: &Iteration) -> Result<()> {
        let rng = &mut at.stream.child(FREE_STREAM).generator();
        let target = &mut self.posterior.target(at.job, at.parallel);
        self.metropolis.prepare(target, at, rng)?;
        if let Some(da) = self.da.as_mut().filter(|_| variates::uniform(rng) < self.da_chance) {
            da.advance(point, &Iteration { stream: at.stream.child(DA_STREAM), ..*at })?;
            self.metropolis.forget();
            if !at.is_warmup() {
                return Ok(());
            }
        }
        self.metropolis.advance(point, target, at, rng)
    }

    fn chosen(&self) -> Option<&'static str> {
        Some(self.metropolis.proposal().name())
    }

    fn save(&self, state: State) -> State {
        self.metropolis.save(state).with("da_chance", &[self.da_chance])
    }

    fn restore(&mut self, state: &State, point: &[f64]) -> Result<()> {
        self.metropolis.restore(state, point, &mut self.posterior.target(&Job::default(), false))
    }
}
