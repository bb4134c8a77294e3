//! The normal prior on regression coefficients.

use crate::linalg::{axpy, dot, quadratic_form};

/// N(mean, precision^-1) on the working coefficients; a zero precision is the flat prior.
#[derive(Clone, Debug)]
pub struct NormalPrior {
    pub mean: Vec<f64>,
    /// The whole symmetric matrix.
    pub precision: Vec<f64>,
}

impl NormalPrior {
    pub fn independent(mean: &[f64], precision: f64) -> Self {
        let size = mean.len();
        let entry = |index: usize| if index % (size + 1) == 0 { precision } else { 0.0 };
        Self { mean: mean.to_vec(), precision: (0..size * size).map(entry).collect() }
    }

    pub fn is_flat(&self) -> bool {
        self.precision.iter().all(|&entry| entry == 0.0)
    }

    /// Precision times mean: the prior's share of a Gaussian conditional's linear term.
    pub fn linear_term(&self) -> Vec<f64> {
        let rows = self.precision.chunks_exact(self.mean.len().max(1));
        rows.map(|row| dot(row, &self.mean)).collect()
    }

    /// The log density at `point` up to a constant. Adds the gradient to `gradient` unless that is
    /// empty; `scratch` is as long as `point`.
    pub fn log_density(&self, point: &[f64], gradient: &mut [f64], scratch: &mut [f64]) -> f64 {
        scratch.copy_from_slice(point);
        axpy(-1.0, &self.mean, scratch);
        -quadratic_form(&self.precision, scratch, gradient) / 2.0
    }
}
