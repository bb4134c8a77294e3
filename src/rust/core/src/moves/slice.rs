//! Slice sampling of one coordinate (Neal 2003), for conditionals without a direct sampler.

use crate::{variates, Generator};
use rand::Rng;

const MOST_WIDTHS: u32 = 64;
const MOST_SHRINKS: u32 = 200;

/// One transition from `current` that leaves exp(`log_density`) invariant. Outside the support the
/// density may be minus infinity or NaN. `width` must not depend on `current`.
pub fn slice_step(
    current: f64,
    width: f64,
    mut log_density: impl FnMut(f64) -> f64,
    rng: &mut Generator,
) -> f64 {
    let level = log_density(current) - variates::exponential(rng);
    within_slice(current, width, |point| log_density(point) > level, rng)
}

/// The same, given which points lie `inside` the slice. If it moves, it is to the last one tried.
pub(super) fn within_slice(
    current: f64,
    width: f64,
    mut inside: impl FnMut(f64) -> bool,
    rng: &mut Generator,
) -> f64 {
    let mut lower = current - width * rng.random::<f64>();
    let mut upper = lower + width;
    let leftwards = rng.random_range(0..MOST_WIDTHS);
    for _ in 0..leftwards {
        if inside(lower) {
            lower -= width;
        } else {
            break;
        }
    }
    for _ in leftwards + 1..MOST_WIDTHS {
        if inside(upper) {
            upper += width;
        } else {
            break;
        }
    }
    for _ in 0..MOST_SHRINKS {
        let candidate = lower + (upper - lower) * rng.random::<f64>();
        if inside(candidate) {
            return candidate;
        }
        *(if candidate < current { &mut lower } else { &mut upper }) = candidate;
    }
    current
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{mean_and_error, TOLERANCE};
    use crate::Stream;

    #[test]
    fn keeps_a_gamma_law_at_any_width() {
        let rng = &mut Stream::new(1).generator();
        for width in [0.05, 1.0, 100.0] {
            let mut value = 1.0;
            let step = |_| {
                value = slice_step(value, width, |x| 2.0 * x.ln() - x, rng);
                value * value
            };
            let (square, error) = mean_and_error(&(0..100_000).map(step).collect::<Vec<f64>>());
            assert!((square - 12.0).abs() < TOLERANCE * error);
        }
    }
}
