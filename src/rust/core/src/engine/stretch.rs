//! Takes chains through a stretch of iterations, for a host that saves them between stretches.

use super::chains::{check_finite, Origin};
use super::Span;
use crate::chain::{Iteration, Sampler, State};
use crate::job::Job;
use crate::Result;
use rayon::prelude::*;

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
        let own = span.stream(number);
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
