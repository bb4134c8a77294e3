//! Independence Metropolis steps, with proposals from a mixture over the target's [`Modes`].

use super::bracket::{try_move, Bracket};
use super::modes::Modes;
use super::sieve::Sieve;
use super::{accepts, LogDensity, Sketch};
use crate::chain::State;
use crate::{Generator, Result};

/// Proposals do not depend on the chain's position, so this many share one pass over the data.
/// Nothing looks at one before its turn, so the chain has the law that it would have without that.
pub const BATCH: usize = 16;

/// The law of the proposals. Only a single mode has a sieve.
pub(super) struct Source<'a> {
    pub modes: &'a Modes,
    pub sieve: Option<(Sieve, &'a mut Sketch)>,
}

impl Source<'_> {
    /// Draws `point`. Here and below, `standard` is working memory.
    fn draw(&mut self, point: &mut [f64], standard: &mut [f64], rng: &mut Generator) -> Result<()> {
        Modes::draw_standard(standard, rng);
        if let Some((sieve, sketch)) = &mut self.sieve {
            let density = |standard: &[f64]| self.modes.log_term(0, standard, 0.0);
            while !accepts(sieve.log_chance(sketch, standard, density(standard))?, rng) {
                Modes::draw_standard(standard, rng);
            }
        }
        self.modes.shapes()[self.modes.pick(rng)].place(standard, point);
        Ok(())
    }

    /// Standard coordinates are found afresh, not kept from when they were drawn, so that a restored
    /// chain rounds as the saved one would have.
    fn log_density(&mut self, point: &[f64], standard: &mut [f64]) -> Result<f64> {
        let density = self.modes.log_density(point, 0.0, standard);
        let Some((sieve, sketch)) = &mut self.sieve else { return Ok(density) };
        Ok(density + sieve.log_chance(sketch, standard, density)?)
    }
}

pub(super) struct Independence {
    standard: Vec<f64>,
    /// Proposals not yet used, one after another, and the target's log density at each.
    waiting: Vec<f64>,
    values: Vec<Bracket>,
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
        mut source: Source,
        (point, value): (&mut [f64], &mut Bracket),
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<bool> {
        if self.values.is_empty() {
            self.refill(&mut source, target, rng)?;
        }
        let last = self.values.len() - 1;
        let candidate = &self.waiting[last * point.len()..];
        let density = source.log_density(candidate, &mut self.standard)?;
        let held_density = match self.held_density {
            Some(known) => known,
            None => source.log_density(point, &mut self.standard)?,
        };
        let (candidate, correction) = ((candidate, self.values[last]), held_density - density);
        let moved = try_move((point, value), candidate, correction, target, rng)?;
        self.held_density = Some(if moved { density } else { held_density });
        self.keep_waiting(last);
        Ok(moved)
    }

    fn refill(
        &mut self,
        source: &mut Source,
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<()> {
        self.keep_waiting(target.batch());
        for candidate in self.waiting.chunks_exact_mut(self.standard.len()) {
            source.draw(candidate, &mut self.standard, rng)?;
        }
        target.bracket_each(&self.waiting, &mut self.values)
    }

    fn keep_waiting(&mut self, count: usize) {
        self.waiting.resize(count * self.standard.len(), 0.0);
        self.values.resize(count, Bracket::default());
    }

    /// Must be called when anything else has moved the point.
    pub fn forget(&mut self) {
        self.held_density = None;
    }

    /// Drops the waiting proposals. Must be called when their law changes.
    pub fn discard(&mut self) {
        self.forget();
        self.keep_waiting(0);
    }

    pub fn save(&self, state: State) -> State {
        Bracket::save(&self.values, "proposal_densities", state).with("proposals", &self.waiting)
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.values = Bracket::restore("proposal_densities", state)?;
        self.keep_waiting(self.values.len());
        state.read("proposals", &mut self.waiting)
    }
}
