//! The latent draws. If L(eta + d) / L(eta) is the mean of exp(residual d - weight d^2 / 2) for all
//! d, the mixture has the family's likelihood and the draws its conditional law.

use super::*;
use crate::family::Weights;
use crate::job::Job;
use crate::testing::{mean_and_error, TOLERANCE};

const DRAWS: usize = 200_000;

fn assert_mixture(case: &Case) {
    let (responses, _) = case.responses();
    let (family, rows) = (&responses.family, responses.rows());
    let (free, job) = (family.guess().parameters, Job::default());
    let rng = &mut Stream::new(5).generator();
    let eta: Vec<f64> = (0..rows).map(|_| standard_normal(rng)).collect();
    let terms = |eta: &[f64]| {
        let mut pointwise = vec![0.0; rows];
        let wanted = Wanted { pointwise: &mut pointwise, ..Wanted::default() };
        responses.log_likelihood(0..rows, eta, &free, wanted);
        pointwise
    };
    // Steps of a size at which the ratio's variance is moderate, in both directions.
    let score = evaluate(&responses, &eta, &free).score;
    let size = |row: usize| 0.6 / (responses.weight(row) + score[row].abs());
    // Towards the quantile family's kink that variance is infinite, so its steps lead away.
    let sign = |row: usize| match case.name() {
        "quantile" => -score[row].signum(),
        _ => [1.0, -1.0][row % 2],
    };
    let steps: Vec<f64> = (0..rows).map(|row| size(row) * sign(row)).collect();
    let moved: Vec<f64> = eta.iter().zip(&steps).map(|(eta, step)| eta + step).collect();
    let (before, after) = (terms(&eta), terms(&moved));
    let precision = family.sigma(&free).powi(-2);
    let mut weights: Vec<f64> = (0..rows).map(|row| responses.weight(row) * precision).collect();
    let mut ratios = vec![Vec::with_capacity(DRAWS); rows];
    for _ in 0..DRAWS {
        let (mut values, mut drawn) = (eta.clone(), weights.clone());
        for (span, piece) in responses.pieces(0..rows) {
            let out = [&mut values[span.clone()], &mut drawn[span]];
            family.augment(piece, &free, out, &job, rng).unwrap();
        }
        assert!(family.mixture() == Some(Weights::Latent) || drawn == weights);
        weights = drawn;
        for (row, step) in steps.iter().enumerate() {
            let change = step * (values[row] - 0.5 * step * weights[row]);
            ratios[row].push((change - after[row] + before[row]).exp());
        }
    }
    for (row, ratios) in ratios.iter().enumerate() {
        let (mean, error) = mean_and_error(ratios);
        let label = format!("{} row {row}: {mean} with an error of {error}", case.name());
        assert!((mean - 1.0).abs() <= TOLERANCE * error + 1e-12 && error < 0.02, "{label}");
    }
}

#[test]
fn latent_draws_average_to_the_likelihood() {
    let whole = cases().into_iter().map(|case| case.weighted(|row| (row % 4) as f64));
    for case in cases_with_weights().chain(whole) {
        if case.responses().0.family.mixture().is_some() {
            assert_mixture(&case);
        }
    }
}

#[test]
fn imputation_needs_weights_that_are_whole_and_moderate() {
    for case in cases() {
        let has_mixture = |weight: f64| {
            case.clone().weighted(|_| weight).responses().0.family.mixture().is_some()
        };
        let never = ["cloglog", "poisson", "gamma", "multinomial"].contains(&case.name());
        let imputes = case.upper.is_some() || case.name().ends_with("robit");
        assert_eq!(has_mixture(2.0), !never, "{}", case.name());
        assert_eq!(
            [has_mixture(0.3), has_mixture(1e7)],
            [!never && !imputes; 2],
            "{}",
            case.name()
        );
    }
}
