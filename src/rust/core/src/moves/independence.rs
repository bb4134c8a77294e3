//! Independence Metropolis steps, with proposals from a mixture over the target's [`Modes`].

use super::modes::Modes;
use super::{accepts, LogDensity};
use crate::chain::State;
use crate::{Generator, Result};

/// Proposals do not depend on the chain's position, so this many share one pass over the data.
/// Nothing looks at one before its turn, so the chain has the law that it would have without that.
pub const BATCH: usize = 16;

pub struct Independence {
    standard: Vec<f64>,
    /// Proposals not yet used, one after another, and the target's log density at each.
    waiting: Vec<f64>,
    values: Vec<f64>,
    /// The proposal's log density at the chain's position, once it is known.
    held_density: Option<f64>,
}

impl Independence {
    pub fn new(size: usize) -> Self {
        Self {
            standard: vec![0.0; size],
            waiting: Vec::with_capacity(BATCH * size),
            values: Vec::with_capacity(BATCH),
            held_density: None,
        }
    }

    /// Moves `point`, whose log density is `value`; returns whether it moved.
    pub fn step(
        &mut self,
        modes: &Modes,
        (point, value): (&mut [f64], &mut f64),
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<bool> {
        if self.values.is_empty() {
            self.refill(modes, target, rng)?;
        }
        let last = self.values.len() - 1;
        let (candidate, candidate_value) = (&self.waiting[last * point.len()..], self.values[last]);
        // Standard coordinates are found afresh, not kept from when they were drawn, so that a
        // restored chain rounds as the saved one would have.
        let mut log_proposal = |point: &[f64]| modes.log_density(point, 0.0, &mut self.standard);
        let held_density = self.held_density.unwrap_or_else(|| log_proposal(point));
        let density = log_proposal(candidate);
        let moved = accepts(candidate_value - density - (*value - held_density), rng);
        self.held_density = Some(if moved { density } else { held_density });
        if moved {
            point.copy_from_slice(candidate);
            *value = candidate_value;
        }
        self.values.truncate(last);
        self.waiting.truncate(last * point.len());
        Ok(moved)
    }

    fn refill(
        &mut self,
        modes: &Modes,
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<()> {
        self.waiting.resize(target.batch() * modes.size(), 0.0);
        for candidate in self.waiting.chunks_exact_mut(modes.size()) {
            modes.draw(candidate, &mut self.standard, rng);
        }
        self.values.resize(target.batch(), 0.0);
        target.at_each(&self.waiting, &mut self.values)
    }

    /// Must be called when anything else has moved the point.
    pub fn forget(&mut self) {
        self.held_density = None;
    }

    /// Drops the waiting proposals. Must be called when the modes' shapes or shares change.
    pub fn discard(&mut self) {
        self.forget();
        self.waiting.clear();
        self.values.clear();
    }

    pub fn save(&self, state: State) -> State {
        state.with("proposals", &self.waiting).with("proposal_densities", &self.values)
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.values = state.get("proposal_densities")?.to_vec();
        self.waiting = vec![0.0; self.values.len() * self.standard.len()];
        state.read("proposals", &mut self.waiting)
    }
}
