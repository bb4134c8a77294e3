//! Over-relaxed slice sampling of one coordinate (Neal 2003, section 6).

use crate::variates::{exponential, uniform};
use crate::Generator;

/// A slice that spans more cells than this is left alone.
const MOST_CELLS: u32 = 40;

/// Reflects `current` through the middle of a random slice, which leaves exp(`log_density`)
/// invariant. Returns the new point and the number of grid cells that the slice spans.
///
/// The slice's ends are interpolated between points of a randomly placed grid. Every point of the
/// slice within those cells finds the same ends, so the reflection is its own inverse.
pub fn reflect(
    current: f64,
    width: f64,
    mut log_density: impl FnMut(f64) -> f64,
    rng: &mut Generator,
) -> (f64, u32) {
    let level = log_density(current) - exponential(rng);
    let mut height = |point: f64| (log_density(point) - level).max(f64::MIN);
    let first = current - width * uniform(rng);
    let (mut lower, mut upper) = (first, first + width);
    // The heights just outside and just inside each end.
    let (mut left, mut right) = ([height(lower), 0.0], [height(upper), 0.0]);
    (left[1], right[1]) = (right[0], left[0]);
    let mut cells = 1;
    while left[0] > 0.0 && cells <= MOST_CELLS {
        lower -= width;
        left = [height(lower), left[0]];
        cells += 1;
    }
    while right[0] > 0.0 && cells <= MOST_CELLS {
        upper += width;
        right = [height(upper), right[0]];
        cells += 1;
    }
    let inset = |[outside, inside]: [f64; 2]| match cells {
        1 => 0.0,
        _ => width * outside / (outside - inside),
    };
    let mirrored = lower + inset(left) + upper - inset(right) - current;
    let accept = cells <= MOST_CELLS && lower < mirrored && mirrored < upper;
    (if accept && height(mirrored) > 0.0 { mirrored } else { current }, cells)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{mean_and_error, TOLERANCE};
    use crate::variates::gamma;
    use crate::Stream;

    #[test]
    fn keeps_a_skewed_law_and_reverses_the_side() {
        let rng = &mut Stream::new(1).generator();
        for width in [0.1, 1.0, 6.0] {
            let (mut squares, mut product) = (Vec::new(), 0.0);
            for _ in 0..100_000 {
                let before = gamma(3.0, rng);
                let (after, _) = reflect(before, width, |x| 2.0 * x.ln() - x, rng);
                squares.push(after * after);
                product += (before - 3.0) * (after - 3.0);
            }
            let (square, error) = mean_and_error(&squares);
            assert!((square - 12.0).abs() < TOLERANCE * error, "width {width}");
            assert!(width != 1.0 || product < 0.0);
        }
    }
}
