use super::*;
use crate::chain::densities::log_normal_peak;
use crate::testing::{mean_and_error, TOLERANCE};
use crate::variates::standard_normal;
use nalgebra::DMatrix;

/// Y | x ~ N(x / 2, 1 / 8) and X | y ~ N(y, 1 / 4): X is N(0, 1 / 2), and the eigenvalues are 2^-i.
struct GaussianChain;

struct Position(f64);

fn log_normal(value: f64, sd: f64) -> f64 {
    log_normal_peak(1, -2.0 * sd.ln()) - (value / sd).powi(2) / 2.0
}

impl Densities for GaussianChain {
    fn dimension(&self) -> usize {
        1
    }

    fn walker(&self) -> Result<Box<dyn Walker + '_>> {
        Ok(Box::new(Position(0.0)))
    }
}

impl Walker for Position {
    fn log_posterior(&mut self, point: &[f64]) -> Result<f64> {
        Ok(log_normal(point[0], 0.5f64.sqrt()))
    }

    fn move_to(&mut self, point: &[f64]) {
        self.0 = point[0];
    }

    fn step(&mut self, targets: &[f64], out: &mut [f64], at: &Iteration) -> Result<()> {
        let rng = &mut at.stream.generator();
        let latent = self.0 / 2.0 + standard_normal(rng) / 8f64.sqrt();
        out.iter_mut().zip(targets).for_each(|(out, to)| *out = log_normal(to - latent, 0.5));
        self.0 = latent + standard_normal(rng) / 2.0;
        Ok(())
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
    let entries = Entries { repeats: 500, lower: true };
    let ratios =
        transition_ratios(&GaussianChain, &points, &log_posterior, entries, Stream::new(1), job);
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
