//! Which iterations a run makes, and which of them are draws.

use crate::Stream;
use std::ops::Range;

/// The iterations to run, and which of them to keep.
#[derive(Clone, Debug)]
pub struct Span {
    pub seed: u64,
    pub warmup: u64,
    pub thin: u64,
    pub iterations: Range<u64>,
}

impl Span {
    /// The stream of a chain, which counts from 0.
    pub fn stream(&self, chain: usize) -> Stream {
        Stream::new(self.seed).child(chain as u64)
    }

    /// Draws kept, in all runs, after `iterations` transitions.
    pub(super) fn kept_after(&self, iterations: u64) -> u64 {
        iterations.saturating_sub(self.warmup) / self.thin
    }

    /// Whether the point after iteration `index` is a draw.
    pub(super) fn keeps(&self, index: u64) -> bool {
        self.kept_after(index + 1) > self.kept_after(index)
    }
}

/// A run in terms of its draws.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub seed: u64,
    pub warmup: u64,
    pub thin: u64,
    /// Draws that each chain made in earlier runs.
    pub earlier: u64,
    /// Draws to make now.
    pub draws: u64,
    /// A chain's extra quantities are stored for draws 0, `extra_every`, 2 `extra_every` and so on.
    pub extra_every: u64,
}

impl Schedule {
    /// How many extras a chain stores in this run.
    pub(super) fn extras(&self) -> u64 {
        (self.earlier + self.draws).div_ceil(self.extra_every)
            - self.earlier.div_ceil(self.extra_every)
    }

    pub(super) fn span(&self) -> Span {
        let Self { seed, warmup, thin, earlier, draws, .. } = *self;
        let end_of = |draws: u64| warmup + draws * thin;
        let start = if earlier == 0 { 0 } else { end_of(earlier) };
        Span { seed, warmup, thin, iterations: start..end_of(earlier + draws) }
    }
}
