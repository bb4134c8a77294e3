//! The manager against workers whose timing is scripted, and the threads against faults.

use super::*;
use crate::chain::{Augmentation, DaStep};
use crate::data::Observations;
use crate::engine::Span;
use crate::family::link::Link;
use crate::job::Job;
use crate::prior::NormalPrior;
use crate::sampler::marginal::{Binary, BinaryLink, Regression, Sandwich};
use crate::testing::{iteration, mean_and_error, TOLERANCE};
use crate::{Error, Result, Stream};
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

const DESIGN: [f64; 8] = [-1.5, -0.4, 0.3, 2.0, 0.9, 1.4, -0.8, 0.6];
const RESPONSE: [f64; 8] = [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0];
const OFFSET: [f64; 8] = [0.5, -0.7, 0.0, 1.1, -0.3, 0.2, 0.4, -0.6];
const BLOCKS: [Range<usize>; 3] = [0..1, 1..3, 3..8];
const PRIOR_MEAN: f64 = 0.5;
const PRIOR_PRECISION: f64 = 0.25;

fn model(kind: BinaryLink, rows: Range<usize>) -> Binary {
    let data =
        Observations { offset: Some(&OFFSET), rows, ..Observations::dense(&DESIGN, &RESPONSE) };
    let prior = NormalPrior::independent(&[PRIOR_MEAN], PRIOR_PRECISION);
    Binary::new(&data, prior, kind, Sandwich::of(kind, "haar")).unwrap()
}

/// The manager's model, which has no rows, and a worker for each block.
fn deal(kind: BinaryLink, blocks: &[Range<usize>]) -> (Binary, Vec<Box<dyn Worker>>) {
    let mut pooled = model(kind, 0..0);
    let (mut totals, mut workers) = (pooled.totals(), Vec::<Box<dyn Worker>>::new());
    for (index, rows) in blocks.iter().enumerate() {
        let part = model(kind, rows.clone());
        crate::linalg::axpy(1.0, &part.totals(), &mut totals);
        let units = 0..part.units();
        workers.push(Box::new(Block::new(Arc::new(part), index, units)));
    }
    pooled.pool(&totals).unwrap();
    (pooled, workers)
}

struct Deaf;

impl Listener for Deaf {
    fn superseded(&mut self, _wait: Duration) -> bool {
        false
    }
}

/// Every worker finishes every draw, so the losers' answers come in during the next iteration.
/// Which worker is slowest depends on the parameter, as the theory allows.
struct Scripted {
    workers: Vec<Box<dyn Worker>>,
    answers: VecDeque<(Answer, Vec<f64>)>,
}

impl Workers for Scripted {
    fn post(&mut self, workers: &[usize], order: &Order) -> Result<()> {
        let mut workers = workers.to_vec();
        let slowest = if order.parameter[0] > 1.0 { 2 } else { 1 };
        workers.sort_by_key(|&worker| worker == slowest);
        for worker in workers {
            let mut summary = vec![0.0; self.workers[worker].summary_len()];
            assert!(self.workers[worker].draw(order, &mut summary, &mut Deaf)?);
            self.answers.push_back((Answer { worker, ticket: order.ticket }, summary));
        }
        Ok(())
    }

    fn receive(&mut self, summary: &mut [f64]) -> Result<Option<Answer>> {
        let (answer, values) = self.answers.pop_front().expect("an answer is owed");
        summary.copy_from_slice(&values);
        Ok(Some(answer))
    }
}

fn scripted(workers: Vec<Box<dyn Worker>>) -> Scripted {
    Scripted { workers, answers: VecDeque::new() }
}

fn policy(workers: usize, quorum: usize, race: bool) -> Policy {
    Policy { workers, quorum, epsilon: 0.1, race, timeout: Duration::from_secs(60) }
}

fn run(
    model: &Binary,
    workers: &mut dyn Workers,
    policy: Policy,
    length: u64,
) -> Result<(Vec<f64>, Tally)> {
    let (mut manager, mut draws) = (Manager::new(model, policy)?, Vec::new());
    let span = Span { seed: 7, warmup: 0, thin: 1, iterations: 0..length };
    let chains = &mut [manager.start(vec![1.0])];
    manager.advance(workers, chains, &span, &mut || Ok(()), &mut |parameter| {
        draws.push(parameter[0]);
        Ok(())
    })?;
    Ok((draws, manager.tally))
}

/// The posterior's first two moments by the midpoint rule.
fn quadrature(link: &Link) -> [f64; 2] {
    let mut sums = [0.0; 3];
    for slope in (0..6000).map(|index| -15.0 + (f64::from(index) + 0.5) / 200.0) {
        let margin = |row: usize| (2.0 * RESPONSE[row] - 1.0) * (slope * DESIGN[row] + OFFSET[row]);
        let log_likelihood: f64 = (0..8).map(|row| link.log_cdf(margin(row))).sum();
        let weight = (log_likelihood - PRIOR_PRECISION * (slope - PRIOR_MEAN).powi(2) / 2.0).exp();
        (0..).zip(&mut sums).for_each(|(power, sum)| *sum += weight * slope.powi(power));
    }
    [sums[1] / sums[0], sums[2] / sums[0]]
}

#[test]
fn stale_blocks_and_late_answers_keep_the_posterior() {
    let links = [
        (BinaryLink::Logit, Link::logit()),
        (BinaryLink::Probit, Link::probit()),
        (BinaryLink::Robit(3.0), Link::robit(3.0)),
    ];
    for (kind, link) in links {
        for (quorum, race) in [(1, false), (1, true), (2, true)] {
            let (pooled, workers) = deal(kind, &BLOCKS);
            let (draws, _) =
                run(&pooled, &mut scripted(workers), policy(3, quorum, race), 200_000).unwrap();
            for (power, expected) in (1..).zip(quadrature(&link)) {
                let (mean, error) =
                    mean_and_error(&draws.iter().map(|draw| draw.powi(power)).collect::<Vec<_>>());
                let score = (mean - expected).abs() / error;
                assert!(
                    score < TOLERANCE,
                    "{kind:?}, quorum {quorum}, race {race}, moment {power}: {score}"
                );
            }
        }
    }
}

#[test]
fn one_worker_makes_the_draws_of_the_serial_chain() {
    let (pooled, workers) = deal(BinaryLink::Probit, std::slice::from_ref(&(0..8)));
    let (draws, _) = run(&pooled, &mut scripted(workers), policy(1, 1, false), 20).unwrap();
    let (whole, job) = (model(BinaryLink::Probit, 0..8), Job::default());
    let (mut step, mut parameter) = (DaStep::new(&whole), [1.0]);
    for (index, draw) in (0..).zip(draws) {
        let mut at = iteration(7, index, &job);
        at.stream = Stream::new(7).child(0).child(index);
        step.advance(&whole, &mut parameter, &at).unwrap();
        assert_eq!(parameter[0], draw);
    }
}

#[test]
fn the_random_schedule_ignores_timing() {
    let (pooled, workers) = deal(BinaryLink::Logit, &BLOCKS);
    let in_turn = run(&pooled, &mut scripted(workers), policy(3, 2, false), 200).unwrap();
    let mut threads = Threads::new(deal(BinaryLink::Logit, &BLOCKS).1).unwrap();
    let threaded = run(&pooled, &mut threads, policy(3, 2, false), 200).unwrap();
    assert_eq!((in_turn.0, in_turn.1.updates), (threaded.0, threaded.1.updates));
}

#[test]
fn the_first_iteration_waits_for_all() {
    for race in [false, true] {
        let (pooled, workers) = deal(BinaryLink::Logit, &BLOCKS);
        let rare = Policy { epsilon: 0.0, ..policy(3, 1, race) };
        assert_eq!(run(&pooled, &mut scripted(workers), rare, 1).unwrap().1.updates, [1.0; 3]);
    }
}

/// A worker that does something else in place of each draw.
struct Faulty(fn(&mut dyn Listener) -> Result<bool>);

impl Worker for Faulty {
    fn summary_len(&self) -> usize {
        model(BinaryLink::Logit, 0..0).summary_len()
    }

    fn draw(&mut self, _: &Order, _: &mut [f64], listener: &mut dyn Listener) -> Result<bool> {
        self.0(listener)
    }
}

fn failure_with(fault: Faulty, timeout: Duration) -> String {
    let (pooled, mut workers) = deal(BinaryLink::Logit, &BLOCKS);
    workers[1] = Box::new(fault);
    let policy = Policy { timeout, ..policy(3, 2, true) };
    run(&pooled, &mut Threads::new(workers).unwrap(), policy, 10).unwrap_err().to_string()
}

#[test]
fn a_fault_names_its_worker() {
    let long = Duration::from_secs(60);
    assert_eq!(
        failure_with(Faulty(|_| Err(Error::input("planted"))), long),
        "Worker 2 failed: planted"
    );
    assert!(failure_with(Faulty(|_| panic!("planted")), long)
        .starts_with("Worker 2 failed: Internal error"));
    let asleep = Faulty(|listener| Ok(!listener.superseded(Duration::from_secs(3600))));
    assert!(failure_with(asleep, Duration::from_millis(500)).starts_with("Worker 2 did not answer"));
}

#[test]
fn a_superseded_draw_is_dropped() {
    struct Impatient;
    impl Listener for Impatient {
        fn superseded(&mut self, _wait: Duration) -> bool {
            true
        }
    }
    let mut worker = deal(BinaryLink::Logit, &BLOCKS).1.remove(2);
    let order = Order { parameter: vec![1.0], ..Order::default() };
    let summary = &mut vec![0.0; worker.summary_len()];
    assert_eq!(worker.draw(&order, summary, &mut Impatient), Ok(false));
}
