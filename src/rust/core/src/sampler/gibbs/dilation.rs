//! Slice steps on the likelihood itself that multiply some unknowns by one number.
//!
//! Where the effects all but decide binary outcomes, the data fix only ratios: the coefficients,
//! effects and standard deviations can grow together, but none of them alone.

use super::likelihood::Likelihood;
use super::line;
use super::position::Position;
use super::precision::Precision;
use crate::chain::Iteration;
use crate::linalg::axpy;
use crate::random::{Covariance, CovariancePrior};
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
    let mut law = [0.0; 3];
    if let Some(prior) = prior {
        design.multiply_add(&position.coefficients, by_row);
        law = prior.dilation_terms(&position.coefficients);
    }
    let covariances = (&mut position.covariances[terms.clone()], &covariance_priors[terms.clone()]);
    let rows = |scale: f64| likelihood.along(by_row, scale - 1.0, &position.parameters);
    let scale = rescale_covariances(covariances, (law, rows), (width, at), rng);
    for term in terms {
        position.effects[design.terms[term].effects()].iter_mut().for_each(|it| *it *= scale);
    }
    if prior.is_some() {
        position.coefficients.iter_mut().for_each(|value| *value *= scale);
    }
}

/// Scales the coefficients of the mixture of this `rank` together with its global scales, if those
/// allow it. `likelihood` must be up to date, and stays so. `by_row` is scratch.
pub(super) fn dilate_mixture(
    rank: usize,
    (position, prior): (&mut Position, &mut Precision),
    (likelihood, by_row): (&mut Likelihood, &mut [f64]),
    (width, at): (&mut f64, &Iteration),
    rng: &mut Generator,
) {
    let (design, shared) = (likelihood.design, prior.prior);
    let (mixture, before) = (&shared.mixtures[rank], position.scales[rank].global.clone());
    if !mixture.law.widen(&mut position.scales[rank].global, 0.0) {
        return;
    }
    let (origin, mut direction) = (position.coefficients.clone(), vec![0.0; shared.mean.len()]);
    mixture.coefficients.iter().for_each(|&at| direction[at] = origin[at] - shared.mean[at]);
    let count = prior.count_free(mixture.coefficients.iter().copied());
    by_row.fill(0.0);
    design.multiply_add(&direction, by_row);
    // Goes there, and gives the log prior and Jacobian.
    let mut place = |position: &mut Position, log_scale: f64| {
        position.scales[rank].global.copy_from_slice(&before);
        mixture.law.widen(&mut position.scales[rank].global, log_scale);
        position.coefficients.copy_from_slice(&origin);
        axpy(log_scale.exp_m1(), &direction, &mut position.coefficients);
        prior.refresh(design, position);
        mixture.law.log_density(&position.scales[rank])
            + prior.exponent(&position.coefficients, &mut [])
            + count * log_scale
    };
    let log_density = |log_scale: f64| match place(position, log_scale) {
        own if own.is_finite() => {
            own + likelihood.along(by_row, log_scale.exp_m1(), &position.parameters)
        }
        _ => f64::NEG_INFINITY,
    };
    let log_scale = line::step(0.0, (width, line::HELD_BACK), log_density, at, rng);
    place(position, log_scale);
    axpy(log_scale.exp_m1(), by_row, &mut likelihood.eta);
    likelihood.forget();
}

/// Multiplies every standard deviation by a number g, and returns that. Beside their priors, log g
/// has the log density `power log g - quadratic g^2 / 2 + linear g + rest(g)`.
pub(super) fn rescale_covariances(
    (covariances, priors): (&mut [Covariance], &[CovariancePrior]),
    ([power, quadratic, linear], mut rest): ([f64; 3], impl FnMut(f64) -> f64),
    (width, at): (&mut f64, &Iteration),
    rng: &mut Generator,
) -> f64 {
    let mut moved = covariances.to_vec();
    let log_density = |log_scale: f64| {
        let scale = log_scale.exp();
        let mut total = power * log_scale + scale * (linear - 0.5 * quadratic * scale);
        for ((moved, covariance), prior) in moved.iter_mut().zip(&*covariances).zip(priors) {
            moved.copy_from(covariance);
            moved.rescale(log_scale);
            total += prior.log_density(moved);
        }
        total + rest(scale)
    };
    let log_scale = line::step(0.0, (width, line::HELD_BACK), log_density, at, rng);
    covariances.iter_mut().for_each(|covariance| covariance.rescale(log_scale));
    log_scale.exp()
}
