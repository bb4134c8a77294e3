//! A slice step on each coordinate of one term's Lambda.

use super::line;
use crate::chain::Iteration;
use crate::moves::slice_step;
use crate::random::{Covariance, CovariancePrior};
use crate::Generator;

/// The widths and the share of reflections for [`line::step`], or `None` for plain slice steps.
pub(super) type Relaxation<'a> = Option<((&'a mut [f64], f64), &'a Iteration<'a>)>;

/// The target is the `prior` of that `term` times the likelihood.
pub(super) fn update_coordinates(
    covariances: &mut [Covariance],
    (term, prior): (usize, &CovariancePrior),
    mut log_likelihood: impl FnMut(&[Covariance]) -> f64,
    mut relaxation: Relaxation,
    rng: &mut Generator,
) {
    // A step begins by evaluating the point at which the one before ended.
    let mut held = None;
    for index in 0..covariances[term].coordinates().len() {
        let (current, mut latest) = (covariances[term].coordinates()[index], None);
        let log_density = |value: f64| {
            let mut evaluate = || {
                covariances[term].edit(|coordinates| coordinates[index] = value);
                prior.log_density(&covariances[term]) + log_likelihood(covariances)
            };
            match value == current {
                true => *held.get_or_insert_with(evaluate),
                false => latest.insert((value, evaluate())).1,
            }
        };
        let value = match &mut relaxation {
            Some(((widths, reflected), at)) => {
                line::step(current, (&mut widths[index], *reflected), log_density, at, rng)
            }
            None => slice_step(current, 1.0, log_density, rng),
        };
        covariances[term].edit(|coordinates| coordinates[index] = value);
        if value != current {
            held = latest.filter(|&(point, _)| point == value).map(|(_, density)| density);
        }
    }
}
