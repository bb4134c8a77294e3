//! A slice step on one number, most often over-relaxed, that finds its own width in warm-up.

use crate::chain::Iteration;
use crate::moves::{reflect, slice_step};
use crate::variates::uniform;
use crate::Generator;

/// The share of steps that reflect. The others are plain slice steps, which change the distance
/// from the mode.
const REFLECTED: f64 = 0.8;
/// Grid cells that a slice should span.
const CELLS: f64 = 3.5;
const ADAPTATION_RATE: f64 = 0.1;
/// Iterations of plain steps, which bring a chain in from its start.
const SETTLING: u64 = 10;

/// `width` is about a standard deviation.
pub(super) fn step(
    current: f64,
    width: &mut f64,
    log_density: impl FnMut(f64) -> f64,
    at: &Iteration,
    rng: &mut Generator,
) -> f64 {
    let settled = !at.is_warmup() || at.index >= SETTLING;
    if !settled || uniform(rng) >= REFLECTED {
        return slice_step(current, CELLS * *width, log_density, rng);
    }
    let (value, cells) = reflect(current, *width, log_density, rng);
    if at.is_warmup() {
        *width *= (f64::from(cells) / CELLS).powf(ADAPTATION_RATE);
    }
    value
}
