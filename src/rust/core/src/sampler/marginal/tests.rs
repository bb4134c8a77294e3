//! Geweke's test of every regression chain, with an offset, weights and a prior that is correlated
//! and off centre.

use super::calibrated::Calibration;
use super::chain::RegressionSampler;
use super::samplers::{binary_sampler, quantile_sampler};
use super::*;
use crate::chain::{Iteration, Sampler};
use crate::data::Observations;
use crate::family::link::Link;
use crate::prior::NormalPrior;
use crate::testing::{geweke_score, TOLERANCE};
use crate::{variates, Generator};

const STEPS: usize = 30_000;
const DESIGN: [f64; 8] = [1.0, 1.0, 1.0, 1.0, -1.2, 0.3, 0.8, 2.0];
const OFFSET: [f64; 4] = [0.5, -0.7, 0.0, 1.1];
const SCALE_PRIOR: [f64; 2] = [3.0, 2.0];
const LEVEL: f64 = 0.8;

/// The first coefficient is N(0.6, 1); given it, the second is N(-0.4 + (first - 0.6) / 2, 1).
fn prior() -> NormalPrior {
    NormalPrior { mean: vec![0.6, -0.4], precision: vec![1.25, -0.5, -0.5, 1.0] }
}

fn draw_coefficients(rng: &mut Generator) -> Vec<f64> {
    let first = variates::standard_normal(rng);
    vec![0.6 + first, -0.4 + first / 2.0 + variates::standard_normal(rng)]
}

fn predictor(parameter: &[f64], row: usize) -> f64 {
    OFFSET[row] + parameter[0] + parameter[1] * DESIGN[4 + row]
}

fn observations<'a>(response: &'a [f64], trials: Option<&'a [f64]>) -> Observations<'a> {
    Observations { trials, offset: Some(&OFFSET), ..Observations::dense(&DESIGN, response) }
}

fn step(sampler: &dyn Sampler, parameter: &mut [f64], at: &Iteration) {
    let mut chain = sampler.start(Some(parameter), at.stream.child(9)).unwrap();
    chain.step(at).unwrap();
    chain.record(parameter);
}

fn check_binary(kind: BinaryLink, link: &Link, algorithms: &[&str]) {
    for (&algorithm, trials) in
        algorithms.iter().flat_map(|name| [(name, [1.0; 4]), (name, [1.0, 3.0, 0.0, 2.0])])
    {
        let score = geweke_score(STEPS, draw_coefficients, |parameter, rng, at| {
            let successes = |row: usize| {
                let chance = link.log_cdf(predictor(parameter, row)).exp();
                (0..trials[row] as usize).filter(|_| variates::uniform(rng) < chance).count() as f64
            };
            let response: Vec<f64> = (0..4).map(successes).collect();
            let data = observations(&response, Some(&trials));
            let model = Binary::new(&data, prior(), kind, Sandwich::of(kind, algorithm)).unwrap();
            if algorithm == "calibrated" {
                // The pilot that picks the strength would take most of the test's time.
                let laplace = model.approximate(at.job).unwrap();
                let recipe = Calibration::new(&model, laplace.center(), 0.8).unwrap();
                step(
                    &RegressionSampler { model, laplace, recipe, name: String::new() },
                    parameter,
                    at,
                );
            } else {
                step(&*binary_sampler(model, algorithm, at.job).unwrap(), parameter, at);
            }
        });
        assert!(score < TOLERANCE, "{kind:?} {algorithm} {trials:?}: {score}");
    }
}

#[test]
fn logit_chains_keep_the_joint_law() {
    let algorithms = ["da", "haar", "calibrated", "independence", "hamiltonian"];
    check_binary(BinaryLink::Logit, &Link::logit(), &algorithms);
}

#[test]
fn probit_chains_keep_the_joint_law() {
    let algorithms = ["da", "haar", "asis", "calibrated", "independence", "hamiltonian"];
    check_binary(BinaryLink::Probit, &Link::probit(), &algorithms);
}

#[test]
fn robit_chains_keep_the_joint_law() {
    let algorithms = ["da", "partial_haar", "haar", "independence", "hamiltonian"];
    check_binary(BinaryLink::Robit(3.0), &Link::robit(3.0), &algorithms);
    check_binary(BinaryLink::Robit(0.4), &Link::robit(0.4), &["haar"]);
}

#[test]
fn quantile_chains_keep_the_joint_law() {
    let draw_prior = |rng: &mut Generator| {
        let mut parameter = draw_coefficients(rng);
        parameter.push(SCALE_PRIOR[1] / variates::gamma(SCALE_PRIOR[0], rng));
        parameter
    };
    for algorithm in ["da", "haar", "haar2", "collapsed", "independence", "hamiltonian"] {
        let score = geweke_score(STEPS, draw_prior, |parameter, rng, at| {
            let respond = |row: usize| {
                let error =
                    variates::exponential(rng) / LEVEL - variates::exponential(rng) / (1.0 - LEVEL);
                predictor(parameter, row) + parameter[2] * error
            };
            let response: Vec<f64> = (0..4).map(respond).collect();
            let (data, priors) = (observations(&response, None), (prior(), SCALE_PRIOR));
            let model = Quantile::new(&data, LEVEL, priors, 0.7, ScaleStep::of(algorithm)).unwrap();
            step(&*quantile_sampler(model, algorithm, at.job).unwrap(), parameter, at);
        });
        assert!(score < TOLERANCE, "{algorithm}: {score}");
    }
}
