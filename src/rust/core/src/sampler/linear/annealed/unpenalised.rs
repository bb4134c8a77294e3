//! The columns with a normal or flat prior, in a basis that makes them and that prior orthogonal.
//!
//! With `Z (gamma - mean) = U eta` for orthonormal `U`, each `eta[i]` has a prior precision of its
//! own. Integrating it out turns the residual's component along `U[i]` into one more row, whose
//! variance is `sigma^2 + 1 / precision`.

use crate::variates::standard_normal;
use crate::{Error, Generator, Result};
use nalgebra::DMatrix;

pub(super) struct Unpenalised {
    /// `U`.
    pub basis: Vec<Vec<f64>>,
    precisions: Vec<f64>,
    /// The map from `eta` to `gamma - mean`.
    back: DMatrix<f64>,
    mean: Vec<f64>,
}

impl Unpenalised {
    pub fn new(columns: DMatrix<f64>, mean: Vec<f64>, precision: &DMatrix<f64>) -> Result<Self> {
        let count = mean.len();
        if count == 0 {
            return Ok(Self { basis: Vec::new(), precisions: Vec::new(), back: columns, mean });
        }
        let breakdown = || Error::numerical("The unpenalised columns are collinear: drop one.");
        let (orthonormal, upper) = columns.qr().unpack();
        let inverse =
            upper.solve_upper_triangular(&DMatrix::identity(count, count)).ok_or_else(breakdown)?;
        let rotated = inverse.tr_mul(precision) * &inverse;
        let eigen = rotated.try_symmetric_eigen(f64::EPSILON, 100 * count).ok_or_else(breakdown)?;
        let basis = orthonormal * &eigen.eigenvectors;
        Ok(Self {
            basis: basis.column_iter().map(|axis| axis.iter().copied().collect()).collect(),
            precisions: eigen.eigenvalues.iter().map(|value| value.max(0.0)).collect(),
            back: inverse * eigen.eigenvectors,
            mean,
        })
    }

    pub fn count(&self) -> usize {
        self.mean.len()
    }

    /// The weight of each further row, beside 1 for an observation.
    pub fn weights(&self, variance: f64) -> impl Iterator<Item = f64> + '_ {
        self.precisions.iter().map(move |precision| 1.0 / (1.0 + 1.0 / (variance * precision)))
    }

    /// The log density of the further rows' residuals, up to a constant.
    pub fn log_density(&self, residuals: impl Iterator<Item = f64>, variance: f64) -> f64 {
        let row = |(precision, residual): (&f64, f64)| {
            let ratio = variance * precision;
            ratio.ln_1p() + precision * residual * residual / (1.0 + ratio)
        };
        -0.5 * self.precisions.iter().zip(residuals).map(row).sum::<f64>()
    }

    /// Draws `gamma` given the further rows' residuals.
    pub fn draw(&self, residuals: &[f64], sigma: f64, out: &mut [f64], rng: &mut Generator) {
        out.copy_from_slice(&self.mean);
        for (index, (precision, residual)) in self.precisions.iter().zip(residuals).enumerate() {
            let share = 1.0 / (1.0 + sigma * sigma * precision);
            let eta = share * residual + sigma * share.sqrt() * standard_normal(rng);
            out.iter_mut().zip(&self.back.column(index)).for_each(|(out, x)| *out += eta * x);
        }
    }
}
