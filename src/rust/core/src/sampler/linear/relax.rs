//! Over-relaxed draws of a positive number whose law is nearly normal.

use crate::variates::{gamma, standard_normal, uniform};
use crate::Generator;

/// Proposes an autoregression with coefficient `memory` that keeps the normal law with this mean
/// and sd, and corrects for the difference between that law and `log_density`.
pub(super) fn relax_about(
    current: f64,
    [mean, sd]: [f64; 2],
    memory: f64,
    mut log_density: impl FnMut(f64) -> f64,
    rng: &mut Generator,
) -> f64 {
    let noise = sd * (1.0 - memory * memory).sqrt() * standard_normal(rng);
    let proposal = mean + memory * (current - mean) + noise;
    let mut log_weight = |x: f64| log_density(x) + ((x - mean) / sd).powi(2) / 2.0;
    if proposal > 0.0 && uniform(rng).ln() < log_weight(proposal) - log_weight(current) {
        proposal
    } else {
        current
    }
}

/// A transition that keeps the gamma law with rate 1, through its nearly normal cube root. The
/// occasional independent draw brings the chain back from a start far in the tail.
pub(super) fn relax_gamma(shape: f64, current: f64, memory: f64, rng: &mut Generator) -> f64 {
    if memory == 0.0 || shape < 2.0 || uniform(rng) < 0.05 {
        return gamma(shape, rng);
    }
    let normal = [1.0 - 1.0 / (9.0 * shape), 1.0 / (3.0 * shape.sqrt())];
    let log_density = |root: f64| (3.0 * shape - 1.0) * root.ln() - shape * root.powi(3);
    shape * relax_about((current / shape).cbrt(), normal, memory, log_density, rng).powi(3)
}
