//! The Haar PX-DA scale of Gaussian latent responses.

use crate::{variates, Generator};

/// Draws g from g^(`count` - 1) exp(-`quadratic` g^2 / 2 + `linear` g).
///
/// `quadratic` is what a regression leaves of the sum of `squares`. If rounding has swallowed it, g
/// is 1; their ratio is the same at every scale, so skipping the move keeps the target.
pub fn haar_scale(
    count: f64,
    squares: f64,
    quadratic: f64,
    linear: f64,
    rng: &mut Generator,
) -> f64 {
    if quadratic > 1e-10 * squares {
        variates::modified_half_normal(count, quadratic, linear, rng)
    } else {
        1.0
    }
}
