//! Newton's method, for the mode and curvature from which chains start.

use crate::gaussian::GaussianApproximation;
use crate::linalg::{axpy, dot, Cholesky};
use crate::{Error, Result};

const MOST_STEPS: usize = 100;
const MOST_HALVINGS: usize = 60;
/// Squared distance from the mode, in standard deviations, that is close enough for a proposal.
const CLOSE_ENOUGH: f64 = 1e-3;

/// The Laplace approximation to a log density, searched for from `point`.
///
/// `objective(point, sums)` writes the value, the gradient and the lower triangle of the negative
/// Hessian, one after another.
pub fn maximise(
    mut point: Vec<f64>,
    mut objective: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
) -> Result<GaussianApproximation> {
    let size = point.len();
    let mut sums = vec![0.0; 1 + size + size * size];
    let mut trial_sums = sums.clone();
    let mut factor = Cholesky::new(size);
    objective(&point, &mut sums)?;
    'search: for _ in 0..MOST_STEPS {
        factor_with_ridge(&mut factor, &mut sums[1 + size..], size)?;
        let mut step = sums[1..=size].to_vec();
        factor.solve_lower(&mut step);
        if dot(&step, &step) < CLOSE_ENOUGH {
            break;
        }
        factor.solve_upper(&mut step);
        for halvings in 0..MOST_HALVINGS {
            let mut trial = point.clone();
            axpy(0.5f64.powi(halvings as i32), &step, &mut trial);
            objective(&trial, &mut trial_sums)?;
            if trial_sums[0] > sums[0] {
                point = trial;
                std::mem::swap(&mut sums, &mut trial_sums);
                continue 'search;
            }
        }
        break;
    }
    factor_with_ridge(&mut factor, &mut sums[1 + size..], size)?;
    GaussianApproximation::new(point, sums.split_off(1 + size))
}

/// Factors `matrix`, first adding to its diagonal as little as makes that possible.
fn factor_with_ridge(factor: &mut Cholesky, matrix: &mut [f64], size: usize) -> Result<()> {
    for exponent in -14..0 {
        if factor.factor(matrix).is_ok() {
            return Ok(());
        }
        for entry in matrix.iter_mut().step_by(size + 1) {
            *entry += 10f64.powi(exponent) * if *entry > 0.0 { *entry } else { 1.0 };
        }
    }
    Err(Error::numerical(
        "The posterior's curvature overflows. Rescale the data, the `offset` or the `prior`.",
    ))
}
