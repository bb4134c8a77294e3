//! Slice steps on the likelihood itself that multiply some unknowns by one number.
//!
//! Where the effects all but decide binary outcomes, the data fix only ratios: the coefficients,
//! effects and standard deviations can grow together, but none of them alone.

use super::likelihood::Likelihood;
use super::line;
use super::position::Position;
use super::precision::Precision;
use crate::chain::Iteration;
use crate::random::CovariancePrior;
use crate::Generator;
use std::ops::Range;

/// Scales the effects and standard deviations of some `terms`, and the coefficients too if their
/// `prior` is given. `by_row` is scratch, and `likelihood` is left out of date.
pub(super) fn dilate(
    (terms, covariance_priors): (Range<usize>, &[CovariancePrior]),
    prior: Option<&Precision>,
    position: &mut Position,
    (likelihood, by_row): (&mut Likelihood, &mut [f64]),
    (width, at): (&mut f64, &Iteration),
    rng: &mut Generator,
) {
    let design = likelihood.design;
    likelihood.visit(position);
    by_row.fill(0.0);
    design.terms[terms.clone()].iter().for_each(|it| it.multiply_add(&position.effects, by_row));
    let [mut count, mut quadratic, mut linear] = [0.0; 3];
    if let Some(prior) = prior {
        design.multiply_add(&position.coefficients, by_row);
        [count, quadratic, linear] = prior.dilation_terms(&position.coefficients);
    }
    let mut moved = position.covariances[terms.clone()].to_vec();
    let log_density = |log_scale: f64| {
        let scale = log_scale.exp();
        let mut total = count * log_scale + scale * (linear - 0.5 * quadratic * scale);
        for (moved, term) in moved.iter_mut().zip(terms.clone()) {
            moved.copy_from(&position.covariances[term]);
            moved.rescale(log_scale);
            total += covariance_priors[term].log_density(moved);
        }
        total + likelihood.along(by_row, scale - 1.0, &position.parameters)
    };
    let log_scale = line::step(0.0, (width, line::HELD_BACK), log_density, at, rng);
    let scale = log_scale.exp();
    for term in terms {
        position.covariances[term].rescale(log_scale);
        position.effects[design.terms[term].effects()].iter_mut().for_each(|it| *it *= scale);
    }
    if prior.is_some() {
        position.coefficients.iter_mut().for_each(|value| *value *= scale);
    }
}
