//! A slice step on one number, often over-relaxed, that finds its own width in warm-up.

use crate::chain::Iteration;
use crate::moves::{reflect, slice_step};
use crate::variates::uniform;
use crate::Generator;

/// The share of steps that reflect, where other moves hold the number back and where nothing does.
/// The other steps are plain slice steps, which change the distance from the mode.
pub(super) const HELD_BACK: f64 = 0.8;
pub(super) const UNHINDERED: f64 = 0.2;
/// Grid cells that a slice should span.
const CELLS: f64 = 3.5;
const ADAPTATION_RATE: f64 = 0.1;
/// Iterations of plain steps, which bring a chain in from its start.
const SETTLING: u64 = 10;

/// `width` is about a standard deviation, and `reflected` one of the shares above.
pub(super) fn step(
    current: f64,
    (width, reflected): (&mut f64, f64),
    log_density: impl FnMut(f64) -> f64,
    at: &Iteration,
    rng: &mut Generator,
) -> f64 {
    let settled = !at.is_warmup() || at.index >= SETTLING;
    if !settled || uniform(rng) >= reflected {
        return slice_step(current, CELLS * *width, log_density, rng);
    }
    let (value, cells) = reflect(current, *width, log_density, rng);
    if at.is_warmup() {
        *width *= (f64::from(cells) / CELLS).powf(ADAPTATION_RATE);
    }
    value
}
