//! The log likelihoods against textbook densities, and their derivatives against differences.

use super::*;
use crate::linalg::dispatch::on_every_arch;
use statrs::distribution::{self as law, Continuous, ContinuousCDF, Discrete};

fn cdf(name: &str, df: f64, point: f64) -> f64 {
    match name {
        "logit" | "ordinal_logit" => 1.0 / (1.0 + (-point).exp()),
        "cloglog" => 1.0 - (-point.exp()).exp(),
        "robit" | "student" => law::StudentsT::new(0.0, 1.0, df).unwrap().cdf(point),
        _ => law::Normal::standard().cdf(point),
    }
}

/// One row's log density, given its linear predictors and the reported parameters.
fn textbook(case: &Case, row: usize, all: &[f64], parameters: &[f64]) -> f64 {
    let (name, y, eta) = (case.name(), case.y[row], all[0]);
    let (first, df) =
        (parameters.first().map_or(0.0, |&a| a), parameters.get(1).map_or(4.0, |&a| a));
    let upper = case.upper.as_ref().map_or(y, |upper| upper[row]);
    let mass = |lower: f64, upper: f64| match lower > 0.0 {
        true => (cdf(name, df, -lower) - cdf(name, df, -upper)).ln(),
        false => (cdf(name, df, upper) - cdf(name, df, lower)).ln(),
    };
    match name {
        _ if upper > y => mass((y - eta) / first, (upper - eta) / first),
        "gaussian" => law::Normal::new(eta, first).unwrap().ln_pdf(y),
        "student" => law::StudentsT::new(eta, first, df).unwrap().ln_pdf(y),
        "quantile" => -first.ln() - (y - eta) * (0.2 - f64::from(y < eta)) / first,
        "poisson" => law::Poisson::new(eta.exp()).unwrap().ln_pmf(y as u64),
        "negbin" => {
            law::NegativeBinomial::new(first, first / (first + eta.exp())).unwrap().ln_pmf(y as u64)
        }
        "gamma" => law::Gamma::new(first, first / eta.exp()).unwrap().ln_pdf(y),
        "multinomial" => {
            let odds: Vec<f64> = [0.0].iter().chain(all).map(|eta| eta.exp()).collect();
            (odds[y as usize] / odds.iter().sum::<f64>()).ln()
        }
        "ordinal_logit" | "ordinal_probit" => {
            let cuts = [&[f64::NEG_INFINITY], parameters, &[f64::INFINITY]].concat();
            mass(cuts[y as usize] - eta, cuts[y as usize + 1] - eta)
        }
        _ => {
            let trials = case.trials.as_ref().map_or(1.0, |trials| trials[row]);
            law::Binomial::new(cdf(name, df, eta), trials as u64).unwrap().ln_pmf(y as u64)
        }
    }
}

/// The log prior of an ordinal family's free parameters, with a Jacobian from differences.
fn threshold_prior(responses: &Responses, free: &[f64]) -> f64 {
    let [mean, scale, df] = THRESHOLD_PRIOR;
    let prior = law::StudentsT::new(mean, scale, df).unwrap();
    let slope =
        |row: usize, column: usize| difference(free, column, |free| reported(responses, free)[row]);
    let jacobian = nalgebra::DMatrix::from_fn(free.len(), free.len(), slope).determinant();
    reported(responses, free).iter().map(|&cut| prior.ln_pdf(cut)).sum::<f64>()
        + jacobian.abs().ln()
}

fn difference(point: &[f64], index: usize, function: impl Fn(&[f64]) -> f64) -> f64 {
    let at = |step: f64| {
        let mut moved = point.to_vec();
        moved[index] += step;
        function(&moved)
    };
    (at(1e-5) - at(-1e-5)) / 2e-5
}

/// Linear predictors for each of the user's rows, the same for the working rows, and parameters.
fn point(
    responses: &Responses,
    sources: &[usize],
    seed: u64,
) -> (Vec<Vec<f64>>, Vec<f64>, Vec<f64>) {
    let (rng, predictors) = (&mut Stream::new(seed).generator(), responses.family.predictors());
    let mut draw = || 4.0 * uniform(rng) - 2.0;
    let by_row: Vec<Vec<f64>> =
        (0..ROWS).map(|_| (0..predictors).map(|_| draw()).collect()).collect();
    let places = (0..predictors).flat_map(|index| sources.iter().map(move |&row| (row, index)));
    let eta = places.map(|(row, index)| by_row[row][index]).collect();
    let free = responses.family.guess().parameters.iter().map(|free| free + 0.4 * draw()).collect();
    (by_row, eta, free)
}

#[test]
fn log_likelihoods_differ_from_the_textbook_by_a_constant() {
    on_every_arch(|arch| {
        for case in cases_with_weights() {
            let (responses, sources) = case.responses();
            let excess = |seed: u64| {
                let (by_row, eta, free) = point(&responses, &sources, seed);
                let (parameters, ordinal) =
                    (reported(&responses, &free), case.name().contains("ord"));
                let weight = |row: usize| case.weights.as_ref().map_or(1.0, |weights| weights[row]);
                let term =
                    |row: usize| weight(row) * textbook(&case, row, &by_row[row], &parameters);
                let prior = if ordinal { threshold_prior(&responses, &free) } else { 0.0 };
                evaluate(&responses, &eta, &free).total - (0..ROWS).map(term).sum::<f64>() - prior
            };
            assert_near(excess(1) - excess(2), 0.0, 1e-7, &format!("{arch} {}", case.name()));
        }
    });
}

#[test]
fn scores_and_gradients_match_differences() {
    for case in cases_with_weights() {
        let (responses, sources) = case.responses();
        let (_, eta, free) = point(&responses, &sources, 1);
        let Evaluation { score, gradient, .. } = evaluate(&responses, &eta, &free);
        for (index, &slope) in score.iter().enumerate() {
            let expected = difference(&eta, index, |eta| evaluate(&responses, eta, &free).total);
            assert_near(slope, expected, 1e-6, &format!("{} row {index}", case.name()));
        }
        for (index, &slope) in gradient.iter().enumerate() {
            let expected = difference(&free, index, |free| evaluate(&responses, &eta, free).total);
            assert_near(slope, expected, 1e-5, &format!("{} parameter {index}", case.name()));
        }
    }
}

#[test]
fn the_sum_and_the_terms_do_not_depend_on_what_is_wanted() {
    on_every_arch(|arch| {
        for case in cases_with_weights() {
            let (responses, sources) = case.responses();
            let (rows, label) = (responses.rows(), &format!("{arch} {}", case.name()));
            let (_, eta, free) = point(&responses, &sources, 1);
            let (mut pointwise, mut score) = (vec![0.0; rows], vec![0.0; eta.len()]);
            let wanted = Wanted { pointwise: &mut pointwise, score: &mut score, gradient: &mut [] };
            let total = responses.log_likelihood(0..rows, &eta, &free, wanted);
            let plain = responses.log_likelihood(0..rows, &eta, &free, Wanted::default());
            assert_near(total, plain, 1e-13, label);
            for (row, &term) in pointwise.iter().enumerate() {
                let own: Vec<f64> = eta[row..].iter().step_by(rows).copied().collect();
                let alone = responses.log_likelihood(row..row + 1, &own, &free, Wanted::default());
                assert_near(term, alone, 1e-13, label);
            }
            let expected = evaluate(&responses, &eta, &free).score;
            score.iter().zip(expected).for_each(|(&a, b)| assert_near(a, b, 1e-13, label));
        }
    });
}

#[test]
fn reported_parameters_lead_back_to_the_free_ones() {
    for case in cases_with_weights() {
        let (responses, sources) = case.responses();
        let (_, _, free) = point(&responses, &sources, 1);
        let (mut values, mut back) = (free.clone(), vec![0.0; free.len()]);
        responses.family.report(&free, 0.7, &mut values);
        responses.family.initialise(&values, 0.7, &mut back).unwrap();
        back.iter().zip(&free).for_each(|(&a, &b)| assert_near(a, b, 1e-9, case.name()));
    }
}

#[test]
fn without_rows_the_guess_and_the_prior_are_finite() {
    for case in cases() {
        let (responses, _) = case.clone().weighted(|_| 0.0).responses();
        let guess = responses.family.guess();
        let Evaluation { total, gradient, .. } = evaluate(&responses, &[], &guess.parameters);
        let numbers = [guess.intercepts, guess.parameters, gradient, vec![total, guess.unit.ln()]];
        assert!(numbers.concat().iter().all(|number| number.is_finite()), "{}", case.name());
    }
}
