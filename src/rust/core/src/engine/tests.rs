//! The engine's bookkeeping, seen through a chain whose draws are its iteration numbers.

use super::*;
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::job::Job;
use crate::{Error, Result, Stream};

struct Counter {
    cancel_at: u64,
}

struct Count {
    value: f64,
    cancel_at: u64,
}

impl Sampler for Counter {
    fn start(&self, init: Option<&[f64]>, _: Stream) -> Result<Box<dyn Chain + '_>> {
        Ok(Box::new(Count { value: init.map_or(0.0, |init| init[0]), cancel_at: self.cancel_at }))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        self.start(Some(state.get("value")?), Stream::new(0))
    }
}

impl Chain for Count {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        if at.index == self.cancel_at {
            at.job.cancel();
        }
        self.value += 1.0;
        Ok(())
    }

    fn record(&mut self, draw: &mut [f64]) {
        draw.copy_from_slice(&[self.value, -self.value]);
    }

    fn record_extra(&self, extra: &mut [f64]) {
        extra[0] = self.value;
    }

    fn save(&self) -> State {
        State::default().with("value", &[self.value])
    }

    fn algorithm(&self) -> String {
        "count".into()
    }
}

const SCHEDULE: Schedule =
    Schedule { seed: 1, warmup: 5, thin: 3, earlier: 0, draws: 3, extra_every: 2 };

fn run(
    origins: &[Origin],
    schedule: Schedule,
    cancel_at: u64,
) -> Result<(Vec<f64>, Vec<f64>, Outcome)> {
    let mut draws = vec![0.0; schedule.draws as usize * origins.len() * 2];
    let mut extra = vec![0.0; schedule.extras() as usize * origins.len()];
    let output = Output { draws: &mut draws, extra: &mut extra };
    let outcome = run_chains(&Counter { cancel_at }, origins, &schedule, output, &Job::default())?;
    Ok((draws, extra, outcome))
}

#[test]
fn draws_are_thinned_and_laid_out_by_draw_chain_and_variable() {
    let (draws, extra, _) =
        run(&[Origin::Dispersed, Origin::Init(&[100.0])], SCHEDULE, u64::MAX).unwrap();
    assert_eq!(draws[..6], [8.0, 11.0, 14.0, 108.0, 111.0, 114.0]);
    assert_eq!(draws[6..9], [-8.0, -11.0, -14.0]);
    assert_eq!(extra, [8.0, 14.0, 108.0, 114.0]);
}

#[test]
fn a_continued_run_keeps_the_spacing() {
    let (_, _, outcome) = run(&[Origin::Dispersed], SCHEDULE, u64::MAX).unwrap();
    let origins = [Origin::Saved(outcome.states[0].clone())];
    let (draws, extra, _) = run(&origins, Schedule { earlier: 3, ..SCHEDULE }, u64::MAX).unwrap();
    assert_eq!((&draws[..3], &extra[..]), (&[17.0, 20.0, 23.0][..], &[20.0][..]));
}

#[test]
fn cancelling_leaves_every_chain_at_its_last_kept_draw() {
    let (origins, schedule) =
        ([Origin::Dispersed, Origin::Dispersed], Schedule { draws: 1000, ..SCHEDULE });
    let (draws, _, outcome) = run(&origins, schedule, 2000).unwrap();
    assert!((1..667).contains(&outcome.completed));
    for state in &outcome.states {
        assert_eq!(state.number("value").unwrap(), draws[outcome.completed as usize - 1]);
    }
    assert_eq!(run(&origins, schedule, 2).err(), Some(Error::Cancelled));
}

#[test]
fn a_draw_that_is_not_finite_is_an_error() {
    let result = run(&[Origin::Init(&[f64::NAN])], SCHEDULE, u64::MAX);
    assert!(matches!(result, Err(Error::Numerical(_))));
}
