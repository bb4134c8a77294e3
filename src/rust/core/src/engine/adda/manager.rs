//! The manager: chooses whom to wait for, and draws the parameter.

use super::{Distributed, Order, Workers};
use crate::chain::State;
use crate::engine::Span;
use crate::linalg::axpy;
use crate::{variates, Error, Result};
use rand::seq::SliceRandom;
use std::time::{Duration, Instant};

/// The most workers that a message lists.
const MOST_NAMED: usize = 6;

/// Which workers an iteration waits for.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    pub workers: usize,
    /// The answers that an iteration needs, unless it waits for all.
    pub quorum: usize,
    /// The probability of waiting for all.
    pub epsilon: f64,
    /// Whether the quickest workers make the quorum, or a random subset.
    pub race: bool,
    /// The silence after which a worker counts as lost.
    pub timeout: Duration,
}

/// Where a chain stands. The latent data outlive an iteration, so their summaries are part of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Position {
    pub parameter: Vec<f64>,
    /// One worker's after another.
    pub summaries: Vec<f64>,
}

impl Position {
    pub fn save(&self) -> State {
        State::default().with("parameter", &self.parameter).with("summaries", &self.summaries)
    }
}

/// What each worker has contributed and cost.
#[derive(Clone, Debug, PartialEq)]
pub struct Tally {
    /// Draws that were used.
    pub updates: Vec<f64>,
    /// Seconds of the waits that this worker's answer ended.
    pub waiting: Vec<f64>,
}

pub struct Manager<'a, M: Distributed> {
    model: &'a M,
    policy: Policy,
    workspace: M::Workspace,
    order: Order,
    /// A permutation of the workers, with those that get the order in front.
    shuffled: Vec<usize>,
    awaited: Vec<bool>,
    summary: Vec<f64>,
    pub tally: Tally,
}

impl<'a, M: Distributed> Manager<'a, M> {
    /// `model` draws the parameter given the latent data of all workers; it needs none of its own.
    pub fn new(model: &'a M, policy: Policy) -> Result<Self> {
        let workers = policy.workers;
        if !(1..=workers).contains(&policy.quorum) {
            return Err(Error::input("An iteration must wait for some of the `workers`."));
        }
        Ok(Self {
            model,
            policy,
            workspace: model.workspace(),
            order: Order::default(),
            shuffled: vec![0; workers],
            awaited: vec![false; workers],
            summary: vec![0.0; model.summary_len()],
            tally: Tally { updates: vec![0.0; workers], waiting: vec![0.0; workers] },
        })
    }

    /// The position before iteration 0, which waits for all workers and so fills the summaries.
    pub fn start(&self, parameter: Vec<f64>) -> Position {
        Position { parameter, summaries: vec![0.0; self.policy.workers * self.summary.len()] }
    }

    pub fn resume(&self, state: &State) -> Result<Position> {
        let mut position = self.start(vec![0.0; self.model.parameter_len()]);
        state.read("parameter", &mut position.parameter)?;
        state.read("summaries", &mut position.summaries)?;
        Ok(position)
    }

    /// Takes each chain in turn through `span`, and passes `keep` every parameter to be kept.
    /// `check` is called at least every [`super::PATIENCE`] of waiting, and may end the run.
    pub fn advance(
        &mut self,
        workers: &mut dyn Workers,
        chains: &mut [Position],
        span: &Span,
        check: &mut dyn FnMut() -> Result<()>,
        keep: &mut dyn FnMut(&[f64]) -> Result<()>,
    ) -> Result<()> {
        let count = chains.len() as u64;
        for (chain, position) in (0..).zip(chains) {
            for iteration in span.iterations.clone() {
                let order = &mut self.order;
                (order.seed, order.chain, order.iteration) = (span.seed, chain, iteration);
                order.ticket = iteration * count + chain + 1;
                order.parameter.clone_from(&position.parameter);
                let (ordered, needed) = self.choose();
                workers.post(&self.shuffled[..ordered], &self.order)?;
                self.gather(workers, needed, &mut position.summaries, check)?;
                self.draw_parameter(position)?;
                if span.keeps(iteration) {
                    keep(&position.parameter)?;
                }
            }
        }
        Ok(())
    }

    /// Decides how many of the shuffled workers get the order, and how many answers are needed.
    fn choose(&mut self) -> (usize, usize) {
        let Policy { workers, quorum, epsilon, race, .. } = self.policy;
        let rng = &mut self.order.stream().child(3).generator();
        let waits_for_all = self.order.iteration == 0 || variates::uniform(rng) < epsilon;
        let needed = if waits_for_all { workers } else { quorum };
        let ordered = if race { workers } else { needed };
        self.order.racing = needed < ordered;
        // In a race the shuffle denies any worker a head start.
        self.shuffled.iter_mut().enumerate().for_each(|(index, worker)| *worker = index);
        self.shuffled.shuffle(rng);
        for (place, &worker) in self.shuffled.iter().enumerate() {
            self.awaited[worker] = place < ordered;
        }
        (ordered, needed)
    }

    /// Replaces the summaries of the first `needed` workers to answer the current order.
    fn gather(
        &mut self,
        workers: &mut dyn Workers,
        mut needed: usize,
        summaries: &mut [f64],
        check: &mut dyn FnMut() -> Result<()>,
    ) -> Result<()> {
        let (posted, length) = (Instant::now(), self.summary.len());
        while needed > 0 {
            check()?;
            let Some(answer) = workers.receive(&mut self.summary)? else {
                if posted.elapsed() > self.policy.timeout {
                    return Err(self.silence());
                }
                continue;
            };
            // A draw from an older parameter would break the chain's law.
            if answer.ticket != self.order.ticket || self.awaited.get(answer.worker) != Some(&true)
            {
                continue;
            }
            self.awaited[answer.worker] = false;
            summaries[answer.worker * length..][..length].copy_from_slice(&self.summary);
            self.tally.updates[answer.worker] += 1.0;
            needed -= 1;
            if needed == 0 {
                self.tally.waiting[answer.worker] += posted.elapsed().as_secs_f64();
            }
        }
        Ok(())
    }

    /// The sandwich moves all the latent data, so it rescales the stale summaries too.
    fn draw_parameter(&mut self, position: &mut Position) -> Result<()> {
        let (model, stream, length) = (self.model, self.order.stream(), self.summary.len());
        self.summary.fill(0.0);
        for block in position.summaries.chunks_exact(length) {
            axpy(1.0, block, &mut self.summary);
        }
        let rng = &mut stream.child(1).generator();
        if let Some(scales) = model.draw_sandwich(&self.summary, &mut self.workspace, rng)? {
            model.apply_sandwich(scales, &mut self.summary);
            for block in position.summaries.chunks_exact_mut(length) {
                model.apply_sandwich(scales, block);
            }
        }
        let rng = &mut stream.child(2).generator();
        model.draw_parameter(&self.summary, &mut position.parameter, &mut self.workspace, rng)?;
        if position.parameter.iter().all(|value| value.is_finite()) {
            return Ok(());
        }
        Err(Error::numerical(
            "The parameter is no longer finite. Rescale the data or use a more informative prior.",
        ))
    }

    fn silence(&self) -> Error {
        let silent = (1..).zip(&self.awaited).filter(|(_, &awaited)| awaited);
        let mut numbers: Vec<String> = silent.map(|(number, _)| format!("{number}")).collect();
        let (who, more) = (if numbers.len() == 1 { "Worker" } else { "Workers" }, numbers.len());
        if more > MOST_NAMED {
            numbers.truncate(MOST_NAMED);
            numbers.push(format!("and {} more", more - MOST_NAMED));
        }
        Error::input(format!(
            "{who} {} did not answer within the `timeout` of {} seconds.",
            numbers.join(", "),
            self.policy.timeout.as_secs_f64()
        ))
    }
}
