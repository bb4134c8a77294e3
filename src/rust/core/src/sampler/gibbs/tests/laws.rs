//! Responses and covariance matrices simulated from their definitions.

use crate::prior::{Choice, Hyperprior, Parameter};
use crate::random::{Covariance, CovariancePrior};
use crate::variates::{exponential, gamma, standard_normal, uniform};
use crate::Generator;
use nalgebra::{DMatrix, DVector};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Probit,
    Logit,
    Gaussian,
    Poisson,
    Negbin,
    /// Of three categories.
    Multinomial,
}

/// Of sigma and of the negative binomial's size.
pub const PARAMETER: Parameter =
    Parameter { value: 1.0, prior: Some(Hyperprior::Gamma { shape: 6.0, rate: 4.0, power: 1.0 }) };

fn poisson(mean: f64, rng: &mut Generator) -> f64 {
    let mut time = 0.0;
    let arrives = |_: &u32| {
        time += exponential(rng);
        time < mean
    };
    (0..).take_while(arrives).count() as f64
}

impl Law {
    pub fn choice(self) -> Choice {
        let choice = Choice::named(&format!("{self:?}").to_lowercase());
        match self {
            Self::Gaussian => choice.with("sigma", PARAMETER),
            Self::Negbin => choice.with("size", PARAMETER),
            Self::Multinomial => choice.with("categories", Parameter::fixed(3.0)),
            _ => choice,
        }
    }

    pub fn predictors(self) -> usize {
        1 + usize::from(self == Self::Multinomial)
    }

    pub fn parameters(self) -> usize {
        usize::from(matches!(self, Self::Gaussian | Self::Negbin))
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Probit | Self::Logit)
    }

    /// `logs` holds the logarithm of any parameter.
    pub fn respond(self, eta: &[f64], logs: &[f64], rng: &mut Generator) -> f64 {
        match self {
            Self::Probit => f64::from(eta[0] + standard_normal(rng) > 0.0),
            Self::Logit => f64::from(eta[0] + (uniform(rng).recip() - 1.0).ln() > 0.0),
            Self::Gaussian => eta[0] + logs[0].exp() * standard_normal(rng),
            Self::Poisson => poisson(eta[0].exp(), rng),
            Self::Negbin => poisson((eta[0] - logs[0]).exp() * gamma(logs[0].exp(), rng), rng),
            Self::Multinomial => {
                let utilities = [0.0, eta[0], eta[1]].map(|mean| mean - exponential(rng).ln());
                (0..3).max_by(|&a, &b| utilities[a].total_cmp(&utilities[b])).unwrap() as f64
            }
        }
    }
}

pub fn normals(rows: usize, columns: usize, rng: &mut Generator) -> DMatrix<f64> {
    DMatrix::from_fn(rows, columns, |_, _| standard_normal(rng))
}

/// A matrix A with AA' the inverse of `precision`.
pub fn root_of_inverse(precision: DMatrix<f64>) -> DMatrix<f64> {
    precision.try_inverse().unwrap().cholesky().unwrap().l()
}

pub fn covariance_prior(size: usize, half_t: bool) -> CovariancePrior {
    if half_t {
        return CovariancePrior::HalfT { df: 5.0, scales: [0.7, 0.5, 1.2][..size].to_vec() };
    }
    let scale = DMatrix::from_fn(size, size, |i, j| if i == j { 2.0 + i as f64 } else { 0.9 });
    CovariancePrior::InverseWishart { df: 6.0, scale: scale.as_slice().to_vec() }
}

/// Huang and Wand's prior is inverse Wishart with a diagonal scale of gamma variates.
pub fn draw_covariance(prior: &CovariancePrior, rng: &mut Generator) -> Covariance {
    let size = prior.size();
    let (df, scale) = match prior {
        CovariancePrior::HalfT { df, scales } => {
            let diagonal = scales.iter().map(|scale| 2.0 * df * scale * scale * gamma(0.5, rng));
            let diagonal = DVector::from_iterator(size, diagonal);
            (*df as usize + size - 1, DMatrix::from_diagonal(&diagonal))
        }
        CovariancePrior::InverseWishart { df, scale } => {
            (*df as usize, DMatrix::from_column_slice(size, size, scale))
        }
    };
    let (root, noise) = (scale.cholesky().unwrap().l(), normals(size, df, rng));
    let standard = (&noise * noise.transpose()).try_inverse().unwrap();
    Covariance::from_matrix((&root * standard * root.transpose()).as_slice()).unwrap()
}
