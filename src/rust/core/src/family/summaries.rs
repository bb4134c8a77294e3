//! Weighted summaries of the rows, for the families' constants and first guesses.

use crate::data::Observations;

/// The median absolute deviation of the standard normal law.
const NORMAL_DEVIATION: f64 = 0.6745;

/// The weighted sum of `value(row)`.
pub fn total(data: &Observations, value: impl Fn(usize) -> f64) -> f64 {
    data.counted().map(|(row, weight)| weight * value(row)).sum()
}

/// The weighted mean of `value(row)`; zero without rows.
pub fn mean(data: &Observations, value: impl Fn(usize) -> f64) -> f64 {
    total(data, value) / total(data, |_| 1.0).max(f64::MIN_POSITIVE)
}

/// The weighted mean and standard deviation.
pub fn mean_and_sd(data: &Observations, value: impl Fn(usize) -> f64) -> (f64, f64) {
    let center = mean(data, &value);
    (center, mean(data, |row| (value(row) - center).powi(2)).sqrt())
}

/// A weighted quantile; zero without rows.
pub fn quantile(data: &Observations, level: f64, value: impl Fn(usize) -> f64) -> f64 {
    let mut rows: Vec<_> = data.counted().map(|(row, weight)| (value(row), weight)).collect();
    rows.sort_unstable_by(|first, second| first.0.total_cmp(&second.0));
    let mut left = level * total(data, |_| 1.0);
    let reached = rows.iter().find(|(_, weight)| {
        left -= weight;
        left <= 0.0
    });
    reached.or(rows.last()).map_or(0.0, |&(value, _)| value)
}

/// The weighted median, and a spread that is the standard deviation of normal values.
pub fn median_and_spread(data: &Observations, value: impl Fn(usize) -> f64) -> (f64, f64) {
    let center = quantile(data, 0.5, &value);
    let deviation = quantile(data, 0.5, |row| (value(row) - center).abs());
    (
        center,
        if deviation > 0.0 { deviation / NORMAL_DEVIATION } else { mean_and_sd(data, value).1 },
    )
}

/// `spread` if it can serve as a unit, and otherwise `fallback`.
pub fn unit(spread: f64, fallback: f64) -> f64 {
    if spread > 0.0 && spread.is_finite() {
        spread
    } else {
        fallback
    }
}
