//! Steps for one number that go further than independent draws or normal random walks do.

use crate::variates::{gamma, standard_normal, uniform};
use crate::Generator;

/// The share of gamma draws that are independent, which brings a chain back from far in the tail.
const INDEPENDENT_SHARE: f64 = 0.05;
/// The spread of a jump's length, which keeps a chain off a lattice.
const JITTER: f64 = 0.3;

/// A step of nearly fixed length in a random direction, which wastes no proposal on standing still
/// (Yang and Rodriguez 2013).
pub(super) fn jump(step_size: f64, rng: &mut Generator) -> f64 {
    (step_size * (1.0 + JITTER * standard_normal(rng))).copysign(uniform(rng) - 0.5)
}

/// For a positive number, proposes an autoregression with this `correlation` that keeps the normal
/// law with this mean and sd, and corrects for the difference between that law and `log_density`.
pub(super) fn relax_about(
    current: f64,
    [mean, sd]: [f64; 2],
    correlation: f64,
    mut log_density: impl FnMut(f64) -> f64,
    rng: &mut Generator,
) -> f64 {
    let noise = sd * (1.0 - correlation * correlation).sqrt() * standard_normal(rng);
    let proposal = mean + correlation * (current - mean) + noise;
    let mut log_weight = |x: f64| log_density(x) + ((x - mean) / sd).powi(2) / 2.0;
    if proposal > 0.0 && uniform(rng).ln() < log_weight(proposal) - log_weight(current) {
        proposal
    } else {
        current
    }
}

/// A transition that keeps the gamma law with rate 1, through its nearly normal cube root.
pub(super) fn relax_gamma(shape: f64, current: f64, correlation: f64, rng: &mut Generator) -> f64 {
    if correlation == 0.0 || shape < 2.0 || uniform(rng) < INDEPENDENT_SHARE {
        return gamma(shape, rng);
    }
    let normal = [1.0 - 1.0 / (9.0 * shape), 1.0 / (3.0 * shape.sqrt())];
    let log_density = |root: f64| (3.0 * shape - 1.0) * root.ln() - shape * root.powi(3);
    shape * relax_about((current / shape).cbrt(), normal, correlation, log_density, rng).powi(3)
}
