use super::*;
use crate::dist::standard_normal;
use crate::testing::{mean_and_error, TOLERANCE};
use nalgebra::DMatrix;
use std::ops::Range;

/// Y | x ~ N(x / 2, 1 / 8) and X | y ~ N(y, 1 / 4): X is N(0, 1 / 2), and the eigenvalues are 2^-i.
struct GaussianChain;

impl Augmentation for GaussianChain {
    type Workspace = ();

    fn workspace(&self) {}

    fn units(&self) -> usize {
        1
    }

    fn latent_work(&self) -> usize {
        1
    }

    fn summary_len(&self) -> usize {
        1
    }

    fn draw_latent(
        &self,
        _: Range<usize>,
        parameter: &[f64],
        summary: &mut [f64],
        _: &mut (),
        rng: &mut Generator,
    ) -> Result<()> {
        summary[0] += parameter[0] / 2.0 + standard_normal(rng) / 8f64.sqrt();
        Ok(())
    }

    fn draw_parameter(
        &self,
        summary: &[f64],
        parameter: &mut [f64],
        _: &mut (),
        rng: &mut Generator,
    ) -> Result<()> {
        parameter[0] = summary[0] + standard_normal(rng) / 2.0;
        Ok(())
    }
}

fn log_normal(value: f64, sd: f64) -> f64 {
    log_normal_constant(1) - sd.ln() - (value / sd).powi(2) / 2.0
}

impl Densities for GaussianChain {
    type Model = Self;

    fn model(&self) -> &Self {
        self
    }

    fn dimension(&self) -> usize {
        1
    }

    fn log_conditional(&self, mean: &[f64], at: &[f64], out: &mut [f64], _: &mut ()) -> Result<()> {
        out.iter_mut().zip(at).for_each(|(out, point)| *out = log_normal(point - mean[0], 0.5));
        Ok(())
    }

    fn log_posterior(&self, point: &[f64]) -> Result<f64> {
        Ok(log_normal(point[0], 0.5f64.sqrt()))
    }
}

#[test]
fn the_power_sums_are_those_of_the_known_eigenvalues() {
    let rng = &mut Stream::new(1).generator();
    let starts: Vec<f64> = (0..100_000).map(|_| 1.5 * standard_normal(rng)).collect();
    let table = return_densities(&GaussianChain, &starts, 4, Stream::new(2), &Job::default());
    let table = table.unwrap();
    for power in 1..=4 {
        let weight =
            |(row, &start): (&[f64], &f64)| (row[power - 1] - log_normal(start, 1.5)).exp();
        let weights: Vec<f64> = table.chunks(4).zip(&starts).map(weight).collect();
        let (sum, error) = mean_and_error(&weights);
        assert!(error < 0.01);
        assert!((sum - 1.0 / (1.0 - 0.5f64.powi(power as i32))).abs() < TOLERANCE * error);
    }
}

/// On an even grid weighted by the posterior the matrix has no sampling error from its points.
#[test]
fn the_matrix_has_the_known_eigenvalues() {
    let (count, spacing, job) = (200, 0.035, &Job::default());
    let points: Vec<f64> = (0..count).map(|index| spacing * index as f64).collect();
    let points: Vec<f64> = points.iter().map(|point| point - 3.5).collect();
    let log_posterior = log_posteriors(&GaussianChain, &points, job).unwrap();
    let ratios =
        transition_ratios(&GaussianChain, &points, &log_posterior, 500, Stream::new(1), job);
    let ratios = DMatrix::from_vec(count, count, ratios.unwrap());
    let matrix = DMatrix::from_fn(count, count, |row, column| {
        // A neighbour stands in for the diagonal, which the estimator leaves out.
        let (low, high) = (row.min(column).min(count - 2), row.max(column));
        let weight = spacing * ((log_posterior[row] + log_posterior[column]) / 2.0).exp();
        weight * ratios[(high.max(low + 1), low)]
    });
    let mut eigenvalues: Vec<f64> = matrix.symmetric_eigenvalues().iter().copied().collect();
    eigenvalues.sort_by(|left, right| right.total_cmp(left));
    for (found, expected) in eigenvalues.iter().zip([1.0, 0.5, 0.25, 0.125]) {
        assert!((found - expected).abs() < 0.01, "{found} for {expected}");
    }
}
