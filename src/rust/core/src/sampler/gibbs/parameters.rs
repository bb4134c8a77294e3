//! Slice steps on the family's parameters given the linear predictors, with no latent data.

use super::likelihood::{evaluate, Likelihood};
use super::position::Position;
use super::precision::Precision;
use crate::chain::Iteration;
use crate::family::Wanted;
use crate::moves::slice_step;
use crate::Generator;

/// A slice is quickest to find if its width is about this many typical moves.
const MOVES_PER_WIDTH: f64 = 3.0;
/// The weight of the latest move in the width, during warm-up.
const ADAPTATION_RATE: f64 = 0.05;

/// Updates each parameter, and in warm-up its width. The prior must then be refreshed.
pub(super) fn update(
    position: &mut Position,
    prior: &Precision,
    likelihood: &mut Likelihood,
    widths: &mut [f64],
    at: &Iteration,
    rng: &mut Generator,
) {
    let (design, family) = (likelihood.design, likelihood.design.family());
    let [count, form] = prior.sigma_terms(&position.coefficients, position.sigma(design));
    let parameters = &mut position.parameters;
    for (index, width) in widths.iter_mut().enumerate() {
        let current = parameters[index];
        let power_law = family.sigma_power().map(|power| (power, likelihood.current(parameters)));
        let log_density = |value: f64| {
            parameters[index] = value;
            let rows = match power_law {
                Some((power, rows)) => rows * (power * (current - value)).exp(),
                None => evaluate(design, &likelihood.eta, parameters, Wanted::default()),
            };
            let is_in_prior = index == 0 && family.has_sigma() && count > 0.0;
            let prior =
                if is_in_prior { count * value + 0.5 * form * (-2.0 * value).exp() } else { 0.0 };
            rows + family.log_rest(parameters, &mut []) - prior
        };
        let value = slice_step(current, *width, log_density, rng);
        parameters[index] = value;
        likelihood.forget();
        if at.is_warmup() {
            *width += ADAPTATION_RATE * (MOVES_PER_WIDTH * (value - current).abs() - *width);
        }
    }
}
