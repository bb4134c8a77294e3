//! The modified half-normal law, which the scale of a Haar move follows.

use super::{exponential, gamma, standard_normal, uniform};
use crate::Generator;
use std::f64::consts::TAU;

/// Past this slope a density with a pole at zero has a second mode that a gamma proposal misses.
const BIMODAL_SLOPE: f64 = 1.5;

/// The density is proportional to g^(power - 1) exp(-quadratic g^2 / 2 + linear g) for g > 0.
/// `quadratic` may be zero if `linear` is negative.
pub fn modified_half_normal(power: f64, quadratic: f64, linear: f64, rng: &mut Generator) -> f64 {
    let finite = power.is_finite() && quadratic.is_finite() && linear.is_finite();
    if !(finite && power > 0.0 && quadratic >= 0.0) {
        return f64::NAN;
    }
    let root = quadratic.sqrt();
    let slope = linear / root;
    if !slope.is_finite() {
        return if linear < 0.0 { gamma(power, rng) / -linear } else { f64::NAN };
    }
    let standard = if slope > 0.0 && power >= 1.0 {
        from_normal(power, slope, rng)
    } else if slope <= BIMODAL_SLOPE {
        from_gamma(power, slope, rng)
    } else {
        from_three_pieces(power, slope, rng)
    };
    standard / root
}

/// The positive solution of g (g - slope) = product, without cancellation.
fn positive_root(slope: f64, product: f64) -> f64 {
    let larger = 0.5 * slope.abs() + (0.5 * slope).hypot(product.sqrt());
    if slope > 0.0 {
        larger
    } else {
        product / larger
    }
}

/// A gamma proposal of the same power; target over proposal is exp(-(g - center)^2 / 2).
fn from_gamma(power: f64, slope: f64, rng: &mut Generator) -> f64 {
    let center = positive_root(slope, power);
    loop {
        let draw = gamma(power, rng) / power * center;
        if 2.0 * exponential(rng) >= (draw - center).powi(2) {
            return draw;
        }
    }
}

/// A normal proposal at the mode, from the tangent there to the concave (power - 1) log g.
fn from_normal(power: f64, slope: f64, rng: &mut Generator) -> f64 {
    let mode = positive_root(slope, power - 1.0);
    loop {
        let step = standard_normal(rng);
        let relative = step / mode;
        let shortfall = if power > 1.0 { relative - relative.ln_1p() } else { 0.0 };
        if relative > -1.0 && exponential(rng) >= (power - 1.0) * shortfall {
            return mode + step;
        }
    }
}

/// For power < 1. The envelope of g^(power - 1) exp(-(g - slope)^2 / 2) is a power law up to
/// 1 / slope, flat up to slope / 2, and a normal curve from there.
fn from_three_pieces(power: f64, slope: f64, rng: &mut Generator) -> f64 {
    let (near, far) = (1.0 / slope, 0.5 * slope);
    let log_bell = |point: f64| -0.5 * (point - slope).powi(2);
    let log_flat = (power - 1.0) * near.ln() + log_bell(far);
    let pole_mass = (power * near.ln() + log_bell(near)).exp() / power;
    let flat_mass = (far - near) * log_flat.exp();
    let total = pole_mass + flat_mass + far.powf(power - 1.0) * TAU.sqrt();
    loop {
        let piece = uniform(rng) * total;
        let (draw, log_ratio) = if piece < pole_mass {
            let draw = near * uniform(rng).powf(1.0 / power);
            (draw, log_bell(draw) - log_bell(near))
        } else if piece < pole_mass + flat_mass {
            let draw = near + (far - near) * uniform(rng);
            (draw, (power - 1.0) * draw.ln() + log_bell(draw) - log_flat)
        } else {
            let draw = slope + standard_normal(rng);
            if draw <= far {
                continue;
            }
            (draw, (power - 1.0) * (draw / far).ln())
        };
        if exponential(rng) >= -log_ratio {
            return draw;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variates::goodness::{assert_law, integrated, repeat};
    use crate::Stream;

    #[test]
    fn draws_follow_their_law() {
        let slopes = [-1e6, -3.0, 0.0, 0.4, BIMODAL_SLOPE, 1.6, 3.5, 8.0, 1e4];
        let cases = slopes.map(|slope| (4.0, 2.0 * slope)).into_iter().chain([(0.0, -2.0)]);
        for (quadratic, linear) in cases {
            for power in [0.1, 0.9, 1.0, 1.01, 6.0, 1e3, 1e7] {
                let draw =
                    |rng: &mut Generator| modified_half_normal(power, quadratic, linear, rng).ln();
                // The quadrature covers three times the range of a pilot sample.
                let rng = &mut Stream::new(2).generator();
                let pilot = [0; 2000].map(|_| draw(rng));
                let low = pilot.into_iter().fold(f64::MAX, f64::min);
                let high = pilot.into_iter().fold(f64::MIN, f64::max);
                let log_density =
                    |log: f64| power * log + log.exp() * (linear - 0.5 * quadratic * log.exp());
                let cdf = integrated(log_density, 2.0 * low - high, 2.0 * high - low);
                assert_law(&format!("{power}, {quadratic}, {linear}"), 50_000, repeat(draw), cdf);
            }
        }
    }

    #[test]
    fn extreme_arguments_give_numbers_and_invalid_ones_nan() {
        let rng = &mut Stream::new(1).generator();
        for power in [1e-300, 1e-9, 1.0, 1e15] {
            for (quadratic, linear) in [(1e-300, -1e300), (1e300, 1.0), (1.0, 1e200), (1.0, 12.0)] {
                let draw = modified_half_normal(power, quadratic, linear, rng);
                assert!(draw.is_finite() && draw >= 0.0, "{power}, {quadratic}, {linear}");
            }
        }
        for (power, quadratic, linear) in [(0.0, 1.0, 0.0), (1.0, 0.0, 0.0), (1.0, 1.0, f64::NAN)] {
            assert!(modified_half_normal(power, quadratic, linear, rng).is_nan());
        }
    }
}
