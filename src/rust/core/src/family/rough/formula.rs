//! The loops over rows that the laws with one linear predictor share.

use super::RoughRows;
use crate::linalg::dispatch::vectorize;
use crate::linalg::Rough;
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;

/// The lines of products that are added before their sums become doubles.
const RUN: usize = 4;

/// One row's term and its derivative in eta. All three must be `#[inline(always)]`.
pub trait Formula {
    /// The first half of the work on the term, or on its `SCORE`. It has a loop of its own, since the
    /// processor overlaps the rows of two short loops far better than those of a long one.
    fn begin<S: Simd, const SCORE: bool>(&self, simd: S, eta: f32) -> f32;

    fn value<S: Simd>(&self, simd: S, y: f32, eta: f32, begun: f32) -> f32;

    fn score<S: Simd>(&self, simd: S, y: f32, eta: f32, begun: f32) -> f32;

    fn sum_values(&self, rows: &RoughRows, eta: &[f32], scratch: &mut [f32]) -> f64 {
        vectorize!(|simd| {
            let (y, eta, out) = begin_all::<_, false>(simd, self, rows, eta, scratch);
            for row in 0..y.len() {
                out[row] = self.value(simd, y[row], eta[row], out[row]);
            }
            weighted_sum(simd, &rows.weights, out)
        })
    }

    fn fill_scores(&self, rows: &RoughRows, eta: &[f32], out: &mut [f32]) {
        vectorize!(|simd| {
            let (y, eta, out) = begin_all::<_, true>(simd, self, rows, eta, out);
            let weights = &rows.weights[..y.len()];
            for row in 0..y.len() {
                out[row] = weights[row] * self.score(simd, y[row], eta[row], out[row]);
            }
        })
    }
}

/// The responses, `eta` and what was begun in `out`, all of one length.
#[inline(always)]
fn begin_all<'a, S: Simd, const SCORE: bool>(
    simd: S,
    formula: &(impl Formula + ?Sized),
    rows: &'a RoughRows,
    eta: &'a [f32],
    out: &'a mut [f32],
) -> (&'a [f32], &'a [f32], &'a mut [f32]) {
    let (eta, out) = (&eta[..rows.y.len()], &mut out[..rows.y.len()]);
    for row in 0..eta.len() {
        out[row] = formula.begin::<S, SCORE>(simd, eta[row]);
    }
    (&rows.y, eta, out)
}

/// For terms of one sign it errs by `RUN + 1` roundings at most, that of the weights included.
#[inline(always)]
pub fn weighted_sum<S: Simd>(simd: S, weights: &[f32], terms: &[f32]) -> f64 {
    let (weights, terms): (&[[f32; Rough::LINE]], &[[f32; Rough::LINE]]) =
        (cast_slice(weights), cast_slice(&terms[..weights.len()]));
    let mut sums = [0.0_f64; Rough::LINE];
    for (weights, terms) in weights.chunks(RUN).zip(terms.chunks(RUN)) {
        let mut run = [0.0_f32; Rough::LINE];
        for (weights, terms) in weights.iter().zip(terms) {
            let pairs = cast_slice::<_, S::f32s>(weights).iter().zip(cast_slice(terms));
            for (sum, (&weight, &term)) in cast_slice_mut(&mut run).iter_mut().zip(pairs) {
                *sum = simd.mul_add_e_f32s(weight, term, *sum);
            }
        }
        let mut wide = [0.0; Rough::LINE];
        for lane in 0..Rough::LINE {
            wide[lane] = f64::from(run[lane]);
        }
        for (sum, &wide) in cast_slice_mut(&mut sums).iter_mut().zip(cast_slice(&wide)) {
            *sum = simd.add_f64s(*sum, wide);
        }
    }
    let mut total = simd.splat_f64s(0.0);
    for &sum in cast_slice(&sums) {
        total = simd.add_f64s(total, sum);
    }
    simd.reduce_sum_f64s(total)
}
