//! Linear systems that are known only by their products.

use crate::job::Job;
use crate::linalg::{axpy, dot};
use crate::Result;

const MOST_ITERATIONS: usize = 200;
/// The share of the squared residual at which a solution is good enough.
const RESIDUAL_SHARE: f64 = 1e-12;

/// Roughly solves A x = `residual`, where `multiply` applies A and `divide` nearly undoes it.
pub(super) fn conjugate_gradients(
    mut residual: Vec<f64>,
    mut multiply: impl FnMut(&[f64], &mut [f64]),
    divide: impl Fn(&[f64], &mut [f64]),
    job: &Job,
) -> Result<Vec<f64>> {
    let [mut solution, mut direction, mut work] =
        std::array::from_fn(|_| vec![0.0; residual.len()]);
    divide(&residual, &mut direction);
    let mut size = dot(&residual, &direction);
    let enough = RESIDUAL_SHARE * size;
    for _ in 0..MOST_ITERATIONS {
        job.check()?;
        if size <= enough {
            break;
        }
        multiply(&direction, &mut work);
        let length = size / dot(&direction, &work);
        axpy(length, &direction, &mut solution);
        axpy(-length, &work, &mut residual);
        divide(&residual, &mut work);
        let last = std::mem::replace(&mut size, dot(&residual, &work));
        direction.iter_mut().zip(&work).for_each(|(old, new)| *old = new + size / last * *old);
    }
    Ok(solution)
}
