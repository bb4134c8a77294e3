//! What the engine needs from a model.

use super::State;
use crate::job::Job;
use crate::{Result, Stream};

/// Data, prior and algorithm: everything that the chains of one fit share.
pub trait Sampler: Sync {
    /// Starts a chain at `init` (laid out like the start of a recorded draw), or else at a point
    /// dispersed around a cheap estimate.
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>>;

    /// Rebuilds a chain from [`Chain::save`]. It must go on exactly as the saved chain would have.
    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>>;
}

/// One Markov chain with its working memory.
pub trait Chain: Send {
    /// Makes one transition. It may adapt only while [`Iteration::is_warmup`] holds.
    fn step(&mut self, at: &Iteration) -> Result<()>;

    /// Writes the current draw on the user's scale. Called once for each kept draw.
    fn record(&mut self, draw: &mut [f64]);

    /// Writes bulky quantities, such as random effects, that are kept for some draws only.
    fn record_extra(&self, _extra: &mut [f64]) {}

    fn save(&self) -> State;

    /// The name of the chain that runs after warm-up.
    fn algorithm(&self) -> String;
}

/// Where a chain stands, and what it may use for its next transition.
#[derive(Clone, Copy)]
pub struct Iteration<'a> {
    /// The only source of randomness for this transition.
    pub stream: Stream,
    /// Transitions made so far, warm-up included.
    pub index: u64,
    /// The length of the warm-up.
    pub warmup: u64,
    /// Whether spare threads are at hand. The draws must not depend on it.
    pub parallel: bool,
    pub job: &'a Job,
}

impl Iteration<'_> {
    pub fn is_warmup(&self) -> bool {
        self.index < self.warmup
    }
}
