//! One pass of Gibbs draws over the coefficients outside the block.

use super::posterior::{Position, Posterior};
use crate::Generator;

/// Under a sparse prior each local scale first moves with its coefficient integrated out, so that
/// one visit can take the coefficient from zero to its signal.
pub(super) fn sweep(
    posterior: &Posterior,
    columns: &[usize],
    position: &mut Position,
    rng: &mut Generator,
) {
    let (sigma, weights) = (position.sigma, posterior.regression.weights(position.sigma));
    for &column in columns {
        let evidence = posterior.evidence(column, position, sigma, &weights);
        let own = &mut position.precision.own[column];
        if posterior.is_sparse {
            let moved = posterior.law.move_local(column, evidence, &mut position.scales, rng);
            *own = moved.unwrap_or(*own);
        }
        posterior.draw(column, (evidence, *own), sigma, position, rng);
    }
}
