//! Geweke's test of every regression chain, with an offset, weights and a prior that is correlated
//! and off centre.

use super::super::binary::Calibration;
use super::super::chain::RegressionSampler;
use super::super::landscape::Landscape;
use super::super::model::WorkingModel;
use super::super::{sampler, Binary, BinaryLink, Sandwich};
use crate::chain::{Iteration, Sampler};
use crate::data::Observations;
use crate::family::link::Link;
use crate::model::Model;
use crate::prior::{Choice, Hyperprior, NormalPrior, Parameter, Prior};
use crate::testing::{geweke_score, TOLERANCE};
use crate::{variates, Generator};
use rand_distr::{Distribution, Poisson};
use std::sync::Arc;

const DESIGN: [f64; 8] = [1.0, 1.0, 1.0, 1.0, -1.2, 0.3, 0.8, 2.0];
const OFFSET: [f64; 4] = [0.5, -0.7, 0.0, 1.1];
/// The inverse gamma prior of a family's scale.
const SCALE_PRIOR: [f64; 2] = [3.0, 2.0];
const LEVEL: f64 = 0.8;

/// A Metropolis chain is tuned afresh for each data set, which makes its steps dear.
fn steps(algorithm: &str) -> usize {
    if ["auto", "independence", "hamiltonian"].contains(&algorithm) {
        6000
    } else {
        30_000
    }
}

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

fn step_model(
    data: Observations,
    family: &Choice,
    algorithm: &str,
    parameter: &mut [f64],
    at: &Iteration,
) {
    let model =
        Model { data, family: family.clone(), prior: Prior::normal(&prior()), terms: vec![] };
    step(&*sampler(model, algorithm, at.job).unwrap(), parameter, at);
}

fn check_binary(family: &Choice, link: &Link, algorithms: &[&str]) {
    for (&algorithm, trials) in
        algorithms.iter().flat_map(|name| [(name, [1.0; 4]), (name, [1.0, 3.0, 0.0, 2.0])])
    {
        let score = geweke_score(steps(algorithm), draw_coefficients, |parameter, rng, at| {
            let successes = |row: usize| {
                let chance = link.log_cdf(predictor(parameter, row)).exp();
                (0..trials[row] as usize).filter(|_| variates::uniform(rng) < chance).count() as f64
            };
            let response: Vec<f64> = (0..4).map(successes).collect();
            let data = observations(&response, Some(&trials));
            if algorithm != "calibrated" {
                return step_model(data, family, algorithm, parameter, at);
            }
            // The pilot that picks the strength would take most of the test's time.
            let model = Arc::new(WorkingModel::new(family, &data, prior(), 0.0).unwrap());
            let kind = if family.name == "logit" { BinaryLink::Logit } else { BinaryLink::Probit };
            let binary = Binary::of(model.clone(), kind, Sandwich::None);
            let landscape = Landscape::survey(&model, at.job).unwrap();
            let recipe = Calibration::new(binary, landscape.modes.main().center(), 0.8).unwrap();
            let (recipe, name) = (Box::new(recipe), String::new());
            step(&RegressionSampler { model, landscape, recipe, name }, parameter, at);
        });
        assert!(score < TOLERANCE, "{} {algorithm} {trials:?}: {score}", family.name);
    }
}

#[test]
fn logit_chains_keep_the_joint_law() {
    let algorithms = ["da", "haar", "calibrated", "independence", "hamiltonian"];
    check_binary(&Choice::named("logit"), &Link::logit(), &algorithms);
}

#[test]
fn probit_chains_keep_the_joint_law() {
    let algorithms = ["da", "haar", "asis", "calibrated", "independence", "hamiltonian"];
    check_binary(&Choice::named("probit"), &Link::probit(), &algorithms);
}

#[test]
fn robit_chains_keep_the_joint_law() {
    let robit = |df| Choice::named("robit").with("df", Parameter::fixed(df));
    let algorithms = ["da", "partial_haar", "haar", "independence", "hamiltonian"];
    check_binary(&robit(3.0), &Link::robit(3.0), &algorithms);
    check_binary(&robit(0.4), &Link::robit(0.4), &["haar"]);
}

/// `respond(eta, scale, rng)` draws a response of a family whose parameter `scale` is sampled.
fn check_scaled(
    (family, scale): (Choice, &str),
    algorithms: &[&str],
    respond: impl Fn(f64, f64, &mut Generator) -> f64,
) {
    let [shape, rate] = SCALE_PRIOR;
    let hyperprior = Some(Hyperprior::Gamma { shape, rate, power: -1.0 });
    let family = family.with(scale, Parameter { value: 1.0, prior: hyperprior });
    let draw_prior = |rng: &mut Generator| {
        [draw_coefficients(rng), vec![rate / variates::gamma(shape, rng)]].concat()
    };
    for algorithm in algorithms {
        let score = geweke_score(steps(algorithm), draw_prior, |parameter, rng, at| {
            let response: Vec<f64> =
                (0..4).map(|row| respond(predictor(parameter, row), parameter[2], rng)).collect();
            let data = Observations { intercept: true, ..observations(&response, None) };
            step_model(data, &family, algorithm, parameter, at);
        });
        assert!(score < TOLERANCE, "{} {algorithm}: {score}", family.name);
    }
}

#[test]
fn quantile_chains_keep_the_joint_law() {
    let family = Choice::named("quantile").with("quantile", Parameter::fixed(LEVEL));
    let algorithms = ["da", "haar", "haar2", "collapsed", "independence", "hamiltonian"];
    check_scaled((family.with_vector("shift", &[0.7]), "sigma"), &algorithms, |eta, sigma, rng| {
        eta + sigma
            * (variates::exponential(rng) / LEVEL - variates::exponential(rng) / (1.0 - LEVEL))
    });
}

#[test]
fn chains_with_a_sampled_parameter_keep_the_joint_law() {
    let normal = |eta, sigma, rng: &mut _| eta + sigma * variates::standard_normal(rng);
    check_scaled((Choice::named("gaussian"), "sigma"), &["collapsed", "hamiltonian"], normal);
    let student = Choice::named("student").with("df", Parameter::fixed(2.0));
    check_scaled((student, "sigma"), &["auto"], |eta, sigma, rng| {
        normal(eta, sigma / variates::exponential(rng).sqrt(), rng)
    });
    check_scaled((Choice::named("negbin"), "size"), &["auto"], |eta, size, rng| {
        let mean = eta.exp() * variates::gamma(size, rng) / size;
        Poisson::new(mean).map_or(0.0, |law| law.sample(rng))
    });
}
