//! Small models that the tests share.

mod geweke;
pub(super) mod joint;
mod routes;
mod transport;

use super::data::Data;
use super::noise::{InverseGamma, NoisePrior, VariancePrior};
use crate::data::Observations;
use crate::job::Job;
use crate::prior::penalty::{Groups, Norm, Penalty, Term};
use crate::prior::Hyperprior;
use crate::variates::standard_normal;
use crate::Generator;

const VARIANCE_PRIOR: InverseGamma = InverseGamma { shape: 3.0, scale: 2.0 };
const GROUP_WEIGHTS: [f64; 2] = [1.4, 0.7];
const NOISE_PRIOR: NoisePrior = NoisePrior {
    variance: VariancePrior::InverseGamma(VARIANCE_PRIOR),
    intercept: (0.0, 0.0),
    reports_variance: true,
};

/// The norms of every model, with groups of two columns and one of what is left.
fn families(columns: usize) -> Vec<(&'static str, Vec<Norm>)> {
    let membership: Vec<usize> = (0..columns).map(|column| column / 2).collect();
    let weights: Vec<f64> =
        (0..columns.div_ceil(2)).map(|group| GROUP_WEIGHTS[group % 2]).collect();
    let groups = || Norm::Groups(Groups::new(&membership, &weights).unwrap());
    vec![
        ("lasso", vec![Norm::Absolute]),
        ("elastic net", vec![Norm::Absolute, Norm::Square]),
        ("group", vec![groups()]),
        ("sparse group", vec![groups(), Norm::Absolute]),
        ("fused", vec![Norm::Absolute, Norm::Differences]),
    ]
}

/// `sampled` says which terms have the hyperprior; the lasso's is on its square.
fn penalty(norms: &[Norm], sampled: [bool; 2], columns: usize) -> Penalty {
    let power = if matches!(norms, [Norm::Absolute]) { 2.0 } else { 1.0 };
    let term = |(index, norm): (usize, &Norm)| Term {
        norm: norm.clone(),
        value: [1.2, 0.8][index],
        hyperprior: sampled[index].then_some(Hyperprior::Gamma { shape: 4.0, rate: 3.0, power }),
    };
    Penalty::new(norms.iter().enumerate().map(term).collect(), columns).unwrap()
}

fn normals(count: usize, rng: &mut Generator) -> Vec<f64> {
    (0..count).map(|_| standard_normal(rng)).collect()
}

/// Data without an intercept, on their own scale.
fn data(design: &[f64], response: &[f64]) -> Data {
    Data::new(&Observations::dense(design, response), &Job::default()).unwrap()
}
