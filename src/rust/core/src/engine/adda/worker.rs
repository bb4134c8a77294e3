//! A worker: redraws one block of the latent data, and gives up when the parameter has moved on.

use super::Order;
use crate::chain::Augmentation;
use crate::{variates, Result};
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Operations between two looks for a newer order: a fraction of a millisecond.
const SLICE_WORK: usize = 1 << 21;

/// Seconds of mean hold-back for each square root of an operation; see [`Block::hold_back`].
const HOLD_BACK: f64 = 25e-9;

/// A slowed worker sleeps once it owes this many seconds, since shorter sleeps overshoot.
const SHORTEST_DELAY: f64 = 2e-3;

/// A worker's side of a back end.
pub trait Listener {
    /// Whether a newer order has come, or comes within `wait`.
    fn superseded(&mut self, wait: Duration) -> bool;
}

/// A [`Block`] of any model.
pub trait Worker: Send {
    fn summary_len(&self) -> usize;

    /// Writes the `summary` of a new draw and returns true, unless the order is superseded first.
    fn draw(
        &mut self,
        order: &Order,
        summary: &mut [f64],
        listener: &mut dyn Listener,
    ) -> Result<bool>;
}

/// Some units of a model, and the memory for drawing them.
pub struct Block<M: Augmentation> {
    model: Arc<M>,
    /// The worker's position among all, which picks its random stream.
    index: u64,
    units: Range<usize>,
    workspace: M::Workspace,
    slowdown: f64,
}

impl<M: Augmentation> Block<M> {
    pub fn new(model: Arc<M>, index: usize, units: Range<usize>) -> Self {
        Self { workspace: model.workspace(), model, index: index as u64, units, slowdown: 1.0 }
    }

    /// Makes each draw take `factor` times as long, as a straggler for tests and benchmarks.
    #[must_use]
    pub fn slowed(self, factor: f64) -> Self {
        Self { slowdown: factor, ..self }
    }

    fn work_per_unit(&self) -> usize {
        (self.model.latent_work() / self.model.units().max(1)).max(1)
    }

    /// The seconds for which a racing worker holds its answer back.
    ///
    /// A rejection sampler's running time says a little about the value that it drew, so a bare race
    /// would favour some values. That part of a block's time is a sum of independent terms and
    /// spreads like the square root of their number. An exponential delay of mean s, much larger,
    /// hides it: a shift of the running time by d changes the chance of any outcome of the race by
    /// d / s at most.
    fn hold_back(&self, order: &Order) -> f64 {
        let work = self.work_per_unit() as f64 * self.units.len() as f64;
        let rng = &mut order.stream().child(4).child(self.index).generator();
        HOLD_BACK * work.sqrt() * variates::exponential(rng)
    }
}

fn seconds(seconds: f64) -> Duration {
    Duration::from_secs_f64(seconds.clamp(0.0, 1e8))
}

impl<M: Augmentation + Send> Worker for Block<M> {
    fn summary_len(&self) -> usize {
        self.model.summary_len()
    }

    fn draw(
        &mut self,
        order: &Order,
        summary: &mut [f64],
        listener: &mut dyn Listener,
    ) -> Result<bool> {
        let rng = &mut order.stream().child(0).child(self.index).generator();
        let (slice, mut owed) = ((SLICE_WORK / self.work_per_unit()).max(1), 0.0);
        summary.fill(0.0);
        for start in self.units.clone().step_by(slice) {
            let (clock, end) = (Instant::now(), self.units.end.min(start + slice));
            self.model.draw_latent(
                start..end,
                &order.parameter,
                summary,
                &mut self.workspace,
                rng,
            )?;
            let worked = clock.elapsed().as_secs_f64();
            owed += (self.slowdown - 1.0) * worked;
            if listener.superseded(seconds(if owed > SHORTEST_DELAY { owed } else { 0.0 })) {
                return Ok(false);
            }
            if owed > SHORTEST_DELAY {
                owed -= clock.elapsed().as_secs_f64() - worked;
            }
        }
        let hold_back = if order.racing { self.hold_back(order) } else { 0.0 };
        Ok(!listener.superseded(seconds(owed.max(0.0) + hold_back)))
    }
}
