//! Sums of draws and of their products, in the standard coordinates of the shape to be refitted.

use crate::linalg::{axpy, dot};

/// The old shape's overall size counts for this many draws, so that a stuck chain cannot flatten it.
const PRIOR_DRAWS: f64 = 10.0;

pub struct Moments {
    pub count: f64,
    sum: Vec<f64>,
    products: Vec<f64>,
}

impl Moments {
    pub fn new(size: usize) -> Self {
        Self { count: 0.0, sum: vec![0.0; size], products: vec![0.0; size * size] }
    }

    pub fn clear(&mut self) {
        self.count = 0.0;
        self.sum.fill(0.0);
        self.products.fill(0.0);
    }

    pub fn add(&mut self, standard: &[f64]) {
        self.count += 1.0;
        axpy(1.0, standard, &mut self.sum);
        for (column, entry) in self.products.chunks_exact_mut(standard.len()).zip(standard) {
            axpy(*entry, standard, column);
        }
    }

    /// The count, the sums and the products.
    pub fn numbers(&self) -> Vec<f64> {
        [&[self.count], &self.sum[..], &self.products].concat()
    }

    pub fn set_numbers(&mut self, numbers: &[f64]) {
        let (sum, products) = numbers[1..].split_at(self.sum.len());
        (self.count, self.sum, self.products) = (numbers[0], sum.to_vec(), products.to_vec());
    }

    /// The mean and covariance, shrunk towards zero and a multiple of the identity by the share of
    /// their distance from those that noise would explain.
    pub fn shrunk(&self, effective_draws: f64) -> (Vec<f64>, Vec<f64>) {
        let size = self.sum.len();
        let mut mean: Vec<f64> = self.sum.iter().map(|sum| sum / self.count).collect();
        let mut covariance: Vec<f64> = self.products.iter().map(|sum| sum / self.count).collect();
        for (column, entry) in covariance.chunks_exact_mut(size).zip(&mean) {
            axpy(-entry, &mean, column);
        }
        let observed = covariance.iter().step_by(size + 1).sum::<f64>() / size as f64;
        covariance.iter_mut().step_by(size + 1).for_each(|entry| *entry -= observed);
        let variance = (effective_draws * observed + PRIOR_DRAWS) / (effective_draws + PRIOR_DRAWS);
        let shrink = |values: &mut [f64], noise: f64| {
            let kept = (1.0 - noise / effective_draws / dot(values, values)).max(0.0);
            values.iter_mut().for_each(|value| *value *= kept);
        };
        shrink(&mut mean, size as f64 * variance);
        shrink(&mut covariance, (size * (size + 1)) as f64 * variance * variance);
        covariance.iter_mut().step_by(size + 1).for_each(|entry| *entry += variance);
        (mean, covariance)
    }
}
