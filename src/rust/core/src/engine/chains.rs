//! Runs several chains side by side and stores their draws.

use super::turns::take_turns;
use super::Schedule;
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::job::Job;
use crate::linalg::all_finite;
use crate::{Error, Result, Stream};
use rayon::prelude::*;
use std::ops::Range;
use std::time::{Duration, Instant};

/// Chains advance together in rounds, so that cancelling leaves them all at the same iteration.
/// The clock sets the length of a round and has no effect on the draws.
const ROUND: Duration = Duration::from_millis(100);

/// Where one chain begins.
pub enum Origin<'a> {
    Dispersed,
    Init(&'a [f64]),
    Saved(State),
}

impl Origin<'_> {
    /// `stream` is the chain's own.
    pub(super) fn begin<'s>(
        &self,
        sampler: &'s dyn Sampler,
        stream: Stream,
    ) -> Result<Box<dyn Chain + 's>> {
        match self {
            Self::Dispersed => sampler.start(None, stream.prelude()),
            Self::Init(values) => sampler.start(Some(values), stream.prelude()),
            Self::Saved(state) => sampler.resume(state),
        }
    }
}

pub(super) fn check_finite(draw: &[f64]) -> Result<()> {
    if all_finite(draw) {
        return Ok(());
    }
    Err(Error::numerical(
        "A chain left the range of finite numbers. Rescale the data or use a more informative prior.",
    ))
}

/// Arrays of draw by chain by variable, the first index running fastest.
pub struct Output<'a> {
    pub draws: &'a mut [f64],
    pub extra: &'a mut [f64],
}

/// How a run ended.
pub struct Outcome {
    /// Draws made by every chain: fewer than scheduled if the job was cancelled.
    pub completed: u64,
    /// Each chain's state just after its last completed draw.
    pub states: Vec<State>,
    pub algorithms: Vec<String>,
}

/// One chain's share of an output array.
struct Columns<'a> {
    columns: Vec<&'a mut [f64]>,
    row: Vec<f64>,
}

impl<'a> Columns<'a> {
    fn split(array: &'a mut [f64], length: u64, chains: usize) -> Vec<Self> {
        let mut shares: Vec<Vec<&mut [f64]>> = (0..chains).map(|_| Vec::new()).collect();
        for (index, column) in array.chunks_exact_mut(length.max(1) as usize).enumerate() {
            shares[index % chains].push(column);
        }
        let share = |columns: Vec<&'a mut [f64]>| Self { row: vec![0.0; columns.len()], columns };
        shares.into_iter().map(share).collect()
    }

    fn store(&mut self, position: u64, record: impl FnOnce(&mut [f64])) -> Result<()> {
        if self.row.is_empty() {
            return Ok(());
        }
        record(&mut self.row);
        check_finite(&self.row)?;
        for (column, value) in self.columns.iter_mut().zip(&self.row) {
            column[position as usize] = *value;
        }
        Ok(())
    }
}

struct Runner<'a> {
    chain: Box<dyn Chain + 'a>,
    stream: Stream,
    draws: Columns<'a>,
    extra: Columns<'a>,
}

impl Runner<'_> {
    fn advance(
        &mut self,
        iterations: Range<u64>,
        schedule: &Schedule,
        parallel: bool,
        job: &Job,
    ) -> Result<()> {
        let Schedule { warmup, earlier, extra_every, .. } = *schedule;
        let span = schedule.span();
        for index in iterations {
            job.check()?;
            let stream = self.stream.child(index);
            self.chain.step(&Iteration { stream, index, warmup, parallel, job })?;
            if span.keeps(index) {
                let draw = span.kept_after(index);
                self.draws.store(draw - earlier, |row| self.chain.record(row))?;
                if draw % extra_every == 0 {
                    let position = draw / extra_every - earlier.div_ceil(extra_every);
                    self.extra.store(position, |row| self.chain.record_extra(row))?;
                }
            }
        }
        Ok(())
    }
}

/// Runs one chain from each origin on the current thread pool.
///
/// A job cancelled before any draw is complete fails with [`Error::Cancelled`]; one cancelled later
/// returns what it has.
pub fn run_chains(
    sampler: &dyn Sampler,
    origins: &[Origin],
    schedule: &Schedule,
    output: Output,
    job: &Job,
) -> Result<Outcome> {
    let (chains, span) = (origins.len(), schedule.span());
    let draws = Columns::split(output.draws, schedule.draws, chains);
    let extra = Columns::split(output.extra, schedule.extras(), chains);
    let begin = |(number, (origin, draws, extra)): (usize, (&Origin, _, _))| {
        job.check()?;
        let stream = span.stream(number);
        Ok(Runner { chain: origin.begin(sampler, stream)?, stream, draws, extra })
    };
    let begun: Vec<_> = (origins, draws, extra).into_par_iter().enumerate().map(begin).collect();
    let mut runners = begun.into_iter().collect::<Result<Vec<_>>>()?;

    let parallel = rayon::current_num_threads() > chains;
    let all = &span.iterations;
    let (mut done, mut length, mut outcome) = (all.start, 16, None);
    while done < all.end {
        let mut end = (done + length).min(all.end);
        if end > schedule.warmup {
            end = schedule.warmup + (end - schedule.warmup).next_multiple_of(schedule.thin);
        }
        let clock = Instant::now();
        let advance = |runner: &mut Runner, part| runner.advance(part, schedule, parallel, job);
        match take_turns(&mut runners, done..end, advance) {
            Err(Error::Cancelled) => break,
            result => result?,
        }
        let pace = ROUND.as_secs_f64() / clock.elapsed().as_secs_f64().max(1e-6);
        length = ((end - done) as f64 * pace.min(16.0)).ceil() as u64;
        done = end;
        job.report((done - all.start) as f64 / (all.end - all.start) as f64);
        if done > schedule.warmup {
            outcome = Some(Outcome {
                completed: span.kept_after(done) - schedule.earlier,
                states: runners.iter().map(|runner| runner.chain.save()).collect(),
                algorithms: runners.iter().map(|runner| runner.chain.algorithm()).collect(),
            });
        }
    }
    outcome.ok_or(Error::Cancelled)
}
