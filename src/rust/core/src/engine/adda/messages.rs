//! The messages between the manager and its workers.

use crate::{Result, Stream};
use std::time::Duration;

/// The longest that [`Workers::receive`] may wait.
pub const PATIENCE: Duration = Duration::from_millis(50);

/// Asks for a new draw of a block. It supersedes every earlier order to the same worker.
#[derive(Clone, Debug, Default)]
pub struct Order {
    /// Differs between any two orders of a run, and comes back with the answer.
    pub ticket: u64,
    pub seed: u64,
    pub chain: u64,
    pub iteration: u64,
    /// Whether only the first answers will be used.
    pub racing: bool,
    pub parameter: Vec<f64>,
}

impl Order {
    /// The iteration's stream, at the address that the serial engine gives it.
    pub fn stream(&self) -> Stream {
        Stream::new(self.seed).child(self.chain).child(self.iteration)
    }

    /// Copies `other` without allocating.
    pub(super) fn set(&mut self, other: &Self) {
        let mut parameter = std::mem::take(&mut self.parameter);
        parameter.clone_from(&other.parameter);
        *self = Self { parameter, ..*other };
    }
}

/// Which worker answered which order.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    pub worker: usize,
    pub ticket: u64,
}

/// The manager's side of a back end.
pub trait Workers {
    /// Sends `order` to `workers` without waiting for any of them.
    fn post(&mut self, workers: &[usize], order: &Order) -> Result<()>;

    /// Takes the next answer and writes its `summary`, or gives up after [`PATIENCE`]. A worker's
    /// failure is an error that names it.
    fn receive(&mut self, summary: &mut [f64]) -> Result<Option<Answer>>;
}
