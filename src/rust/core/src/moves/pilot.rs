//! Warm-up for [`super::Metropolis`]: chooses the proposal and fits its shape and stride.
//!
//! Every decision rests on counts, never on the clock, so a seed fixes it.

use super::adaptation::Adaptation;
use super::hamiltonian::Stride;
use super::modes::Modes;
use super::moments::Moments;
use super::tails::tail_delay;
use super::tuning::{Proposal, Tuning};
use super::{LogDensity, Work};
use crate::chain::State;
use crate::{Generator, Result};

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Tries independent proposals.
    Trial,
    /// Collects draws, from which the shape is then refitted.
    Learn,
    /// Settles the stride.
    Settle,
}

/// Each stage with the percentage of the warm-up at which it ends.
const STAGES: [(Stage, u64); 5] = [
    (Stage::Trial, 8),
    (Stage::Learn, 35),
    (Stage::Learn, 75),
    (Stage::Trial, 85),
    (Stage::Settle, 100),
];
/// Far above the 0.65 that is best for a Gaussian's means. Rejections cost the tails more, other
/// targets have stiffer parts, and a step on a sketch is cheap.
const TARGET_ACCEPTANCE: f64 = 0.9;
/// Effective draws per independent proposal below which the chain turns to Hamiltonian steps. They
/// cost more, but a poor fit hides places in the tails where independent proposals stick.
const GOOD_EFFICIENCY: f64 = 0.4;
/// A short stage of independent proposals is noisy. Unless it is clearly efficient, it goes on
/// until it has made this many.
const LEAST_TRIAL: f64 = 80.0;
const CLEAR_EFFICIENCY: f64 = 0.5;
/// A refit from fewer draws than this adds more noise than it takes from a shape that works.
const LEAST_REFIT: f64 = 200.0;
/// Bounds the cost of a transition where independent proposals were asked for and fit badly.
const MOST_REPEATS: f64 = 8.0;
/// A proposal of no more operations than this costs less than a kept draw's share of the set-up,
/// the warm-up and the summaries. So a transition makes enough of them to be this efficient, and
/// as many more as that work pays for, which free the chain from a tail that warm-up has missed.
const CHEAP_WORK: usize = 16_000;
const CHEAP_EFFICIENCY: f64 = 0.9;
/// Operations in a proposal beside those on the target.
const PROPOSAL_WORK: usize = 4000;
/// Effective draws per Hamiltonian step, for the purpose of a refit.
const HAMILTONIAN_EFFICIENCY: f64 = 0.5;
/// The modes' old shares count for this many draws, and a mode needs as many to be refitted.
const FEW_DRAWS: f64 = 10.0;
/// A sketch is given up if the mean square of its error over a stage is larger than this. One
/// draw's square counts as 1 at most.
const POOR_SKETCH: f64 = 0.1;

pub(super) struct Pilot {
    chooses: bool,
    stage: usize,
    /// The stage's draws: their number, and their moments in each mode.
    count: f64,
    moments: Vec<Moments>,
    standard: Vec<f64>,
    /// The length of the current run of equal draws, and the sum of squares of the finished ones.
    held: f64,
    held_squares: f64,
    adaptation: Adaptation,
    turns_seen: f64,
    /// The worst that any probe of the tails has found.
    tail_delay: f64,
    /// The sum of the sketch's squared errors over the stage.
    sketch_errors: f64,
}

/// The independent proposals of this `efficiency` that a transition should make.
fn repeats(efficiency: f64, work: Option<Work>) -> usize {
    let needed = |wanted: f64| (wanted / efficiency).ceil().min(MOST_REPEATS) as usize;
    match work.filter(|work| work.decision <= CHEAP_WORK) {
        Some(work) => needed(CHEAP_EFFICIENCY).max(CHEAP_WORK / (PROPOSAL_WORK + work.decision)),
        None => needed(GOOD_EFFICIENCY),
    }
}

impl Pilot {
    pub fn new(modes: &Modes, chooses: bool) -> Self {
        Self {
            chooses,
            stage: 0,
            count: 0.0,
            moments: modes.shapes().iter().map(|_| Moments::new(modes.size())).collect(),
            standard: vec![0.0; modes.size()],
            held: 0.0,
            held_squares: 0.0,
            adaptation: Adaptation::new(TARGET_ACCEPTANCE),
            turns_seen: 0.0,
            tail_delay: 0.0,
            sketch_errors: 0.0,
        }
    }

    /// `value` is the target's log density at `point`.
    pub fn observe(
        &mut self,
        tuning: &mut Tuning,
        (point, value): (&[f64], f64),
        acceptance: f64,
    ) -> Result<()> {
        let mode = tuning.modes.nearest(point, &mut self.standard);
        tuning.modes.shapes()[mode].standardise(point, &mut self.standard);
        self.moments[mode].add(&self.standard);
        self.count += 1.0;
        if let Some(sketch) = &mut tuning.sketch {
            self.sketch_errors += (value - sketch.at(&self.standard, &mut [])?).powi(2).min(1.0);
        }
        if tuning.proposal == Proposal::Hamiltonian {
            let step_size = &mut tuning.stride.step_size;
            self.adaptation.observe(step_size, acceptance);
            *step_size = step_size.min(Stride::LONGEST_STEP);
        } else {
            if acceptance > 0.0 {
                self.held_squares += self.held * self.held;
                self.held = 0.0;
            }
            self.held += 1.0;
        }
        Ok(())
    }

    pub fn observe_turn(&mut self, tuning: &mut Tuning, time: Option<f64>) {
        if let Some(time) = time {
            self.turns_seen += 1.0;
            tuning.stride.turn += (time - tuning.stride.turn) / (self.turns_seen + 1.0);
        }
    }

    fn is_stage_end(&self, (index, horizon): (u64, u64)) -> bool {
        (index + 1) * 100 >= STAGES[self.stage].1 * horizon
    }

    /// Effective draws per step of this stage.
    fn efficiency(&self, proposal: Proposal) -> f64 {
        match proposal {
            // Runs of equal draws act as weights on independent draws.
            Proposal::Independence => self.count / (self.held_squares + self.held * self.held),
            Proposal::Hamiltonian => HAMILTONIAN_EFFICIENCY,
        }
    }

    /// Whether transition `index` of `horizon` would end a stage on too little evidence.
    pub fn needs_another_step(&self, proposal: Proposal, (index, horizon): (u64, u64)) -> bool {
        proposal == Proposal::Independence
            && self.is_stage_end((index, horizon))
            && self.count < LEAST_TRIAL
            && self.efficiency(proposal) < CLEAR_EFFICIENCY
    }

    /// Acts on the stage's observations if transition `index` of `horizon` is its last, and says
    /// whether it was.
    pub fn conclude(
        &mut self,
        tuning: &mut Tuning,
        (index, horizon): (u64, u64),
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<bool> {
        if !self.is_stage_end((index, horizon)) {
            return Ok(false);
        }
        let (stage, count) = (STAGES[self.stage].0, self.count);
        let mut efficiency = self.efficiency(tuning.proposal);
        if stage == Stage::Trial && self.chooses {
            let delay = tail_delay(&tuning.modes, tuning.sketch.as_mut(), target, rng)?;
            self.tail_delay = self.tail_delay.max(delay);
        }
        if stage != Stage::Learn && tuning.proposal == Proposal::Independence {
            efficiency = 1.0 / (efficiency.recip() + self.tail_delay);
        }
        // A chain may spend the first stage coming in from afar, and the last must settle its stride.
        if self.stage > 0 && stage != Stage::Settle && self.sketch_errors > POOR_SKETCH * count {
            (tuning.trusts_sketch, tuning.sketch) = (false, None);
        }
        let works = tuning.proposal == Proposal::Independence && efficiency >= GOOD_EFFICIENCY;
        if stage == Stage::Learn && (count >= LEAST_REFIT || !works) {
            self.refit(tuning, efficiency);
        }
        let has_stride = self.adaptation.has_observed() || stage != Stage::Settle;
        if self.chooses && efficiency < GOOD_EFFICIENCY && has_stride {
            tuning.proposal = Proposal::Hamiltonian;
        }
        if stage == Stage::Settle {
            if tuning.proposal == Proposal::Independence {
                tuning.repeats = repeats(efficiency, target.work());
            }
            return Ok(true);
        }
        self.stage += 1;
        if self.chooses && STAGES[self.stage].0 == Stage::Trial {
            tuning.proposal = Proposal::Independence;
        }
        self.moments.iter_mut().for_each(Moments::clear);
        (self.count, self.held, self.held_squares, self.sketch_errors) = (0.0, 0.0, 0.0, 0.0);
        Ok(true)
    }

    /// With this a chain can go on from the middle of its warm-up.
    pub fn save(&self, state: State) -> State {
        let Self { count, held, held_squares, turns_seen, tail_delay, .. } = *self;
        let (stage, seen) = (self.stage as f64, self.adaptation.seen);
        let moments: Vec<f64> = self.moments.iter().flat_map(Moments::numbers).collect();
        let counts = [stage, seen, count, held, held_squares, turns_seen, tail_delay];
        state
            .with("pilot", &counts)
            .with("pilot_moments", &moments)
            .with("pilot_sketch", &[self.sketch_errors])
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        let (mut counts, length) = ([0.0; 7], self.moments[0].numbers().len());
        let mut moments = vec![0.0; self.moments.len() * length];
        state.read("pilot", &mut counts)?;
        state.read("pilot_moments", &mut moments)?;
        let [stage, seen, count, held, held_squares, turns_seen, tail_delay] = counts;
        (self.stage, self.adaptation.seen) = ((stage as usize).min(STAGES.len() - 1), seen);
        (self.count, self.held, self.held_squares) = (count, held, held_squares);
        (self.turns_seen, self.tail_delay) = (turns_seen, tail_delay);
        self.sketch_errors = state.number("pilot_sketch").unwrap_or(0.0);
        for (own, numbers) in self.moments.iter_mut().zip(moments.chunks_exact(length)) {
            own.set_numbers(numbers);
        }
        Ok(())
    }

    fn refit(&mut self, tuning: &mut Tuning, efficiency: f64) {
        let modes = tuning.modes.to_mut();
        for (mode, moments) in self.moments.iter().enumerate() {
            if moments.count >= FEW_DRAWS {
                let (mean, covariance) = moments.shrunk(efficiency * moments.count);
                // A shape that cannot be factored leaves the old one in place.
                if let Ok(shape) = modes.shapes()[mode].reshaped(&mean, &covariance) {
                    modes.set_shape(mode, shape);
                }
            }
        }
        let mass = |(moments, share): (&Moments, _)| efficiency * moments.count + FEW_DRAWS * share;
        let masses: Vec<f64> = self.moments.iter().zip(modes.shares()).map(mass).collect();
        modes.set_masses(&masses);
        tuning.sketch = None;
        self.adaptation.restart();
        self.turns_seen = 0.0;
    }
}
