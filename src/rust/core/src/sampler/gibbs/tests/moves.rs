//! Single moves from exact draws of the joint law. A statistic's change must have mean zero, which
//! shows errors too small for a whole chain's test.

use super::laws::Law;
use super::scenario::Scenario;
use crate::job::Job;
use crate::linalg::dot;
use crate::sampler::gibbs::mean_exchange::MeanExchanges;
use crate::sampler::gibbs::position::Position;
use crate::sampler::gibbs::precision::Precision;
use crate::sampler::gibbs::sweep::Sweep;
use crate::sampler::gibbs::Algorithm;
use crate::testing::{iteration, mean_and_error, TOLERANCE};
use crate::Stream;

const TRIALS: u64 = 4_000;

fn assert_unbiased(changes: impl Iterator<Item = f64>) {
    let (mean, error) = mean_and_error(&changes.collect::<Vec<f64>>());
    assert!(error > 0.0 && mean.abs() < TOLERANCE * error, "{mean} with error {error}");
}

/// The log of the sum of squares of probit's latent data, summed by row.
fn log_latent_size(sweep: &Sweep, position: &Position) -> f64 {
    let design = &sweep.setup.design;
    let mut latent = vec![0.0; design.rows()];
    design.linear_predictor(&position.coefficients, &position.effects, &mut latent);
    for (row, value) in latent.iter_mut().enumerate() {
        *value = design.responses.weight(row) * *value + sweep.latent.residual[row];
    }
    dot(&latent, &latent).ln()
}

#[test]
fn each_haar_move_keeps_the_scale_of_the_latent_data() {
    let (scenario, job) = (Scenario::everything(Law::Probit, true), Job::default());
    let rng = &mut Stream::new(1).generator();
    // Joint with Lambda; joint with the effects; with the effects integrated out.
    for algorithm in [Algorithm::Auto, Algorithm::Centred, Algorithm::Haar] {
        assert_unbiased((0..TRIALS).map(|index| {
            let position = &mut scenario.draw(rng);
            let posterior = scenario.simulate(position, algorithm, rng);
            let (priors, prior) =
                (&posterior.priors, Precision::new(&posterior.priors.coefficients));
            let mut sweep = Sweep::new(&posterior.setup, Some(priors));
            let at = &iteration(2, index, &job);
            sweep.augment(position, None, at).unwrap();
            let before = log_latent_size(&sweep, position);
            match algorithm {
                Algorithm::Auto => {
                    sweep.haar_with_covariances(position, (priors, Some(&prior)), at, rng)
                }
                _ => sweep.haar_given_covariances(position, Some(&prior), &job, rng).unwrap(),
            }
            log_latent_size(&sweep, position) - before
        }));
    }
}

#[test]
fn exchanges_of_means_keep_the_prior_and_the_linear_predictor() {
    let (scenario, rng) =
        (Scenario::everything(Law::Logit, false), &mut Stream::new(1).generator());
    let design = scenario.simulate(&scenario.draw(rng), Algorithm::Auto, rng).setup.design;
    let predictor = |position: &Position| {
        let mut out = vec![0.0; design.rows()];
        design.linear_predictor(&position.coefficients, &position.effects, &mut out);
        out
    };
    assert_unbiased((0..TRIALS).map(|_| {
        let before = scenario.draw(rng);
        let mut after = before.clone();
        MeanExchanges::new(&design).advance(&mut after, rng);
        assert!(predictor(&after)
            .iter()
            .zip(predictor(&before))
            .all(|(a, b)| (a - b).abs() < 1e-9));
        (dot(&after.effects, &after.effects) / dot(&before.effects, &before.effects)).ln()
    }));
}
