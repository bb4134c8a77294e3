//! The map between the user's coefficients and the working ones that the chains move.

use crate::linalg::dispatch::vectorize;
use crate::linalg::dot;

/// Chains work on columns `(x - center) / scale`, which keeps their algebra well conditioned
/// whatever the units. Centres are zero unless the family has thresholds or the first column is an
/// intercept, whose own centre is 0 and scale 1.
#[derive(Clone, Debug)]
pub struct Scaling {
    pub center: Vec<f64>,
    pub scale: Vec<f64>,
}

impl Scaling {
    pub fn identity(columns: usize) -> Self {
        Self { center: vec![0.0; columns], scale: vec![1.0; columns] }
    }

    pub fn columns(&self) -> usize {
        self.scale.len()
    }

    /// The working value of an entry of the design matrix.
    #[inline]
    pub fn entry(&self, column: usize, value: f64) -> f64 {
        (value - self.center[column]) / self.scale[column]
    }

    /// Converts the leading working coefficients of `values` to the user's, in place.
    pub fn to_user(&self, values: &mut [f64]) {
        vectorize!(|_simd| for (value, scale) in values.iter_mut().zip(&self.scale) {
            *value /= scale;
        });
        self.shift_intercept(values, -1.0);
    }

    /// The inverse of [`Self::to_user`].
    pub fn to_working(&self, values: &mut [f64]) {
        self.shift_intercept(values, 1.0);
        values.iter_mut().zip(&self.scale).for_each(|(value, scale)| *value *= scale);
    }

    /// What centring takes from a linear predictor with these working coefficients.
    pub fn shift(&self, working: &[f64]) -> f64 {
        let slopes = working.iter().zip(&self.scale).map(|(value, scale)| value / scale);
        slopes.zip(&self.center).map(|(slope, center)| slope * center).sum()
    }

    fn shift_intercept(&self, user: &mut [f64], sign: f64) {
        let shift = dot(user, &self.center);
        if let Some(intercept) = user.first_mut() {
            *intercept += sign * shift;
        }
    }
}
