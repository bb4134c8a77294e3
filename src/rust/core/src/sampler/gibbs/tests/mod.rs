//! Geweke's test of every chain, on small models that have each kind of term.

mod general;
mod laws;
mod moves;
mod scenario;

use super::chain::{Posterior, PosteriorChain};
use super::direct::anchor;
use super::layout::{plan, Layout};
use super::position::Position;
use super::*;
use crate::chain::{Chain, Iteration};
use crate::moves::slice_step;
use crate::random::Covariance;
use crate::testing::{geweke_score, TOLERANCE};
use crate::{Generator, Stream};
use laws::{covariance_prior, draw_covariance, Law};
use scenario::Scenario;

const STEPS: usize = 8_000;
const LINKS: [Law; 2] = [Law::Probit, Law::Logit];

/// `step` moves a position under a model whose data were just simulated from it.
fn check(
    scenario: &Scenario,
    algorithm: Algorithm,
    steps: usize,
    mut step: impl FnMut(Posterior, &mut Position, &Iteration),
) {
    let mut position = scenario.draw(&mut Stream::new(7).generator());
    let transition = |summary: &mut Vec<f64>, rng: &mut Generator, at: &Iteration| {
        step(scenario.simulate(&position, algorithm, rng), &mut position, at);
        *summary = scenario.summarise(&position);
    };
    let score = geweke_score(steps, |rng| scenario.summarise(&scenario.draw(rng)), transition);
    assert!(score < TOLERANCE, "{} {algorithm:?}: {score}", scenario.name());
}

fn step_posterior(posterior: Posterior, position: &mut Position, at: &Iteration) {
    let mut chain = PosteriorChain::new(&posterior, position.clone(), true);
    // Tuning may depend on the data, but not on the position.
    let origin = Position::origin(&posterior.setup.design);
    chain.unaugmented.scales.measure(&origin, &mut chain.likelihood);
    chain.direct.iter_mut().for_each(|direct| direct.anchor_at(vec![anchor(&origin)]));
    chain.step(at).unwrap();
    *position = chain.position;
}

#[test]
fn every_algorithm_keeps_the_joint_law() {
    use Algorithm::*;
    for (law, half_t) in LINKS.into_iter().zip([true, false]) {
        for (index, algorithm) in
            [Auto, Da, Haar, Centred, Noncentred, Asis].into_iter().enumerate()
        {
            if (law, algorithm) != (Law::Logit, Haar) {
                check(
                    &Scenario::everything(law, half_t ^ (index % 2 == 1)),
                    algorithm,
                    STEPS,
                    step_posterior,
                );
            }
        }
    }
}

#[test]
fn crossed_intercepts_on_single_trials_keep_the_joint_law() {
    for law in LINKS {
        check(&Scenario::crossed(law), Algorithm::Auto, STEPS, step_posterior);
    }
}

#[test]
fn variances_drawn_with_a_free_scale_keep_the_joint_law() {
    check(&Scenario::nested(Law::Probit), Algorithm::Auto, 4 * STEPS, step_posterior);
}

#[test]
fn a_kept_guide_keeps_the_joint_law() {
    for law in [Law::Probit, Law::Gaussian] {
        check(&Scenario::nested(law), Algorithm::Auto, STEPS, |mut posterior, position, at| {
            let Setup { design, layouts, .. } = &mut posterior.setup;
            *layouts = vec![Layout::within(design, vec![0, 1], 0.0, at.job).unwrap()];
            assert!(!layouts[0].is_factored());
            step_posterior(posterior, position, at);
        });
    }
}

#[test]
fn single_site_updates_keep_the_joint_law() {
    let scenario = Scenario::everything(Law::Probit, true);
    for algorithm in [Algorithm::Auto, Algorithm::Haar, Algorithm::Hamiltonian] {
        check(&scenario, algorithm, STEPS, |mut posterior, position, at| {
            let Setup { design, layouts, .. } = &mut posterior.setup;
            *layouts = (0..3)
                .map(|term| Layout::within(design, vec![term], 0.0, at.job).unwrap())
                .collect();
            assert!(!layouts[0].is_factored());
            step_posterior(posterior, position, at);
        });
    }
}

#[test]
fn the_chains_on_the_effects_alone_keep_the_joint_law() {
    let (probit, logit) = (Law::Probit, Law::Logit);
    let cases = [(probit, Algorithm::Da), (probit, Algorithm::Haar), (probit, Algorithm::Auto)];
    for (law, algorithm) in cases.into_iter().chain([(logit, Algorithm::Da)]) {
        check(
            &Scenario::everything(law, true).held(),
            algorithm,
            STEPS,
            |posterior, position, at| {
                let Position { coefficients, covariances, effects, .. } = position;
                let mut chain =
                    Conditional::new(&posterior.setup, coefficients, covariances).unwrap();
                chain.effects_mut().copy_from_slice(effects);
                chain.step(at).unwrap();
                effects.copy_from_slice(chain.effects());
            },
        );
    }
}

#[test]
fn new_parameters_give_the_steps_of_a_new_chain() {
    let (scenario, job) = (Scenario::everything(Law::Probit, true), Job::default());
    let rng = &mut Stream::new(1).generator();
    let (first, second) = (scenario.draw(rng), scenario.draw(rng));
    let setup = scenario.simulate(&first, Algorithm::Haar, rng).setup;
    let mut used = Conditional::new(&setup, &first.coefficients, &first.covariances).unwrap();
    used.step(&crate::testing::iteration(1, 0, &job)).unwrap();
    used.set_parameters(&second.coefficients, &second.covariances).unwrap();
    let mut fresh = Conditional::new(&setup, &second.coefficients, &second.covariances).unwrap();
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
    let (scenario, rng) = (Scenario::everything(Law::Logit, true), &mut Stream::new(1).generator());
    let design = scenario.simulate(&scenario.draw(rng), Algorithm::Auto, rng).setup.design;
    let blocks = |joint| -> Vec<Vec<usize>> {
        let layouts = plan(&design, joint, &Job::default()).unwrap();
        layouts.into_iter().map(|layout| layout.terms).collect()
    };
    assert_eq!(blocks(false), [[0, 2], [1, 2]]);
    assert_eq!(blocks(true), [[0, 1, 2]]);
}
