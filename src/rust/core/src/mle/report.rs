//! From the working parameters to those that the user reads.

use super::problem::Problem;
use super::{Matrix, Vector};
use crate::random::Term;

/// The step of the central differences in an entry of L, as a share of its unit.
const DIFFERENCE: f64 = 1e-6;
/// A correlation this close to 1 or -1 is on the boundary.
const ROUNDING: f64 = 1e-12;

impl Problem {
    /// Each term's Lambda on the user's scale.
    pub(super) fn user_covariances(&self, parameters: &Vector) -> Vec<Matrix> {
        let covariance = |(basis, factor): (&Matrix, Matrix)| {
            let factor = basis * factor;
            &factor * factor.transpose()
        };
        self.bases.iter().zip(self.factors(parameters)).map(covariance).collect()
    }

    /// The user's coefficients, then each term's standard deviations and its correlations below
    /// the diagonal by column. The correlation of an effect that does not vary is NaN.
    pub(super) fn report(&self, parameters: &Vector) -> Vector {
        let mut values = parameters.as_slice()[..self.fixed()].to_vec();
        self.design().scaling.to_user(&mut values);
        for lambda in self.user_covariances(parameters) {
            let deviations = lambda.diagonal().map(f64::sqrt);
            values.extend(&deviations);
            for column in 0..deviations.len() {
                values.extend((column + 1..deviations.len()).map(|row| {
                    let correlation =
                        lambda[(row, column)] / (deviations[row] * deviations[column]);
                    let is_whole = correlation.abs() > 1.0 - ROUNDING;
                    if is_whole {
                        correlation.signum()
                    } else {
                        correlation
                    }
                }));
            }
        }
        Vector::from_vec(values)
    }

    /// The standard errors of reported `values`, but for a correlation that of its arc cosine. Its
    /// own vanishes at 1 and -1, so near those no sample could know it to a share of itself.
    pub(super) fn yardsticks(&self, values: &Vector, covariance: &Matrix) -> Vec<f64> {
        let (mut errors, mut start) = (covariance.diagonal().map(f64::sqrt), self.fixed());
        for size in self.design().terms.iter().map(Term::size) {
            let correlations = start + size..start + size * (size + 1) / 2;
            start = correlations.end;
            correlations.for_each(|at| errors[at] /= (1.0 - values[at] * values[at]).sqrt());
        }
        errors.as_slice().to_vec()
    }

    /// The covariance matrix of the reported values by the delta method, with the `held` parameters
    /// taken as known. A value that the others cannot move has NaN, as have all if the information
    /// is not positive definite.
    pub(super) fn reported_covariance(
        &self,
        parameters: &Vector,
        information: &Matrix,
        held: &[usize],
    ) -> Matrix {
        let size = self.size();
        let free: Vec<usize> = (0..size).filter(|index| !held.contains(index)).collect();
        let Some(root) = information.select_rows(&free).select_columns(&free).cholesky() else {
            return Matrix::from_element(size, size, f64::NAN);
        };
        let mut jacobian = Matrix::zeros(size, free.len());
        for (mut column, &index) in jacobian.column_iter_mut().zip(&free) {
            let mut step = Vector::zeros(size);
            step[index] =
                self.entry(index).map_or(1.0, |entry| DIFFERENCE * self.units[entry.term]);
            let rise = self.report(&(parameters + &step)) - self.report(&(parameters - &step));
            column.copy_from(&(rise / (2.0 * step[index])));
        }
        let mut covariance = &jacobian * root.inverse() * jacobian.transpose();
        for index in
            (0..size).filter(|&index| jacobian.row(index).iter().all(|&slope| slope == 0.0))
        {
            covariance.row_mut(index).fill(f64::NAN);
            covariance.column_mut(index).fill(f64::NAN);
        }
        covariance
    }
}
