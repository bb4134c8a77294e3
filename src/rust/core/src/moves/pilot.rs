//! Warm-up for [`super::Metropolis`]: chooses the proposal and fits its shape and stride.
//!
//! Every decision rests on counts, never on the clock, so a seed fixes it.

use super::metropolis::Tuning;
use super::Proposal;
use crate::gaussian::GaussianApproximation;
use crate::linalg::{axpy, dot};
use crate::Result;
use std::borrow::Cow;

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
const TARGET_ACCEPTANCE: f64 = 0.8;
/// Effective draws per independent proposal below which the chain turns to Hamiltonian steps. They
/// cost more, but a poor fit hides places in the tails where independent proposals stick.
const GOOD_EFFICIENCY: f64 = 0.4;
/// A short stage of independent proposals is noisy. Unless it is clearly efficient, it goes on
/// until it has made this many.
const LEAST_TRIAL: f64 = 80.0;
const CLEAR_EFFICIENCY: f64 = 0.5;
/// A refit from fewer draws than this adds more noise than it takes from a shape that works.
const LEAST_REFIT: f64 = 200.0;
const MOST_REPEATS: f64 = 8.0;

pub(super) struct Pilot {
    chooses: bool,
    stage: usize,
    moments: Moments,
    /// The length of the current run of equal draws, and the sum of squares of the finished ones.
    held: f64,
    held_squares: f64,
    leaps_seen: f64,
    turns_seen: f64,
    /// The worst that any probe of the tails has found.
    tail_delay: f64,
}

impl Pilot {
    pub fn new(size: usize, chooses: bool) -> Self {
        let moments = Moments::new(size);
        Self {
            chooses,
            stage: 0,
            moments,
            held: 0.0,
            held_squares: 0.0,
            leaps_seen: 0.0,
            turns_seen: 0.0,
            tail_delay: 0.0,
        }
    }

    pub fn observe(&mut self, tuning: &mut Tuning, point: &[f64], acceptance: f64) {
        tuning.shape.standardise(point, &mut self.moments.latest);
        self.moments.add_latest();
        if tuning.proposal == Proposal::Hamiltonian {
            self.leaps_seen += 1.0;
            let gain = 1.5 * (self.leaps_seen + 2.0).powf(-0.6);
            tuning.stride.step_size *= (gain * (acceptance - TARGET_ACCEPTANCE)).exp();
        } else {
            if acceptance > 0.0 {
                self.held_squares += self.held * self.held;
                self.held = 0.0;
            }
            self.held += 1.0;
        }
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
            Proposal::Independence => {
                self.moments.count / (self.held_squares + self.held * self.held)
            }
            Proposal::Hamiltonian => 0.5,
        }
    }

    /// Whether transition `index` of `horizon` would end a stage on too little evidence.
    pub fn needs_another_step(&self, proposal: Proposal, (index, horizon): (u64, u64)) -> bool {
        proposal == Proposal::Independence
            && self.is_stage_end((index, horizon))
            && self.moments.count < LEAST_TRIAL
            && self.efficiency(proposal) < CLEAR_EFFICIENCY
    }

    /// Acts on the stage's observations if transition `index` of `horizon` is its last, and says
    /// whether it was.
    pub fn conclude(
        &mut self,
        tuning: &mut Tuning,
        (index, horizon): (u64, u64),
        tail_delay: impl FnOnce(&GaussianApproximation) -> Result<f64>,
    ) -> Result<bool> {
        if !self.is_stage_end((index, horizon)) {
            return Ok(false);
        }
        let (stage, count) = (STAGES[self.stage].0, self.moments.count);
        let mut efficiency = self.efficiency(tuning.proposal);
        if stage == Stage::Trial && self.chooses {
            self.tail_delay = self.tail_delay.max(tail_delay(&tuning.shape)?);
            efficiency = 1.0 / (efficiency.recip() + self.tail_delay);
        }
        let works = tuning.proposal == Proposal::Independence && efficiency >= GOOD_EFFICIENCY;
        if stage == Stage::Learn && (count >= LEAST_REFIT || !works) {
            self.refit(tuning, efficiency * count);
        }
        let has_stride = self.leaps_seen > 0.0 || stage != Stage::Settle;
        if self.chooses && efficiency < GOOD_EFFICIENCY && has_stride {
            tuning.proposal = Proposal::Hamiltonian;
        }
        if stage == Stage::Settle {
            if tuning.proposal == Proposal::Independence {
                tuning.repeats = (GOOD_EFFICIENCY / efficiency).ceil().min(MOST_REPEATS) as usize;
            }
            return Ok(true);
        }
        self.stage += 1;
        if self.chooses && STAGES[self.stage].0 == Stage::Trial {
            tuning.proposal = Proposal::Independence;
        }
        self.moments.clear();
        (self.held, self.held_squares) = (0.0, 0.0);
        Ok(true)
    }

    fn refit(&mut self, tuning: &mut Tuning, effective_draws: f64) {
        let (mean, covariance) = self.moments.shrunk(effective_draws);
        // A shape that cannot be factored leaves the old one in place.
        if let Ok(shape) = tuning.shape.reshaped(&mean, &covariance) {
            tuning.shape = Cow::Owned(shape);
            self.leaps_seen = self.leaps_seen.min(10.0);
            self.turns_seen = 0.0;
        }
    }
}

/// Sums of draws and of their products, in standard coordinates.
struct Moments {
    latest: Vec<f64>,
    count: f64,
    sum: Vec<f64>,
    products: Vec<f64>,
}

impl Moments {
    fn new(size: usize) -> Self {
        Self {
            latest: vec![0.0; size],
            count: 0.0,
            sum: vec![0.0; size],
            products: vec![0.0; size * size],
        }
    }

    fn clear(&mut self) {
        self.count = 0.0;
        self.sum.fill(0.0);
        self.products.fill(0.0);
    }

    fn add_latest(&mut self) {
        self.count += 1.0;
        axpy(1.0, &self.latest, &mut self.sum);
        for (column, entry) in self.products.chunks_exact_mut(self.latest.len()).zip(&self.latest) {
            axpy(*entry, &self.latest, column);
        }
    }

    /// The mean and covariance, shrunk towards zero and a multiple of the identity by the share of
    /// their distance from those that noise would explain.
    fn shrunk(&self, effective_draws: f64) -> (Vec<f64>, Vec<f64>) {
        let size = self.sum.len();
        let mut mean: Vec<f64> = self.sum.iter().map(|sum| sum / self.count).collect();
        let mut covariance: Vec<f64> = self.products.iter().map(|sum| sum / self.count).collect();
        for (column, entry) in covariance.chunks_exact_mut(size).zip(&mean) {
            axpy(-entry, &mean, column);
        }
        let observed = covariance.iter().step_by(size + 1).sum::<f64>() / size as f64;
        covariance.iter_mut().step_by(size + 1).for_each(|entry| *entry -= observed);
        let variance = (effective_draws * observed + 10.0) / (effective_draws + 10.0);
        let shrink = |values: &mut [f64], noise: f64| {
            let kept = (1.0 - noise / effective_draws / dot(values, values)).max(0.0);
            values.iter_mut().for_each(|value| *value *= kept);
        };
        shrink(&mut mean, size as f64 * variance);
        shrink(&mut covariance, (size * (size + 1)) as f64 * variance * variance);
        covariance.iter_mut().step_by(size + 1).for_each(|entry| *entry += variance);
        (mean, covariance)
    }
}
