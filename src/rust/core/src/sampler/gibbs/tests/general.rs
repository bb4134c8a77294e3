//! Geweke's test of the paths that other families, priors and designs take.

use super::laws::Law;
use super::scenario::Scenario;
use super::{check, step_posterior, STEPS};
use crate::chain::{Chain, Sampler};
use crate::job::Job;
use crate::prior::tests::direct::choices;
use crate::sampler::gibbs::Algorithm;
use crate::testing::iteration;
use crate::Stream;

fn check_chain(scenario: &Scenario, algorithm: Algorithm) {
    check(scenario, algorithm, STEPS, step_posterior);
}

#[test]
fn a_gaussian_response_keeps_the_joint_law() {
    check_chain(&Scenario::everything(Law::Gaussian, true), Algorithm::Auto);
    check_chain(&Scenario::crossed(Law::Gaussian), Algorithm::Asis);
}

#[test]
fn the_sweep_without_latent_data_keeps_the_joint_law() {
    check_chain(&Scenario::everything(Law::Logit, true), Algorithm::Hamiltonian);
    check_chain(&Scenario::everything(Law::Negbin, false), Algorithm::Auto);
    check_chain(&Scenario::crossed(Law::Multinomial), Algorithm::Auto);
    check_chain(&Scenario::fixed(Law::Poisson), Algorithm::Auto);
}

#[test]
fn every_mixture_keeps_the_joint_law_drawn_jointly_and_singly() {
    let laws = [Law::Gaussian, Law::Probit, Law::Multinomial];
    for (index, (_, mixture)) in choices(3).into_iter().enumerate() {
        for turn in 0..2 {
            let law = laws[(index + turn) % 3];
            let scenario = Scenario::fixed(law).under(mixture.clone());
            // Multinomial data hold the coefficients longest, and batches must outlast that.
            let steps = if law == Law::Multinomial { 3 * STEPS } else { STEPS };
            let scenario = scenario.split((index / 3 + turn) % 2 == 1);
            check(&scenario, Algorithm::Auto, steps, step_posterior);
        }
    }
}

#[test]
fn local_scales_move_exactly_with_all_coefficients_integrated_out() {
    let sparse = ["fixed horseshoe", "fixed spike and slab"];
    for (_, mixture) in choices(3).into_iter().filter(|(name, _)| sparse.contains(name)) {
        let scenario = Scenario::fixed(Law::Gaussian).under(mixture);
        check(&scenario, Algorithm::Auto, 8 * STEPS, step_posterior);
    }
}

#[test]
fn a_sparse_factor_keeps_the_joint_law() {
    for (law, is_split) in [(Law::Logit, true), (Law::Multinomial, true), (Law::Gaussian, false)] {
        check_chain(&Scenario::crossed(law).with_factor().split(is_split), Algorithm::Auto);
    }
}

#[test]
fn a_resumed_chain_goes_on_as_the_saved_one() {
    let (job, rng) = (Job::default(), &mut Stream::new(1).generator());
    for (law, (_, mixture)) in
        [Law::Gaussian, Law::Negbin, Law::Logit].into_iter().cycle().zip(choices(3))
    {
        let scenario = Scenario::crossed(law).under(mixture);
        let posterior = scenario.simulate(&scenario.draw(rng), Algorithm::Auto, rng);
        let run = |chain: &mut Box<dyn Chain + '_>, steps: std::ops::Range<u64>| {
            for index in steps {
                chain
                    .step(&crate::chain::Iteration { warmup: 120, ..iteration(1, index, &job) })
                    .unwrap();
            }
            chain.save()
        };
        let mut chain = posterior.start(None, Stream::new(2)).unwrap();
        let saved = run(&mut chain, 0..130);
        let mut resumed = posterior.resume(&saved).unwrap();
        let end = run(&mut chain, 130..140);
        assert_eq!(run(&mut resumed, 130..140), end);
        assert_ne!(end.get("coefficients"), saved.get("coefficients"));
    }
}
