//! Metropolis steps on a posterior with the latent data integrated out.
//!
//! A transition is either a few independent proposals, or a Hamiltonian step after the moves that
//! make up for its weaknesses: an independent proposal, a jump between modes, steps across walls.

use super::hamiltonian::{Hamiltonian, Stride};
use super::health::{Health, Transition};
use super::independence::Independence;
use super::modes::Modes;
use super::pilot::Pilot;
use super::sketched::SketchedPaths;
use super::tuning::{Proposal, Tuning};
use super::walls::{Wall, WallSteps};
use super::{Bracket, LogDensity};
use crate::chain::{Iteration, State};
use crate::gaussian::Identity;
use crate::{variates, Generator, Result};

/// Transitions that tuning needs. A shorter warm-up is preceded by a pilot run of the rest.
const LEAST_TUNING: u64 = 200;
/// A pilot run gains little from more transitions than this.
const LONGEST_PILOT: u64 = 1000;
/// Timing a path costs two transitions, so it is done for one in this many.
const TIMED_EVERY: u64 = 8;

/// What is known of the target at the chain's position.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Known {
    Nothing,
    Value,
    Gradient,
}

pub struct Metropolis<'a> {
    tuning: Tuning<'a>,
    pilot: Pilot,
    is_prepared: bool,
    is_warming_up: bool,
    independence: Independence,
    hamiltonian: Hamiltonian,
    sketched: SketchedPaths,
    walls: WallSteps<'a>,
    health: Health,
    known: Known,
    value: Bracket,
    gradient: Vec<f64>,
    spare: [Vec<f64>; 2],
}

impl<'a> Metropolis<'a> {
    /// `walls` are those of the main mode. Without a `proposal`, warm-up chooses one.
    pub fn new(modes: &'a Modes, walls: &'a [Wall], proposal: Option<Proposal>) -> Self {
        let size = modes.size();
        Self {
            tuning: Tuning::new(modes, proposal.unwrap_or(Proposal::Independence)),
            pilot: Pilot::new(modes, proposal.is_none()),
            is_prepared: false,
            is_warming_up: false,
            independence: Independence::new(size),
            hamiltonian: Hamiltonian::new(size),
            sketched: SketchedPaths::new(size),
            walls: WallSteps::new(walls, modes.main()),
            health: Health::default(),
            known: Known::Nothing,
            value: Bracket::default(),
            gradient: vec![0.0; size],
            spare: [vec![0.0; size], vec![0.0; size]],
        }
    }

    pub fn proposal(&self) -> Proposal {
        self.tuning.proposal
    }

    /// Must be called when anything else has moved the point.
    pub fn forget(&mut self) {
        self.known = Known::Nothing;
        self.independence.forget();
        self.sketched.forget();
    }

    /// Does the tuning for which the warm-up has no room, the first time that it is called. The
    /// pilot has its own position, so that tuning does not depend on the chain's.
    pub fn prepare(
        &mut self,
        target: &mut impl LogDensity,
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<()> {
        if std::mem::replace(&mut self.is_prepared, true) {
            return Ok(());
        }
        let left = at.warmup.saturating_sub(at.index);
        let horizon = at.warmup.clamp(LEAST_TUNING, LONGEST_PILOT).max(left);
        let mut scout = self.tuning.modes.main().center().to_vec();
        for index in 0..horizon - left {
            self.tune(&mut scout, target, (index, horizon), rng)?;
        }
        self.forget();
        Ok(())
    }

    /// Makes one transition. It must be called in every iteration of the warm-up.
    pub fn advance(
        &mut self,
        point: &mut [f64],
        target: &mut impl LogDensity,
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<()> {
        self.prepare(target, at, rng)?;
        self.is_warming_up = at.index + 1 < at.warmup;
        if at.is_warmup() {
            let horizon = at.warmup.max(LEAST_TUNING);
            return self.tune(point, target, (horizon - at.warmup + at.index, horizon), rng);
        }
        for _ in 0..self.tuning.repeats {
            let transition = self.step(point, target, rng)?;
            self.health.record(transition);
        }
        Ok(())
    }

    fn step(
        &mut self,
        point: &mut [f64],
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<Transition> {
        if self.known < Known::Value {
            target.bracket_each(point, std::slice::from_mut(&mut self.value))?;
            self.known = Known::Value;
        }
        self.tuning.draw_up(target)?;
        let (chance, position) =
            (self.tuning.independence_chance(), (&mut *point, &mut self.value));
        let mut moved = (chance == 1.0 || variates::uniform(rng) < chance)
            && self.independence.step(self.tuning.source(), position, target, rng)?;
        if self.tuning.proposal == Proposal::Independence {
            self.known = Known::Value;
            self.sketched.forget();
            return Ok(Transition::of(moved));
        }
        let (Tuning { modes, stride, sketch, .. }, [candidate, standard]) =
            (&mut self.tuning, &mut self.spare);
        let step_size = stride.step_size;
        if modes.are_several() {
            moved |= modes.jump((point, &mut self.value), [candidate, standard], target, rng)?;
        }
        let crossed =
            self.walls.sweep(step_size, (point, &mut self.value), candidate, target, rng)?;
        self.independence.forget();
        if moved || crossed {
            self.known = Known::Value;
            self.sketched.forget();
        }
        let mut transition = if let Some(sketch) = sketch {
            let (paths, position) = ((&mut self.hamiltonian, *stride), (point, &mut self.value));
            self.sketched.step((modes.main(), sketch), paths, position, target, rng)?
        } else {
            self.follow_path(point, target, rng)?
        };
        transition.accepted |= moved;
        transition.diverged = transition.diverged && !self.has_ended_in_wall();
        Ok(transition)
    }

    /// A path that ends in a known wall is an ordinary rejection: the slice steps go there.
    fn has_ended_in_wall(&mut self) -> bool {
        let mut end = self.hamiltonian.end();
        if self.tuning.sketch.is_some() {
            self.tuning.modes.main().place(end, &mut self.spare[0]);
            end = &self.spare[0];
        }
        self.walls.hold(self.tuning.stride.step_size, end)
    }

    /// A Hamiltonian step in the metric of the point's own mode. The way back from another mode
    /// would have another metric, so a path that ends there is rejected.
    fn follow_path(
        &mut self,
        point: &mut [f64],
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<Transition> {
        target.soften(self.tuning.stride.step_size);
        let mut value = self.value.high;
        if self.known < Known::Gradient {
            (value, self.known) = (target.at(point, &mut self.gradient)?, Known::Gradient);
        }
        let (modes, [start, standard]) = (&*self.tuning.modes, &mut self.spare);
        let mode = modes.nearest(point, standard);
        start.copy_from_slice(point);
        let (metric, position) =
            (&modes.shapes()[mode], (&mut *point, &mut value, &mut self.gradient[..]));
        let mut transition =
            self.hamiltonian.step(metric, self.tuning.stride, position, target, rng)?;
        if modes.nearest(point, standard) != mode {
            point.copy_from_slice(start);
            (value, transition.accepted) = (target.at(point, &mut self.gradient)?, false);
        }
        self.value = Bracket::exactly(value);
        Ok(transition)
    }

    fn tune(
        &mut self,
        point: &mut [f64],
        target: &mut impl LogDensity,
        (index, horizon): (u64, u64),
        rng: &mut Generator,
    ) -> Result<()> {
        let acceptance = self.step(point, target, rng)?.acceptance;
        if self.tuning.proposal == Proposal::Hamiltonian && index % TIMED_EVERY == 0 {
            let time = self.time_to_turn(point, target, rng)?;
            self.pilot.observe_turn(&mut self.tuning, time);
        }
        self.pilot.observe(&mut self.tuning, (point, self.value.high), acceptance)?;
        while self.pilot.needs_another_step(self.tuning.proposal, (index, horizon)) {
            let acceptance = self.step(point, target, rng)?.acceptance;
            self.pilot.observe(&mut self.tuning, (point, self.value.high), acceptance)?;
        }
        if self.pilot.conclude(&mut self.tuning, (index, horizon), target, rng)? {
            self.independence.discard();
            self.sketched.forget();
            self.walls.measure(self.tuning.modes.main());
        }
        Ok(())
    }

    /// Times a path from where a Hamiltonian step has just left the chain.
    fn time_to_turn(
        &mut self,
        point: &[f64],
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<Option<f64>> {
        let Tuning { modes, stride: Stride { step_size, .. }, sketch, .. } = &mut self.tuning;
        if let Some(sketch) = sketch {
            let position = self.sketched.position();
            return self.hamiltonian.time_to_turn(
                &Identity,
                *step_size,
                position,
                &mut **sketch,
                rng,
            );
        }
        let metric = &modes.shapes()[modes.nearest(point, &mut self.spare[0])];
        let position = (point, self.value.high, &self.gradient[..]);
        self.hamiltonian.time_to_turn(metric, *step_size, position, target, rng)
    }

    pub fn save(&self, state: State) -> State {
        let value = if self.known == Known::Nothing { &[][..] } else { &[self.value] };
        let walls = match self.tuning.proposal {
            Proposal::Independence => 0,
            Proposal::Hamiltonian => self.walls.too_steep(self.tuning.stride.step_size).count(),
        };
        let gradient = if self.known == Known::Gradient { &self.gradient[..] } else { &[] };
        let state = Bracket::save(value, "log_density", state).with("gradient", gradient);
        let state = if self.is_warming_up { self.pilot.save(state) } else { state };
        let state = state.with("walls", &[walls as f64]);
        let state = self.sketched.save(self.independence.save(state));
        self.health.save(self.tuning.save(state))
    }

    /// Restores a chain that was saved at `point`.
    ///
    /// A state without "shares" was tuned for one mode, and perhaps without the family's
    /// parameters. It keeps its kind of proposal, and a pilot run tunes that afresh.
    pub fn restore(
        &mut self,
        state: &State,
        point: &[f64],
        target: &mut impl LogDensity,
    ) -> Result<()> {
        if !state.has("shares") {
            self.tuning.proposal = Proposal::saved_in(state)?;
            self.pilot = Pilot::new(&self.tuning.modes, false);
            return Ok(());
        }
        (self.tuning, self.is_prepared) = (Tuning::restore(state, point.len())?, true);
        self.health = Health::restore(state)?;
        self.walls.measure(self.tuning.modes.main());
        self.independence.restore(state)?;
        self.sketched.restore(state)?;
        if state.has("pilot") {
            self.pilot.restore(state)?;
        }
        let Some(value) = Bracket::restore("log_density", state)?.pop() else { return Ok(()) };
        (self.value, self.known) = (value, Known::Gradient);
        match state.get("gradient") {
            Ok([]) => self.known = Known::Value,
            Ok(saved) if saved.len() == point.len() => self.gradient.copy_from_slice(saved),
            _ => _ = target.at(point, &mut self.gradient)?,
        }
        Ok(())
    }
}
