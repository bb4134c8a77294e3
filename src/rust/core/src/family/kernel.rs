//! The vectorised loop over rows that the families share.

use super::{Rows, Wanted};
use crate::linalg::dispatch::{unrolled, vectorize};
use crate::linalg::lanes::Lanes;
use pulp::Simd;

/// Some rows' linear predictors and responses.
#[derive(Clone, Copy)]
pub struct Row<S: Simd, const N: usize> {
    pub eta: Lanes<S, N>,
    pub y: Lanes<S, N>,
    pub upper: Lanes<S, N>,
}

/// Some rows' log likelihoods, and their derivatives in eta and in up to two other numbers.
pub struct Term<S: Simd, const N: usize, const SLOPES: usize> {
    pub value: Lanes<S, N>,
    pub score: Lanes<S, N>,
    pub slopes: [Lanes<S, N>; SLOPES],
}

/// The formula of a row's log likelihood.
pub trait Kernel<const SLOPES: usize>: Sized {
    /// How many of `y` and `upper` it reads.
    const RESPONSES: usize = 1;

    /// Must be `#[inline(always)]`; callers that ignore the derivatives then do not pay for them.
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, SLOPES>;

    /// The weighted sums of the values and, if a gradient is wanted, of the slopes. Fills the
    /// pointwise terms and the scores; the gradient is left to the caller.
    fn sum(&self, rows: Rows, eta: &[f64], wanted: &mut Wanted) -> (f64, [f64; SLOPES]) {
        let (pointwise, score) = (&mut *wanted.pointwise, &mut *wanted.score);
        let plain = score.is_empty() && wanted.gradient.is_empty();
        let mut pass = Pass { kernel: self, rows, eta: &eta[..rows.count], pointwise, score };
        if plain {
            vectorize!(|simd| pass.run::<_, false, SLOPES>(simd))
        } else {
            vectorize!(|simd| pass.run::<_, true, SLOPES>(simd))
        }
    }
}

struct Pass<'a, K> {
    kernel: &'a K,
    rows: Rows<'a>,
    eta: &'a [f64],
    pointwise: &'a mut [f64],
    score: &'a mut [f64],
}

impl<K> Pass<'_, K> {
    #[inline(always)]
    fn run<S: Simd, const DERIVATIVES: bool, const SLOPES: usize>(
        &mut self,
        simd: S,
    ) -> (f64, [f64; SLOPES])
    where
        K: Kernel<SLOPES>,
    {
        let zero = Lanes::splat(simd, 0.0);
        let (mut sums, mut row) = ((zero, [zero; SLOPES]), 0);
        while row + 2 * S::F64_LANES <= self.eta.len() {
            row += self.step::<S, 2, DERIVATIVES, SLOPES>(row, &mut sums);
        }
        while row < self.eta.len() {
            row += self.step::<S, 1, DERIVATIVES, SLOPES>(row, &mut sums);
        }
        let mut slopes = [0.0; SLOPES];
        for (slope, sum) in slopes.iter_mut().zip(sums.1) {
            *slope = sum.sum();
        }
        (sums.0.sum(), slopes)
    }

    /// Takes `N` registers of rows into the sums, and returns how many rows they hold.
    #[inline(always)]
    fn step<S: Simd, const N: usize, const DERIVATIVES: bool, const SLOPES: usize>(
        &mut self,
        row: usize,
        (total, slopes): &mut (Lanes<S>, [Lanes<S>; SLOPES]),
    ) -> usize
    where
        K: Kernel<SLOPES>,
    {
        let (simd, end) = (total.0, self.eta.len());
        let eta = Lanes::<S, N>::load(simd, &self.eta[row..]);
        let y = if K::RESPONSES > 0 { Lanes::load(simd, &self.rows.y[row..end]) } else { eta };
        let upper =
            if K::RESPONSES > 1 { Lanes::load(simd, &self.rows.upper[row..end]) } else { y };
        let mut term = self.kernel.term(Row { eta, y, upper });
        if let Some(weights) = self.rows.weights {
            let weight = Lanes::load(simd, &weights[row..end]);
            (term.value, term.score) = (term.value * weight, term.score * weight);
            for slope in &mut term.slopes {
                *slope = *slope * weight;
            }
        }
        add(total, term.value, end - row);
        if !self.pointwise.is_empty() {
            term.value.store(&mut self.pointwise[row..end]);
        }
        if DERIVATIVES {
            for (sum, slope) in slopes.iter_mut().zip(term.slopes) {
                add(sum, slope, end - row);
            }
            if !self.score.is_empty() {
                term.score.store(&mut self.score[row..end]);
            }
        }
        N * S::F64_LANES
    }
}

/// Adds the lanes of `terms` to `sum`; of a single register, only the first `count`.
#[inline(always)]
pub fn add<S: Simd, const N: usize>(sum: &mut Lanes<S>, terms: Lanes<S, N>, count: usize) {
    if N == 1 {
        *sum = *sum + Lanes::numbers(sum.0).below(count as f64).select(terms.part(0), 0.0);
    } else {
        unrolled!(N, |part| {
            *sum = *sum + terms.part(part);
        });
    }
}
