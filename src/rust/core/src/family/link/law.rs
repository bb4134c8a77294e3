//! Sums over rows, shared by all links.

use crate::family::elementary::Factor;
use crate::linalg::dispatch::unrolled;
use crate::linalg::lanes::Lanes;
use pulp::Simd;
use std::ops::Range;

/// Some rows: `log F = lead + POWER log(factor)`, whose derivative is `score`.
pub struct Term<S: Simd, const N: usize> {
    pub lead: Lanes<S, N>,
    pub factor: Factor<S, N>,
    pub score: Lanes<S, N>,
}

/// A distribution function `F`. An infinite margin must give `log F = 0` exactly.
pub trait Law {
    /// 1 if the factors are at most 1, and -1 if they lie between 1 and 2.
    const POWER: f64;

    /// Callers that ignore the score do not pay for it, since this is inlined.
    fn term<S: Simd, const N: usize>(&self, margin: Lanes<S, N>) -> Term<S, N>;

    /// `-d2 log F` at a margin with the given score.
    fn curvature(&self, margin: f64, score: f64) -> f64;

    /// `d3 log F` at a margin with the given score and curvature, and a bound on the size of
    /// `d4 log F` within `reach` of it. `None` unless `log F` is concave.
    fn higher_derivatives(&self, _known: [f64; 3], _reach: f64) -> Option<[f64; 2]> {
        None
    }
}

/// The registers whose factors are multiplied together before one logarithm is taken.
const RUN: usize = 128;

/// The rows of one sum. Without `SCORE`, `score` is empty.
pub struct Rows<'a, const SCORE: bool> {
    /// 1 or -1, by which the margins are still to be multiplied.
    pub sign: f64,
    pub margins: &'a [f64],
    pub weights: Option<&'a [f64]>,
    pub score: &'a mut [f64],
}

/// In each lane, a sum so far of `total + POWER log(product)`.
struct Partial<S: Simd> {
    total: Lanes<S>,
    product: Factor<S, 1>,
}

impl<const SCORE: bool> Rows<'_, SCORE> {
    #[inline(always)]
    pub fn log_likelihood<S: Simd, L: Law>(&mut self, simd: S, law: &L) -> f64 {
        let mut total = Lanes::<S>::splat(simd, 0.0);
        for start in (0..self.margins.len()).step_by(RUN * S::F64_LANES) {
            let rows = start..self.margins.len().min(start + RUN * S::F64_LANES);
            if self.weights.is_none() {
                let run = self.run::<S, L, true>(simd, law, rows.clone());
                // A product that underflows needs the logarithms one by one.
                if run.product.value.below(f64::MIN_POSITIVE).select(1.0, 0.0).sum() == 0.0 {
                    total = total + run.product.ln().mul_add(L::POWER, run.total);
                    continue;
                }
            }
            total = total + self.run::<S, L, false>(simd, law, rows).total;
        }
        total.sum()
    }

    #[inline(always)]
    fn run<S: Simd, L: Law, const MULTIPLY: bool>(
        &mut self,
        simd: S,
        law: &L,
        mut rows: Range<usize>,
    ) -> Partial<S> {
        let zero = Lanes::splat(simd, 0.0);
        let mut partial = Partial { total: zero, product: Factor::one_plus(zero) };
        if const { S::REGISTER_COUNT >= 32 } {
            while rows.len() >= 4 * S::F64_LANES {
                rows.start += self.step::<S, L, MULTIPLY, 4>(law, rows.start, &mut partial);
            }
        } else {
            while rows.len() >= 2 * S::F64_LANES {
                rows.start += self.step::<S, L, MULTIPLY, 2>(law, rows.start, &mut partial);
            }
        }
        while !rows.is_empty() {
            rows.start += self.step::<S, L, MULTIPLY, 1>(law, rows.start, &mut partial);
        }
        partial
    }

    /// Takes `N` registers of rows into `partial`, and returns how many rows they hold.
    #[inline(always)]
    fn step<S: Simd, L: Law, const MULTIPLY: bool, const N: usize>(
        &mut self,
        law: &L,
        row: usize,
        partial: &mut Partial<S>,
    ) -> usize {
        let (simd, margins) = (partial.total.0, &self.margins[row..]);
        let margins = Lanes::<S, N>::load_or(simd, margins, self.sign * f64::INFINITY);
        let mut term = law.term(margins * self.sign);
        if !MULTIPLY {
            let weight = match self.weights {
                Some(weights) => Lanes::load(simd, &weights[row..self.margins.len()]),
                None => Lanes::splat(simd, 1.0),
            };
            // A row of weight zero counts for nothing even where its log F overflows.
            let lead = weight.equals(0.0).select(0.0, term.lead);
            term.lead = term.factor.ln().mul_add(L::POWER, lead) * weight;
            term.score = term.score * weight;
        }
        unrolled!(N, |part| {
            partial.total = partial.total + term.lead.part(part);
            if MULTIPLY {
                partial.product = partial.product.times(term.factor.part(part));
            }
        });
        if SCORE {
            (term.score * self.sign).store(&mut self.score[row..self.margins.len()]);
        }
        N * S::F64_LANES
    }
}
