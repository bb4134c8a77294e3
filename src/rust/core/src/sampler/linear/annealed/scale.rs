//! Moves of sigma and of the overall size of the coefficients, which need no pass over the design.
//!
//! Given p coefficients their global scale is pinned to within about `1 / sqrt(p)`. Multiplying
//! them all along with it keeps their prior density, and leaves the likelihood to decide, through
//! three sums. The same holds for sigma against the global scale.

use super::posterior::{Position, Posterior};
use crate::moves::{reflect, slice_step};
use crate::Generator;

/// The cells of a slice are this many standard deviations wide.
const WIDTH_SDS: f64 = 1.5;
/// The residual is computed afresh before it has lost more than four digits.
const MOST_MAGNIFICATION: f64 = 1e4;

/// Moves the scales given the coefficients, and then sigma given both.
pub(super) fn update_scales(posterior: &Posterior, position: &mut Position, rng: &mut Generator) {
    let relative: Vec<f64> =
        position.coefficients.iter().map(|beta| beta / position.sigma).collect();
    posterior.law.update(&relative, &mut position.scales, rng);
    posterior.law.precision(&position.scales, &mut position.precision);
    if posterior.sigma.prior.is_none() {
        return;
    }
    let (regression, residual) = (&posterior.regression, &position.residual);
    let present = relative.iter().zip(&position.precision.own).filter(|entry| entry.1.is_finite());
    let (count, form) =
        present.fold((0.0, 0.0), |sums, (b, own)| (sums.0 + 1.0, sums.1 + own * b * b));
    let squares = regression.orthogonal_product(residual, residual);
    let log_density = |step: f64| {
        let sigma = position.sigma * step.exp();
        regression.log_likelihood(squares, residual.further.iter().copied(), sigma)
            + posterior.log_sigma_prior(sigma)
            - count * step
            - 0.5 * form * (-2.0 * step).exp()
    };
    let width = 2.0 * WIDTH_SDS / (2.0 * (regression.degrees + count) + 1.0).sqrt();
    position.sigma *= slice_step(0.0, width, log_density, rng).exp();
}

/// Multiplies the coefficients and sigma by factors of their own, with the global scales taking up
/// the difference; or, if the prior has no such scale, by one factor.
pub(super) fn rescale(posterior: &Posterior, position: &mut Position, rng: &mut Generator) {
    let (regression, residual) = (&posterior.regression, &position.residual);
    let mut fit = regression.response.clone();
    fit.add(-1.0, residual);
    let [own, cross, fitted] = [(residual, residual), (residual, &fit), (&fit, &fit)]
        .map(|(first, second)| regression.orthogonal_product(first, second));
    let mut global = position.scales.global.clone();
    let dilates = posterior.law.dilate(&mut global, 0.0).is_some();
    let mut log_density = |log_factor: f64, log_ratio: f64| {
        let (lost, sigma) = (-log_factor.exp_m1(), position.sigma * log_ratio.exp());
        let further = residual.further.iter().zip(&fit.further).map(|(r, f)| r + lost * f);
        global.copy_from_slice(&position.scales.global);
        regression.log_likelihood(own + lost * (2.0 * cross + lost * fitted), further, sigma)
            + posterior.log_sigma_prior(sigma)
            + posterior.law.dilate(&mut global, log_factor - log_ratio).unwrap_or(0.0)
    };
    let sigma_width = WIDTH_SDS / (2.0 * regression.degrees + 1.0).sqrt();
    let (mut log_factor, mut log_ratio) = (0.0, 0.0);
    if dilates {
        // The square of the fit's t statistic, which the factor leaves alone.
        let signal = ((cross + fitted).powi(2) / fitted).max(0.0) / position.sigma.powi(2);
        let width = WIDTH_SDS / (signal + 1.0).sqrt();
        log_factor = reflect(0.0, width, |step| log_density(step, 0.0), rng).0;
        if posterior.sigma.prior.is_some() {
            log_ratio = reflect(0.0, sigma_width, |step| log_density(log_factor, step), rng).0;
        }
    } else if posterior.sigma.prior.is_some() {
        log_factor = slice_step(0.0, sigma_width, |step| log_density(step, step), rng);
        log_ratio = log_factor;
    }

    let factor = log_factor.exp();
    position.sigma *= log_ratio.exp();
    position.coefficients.iter_mut().for_each(|beta| *beta *= factor);
    position.residual.add(1.0 - factor, &fit);
    position.magnification = factor * position.magnification + 1.0;
    if position.magnification > MOST_MAGNIFICATION {
        regression.residual(&position.coefficients, &mut position.residual);
        position.magnification = 1.0;
    }
    if posterior.law.dilate(&mut position.scales.global, log_factor - log_ratio).is_some() {
        posterior.law.precision(&position.scales, &mut position.precision);
    }
}
