//! Student's t law above a bound.

use super::{exponential, gamma, normal_above, standard_normal, uniform};
use crate::Generator;

/// Above this bound the Pareto proposal is accepted more often than a folded t.
const TAIL_START: f64 = 0.6;

/// A standard t variate given that it exceeds `lower`. A value past the largest double, which a
/// tiny `df` can give, comes back as that double.
pub fn student_t_above(df: f64, lower: f64, rng: &mut Generator) -> f64 {
    if !(df > 0.0 && lower < f64::INFINITY) {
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
        if draw > lower || draw.is_nan() {
            return draw.clamp(f64::MIN, f64::MAX);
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
