//! The Metropolis moves: the law that they keep, and the proposal that warm-up chooses.

use super::{maximise, Bracket, LogDensity, Metropolis, Modes, Proposal, Sketch, Wall, Work};
use crate::chain::{Iteration, State};
use crate::gaussian::{GaussianApproximation, Metric};
use crate::job::Job;
use crate::linalg::dot;
use crate::prior::NormalPrior;
use crate::testing::{iteration, mean_and_error, TOLERANCE};
use statrs::consts::EULER_MASCHERONI;
use std::f64::consts::PI;

/// The first coordinate is the log of an exponential variable; the second adds a standard normal.
/// A Gaussian fits it badly, so the correction matters.
fn skewed(point: &[f64], gradient: &mut [f64]) -> crate::Result<f64> {
    let (growth, noise) = (point[0].exp(), point[1] - point[0]);
    if !gradient.is_empty() {
        gradient.copy_from_slice(&[1.0 - growth + noise, -noise]);
    }
    Ok(point[0] - growth - noise * noise / 2.0)
}

/// The skewed law, with bounds of this `slack` and a sketch that is out by this `error`.
struct Helped {
    slack: f64,
    error: f64,
}

impl LogDensity for Helped {
    fn at(&mut self, point: &[f64], gradient: &mut [f64]) -> crate::Result<f64> {
        skewed(point, gradient)
    }

    fn work(&self) -> Option<Work> {
        Some(Work { value: 1 << 20, decision: 1 << 20, sketch: Some(1) })
    }

    fn sketch(&self, shape: &GaussianApproximation) -> crate::Result<Option<Sketch>> {
        let (shape, error) = (shape.clone(), self.error);
        Ok(Some(Box::new(move |standard: &[f64], slopes: &mut [f64]| {
            let (mut point, mut gradient) = ([0.0; 2], [0.0; 2]);
            shape.place(standard, &mut point);
            let value = skewed(&point, &mut gradient)? + error * point[0].sin();
            if !slopes.is_empty() {
                shape.standardise_gradient(&gradient, slopes);
            }
            Ok(value)
        })))
    }

    fn bracket_each(&mut self, points: &[f64], brackets: &mut [Bracket]) -> crate::Result<()> {
        for (point, bracket) in points.chunks_exact(2).zip(brackets) {
            let (value, below) = (skewed(point, &mut [])?, self.slack * point[1].cos().powi(2));
            *bracket = Bracket { low: value - below, high: value + (self.slack - below) };
        }
        Ok(())
    }
}

/// The draws of a chain on the skewed law, less their means, and its last state.
fn skewed_draws(
    mut target: impl LogDensity,
    proposal: Option<Proposal>,
    count: u64,
) -> (Vec<[f64; 2]>, State) {
    let laplace = maximise(vec![2.0, -1.0], |point, sums| {
        sums[0] = skewed(point, &mut sums[1..3])?;
        sums[3..].copy_from_slice(&[point[0].exp() + 1.0, -1.0, -1.0, 1.0]);
        Ok(())
    })
    .unwrap();
    assert!(laplace.center().iter().all(|mode| mode.abs() < 0.05));
    let (modes, job, mut point) = (Modes::from(laplace), Job::default(), [0.0; 2]);
    let mut metropolis = Metropolis::new(&modes, &[], proposal);
    let step = |index| {
        let at = iteration(1, index, &job);
        metropolis.advance(&mut point, &mut target, &at, &mut at.stream.generator()).unwrap();
        point.map(|value| value + EULER_MASCHERONI)
    };
    ((0..count).map(step).collect(), metropolis.save(State::default()))
}

fn check_skewed(draws: &[[f64; 2]], proposal: Option<Proposal>) {
    let variance = PI * PI / 6.0;
    for (column, power, exact) in [(0, 1, 0.0), (0, 2, variance), (1, 2, variance + 1.0)] {
        let series: Vec<f64> = draws.iter().map(|draw| draw[column].powi(power)).collect();
        let (mean, error) = mean_and_error(&series);
        assert!((mean - exact).abs() < TOLERANCE * error, "{proposal:?}: {mean} for {exact}");
        assert!(error < 0.05, "{proposal:?} hardly mixes");
    }
}

const PROPOSALS: [Option<Proposal>; 3] =
    [None, Some(Proposal::Independence), Some(Proposal::Hamiltonian)];

#[test]
fn every_proposal_keeps_a_skewed_law() {
    for proposal in PROPOSALS {
        check_skewed(&skewed_draws(skewed, proposal, 400_000).0, proposal);
    }
}

#[test]
fn a_wrong_sketch_keeps_the_law_and_a_poor_one_is_given_up() {
    let trust = |state: State| state.number("trusts_sketch").unwrap();
    for proposal in PROPOSALS {
        let (draws, state) = skewed_draws(Helped { slack: 0.0, error: 0.3 }, proposal, 400_000);
        check_skewed(&draws, proposal);
        assert_eq!(trust(state), 1.0, "{proposal:?}");
        assert_eq!(trust(skewed_draws(Helped { slack: 0.0, error: 2.0 }, proposal, 1).1), 0.0);
    }
}

#[test]
fn bounds_change_no_move() {
    for proposal in PROPOSALS {
        let draws = |slack| skewed_draws(Helped { slack, error: 0.1 }, proposal, 20_000).0;
        assert!(draws(0.0) == draws(0.2), "{proposal:?}");
    }
}

fn gaussian(point: &[f64], gradient: &mut [f64]) -> crate::Result<f64> {
    gradient.iter_mut().zip(point).for_each(|(slope, value)| *slope = -value);
    Ok(-dot(point, point) / 2.0)
}

/// Standard normal, except that the first coordinate is twice the log of a gamma variable of shape
/// 4. It has the same mode and curvature, but an exponential tail that a trial run seldom reaches.
fn one_heavy_tail(point: &[f64], gradient: &mut [f64]) -> crate::Result<f64> {
    let (value, growth) = (gaussian(point, gradient)?, (point[0] / 2.0).exp());
    if !gradient.is_empty() {
        gradient[0] = 2.0 - 2.0 * growth;
    }
    Ok(value + point[0] * point[0] / 2.0 + 2.0 * point[0] - 4.0 * growth)
}

/// The share of `chains` that settle on one independent proposal a transition, if they begin with
/// the standard normal shape.
fn independent_share(mut target: impl LogDensity, size: usize, warmup: u64, chains: u64) -> f64 {
    let standard = NormalPrior::independent(&vec![0.0; size], 1.0);
    let shape = GaussianApproximation::new(standard.mean, standard.precision).unwrap();
    let (modes, job) = (Modes::from(shape), Job::default());
    let settles = |&seed: &u64| {
        let (mut metropolis, mut point) = (Metropolis::new(&modes, &[], None), vec![0.5; size]);
        for index in 0..=warmup {
            let at = Iteration { warmup, ..iteration(seed, index, &job) };
            metropolis.advance(&mut point, &mut target, &at, &mut at.stream.generator()).unwrap();
        }
        let repeats = metropolis.save(State::default()).number("repeats").unwrap();
        metropolis.proposal() == Proposal::Independence && repeats == 1.0
    };
    (0..chains).filter(settles).count() as f64 / chains as f64
}

#[test]
fn a_short_warm_up_keeps_proposals_that_fit() {
    for (size, warmup) in [(2, 0), (10, 100), (10, 300)] {
        let share = independent_share(gaussian, size, warmup, 1000);
        assert!(share > 0.995, "{size} coordinates, warm-up {warmup}: {share}");
    }
}

#[test]
fn with_many_coordinates_only_a_heavy_tail_rules_out_independent_proposals() {
    for size in [20, 50] {
        assert_eq!(independent_share(gaussian, size, 1000, 20), 1.0, "{size}");
        assert_eq!(independent_share(one_heavy_tail, size, 1000, 20), 0.0, "{size}");
    }
}

fn shape(center: [f64; 2], precision: f64) -> GaussianApproximation {
    GaussianApproximation::new(center.into(), vec![precision, 0.0, 0.0, precision]).unwrap()
}

/// Checks the chance of an `event`, and that the chain estimates it to within a tenth.
fn check_chance(
    mut metropolis: Metropolis,
    mut target: impl LogDensity,
    event: impl Fn(&[f64]) -> bool,
    exact: f64,
) {
    let (job, mut point) = (Job::default(), [0.0; 2]);
    let step = |index| {
        let at = iteration(1, index, &job);
        metropolis.advance(&mut point, &mut target, &at, &mut at.stream.generator()).unwrap();
        f64::from(event(&point))
    };
    let (chance, error) = mean_and_error(&(0..200_000).map(step).collect::<Vec<f64>>());
    assert!((chance - exact).abs() < TOLERANCE * error, "{chance} for {exact}");
    assert!(error < exact / 10.0, "the error is {error}");
}

#[test]
fn modes_are_visited_in_proportion() {
    // Three quarters are standard normal, and a quarter has a standard deviation of 0.1 around
    // (`distance`, 0). The shapes and masses that the chain is given are wrong.
    for distance in [1.5, 30.0] {
        let target = |point: &[f64], gradient: &mut [f64]| {
            let near = [point[0] - distance, point[1]];
            let logs =
                [0.75f64.ln() - dot(point, point) / 2.0, 25f64.ln() - 50.0 * dot(&near, &near)];
            let top = logs[0].max(logs[1]);
            let [wide, narrow] = logs.map(|log| (log - top).exp());
            for (index, slope) in gradient.iter_mut().enumerate() {
                *slope = -(wide * point[index] + 100.0 * narrow * near[index]) / (wide + narrow);
            }
            Ok(top + (wide + narrow).ln())
        };
        let modes =
            Modes::new(vec![shape([0.3, 0.0], 2.0), shape([distance, 0.05], 60.0)], &[1.0, 2.0]);
        // The narrow part lies beyond 0.5, and so does 30.85% of the wide one.
        let exact = 0.25 + 0.75 * 0.308_537_5;
        for proposal in [Proposal::Independence, Proposal::Hamiltonian] {
            let metropolis = Metropolis::new(&modes, &[], Some(proposal));
            check_chance(metropolis, target, |point| point[0] > 0.5, exact);
        }
    }
}

#[test]
fn the_foot_of_a_wall_gets_its_share() {
    // The first coordinate is the log of a gamma variable of shape 0.02, which passes 1 about one
    // time in 200. The second is standard normal.
    const SHAPE: f64 = 0.02;
    let mut target = |point: &[f64], gradient: &mut [f64]| {
        if !gradient.is_empty() {
            gradient.copy_from_slice(&[SHAPE - point[0].exp(), -point[1]]);
        }
        Ok(SHAPE * point[0] - point[0].exp() - point[1] * point[1] / 2.0)
    };
    let laplace =
        GaussianApproximation::new(vec![SHAPE.ln(), 0.0], vec![SHAPE, 0.0, 0.0, 1.0]).unwrap();
    let peak = target(laplace.center(), &mut []).unwrap();
    let mut probe =
        |normal: [f64; 2]| Wall::probe(&laplace, peak, normal.into(), &mut target).unwrap();
    assert!(probe([0.0, 1.0]).is_none());
    let (walls, modes) = ([probe([-1.0, 0.0]).unwrap()], Modes::from(laplace));
    let metropolis = Metropolis::new(&modes, &walls, Some(Proposal::Hamiltonian));
    let exact = statrs::function::gamma::gamma_ur(SHAPE, 1.0);
    check_chance(metropolis, target, |point| point[0] > 0.0, exact);
}
