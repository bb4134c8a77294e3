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
    /// Draws `point`, and returns its log density. `standard` is working memory.
    fn draw(
        &mut self,
        point: &mut [f64],
        standard: &mut [f64],
        rng: &mut Generator,
    ) -> Result<f64> {
        let modes = self.modes;
        loop {
            Modes::draw_standard(standard, rng);
            if modes.are_several() {
                modes.shapes()[modes.pick(rng)].place(standard, point);
                return Ok(modes.log_density(point, 0.0, standard));
            }
            let density = modes.log_term(0, standard, 0.0);
            let log_chance = self.log_chance(standard, density)?;
            if log_chance == 0.0 || accepts(log_chance, rng) {
                modes.main().place(standard, point);
                return Ok(density + log_chance);
            }
        }
    }

    fn log_density(&mut self, point: &[f64], standard: &mut [f64]) -> Result<f64> {
        let density = self.modes.log_density(point, 0.0, standard);
        Ok(density + self.log_chance(standard, density)?)
    }

    fn log_chance(&mut self, standard: &[f64], density: f64) -> Result<f64> {
        let sieve = self.sieve.as_mut();
        sieve.map_or(Ok(0.0), |(sieve, sketch)| sieve.log_chance(sketch, standard, density))
    }
}

pub(super) struct Independence {
    standard: Vec<f64>,
    /// Proposals not yet used, one after another, with the target's log density and their own.
    waiting: Vec<f64>,
    values: Vec<Bracket>,
    densities: Vec<f64>,
    /// The proposal's log density at the chain's position, once it is known.
    held_density: Option<f64>,
}

impl Independence {
    pub fn new(size: usize) -> Self {
        Self {
            standard: vec![0.0; size],
            waiting: Vec::with_capacity(BATCH * size),
            values: Vec::with_capacity(BATCH),
            densities: Vec::with_capacity(BATCH),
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
        let (candidate, density) = (&self.waiting[last * point.len()..], self.densities[last]);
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
        let candidates = self.waiting.chunks_exact_mut(self.standard.len());
        for (candidate, density) in candidates.zip(&mut self.densities) {
            *density = source.draw(candidate, &mut self.standard, rng)?;
        }
        target.bracket_each(&self.waiting, &mut self.values)
    }

    fn keep_waiting(&mut self, count: usize) {
        self.waiting.resize(count * self.standard.len(), 0.0);
        self.values.resize(count, Bracket::default());
        self.densities.resize(count, 0.0);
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
        let of = |(value, &density): (&Bracket, _)| [value.low, value.high, density];
        let numbers: Vec<f64> = self.values.iter().zip(&self.densities).flat_map(of).collect();
        state
            .with("proposals", &self.waiting)
            .with("proposal_values", &numbers)
            .with("held_density", self.held_density.as_slice())
    }

    /// A state without "proposal_values" drops its proposals.
    pub fn restore(&mut self, state: &State) -> Result<()> {
        let Ok(numbers) = state.get("proposal_values") else { return Ok(()) };
        let of = |own: &[f64]| (Bracket { low: own[0], high: own[1] }, own[2]);
        (self.values, self.densities) = numbers.chunks_exact(3).map(of).unzip();
        self.keep_waiting(self.values.len());
        self.held_density = state.get("held_density")?.first().copied();
        state.read("proposals", &mut self.waiting)
    }
}
