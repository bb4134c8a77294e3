//! Takes chains through a stretch of iterations, for a host that saves them between stretches.

use super::chains::{check_finite, Origin};
use crate::chain::{Iteration, Sampler, State};
use crate::job::Job;
use crate::{Result, Stream};
use rayon::prelude::*;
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
    /// Whether the point after iteration `index` is a draw.
    pub fn keeps(&self, index: u64) -> bool {
        index >= self.warmup && (index + 1 - self.warmup) % self.thin == 0
    }
}

/// What one chain did.
pub struct Stretch {
    /// One draw after another.
    pub draws: Vec<f64>,
    pub state: State,
    pub algorithm: String,
}

/// The sampler's chains must be able to resume within their warm-up.
pub fn run_stretch(
    sampler: &dyn Sampler,
    origins: &[Origin],
    span: &Span,
    variables: usize,
    job: &Job,
) -> Result<Vec<Stretch>> {
    let run = |(number, origin): (usize, &Origin)| {
        let own = Stream::new(span.seed).child(number as u64);
        let (mut chain, mut draws) = (origin.begin(sampler, own)?, Vec::new());
        let mut draw = vec![0.0; variables];
        for index in span.iterations.clone() {
            job.check()?;
            let (stream, warmup) = (own.child(index), span.warmup);
            chain.step(&Iteration { stream, index, warmup, parallel: false, job })?;
            if span.keeps(index) {
                chain.record(&mut draw);
                check_finite(&draw)?;
                draws.extend_from_slice(&draw);
            }
        }
        Ok(Stretch { draws, state: chain.save(), algorithm: chain.algorithm() })
    };
    origins.par_iter().with_max_len(1).enumerate().map(run).collect()
}
