//! Every family on a small data set, with offsets left out since they are part of eta.

mod densities;
mod extremes;
mod latent;
mod rough;

use super::{build, stratify, Responses, Wanted};
use crate::data::Observations;
use crate::parameter::{Choice, Hyperprior, Parameter};
use crate::variates::{standard_normal, uniform};
use crate::Stream;

/// Enough rows for whole and partial registers in each stratum.
const ROWS: usize = 45;
/// The Student prior of every threshold: its mean, scale and degrees of freedom.
const THRESHOLD_PRIOR: [f64; 3] = [0.3, 2.0, 5.0];

/// A parameter whose prior is flat on its logarithm.
fn sampled(value: f64) -> Parameter {
    Parameter { value, prior: Some(Hyperprior::Gamma { shape: 0.0, rate: 0.0, power: 1.0 }) }
}

fn choice(name: &str, categories: usize) -> Choice {
    let df = if name == "robit" { Parameter::fixed(4.0) } else { sampled(4.0) };
    let choice = Choice::named(name)
        .with("df", df)
        .with("quantile", Parameter::fixed(0.2))
        .with("categories", Parameter::fixed(categories as f64));
    let choice =
        ["sigma", "size", "shape"].iter().fold(choice, |all, name| all.with(name, sampled(1.5)));
    let priors = ["mean", "scale", "df"].iter().zip(THRESHOLD_PRIOR);
    priors.fold(choice, |all, (name, value)| all.with_vector(name, &[value]))
}

#[derive(Clone)]
struct Case {
    choice: Choice,
    y: Vec<f64>,
    upper: Option<Vec<f64>>,
    trials: Option<Vec<f64>>,
    weights: Option<Vec<f64>>,
}

impl Case {
    fn new(choice: Choice, y: &[f64]) -> Self {
        Self { choice, y: y.to_vec(), upper: None, trials: None, weights: None }
    }

    fn name(&self) -> &str {
        &self.choice.name
    }

    fn weighted(mut self, weight: impl Fn(usize) -> f64) -> Self {
        self.weights = Some((0..self.y.len()).map(weight).collect());
        self
    }

    /// The working rows, and the user's row that each comes from.
    fn responses(&self) -> (Responses, Vec<usize>) {
        let data = Observations {
            upper: self.upper.as_deref(),
            trials: self.trials.as_deref(),
            weights: self.weights.as_deref(),
            ..Observations::dense(&[], &self.y)
        };
        let family = build(&self.choice, &data).unwrap();
        let strata = stratify(&*family, &data);
        let sources = strata.iter().flatten().map(|&(row, _)| row).collect();
        (Responses::new(family, &data, &strata), sources)
    }
}

fn cases() -> Vec<Case> {
    let rng = &mut Stream::new(3).generator();
    let mut column = |value: &dyn Fn(f64, f64) -> f64| -> Vec<f64> {
        (0..ROWS).map(|_| value(uniform(rng), standard_normal(rng))).collect()
    };
    let mut cases = Vec::new();
    for name in ["logit", "probit", "robit", "cloglog"] {
        cases.push(Case::new(choice(name, 0), &column(&|u, _| u.round())));
        let case = Case::new(choice(name, 0), &column(&|u, _| (4.0 * u).floor()));
        cases.push(Case { trials: Some(vec![3.0; ROWS]), ..case });
    }
    for name in ["gaussian", "student", "quantile"] {
        cases.push(Case::new(choice(name, 0), &column(&|_, z| 1.5 * z)));
    }
    for name in ["gaussian", "student"] {
        let (middle, width) = (column(&|_, z| z), column(&|u, _| 3.0 * u));
        let lower = |row: usize| middle[row] - [0.0, f64::INFINITY, 0.0, width[row]][row % 4];
        let upper = |row: usize| middle[row] + [0.0, 0.0, f64::INFINITY, 0.0][row % 4];
        let case = Case::new(choice(name, 0), &(0..ROWS).map(lower).collect::<Vec<_>>());
        cases.push(Case { upper: Some((0..ROWS).map(upper).collect()), ..case });
    }
    for name in ["poisson", "negbin"] {
        cases.push(Case::new(choice(name, 0), &column(&|_, z| (1.0 + 2.0 * z).exp().floor())));
    }
    cases.push(Case::new(choice("gamma", 0), &column(&|_, z| z.exp())));
    for name in ["ordinal_logit", "ordinal_probit", "multinomial"] {
        for categories in [2, 5, 20] {
            let y = column(&|u, _| (u * u * categories as f64).floor());
            cases.push(Case::new(choice(name, categories), &y));
        }
    }
    cases
}

/// Each case without weights, and with weights that are not whole, some of them zero.
fn cases_with_weights() -> impl Iterator<Item = Case> {
    let both = |case: Case| [case.clone(), case.weighted(|row| 0.7 * (row % 5) as f64)];
    cases().into_iter().flat_map(both)
}

/// The log likelihood of all rows plus the parameters' log prior, with its derivatives.
struct Evaluation {
    total: f64,
    score: Vec<f64>,
    gradient: Vec<f64>,
}

fn evaluate(responses: &Responses, eta: &[f64], free: &[f64]) -> Evaluation {
    let (mut score, mut gradient) = (vec![f64::NAN; eta.len()], vec![0.0; free.len()]);
    let wanted = Wanted { pointwise: &mut [], score: &mut score, gradient: &mut gradient };
    let rows = responses.log_likelihood(0..responses.rows(), eta, free, wanted);
    Evaluation { total: rows + responses.family.log_rest(free, &mut gradient), score, gradient }
}

fn reported(responses: &Responses, free: &[f64]) -> Vec<f64> {
    let mut values = free.to_vec();
    responses.family.report(free, 0.0, &mut values);
    values
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64, label: &str) {
    let near = (actual - expected).abs() <= tolerance * (1.0 + expected.abs());
    assert!(near && expected.is_finite(), "{label}: {actual:e} is not {expected:e}");
}
