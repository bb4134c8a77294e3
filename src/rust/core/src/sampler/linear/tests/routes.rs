//! The tall and the wide route against each other and against the plain formulas.

use super::super::gaussian::Gaussian;
use super::super::likelihood::Likelihood;
use super::*;
use crate::testing::{mean_and_error, TOLERANCE};
use crate::variates::{exponential, uniform};
use crate::Stream;
use nalgebra::{DMatrix, DVector};

const SCALE: f64 = 1.7;

struct Case {
    design: DMatrix<f64>,
    response: DVector<f64>,
    own: Vec<f64>,
    ties: Vec<f64>,
}

impl Case {
    /// Any shape; some cases repeat a column or a row, and half have ties.
    fn random(seed: u64) -> Self {
        let rng = &mut Stream::new(seed).generator();
        let [rows, columns] = [(); 2].map(|()| 2 + (30.0 * uniform(rng)) as usize);
        let mut design = DMatrix::from_vec(rows, columns, normals(rows * columns, rng));
        match seed % 3 {
            0 => design.set_column(1, &design.column(0).into_owned()),
            1 => design.set_row(1, &design.row(0).into_owned()),
            _ => {}
        }
        let response = DVector::from_vec(normals(rows, rng));
        let own = (0..columns).map(|_| 1.0 / exponential(rng)).collect();
        let ties = (0..columns * (seed % 2) as usize)
            .map(|j| j.min(1) as f64 / exponential(rng))
            .collect();
        Self { design, response, own, ties }
    }

    fn prior(&self) -> DMatrix<f64> {
        let mut prior = DMatrix::from_diagonal(&DVector::from_column_slice(&self.own));
        for (column, tie) in self.ties.iter().enumerate().skip(1) {
            let mut corner = prior.fixed_view_mut::<2, 2>(column - 1, column - 1);
            corner += nalgebra::Matrix2::new(1.0, -1.0, -1.0, 1.0) * *tie;
        }
        prior * SCALE
    }

    fn factored(&self, tall: bool) -> (Likelihood, Gaussian) {
        let (job, data) = (Job::default(), data(self.design.as_slice(), self.response.as_slice()));
        let likelihood = Likelihood::new(data, NOISE_PRIOR, tall, &job).unwrap();
        let mut precision =
            crate::linalg::wide::Tridiagonal::new(self.own.len(), !self.ties.is_empty());
        (precision.own, precision.ties) = (self.own.clone(), self.ties.clone());
        precision.factor();
        let mut gaussian = Gaussian::new(&likelihood, precision);
        gaussian.prepare(&likelihood, &mut likelihood.blocks(), false, &job).unwrap();
        gaussian.factor(&likelihood, SCALE).unwrap();
        (likelihood, gaussian)
    }
}

#[test]
fn both_routes_give_the_same_conditional_law() {
    for seed in 0..120 {
        let case = Case::random(seed);
        let (Case { design, response, .. }, prior) = (&case, case.prior());
        let covariance = (design.tr_mul(design) + &prior).try_inverse().unwrap();
        let mean = &covariance * design.tr_mul(response);
        let scale = VARIANCE_PRIOR.scale + response.dot(&(response - design * &mean)) / 2.0;
        let shape = VARIANCE_PRIOR.shape + response.len() as f64 / 2.0;
        let evidence = (&covariance * &prior).determinant().ln() / 2.0 - shape * scale.ln();
        for tall in [true, false] {
            let (likelihood, mut gaussian) = case.factored(tall);
            assert!((gaussian.log_evidence(&likelihood) - evidence).abs() < 1e-8, "{seed}");
            let rng = &mut Stream::new(1).generator();
            let found = DVector::from_column_slice(gaussian.combine(&likelihood, 1.0, 0.0, rng));
            assert!((found - &mean).amax() < 1e-9, "{seed}");
            let found = DVector::from_column_slice(gaussian.covariances(&likelihood, 1));
            assert!((found - covariance.column(1)).amax() < 1e-9, "{seed}");
        }
    }
}

#[test]
fn the_noise_of_both_routes_has_the_posterior_precision() {
    for (seed, tall) in (0..6).flat_map(|seed| [(seed, true), (seed, false)]) {
        let (case, rng) = (Case::random(seed), &mut Stream::new(seed).generator());
        let precision = case.design.tr_mul(&case.design) + case.prior();
        let (likelihood, mut gaussian) = case.factored(tall);
        let chi_squared = |_| {
            let noise = DVector::from_column_slice(gaussian.combine(&likelihood, 0.0, 1.0, rng));
            noise.dot(&(&precision * &noise))
        };
        let (mean, error) = mean_and_error(&(0..5000).map(chi_squared).collect::<Vec<f64>>());
        assert!((mean - case.own.len() as f64).abs() < TOLERANCE * error);
    }
}

#[test]
fn a_nearly_perfect_fit_keeps_its_residual() {
    let rng = &mut Stream::new(1).generator();
    let design = DMatrix::from_vec(600, 4, normals(2400, rng));
    let noise = DVector::from_vec(normals(600, rng));
    let noise =
        &noise - &design * design.tr_mul(&design).try_inverse().unwrap() * design.tr_mul(&noise);
    let response = design.column_sum() * 1e9 + &noise;
    let case = Case { design, response, own: vec![1e-18; 4], ties: Vec::new() };
    for tall in [true, false] {
        let (likelihood, gaussian) = case.factored(tall);
        let squares = 2.0 * (gaussian.variance_law(&likelihood).scale - VARIANCE_PRIOR.scale);
        assert!((squares - noise.norm_squared() - 4.0 * SCALE).abs() < 1e-3);
    }
}
