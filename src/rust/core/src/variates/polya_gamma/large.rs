//! PG(shape, tilt) for a large shape, by rejection at a cost that does not depend on the shape.
//!
//! Twice the variate is sum G_k / r_k, with G_k gamma of that shape and rates
//! r_k = pi^2 (k - 1/2)^2 + tilt^2 / 4. Adding one amount to all rates tilts the law, and each
//! value is the mean of exactly one tilted law, its saddle point. The sampler draws that saddle
//! point, as the logarithm u of the ratio of its first rate to r_1, so it solves no equation.
//!
//! With A(u) = sum (r_1 / r_k)^2 at the saddle point, u has a density proportional to
//!
//! ```text
//! exp(-shape * integral from 0 to u of (1 - exp(-s)) A(s) ds) * sqrt(A(u)) * R(u).
//! ```
//!
//! R is the ratio of the true density to the saddle-point formula: an integral of the
//! characteristic function. The slope of log A lies between 0 (a gamma law) and 1/2 (an inverse
//! Gaussian), and R is close to 1. These bounds settle most proposals; for the rest the integrals
//! are evaluated to rounding.

use crate::variates::uniform;
use crate::Generator;
use nalgebra::{Complex, ComplexField};
use std::f64::consts::{PI, TAU};

/// The constants below hold from this shape on; the tests check each of them.
pub const SMALLEST_SHAPE: f64 = 32.0;
/// The standardised u is proposed from a logistic law of this scale.
const PROPOSAL_SCALE: f64 = 0.67;
/// The target is at most this many times p (1 - p), with p the proposal's distribution function.
const ENVELOPE: f64 = 5.0;
/// |log R| is at most this over the shape.
const REMAINDER_BOUND: f64 = 0.1;

const UNTILTED_RATE: f64 = 0.25 * PI * PI;
/// Past this tilt the standard deviation is below the rounding of the mean.
const DEGENERATE_TILT: f64 = 1e40;

/// The five-point Gauss-Legendre rule on the unit interval, as nodes and weights.
const RULE: [(f64, f64); 5] = [
    (0.046_910_077_030_668, 0.118_463_442_528_094_54),
    (0.230_765_344_947_158_45, 0.239_314_335_249_683_24),
    (0.5, 0.284_444_444_444_444_44),
    (0.769_234_655_052_841_5, 0.239_314_335_249_683_24),
    (0.953_089_922_969_332, 0.118_463_442_528_094_54),
];

/// `tilt` is finite and not negative.
pub fn draw(shape: f64, tilt: f64, rng: &mut Generator) -> f64 {
    if tilt > DEGENERATE_TILT {
        return 0.5 * shape / tilt;
    }
    let law = SaddleLaw::new(shape, tilt);
    loop {
        let (share, coin) = (uniform(rng), uniform(rng));
        let deviate = PROPOSAL_SCALE * (share / (1.0 - share)).ln();
        if law.exceeds(deviate, (coin * ENVELOPE * share * (1.0 - share)).ln()) {
            return 0.25 * shape * tanh_ratio(law.rate_at(deviate * law.spread) - UNTILTED_RATE);
        }
    }
}

/// The law of the deviate u / `spread`. Its density is scaled to be R at zero.
struct SaddleLaw {
    shape: f64,
    first_rate: f64,
    /// A(0).
    breadth: f64,
    spread: f64,
}

impl SaddleLaw {
    fn new(shape: f64, tilt: f64) -> Self {
        let first_rate = UNTILTED_RATE + 0.25 * tilt * tilt;
        let breadth = breadth(first_rate);
        Self { shape, first_rate, breadth, spread: 1.0 / (shape * breadth).sqrt() }
    }

    fn rate_at(&self, shift: f64) -> f64 {
        self.first_rate * shift.exp()
    }

    /// Whether the log density exceeds `level`, by the cheapest test that decides it.
    fn exceeds(&self, deviate: f64, level: f64) -> bool {
        let slack = REMAINDER_BOUND / self.shape;
        let (low, high) = self.bounds_without_remainder(deviate);
        if level < low - slack || level > high + slack {
            return level < low;
        }
        let gap = level - self.log_density_without_remainder(deviate);
        if gap.abs() > slack {
            return gap < 0.0;
        }
        gap < remainder(self.shape, self.rate_at(deviate * self.spread)).ln()
    }

    /// Taylor bounds on the gamma and the inverse Gaussian cases.
    fn bounds_without_remainder(&self, deviate: f64) -> (f64, f64) {
        let (shift, square) = (deviate * self.spread, deviate * deviate);
        let (normal, skew) = (-0.5 * square, shift * (square / 6.0 + 0.25));
        let bend = if shift.abs() < 1.0 { square * shift * shift / 18.0 } else { f64::INFINITY };
        (normal + skew.min(0.0) - bend, normal + skew.max(0.0))
    }

    /// The closed form of the integral cancels at large shapes; quadrature does not.
    fn log_density_without_remainder(&self, deviate: f64) -> f64 {
        let shift = deviate * self.spread;
        let panels = (4.0 * shift.abs()) as u32 + 1;
        let width = shift / f64::from(panels);
        let mut integral = 0.0;
        for panel in 0..panels {
            for (node, weight) in RULE {
                let point = width * (f64::from(panel) + node);
                integral -= width * weight * (-point).exp_m1() * breadth(self.rate_at(point));
            }
        }
        0.5 * (breadth(self.rate_at(shift)) / self.breadth).ln() - self.shape * integral
    }
}

/// tanh(z) / z as a function of z^2, which is sum 2 / r_k.
fn tanh_ratio(square: f64) -> f64 {
    let root = square.abs().sqrt();
    if root == 0.0 {
        1.0
    } else if square > 0.0 {
        root.tanh() / root
    } else {
        root.tan() / root
    }
}

/// sum 1 / r_k^2, from z^2 and tanh(z) / z; by its Taylor series where the closed form cancels.
fn inverse_squares<T: ComplexField<RealField = f64> + Copy>(square: T, ratio: T) -> T {
    const SERIES: [f64; 7] = [
        1.0 / 6.0,
        -2.0 / 15.0,
        17.0 / 210.0,
        -124.0 / 2835.0,
        691.0 / 31_185.0,
        -21_844.0 / 2_027_025.0,
        929_569.0 / 182_432_250.0,
    ];
    if square.norm1() < 0.02 {
        return SERIES.iter().rev().fold(T::zero(), |sum, &term| sum * square + T::from_real(term));
    }
    if square.real() > 500.0 {
        return ratio / square.scale(4.0);
    }
    (ratio - T::one() + square * ratio * ratio) / square.scale(4.0)
}

/// A at the saddle point whose first rate is `rate`.
fn breadth(rate: f64) -> f64 {
    let square = rate - UNTILTED_RATE;
    rate * rate * inverse_squares(square, tanh_ratio(square))
}

/// R at the saddle point whose first rate is `rate`: the integral of the standardised
/// characteristic function over sqrt(2 pi). The trapezoid rule's only error is the density 15
/// standard deviations from the mean. The exponent is integrated from its second derivative,
/// which is free of cancellation.
fn remainder(shape: f64, rate: f64) -> f64 {
    const STEP: f64 = 0.4;
    let variance = breadth(rate) / (rate * rate);
    let stride = STEP / (shape * variance).sqrt();
    let (mut exponent, mut slope) = (Complex::new(0.0, 0.0), Complex::new(0.0, 0.0));
    let (mut sum, mut position) = (1.0, 0.0);
    while exponent.re > -37.0 {
        exponent += slope * STEP;
        for (node, weight) in RULE {
            let square = Complex::new(rate - UNTILTED_RATE, stride * (position + node));
            let root = ComplexField::sqrt(square);
            let decay = ComplexField::exp(root * -2.0);
            let ratio = (1.0 - decay) / ((1.0 + decay) * root);
            let change = inverse_squares(square, ratio) * (-STEP * weight / variance);
            exponent += change * (STEP * (1.0 - node));
            slope += change;
        }
        sum += 2.0 * exponent.re.exp() * exponent.im.cos();
        position += 1.0;
    }
    sum * STEP / TAU.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    const SHAPES: [f64; 5] = [SMALLEST_SHAPE, 45.5, 1e3, 1e9, 1e18];
    const TILTS: [f64; 12] = [0.0, 0.28, 0.29, 1.0, 2.0, 3.5, 5.0, 8.0, 20.0, 45.0, 1e3, 2e14];

    fn laws() -> impl Iterator<Item = (f64, SaddleLaw)> {
        SHAPES.into_iter().flat_map(|shape| TILTS.map(|tilt| (tilt, SaddleLaw::new(shape, tilt))))
    }

    #[test]
    fn the_remainder_obeys_its_bound() {
        for shape in [SMALLEST_SHAPE, 40.0, 100.0, 1e4, 1e8] {
            for step in -40..200 {
                let size = remainder(shape, (0.1 * f64::from(step)).exp()).ln().abs();
                assert!(size * shape < 0.9 * REMAINDER_BOUND, "{shape}, {step}: {size}");
            }
        }
    }

    #[test]
    fn the_squeezes_and_the_envelope_hold() {
        for (tilt, law) in laws() {
            for deviate in (-240..=490).map(|step| 0.05 * f64::from(step)) {
                let value = law.log_density_without_remainder(deviate);
                let (low, high) = law.bounds_without_remainder(deviate);
                let label = format!("{}, {tilt}, {deviate}: {low} {value} {high}", law.shape);
                assert!(low - 1e-11 <= value && value <= high + 1e-11, "{label}");
                let envelope = ENVELOPE / (2.0 + 2.0 * (deviate / PROPOSAL_SCALE).cosh());
                assert!(value + REMAINDER_BOUND / law.shape < envelope.ln(), "{label}");
            }
        }
    }

    /// Far sharper than any sample: without R the mass is off by up to one part in 400.
    #[test]
    fn the_density_has_mass_one_and_the_known_mean() {
        for (tilt, law) in laws() {
            let (mut mass, mut mean) = (0.0, 0.0);
            for deviate in (-20..40).map(|step| 0.4 * f64::from(step)) {
                let rate = law.rate_at(deviate * law.spread);
                let density = law.log_density_without_remainder(deviate).exp();
                let weight = density * remainder(law.shape, rate) * 0.4 / TAU.sqrt();
                mass += weight;
                mean += weight * tanh_ratio(rate - UNTILTED_RATE);
            }
            let expected = if tilt > 0.0 { (0.5 * tilt).tanh() / (0.5 * tilt) } else { 1.0 };
            let errors = [mass - 1.0, mean / expected - 1.0];
            assert!(errors.iter().all(|error| error.abs() < 1e-12), "{tilt}: {errors:?}");
        }
    }
}
