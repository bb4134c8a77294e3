//! Unordered categories, in passes over one linear predictor at a time.

use super::elementary::{exp_minus, ln};
use super::formula::weighted_sum;
use super::{slip_effect, RoughLaw, RoughRows, Slips, ROUNDING};
use crate::linalg::dispatch::vectorize;
use pulp::Simd;

pub struct Multinomial {
    pub predictors: usize,
}

/// Fills `buffer` with each category's odds against the likeliest, bar the first category's; then
/// that likeliest's eta, and the sum of all odds. Returns those three parts.
#[inline(always)]
fn odds<'a, S: Simd>(_: S, rows: usize, eta: &[f32], buffer: &'a mut [f32]) -> [&'a mut [f32]; 3] {
    let (odds, rest) = buffer.split_at_mut(eta.len());
    let (tops, sums) = rest[..2 * rows].split_at_mut(rows);
    tops.fill(0.0);
    for eta in eta.chunks_exact(rows) {
        for (top, &eta) in tops.iter_mut().zip(eta) {
            *top = top.max(eta);
        }
    }
    for (sum, &top) in sums.iter_mut().zip(&*tops) {
        *sum = exp_minus::<S>(top);
    }
    for (odds, eta) in odds.chunks_exact_mut(rows).zip(eta.chunks_exact(rows)) {
        for ((odds, sum), (eta, top)) in odds.iter_mut().zip(&mut *sums).zip(eta.iter().zip(&*tops))
        {
            *odds = exp_minus::<S>(top - eta);
            *sum += *odds;
        }
    }
    [odds, tops, sums]
}

impl RoughLaw for Multinomial {
    fn sum(&self, rows: &RoughRows, eta: &[f32], _: &[f64], scratch: &mut [f32]) -> f64 {
        vectorize!(|simd| sum(simd, rows, eta, scratch))
    }

    fn scores(
        &self,
        rows: &RoughRows,
        at: (&[f32], &[f64]),
        _: f64,
        out: &mut [f32],
        _: &mut [f64],
    ) {
        vectorize!(|simd| {
            let [odds, _, shares] = odds(simd, rows.y.len(), at.0, out);
            for (share, weight) in shares.iter_mut().zip(&rows.weights) {
                *share = weight / *share;
            }
            for (category, scores) in (1..).zip(odds.chunks_exact_mut(rows.y.len())) {
                let given = rows.y.iter().zip(&rows.weights).zip(&*shares);
                for (score, ((&y, &weight), share)) in scores.iter_mut().zip(given) {
                    *score = (if y == category as f32 { weight } else { 0.0 }) - *score * share;
                }
            }
        })
    }

    /// A term's curvature is the variance of a change among the categories, at most its largest
    /// square.
    fn error(&self, sum: f64, weight: f64, slips: Slips, _: &[f64]) -> f64 {
        let by_row = (16 + 2 * self.predictors) as f64;
        let own = ROUNDING * (12.0 * sum.abs() + by_row * weight);
        own + slip_effect(slips.root, sum.abs() + own, 1.0)
    }
}

#[inline(always)]
fn sum<S: Simd>(simd: S, rows: &RoughRows, eta: &[f32], scratch: &mut [f32]) -> f64 {
    let [_, gaps, terms] = odds(simd, rows.y.len(), eta, scratch);
    for (category, eta) in (1..).zip(eta.chunks_exact(rows.y.len())) {
        for (gap, (&y, &eta)) in gaps.iter_mut().zip(rows.y.iter().zip(eta)) {
            *gap -= if y == category as f32 { eta } else { 0.0 };
        }
    }
    for (term, gap) in terms.iter_mut().zip(&*gaps) {
        *term = -gap - ln::<S>(*term);
    }
    weighted_sum(simd, &rows.weights, terms)
}
