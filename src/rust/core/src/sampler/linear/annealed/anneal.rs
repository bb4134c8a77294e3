//! A proposal of new global scales and sigma, to which a sweep carries the coefficients.
//!
//! In its turn each coefficient passes from the old prior to the new one, and is drawn under that.
//! Its weight is the ratio of its two marginal likelihoods given the others, and the product of the
//! weights decides on the whole sweep. The block passes as one, and takes the likelihood's sigma
//! with it. The reverse proposal visits in the reverse order, so the order is drawn at random.
//!
//! A coefficient that the data say little about has a weight near 1. So the scales move almost as
//! if all coefficients were integrated out, for the cost of a sweep.

use super::block::Block;
use super::posterior::{Position, Posterior};
use crate::linalg::wide::sum_of_logs;
use crate::prior::Evidence;
use crate::variates::uniform;
use crate::Generator;

/// Moves `position` by `step`, which has an entry for each free global scale and then one for
/// `log sigma`, and leaves the old one in `before`. Returns the log of the acceptance ratio.
pub(super) fn propose(
    posterior: &Posterior,
    block: &mut Block,
    step: &[f64],
    [before, position]: [&mut Position; 2],
    rng: &mut Generator,
) -> Option<f64> {
    before.set(position);
    position.scales.global.iter_mut().zip(step).for_each(|(free, step)| *free += step);
    position.sigma *= step.get(position.scales.global.len()).map_or(1.0, |step| step.exp());
    if !(posterior.law.log_density(&position.scales) + posterior.log_sigma_prior(position.sigma))
        .is_finite()
    {
        return None;
    }
    posterior.law.precision(&position.scales, &mut position.precision);
    let prior = posterior.log_scale_prior(position) - posterior.log_scale_prior(before);
    let likelihood = if uniform(rng) < 0.5 {
        let sweep = carry(posterior, block.outside.iter(), before.sigma, before, position, rng);
        sweep + block.carry(posterior, before, position, rng)?
    } else {
        let joint = block.carry(posterior, before, position, rng)?;
        joint + carry(posterior, block.outside.iter().rev(), position.sigma, before, position, rng)
    };
    Some(prior + likelihood)
}

/// Carries `columns` while the likelihood has this `sigma`, and returns the sum of their log weights.
fn carry<'a>(
    posterior: &Posterior,
    columns: impl Iterator<Item = &'a usize>,
    sigma: f64,
    before: &Position,
    position: &mut Position,
    rng: &mut Generator,
) -> f64 {
    let (law, weights) = (&posterior.law, posterior.regression.weights(sigma));
    let (units, mut exponent) = ([before.sigma / sigma, position.sigma / sigma], 0.0);
    let held = [&before.scales, &position.scales].map(|scales| law.hold(scales));
    let visit = |&column: &usize| {
        let Evidence { precision, linear } = posterior.evidence(column, position, sigma, &weights);
        let [old, new] = units
            .map(|unit| Evidence { precision: precision * unit * unit, linear: linear * unit });
        let own = &mut position.precision.own[column];
        let local = position.scales.local.get_mut(column);
        let settings = [(held[0], old), (held[1], new)];
        let [from, to] = match local.and_then(|local| law.carry_local(settings, local, rng)) {
            Some((drawn, marginals)) => {
                *own = drawn;
                marginals
            }
            None => [old.marginal(before.precision.own[column]), new.marginal(*own)],
        };
        posterior.draw(column, (new, *own), position.sigma, position, rng);
        exponent += to.1 - from.1;
        to.0 / from.0
    };
    sum_of_logs(columns.map(visit)) + exponent
}
