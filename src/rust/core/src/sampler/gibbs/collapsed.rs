//! Updates of Lambda with a block's effects integrated out.
//!
//! These mix equally well whether the levels say much or little about their effects, so neither a
//! variance near zero nor a large one slows them.

use super::block::Block;
use super::covariance_steps::update_coordinates;
use crate::chain::Iteration;
use crate::job::Job;
use crate::linalg::dot;
use crate::random::{Covariance, CovariancePrior, Term};
use crate::Generator;

/// A first guess at the conditional standard deviation of each of a term's coordinates.
pub(super) fn initial_widths(term: &Term) -> Vec<f64> {
    vec![1.5 / (term.levels() as f64).sqrt(); term.size() * (term.size() + 1) / 2]
}

/// Updates each coordinate of the Lambda of a `term` with so many `levels`. `log_integral` gives
/// the target, short of the `prior` and of |Lambda|^(-levels / 2).
pub(super) fn update(
    (term, levels, prior): (usize, usize, &CovariancePrior),
    mut log_integral: impl FnMut(&[Covariance]) -> f64,
    covariances: &mut [Covariance],
    steps: (&mut [f64], f64),
    at: &Iteration,
    rng: &mut Generator,
) {
    let log_likelihood = |covariances: &[Covariance]| {
        log_integral(covariances) - 0.5 * levels as f64 * covariances[term].log_determinant()
    };
    update_coordinates(covariances, (term, prior), log_likelihood, Some((steps, at)), rng);
}

/// t'H^-1 t and log |H|, once [`Block::gather_levels`] has been called. The log integral over the
/// effects is half their difference. A cancelled job makes that minus infinity here, and fails at
/// its next check.
pub(super) fn sums(block: &mut Block, covariances: &[Covariance], job: &Job) -> [f64; 2] {
    if !block.layout.level_slots.is_empty() {
        let covariance = &covariances[block.layout.terms[0]];
        return block.levels.sums(covariance.precision(), -covariance.log_determinant());
    }
    match (block.try_factor(covariances, job), &block.factor) {
        (Ok(true), Some(factor)) => {
            let whitened = &mut block.work[0];
            whitened.copy_from_slice(&block.linear);
            factor.solve_lower(whitened);
            [dot(whitened, whitened), factor.log_determinant()]
        }
        _ => [0.0, f64::INFINITY],
    }
}
