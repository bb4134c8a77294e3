//! Geweke's test of every chain, on small models that have each kind of term.

mod moves;
mod simulate;

use super::chain::PosteriorChain;
use super::layout::{plan, Layout};
use super::metropolis::LevelMetropolis;
use super::setup::Position;
use super::*;
use crate::chain::{Chain, Iteration};
use crate::job::Job;
use crate::moves::slice_step;
use crate::random::Covariance;
use crate::testing::{geweke_score, TOLERANCE};
use crate::{Generator, Stream};
use simulate::{covariance_prior, draw_covariance, Scenario};

const STEPS: usize = 8_000;
const FAMILIES: [Family; 2] = [Family::Probit, Family::Logit];

/// `step` moves a position under a model whose data were just simulated from it.
fn check(
    scenario: &Scenario,
    (family, algorithm): (Family, Algorithm),
    mut step: impl FnMut(Model, &mut Position, &Iteration),
) {
    let mut position = scenario.draw(&mut Stream::new(7).generator());
    let transition = |summary: &mut Vec<f64>, rng: &mut Generator, at: &Iteration| {
        let design = scenario.simulate(&position, family, rng);
        step(Model::new(design, family, algorithm, at.job).unwrap(), &mut position, at);
        *summary = scenario.summarise(&position);
    };
    let score = geweke_score(STEPS, |rng| scenario.summarise(&scenario.draw(rng)), transition);
    assert!(score < TOLERANCE, "{family:?} {algorithm:?}: {score}");
}

fn step_posterior(scenario: &Scenario, model: Model, position: &mut Position, at: &Iteration) {
    let posterior = Posterior::new(model, scenario.priors(), vec![0.0; 2]).unwrap();
    let mut chain = PosteriorChain::new(&posterior);
    std::mem::swap(&mut chain.sweep.position, position);
    chain.step(at).unwrap();
    std::mem::swap(&mut chain.sweep.position, position);
}

#[test]
fn every_algorithm_keeps_the_joint_law() {
    for (family, half_t) in FAMILIES.into_iter().zip([true, false]) {
        for (index, algorithm) in Algorithm::ALL.into_iter().enumerate() {
            if (family, algorithm) != (Family::Logit, Algorithm::Haar) {
                let scenario = Scenario::everything(half_t ^ (index % 2 == 1));
                check(&scenario, (family, algorithm), |model, position, at| {
                    step_posterior(&scenario, model, position, at);
                });
            }
        }
    }
}

#[test]
fn crossed_intercepts_on_single_trials_keep_the_joint_law() {
    let scenario = Scenario::crossed();
    for family in FAMILIES {
        check(&scenario, (family, Algorithm::Auto), |model, position, at| {
            step_posterior(&scenario, model, position, at);
        });
    }
}

#[test]
fn single_site_updates_keep_the_joint_law() {
    let scenario = Scenario::everything(true);
    for algorithm in [Algorithm::Auto, Algorithm::Haar] {
        check(&scenario, (Family::Probit, algorithm), |mut model, position, at| {
            let alone = |term| Layout::within(&model.design, vec![term], 0.0, at.job).unwrap();
            model.layouts = (0..3).map(alone).collect();
            assert!(!model.layouts[0].is_factored());
            step_posterior(&scenario, model, position, at);
        });
    }
}

#[test]
fn the_moves_without_latent_data_keep_the_joint_law_by_themselves() {
    for (family, half_t) in FAMILIES.into_iter().zip([true, false]) {
        let (scenario, job) = (Scenario::everything(half_t), Job::default());
        let priors = scenario.priors();
        // These moves never change a correlation, so each trial starts afresh from the prior.
        let transition = |summary: &mut Vec<f64>, rng: &mut Generator, at: &Iteration| {
            let mut position = scenario.draw(rng);
            let design = scenario.simulate(&position, family, rng);
            let model = Model { design, family, algorithm: Algorithm::Auto, layouts: Vec::new() };
            let mut levels = LevelMetropolis::new(&model);
            let mut hamiltonian = super::hamiltonian::Hamiltonian::new(&model, &priors);
            hamiltonian.metric.iter_mut().step_by(6).for_each(|entry| *entry = 6.0);
            hamiltonian.metric[1] = 2.0;
            hamiltonian.adopt_metric().unwrap();
            for _ in 0..3 {
                levels.advance(&mut position, &job, rng).unwrap();
                hamiltonian.advance(&mut position, at, rng).unwrap();
            }
            *summary = scenario.summarise(&position);
        };
        let score = geweke_score(STEPS, |rng| scenario.summarise(&scenario.draw(rng)), transition);
        assert!(score < TOLERANCE, "{family:?}: {score}");
    }
}

#[test]
fn the_chains_on_the_effects_alone_keep_the_joint_law() {
    let scenario = Scenario::everything(true).held();
    let (probit, logit) = (Family::Probit, Family::Logit);
    let cases = [(probit, Algorithm::Da), (probit, Algorithm::Haar), (probit, Algorithm::Auto)];
    for case in cases.into_iter().chain([(logit, Algorithm::Da)]) {
        check(&scenario, case, |model, position, at| {
            let mut chain =
                Conditional::new(&model, &position.coefficients, &position.covariances).unwrap();
            chain.effects_mut().copy_from_slice(&position.effects);
            chain.step(at).unwrap();
            position.effects.copy_from_slice(chain.effects());
        });
    }
}

#[test]
fn new_parameters_give_the_steps_of_a_new_chain() {
    let (scenario, job) = (Scenario::everything(true), Job::default());
    let rng = &mut Stream::new(1).generator();
    let (first, second) = (scenario.draw(rng), scenario.draw(rng));
    let design = scenario.simulate(&first, Family::Probit, rng);
    let model = Model::new(design, Family::Probit, Algorithm::Haar, &job).unwrap();
    let mut used = Conditional::new(&model, &first.coefficients, &first.covariances).unwrap();
    used.step(&crate::testing::iteration(1, 0, &job)).unwrap();
    used.set_parameters(&second.coefficients, &second.covariances).unwrap();
    let mut fresh = Conditional::new(&model, &second.coefficients, &second.covariances).unwrap();
    fresh.effects_mut().copy_from_slice(used.effects());
    for chain in [&mut used, &mut fresh] {
        chain.step(&crate::testing::iteration(1, 1, &job)).unwrap();
    }
    assert_eq!(used.effects(), fresh.effects());
    let squares: f64 = used.effects()[6..9].iter().map(|effect| effect * effect).sum();
    assert!((used.quadratic_form(1)[0] - squares).abs() < 1e-12);
}

#[test]
fn both_covariance_priors_have_their_law_in_three_dimensions() {
    for half_t in [true, false] {
        let prior = covariance_prior(3, half_t);
        let report = |covariance: &Covariance| {
            let mut values = vec![0.0; 6];
            covariance.report(&mut values);
            values
        };
        let transition = |values: &mut Vec<f64>, rng: &mut Generator, _: &Iteration| {
            let mut covariance = Covariance::from_report(3, values).unwrap();
            for index in 0..6 {
                let current = covariance.coordinates()[index];
                let log_density = |value| {
                    covariance.edit(|coordinates| coordinates[index] = value);
                    prior.log_density(&covariance)
                };
                let value = slice_step(current, 2.0, log_density, rng);
                covariance.edit(|coordinates| coordinates[index] = value);
            }
            *values = report(&covariance);
        };
        let score = geweke_score(15_000, |rng| report(&draw_covariance(&prior, rng)), transition);
        assert!(score < TOLERANCE, "half-t {half_t}: {score}");
    }
}

#[test]
fn nested_terms_share_a_block_and_crossed_ones_do_not() {
    let (scenario, rng) = (Scenario::everything(true), &mut Stream::new(1).generator());
    let design = scenario.simulate(&scenario.draw(rng), Family::Logit, rng);
    let blocks = |joint| -> Vec<Vec<usize>> {
        let layouts = plan(&design, joint, &Job::default()).unwrap();
        layouts.into_iter().map(|layout| layout.terms).collect()
    };
    assert_eq!(blocks(false), [[0, 2], [1, 2]]);
    assert_eq!(blocks(true), [[0, 1, 2]]);
}
