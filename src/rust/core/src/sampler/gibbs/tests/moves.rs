//! Single moves from exact draws of the joint law. A statistic's change must have mean zero, which
//! shows errors too small for a whole chain's test.

use super::super::setup::Position;
use super::super::sweep::Sweep;
use super::super::trade::Trades;
use super::super::{Algorithm, Family, Model};
use super::simulate::Scenario;
use crate::job::Job;
use crate::linalg::dot;
use crate::testing::{iteration, mean_and_error, TOLERANCE};
use crate::Stream;

const TRIALS: u64 = 4_000;

fn assert_unbiased(changes: impl Iterator<Item = f64>) {
    let (mean, error) = mean_and_error(&changes.collect::<Vec<f64>>());
    assert!(error > 0.0 && mean.abs() < TOLERANCE * error, "{mean} with error {error}");
}

/// The log of the sum of squares of probit's latent data, summed by row.
fn log_latent_size(sweep: &Sweep) -> f64 {
    let (design, position) = (&sweep.model.design, &sweep.position);
    let mut latent = vec![0.0; design.rows()];
    design.linear_predictor(&position.coefficients, &position.effects, &mut latent);
    for (row, value) in latent.iter_mut().enumerate() {
        *value = design.count(row) * *value + sweep.latent.residual[row];
    }
    dot(&latent, &latent).ln()
}

#[test]
fn each_haar_move_keeps_the_scale_of_the_latent_data() {
    let (scenario, job) = (Scenario::everything(true), Job::default());
    let (priors, rng) = (scenario.priors(), &mut Stream::new(1).generator());
    // Joint with Lambda; joint with the effects; with the effects integrated out.
    for algorithm in [Algorithm::Auto, Algorithm::Centred, Algorithm::Haar] {
        assert_unbiased((0..TRIALS).map(|index| {
            let position = scenario.draw(rng);
            let design = scenario.simulate(&position, Family::Probit, rng);
            let model = Model::new(design, Family::Probit, algorithm, &job).unwrap();
            let mut sweep = Sweep::new(&model, Some(&priors));
            sweep.position = position;
            sweep.augment(&iteration(2, index, &job)).unwrap();
            let before = log_latent_size(&sweep);
            match algorithm {
                Algorithm::Auto => sweep.haar_with_covariances(&priors, rng),
                _ => sweep.haar_given_covariances(&job, rng).unwrap(),
            }
            log_latent_size(&sweep) - before
        }));
    }
}

#[test]
fn trades_keep_the_prior_and_the_linear_predictor() {
    let (scenario, rng) = (Scenario::everything(false), &mut Stream::new(1).generator());
    let design = scenario.simulate(&scenario.draw(rng), Family::Logit, rng);
    let predictor = |position: &Position| {
        let mut out = vec![0.0; design.rows()];
        design.linear_predictor(&position.coefficients, &position.effects, &mut out);
        out
    };
    assert_unbiased((0..TRIALS).map(|_| {
        let before = scenario.draw(rng);
        let mut after = before.clone();
        Trades::new(&design).advance(&mut after, rng);
        assert!(predictor(&after)
            .iter()
            .zip(predictor(&before))
            .all(|(a, b)| (a - b).abs() < 1e-9));
        (dot(&after.effects, &after.effects) / dot(&before.effects, &before.effects)).ln()
    }));
}
