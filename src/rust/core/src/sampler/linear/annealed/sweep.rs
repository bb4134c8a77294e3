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
    let held = posterior.law.hold(&position.scales);
    for &column in columns {
        let evidence = posterior.evidence(column, position, sigma, &weights);
        let own = &mut position.precision.own[column];
        if posterior.is_sparse {
            let local = &mut position.scales.local[column];
            *own = posterior.law.move_local((held, evidence), local, rng).unwrap_or(*own);
        }
        posterior.draw(column, (evidence, *own), sigma, position, rng);
    }
}
