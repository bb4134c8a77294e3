//! The Polya-Gamma law PG(shape, tilt).

use super::{inverse_gaussian, uniform};
use crate::Generator;

/// One draw of PG(shape, tilt). A shape of zero gives zero.
pub fn polya_gamma(shape: f64, tilt: f64, rng: &mut Generator) -> f64 {
    if !(shape >= 0.0 && shape.is_finite() && tilt.is_finite()) {
        return f64::NAN;
    }
    let pieces = shape.ceil();
    (0..pieces as u64).map(|_| 0.25 * small_shape(shape / pieces, 0.5 * tilt.abs(), rng)).sum()
}

/// One draw for each of `tilts`; without `shapes` every shape is 1.
pub fn fill_polya_gamma(
    shapes: Option<&[f64]>,
    tilts: &[f64],
    out: &mut [f64],
    rng: &mut Generator,
) {
    for (index, (draw, &tilt)) in out.iter_mut().zip(tilts).enumerate() {
        *draw = polya_gamma(shapes.map_or(1.0, |shapes| shapes[index]), tilt, rng);
    }
}

/// The density is an alternating series whose first term, an inverse Gaussian, bounds it.
fn small_shape(shape: f64, drift: f64, rng: &mut Generator) -> f64 {
    loop {
        let draw = shape * inverse_gaussian(1.0 / drift, shape, rng);
        // Past 48 the chance of acceptance is below the smallest uniform variate.
        if draw < 48.0 && series_exceeds(shape, draw, uniform(rng)) {
            return draw;
        }
    }
}

fn series_exceeds(shape: f64, point: f64, level: f64) -> bool {
    let (mut sum, mut term, mut index) = (1.0, 1.0_f64, 0.0);
    loop {
        let ratio = (index + shape) / (2.0 * index + shape) * (2.0 * index + 2.0 + shape)
            / (index + 1.0)
            * (-2.0 * (2.0 * index + 1.0 + shape) / point).exp();
        term *= -ratio;
        if ratio < 1.0 && (sum - level).abs() >= term.abs() {
            return sum > level;
        }
        sum += term;
        index += 1.0;
    }
}
