//! What the data say of each coefficient in turn with all the others integrated out, while the
//! prior precisions of those already visited change.
//!
//! Eliminating one half of the coefficients leaves the same problem for the other half. So all k
//! take about `k^3` operations, and nothing is ever downdated, which would fail when precisions
//! range from nearly zero to infinity.

use crate::linalg::dispatch::vectorize;
use crate::prior::Evidence;

/// The lower triangle of the likelihood's precision, with its linear term as one more row.
#[derive(Clone, Copy)]
pub(super) struct System<'a> {
    pub values: &'a [f64],
    /// The distance between columns.
    pub stride: usize,
}

/// Replaces each entry of `own` in turn by `visit(position, evidence)`, where positions count from
/// `first`.
pub(super) fn visit_cavities(
    system: System,
    first: usize,
    own: &mut [f64],
    visit: &mut impl FnMut(usize, Evidence) -> f64,
) {
    let size = own.len();
    if size == 1 {
        let precision = system.values[0].max(0.0);
        own[0] = visit(first, Evidence { precision, linear: system.values[1] });
        return;
    }
    let mut values = vec![0.0; size * (size + 1)];
    for (kept, others) in [(0..size / 2, size / 2..size), (size / 2..size, 0..size / 2)] {
        let mut order: Vec<usize> = others.filter(|&index| own[index].is_finite()).collect();
        let priors: Vec<f64> = order.iter().map(|&index| own[index]).collect();
        order.extend(kept.clone().chain([size]));
        let stride = order.len();
        for (position, column) in values.chunks_exact_mut(stride).take(stride - 1).enumerate() {
            let this = order[position];
            for (value, &row) in column.iter_mut().zip(&order).skip(position) {
                *value = system.values[row.max(this) + row.min(this) * system.stride];
            }
        }
        vectorize!(|_simd| eliminate(&mut values[..stride * (stride - 1)], stride, &priors));
        let rest = System { values: &values[priors.len() * (stride + 1)..], stride };
        visit_cavities(rest, first + kept.start, &mut own[kept], visit);
    }
}

/// Cholesky's steps for the leading columns, whose diagonal gains `priors`.
#[inline(always)]
fn eliminate(values: &mut [f64], stride: usize, priors: &[f64]) {
    for index in 0..stride - 1 {
        let (earlier, later) = values.split_at_mut(index * stride);
        let column = &mut later[index..stride];
        let mut pivots = earlier[..index.min(priors.len()) * stride].chunks_exact(4 * stride);
        for four in pivots.by_ref() {
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| &four[k * stride + index..][..column.len()]);
            let weights = [a[0], b[0], c[0], d[0]];
            for (row, value) in column.iter_mut().enumerate() {
                *value -= (weights[0] * a[row] + weights[1] * b[row])
                    + (weights[2] * c[row] + weights[3] * d[row]);
            }
        }
        for pivot in pivots.remainder().chunks_exact(stride) {
            let weight = pivot[index];
            column.iter_mut().zip(&pivot[index..]).for_each(|(value, x)| *value -= weight * x);
        }
        if let Some(prior) = priors.get(index) {
            let factor = 1.0 / (column[0].max(0.0) + prior).sqrt();
            column.iter_mut().for_each(|value| *value *= factor);
        }
    }
}
