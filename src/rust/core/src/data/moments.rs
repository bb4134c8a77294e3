//! Means and standard deviations of the columns of a design.

/// The mean and standard deviation of `values`, were each repeated `counts` times.
///
/// Sums run over differences from a value that counts, so a constant column has a spread of exactly
/// zero and a timestamp loses no digits. A value that is not finite gives NaN.
pub fn mean_and_sd<T: Copy + Into<f64>>(values: &[T], counts: Option<&[f64]>) -> (f64, f64) {
    let values = values.iter().map(|&value| value.into());
    match counts {
        Some(counts) => weighted(values.zip(counts.iter().copied())),
        None => weighted(values.map(|value| (value, 1.0))),
    }
}

fn weighted(entries: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let origin = entries.clone().find(|&(_, count)| count > 0.0).map_or(0.0, |(value, _)| value);
    let (total, sum) = entries.clone().fold((0.0, 0.0), |(total, sum), (value, count)| {
        (total + count, sum + count * (value - origin))
    });
    let shift = sum / total;
    let squares: f64 = entries.map(|(value, count)| count * (value - origin - shift).powi(2)).sum();
    (origin + shift, (squares / f64::max(total - 1.0, 1.0)).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_act_as_repeats_far_from_zero() {
        let (mean, sd) = mean_and_sd(&[7.0, 1e12, 1e12 + 3.0], Some(&[0.0, 2.0, 1.0]));
        assert_eq!(mean, 1e12 + 1.0);
        assert!((sd - 3f64.sqrt()).abs() < 1e-14);
    }

    #[test]
    fn a_constant_column_has_no_spread() {
        assert_eq!(mean_and_sd(&[0.1; 7], None), (0.1, 0.0));
    }
}
