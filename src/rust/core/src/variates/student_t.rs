//! Student's t law above a bound, or between two.

use super::{exponential, gamma, normal_above, standard_normal, uniform};
use crate::Generator;

/// Above this bound the Pareto proposal is accepted more often than a folded t.
const TAIL_START: f64 = 0.6;

/// A standard t variate given that it exceeds `lower`. A value past the largest double, which a
/// tiny `df` can give, comes back as that double.
pub fn student_t_above(df: f64, lower: f64, rng: &mut Generator) -> f64 {
    if !(df >= f64::MIN_POSITIVE && lower < f64::INFINITY) {
        return f64::NAN;
    }
    if df == f64::INFINITY {
        return normal_above(lower, rng);
    }
    if lower > TAIL_START {
        return tail(df, lower, rng).min(f64::MAX);
    }
    loop {
        let draw = standard_normal(rng) * (0.5 * df / gamma(0.5 * df, rng)).sqrt();
        let draw = if lower >= 0.0 { draw.abs() } else { draw };
        if draw > lower {
            return draw.clamp(f64::MIN, f64::MAX);
        }
    }
}

/// A standard t variate given that it lies between `lower` and `upper`. Where the density falls by
/// less than a factor e over the interval the proposal is uniform, and otherwise one-sided.
pub fn student_t_between(df: f64, lower: f64, upper: f64, rng: &mut Generator) -> f64 {
    if !(df > 0.0 && df.is_finite() && lower <= upper) {
        return f64::NAN;
    }
    if -lower > upper {
        return -student_t_between(df, -upper, -lower, rng);
    }
    let (root, peak) = (df.sqrt(), lower.max(0.0));
    let height = root.hypot(peak);
    let fall = |point: f64| {
        0.5 * (df + 1.0) * ((point - peak) / height * ((point + peak) / height)).ln_1p()
    };
    let flat = fall(upper) < 1.0;
    loop {
        if flat {
            let draw = lower + (upper - lower) * uniform(rng);
            if exponential(rng) >= fall(draw) {
                return draw;
            }
        } else {
            let draw = student_t_above(df, lower, rng);
            if draw <= upper || draw.is_nan() {
                return draw;
            }
        }
    }
}

/// Proposes df + x^2 from a Pareto law of index df / 2. Target over proposal is then
/// sqrt(1 + df / x^2), which is largest at the bound.
fn tail(df: f64, lower: f64, rng: &mut Generator) -> f64 {
    let relative_df = df / lower / lower;
    loop {
        let growth = (2.0 * exponential(rng) / df).exp_m1();
        let squared_ratio = 1.0 + (1.0 + relative_df) * growth;
        if uniform(rng).powi(2) * (1.0 + relative_df) <= 1.0 + relative_df / squared_ratio {
            return lower * squared_ratio.sqrt();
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
        for df in [0.2_f64, 1.0, 7.0, 1e3] {
            for lower in [-1e6_f64, -1.0, 0.0, TAIL_START, 0.61, 3.0, 40.0, 1e20] {
                // On the scale of asinh(x) the tails are exponential.
                let log_density = |angle: f64| {
                    angle.cosh().ln() - 0.5 * (df + 1.0) * (angle.sinh().powi(2) / df).ln_1p()
                };
                let end = lower.max(8.0).asinh() + 30.0 / df;
                let cdf = integrated(log_density, lower.asinh(), end);
                let draw = repeat(|rng| student_t_above(df, lower, rng).asinh());
                assert_law(&format!("t({df}) > {lower}"), 50_000, draw, cdf);
            }
        }
    }

    #[test]
    fn draws_between_two_bounds_follow_their_law() {
        for df in [0.3_f64, 4.0, 1e4] {
            for (lower, upper) in [(-0.5, 0.2), (-6.0, 1.0), (2.0, 2.01), (1.0, 5.0), (-9.0, -8.0)]
            {
                let log_density = |point: f64| -0.5 * (df + 1.0) * (point * point / df).ln_1p();
                let draw = repeat(|rng| student_t_between(df, lower, upper, rng));
                let label = format!("{lower} < t({df}) < {upper}");
                assert_law(&label, 20_000, draw, integrated(log_density, lower, upper));
            }
        }
    }

    #[test]
    fn extreme_arguments_give_numbers_and_invalid_ones_nan() {
        let rng = &mut Stream::new(1).generator();
        for df in [1e-300, 1e-3, 1e300, f64::INFINITY] {
            for lower in [f64::NEG_INFINITY, -1e300, 0.0, 0.5, 2.0, 1e300] {
                let draws = [0; 100].map(|_| student_t_above(df, lower, rng));
                assert!(
                    draws.iter().all(|draw| draw.is_finite() && *draw >= lower),
                    "{df} {lower}"
                );
            }
        }
        for (df, lower) in [(0.0, 1.0), (f64::NAN, 1.0), (1.0, f64::NAN), (1.0, f64::INFINITY)] {
            assert!(student_t_above(df, lower, rng).is_nan());
        }
    }
}
