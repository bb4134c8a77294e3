//! Latent responses that are known only to lie in an interval. A row of weight w stands for w
//! such responses, so its weight must be whole.

use super::Rows;
use crate::job::Job;
use crate::linalg::dot;
use crate::{variates, Generator, Result};

/// The most responses that are drawn at once.
pub const BATCH: usize = 256;
/// Responses beyond the first of each row for which one draw of all still takes under a second.
const MOST_REPEATS: f64 = 1e7;
/// For a tiny df a Student error can overflow; by here its weight is nil.
const LARGEST_ERROR: f64 = 1e150;

/// Whether rows of these weights can have a latent response drawn for each unit of weight.
pub fn is_affordable(mut weights: impl Iterator<Item = f64>) -> bool {
    let mut repeats = 0.0;
    weights.all(|weight| {
        repeats += (weight - 1.0).max(0.0);
        weight.fract() == 0.0 && repeats <= MOST_REPEATS
    })
}

/// Replaces each linear predictor in `values` by the sum of its row's errors, and returns the sum
/// of all their squares. `draw(rows, eta, out)` draws an error for each row that it is given.
pub fn normal_errors(
    weights: Option<&[f64]>,
    values: &mut [f64],
    job: &Job,
    mut draw: impl FnMut(&[usize], &[f64], &mut [f64]),
) -> Result<f64> {
    let (mut owners, mut eta, mut squares) = ([0; BATCH], [0.0; BATCH], 0.0);
    let Some(weights) = weights else {
        for (start, values) in (0..).step_by(BATCH).zip(values.chunks_mut(BATCH)) {
            let (owners, eta) = (&mut owners[..values.len()], &mut eta[..values.len()]);
            owners.iter_mut().zip(start..).for_each(|(owner, row)| *owner = row);
            eta.copy_from_slice(values);
            draw(owners, eta, values);
            squares += dot(values, values);
        }
        return Ok(squares);
    };
    let (mut errors, mut length) = ([0.0; BATCH], 0);
    let mut flush = |owners: &[usize], eta: &[f64], sums: &mut [f64]| {
        let errors = &mut errors[..owners.len()];
        draw(owners, eta, errors);
        owners.iter().zip(&*errors).for_each(|(&row, error)| sums[row] += error);
        squares += dot(errors, errors);
        job.check()
    };
    for (row, &weight) in weights.iter().enumerate() {
        let predictor = std::mem::take(&mut values[row]);
        for _ in 0..weight as usize {
            (owners[length], eta[length]) = (row, predictor);
            length += 1;
            if length == BATCH {
                flush(&owners, &eta, values)?;
                length = 0;
            }
        }
    }
    flush(&owners[..length], &eta[..length], values)?;
    Ok(squares)
}

/// [`super::Family::augment`] for responses eta + `sigma` t. `draw(row, eta, rng)` draws t given
/// the row's interval; its precision is then Gamma((df + 1) / 2, rate (df + t^2) / 2).
pub fn student_errors(
    rows: Rows,
    [sigma, df]: [f64; 2],
    [values, weights]: [&mut [f64]; 2],
    (job, rng): (&Job, &mut Generator),
    draw: impl Fn(usize, f64, &mut Generator) -> f64,
) -> Result<f64> {
    let mut squares = 0.0;
    for (row, (value, weight)) in values.iter_mut().zip(weights).enumerate() {
        job.check()?;
        let (mut residual, mut total) = (0.0, 0.0);
        for _ in 0..rows.weights.map_or(1, |weights| weights[row] as usize) {
            let error = draw(row, *value, rng).clamp(-LARGEST_ERROR, LARGEST_ERROR);
            let precision = 2.0 * variates::gamma(0.5 * (df + 1.0), rng) / (df + error * error);
            total += precision;
            residual += precision * error;
            squares += precision * error * error;
        }
        (*value, *weight) = (residual / sigma, total / (sigma * sigma));
    }
    Ok(squares)
}
