//! Each row's own term, for callers that sum by groups.

use super::law::Law;
use crate::linalg::lanes::Lanes;
use pulp::Simd;

/// The slices have one length.
pub struct Pointwise<'a> {
    /// 1 or -1, by which the margins are still to be multiplied.
    pub sign: f64,
    pub margins: &'a [f64],
    pub log_cdf: &'a mut [f64],
    pub score: Option<&'a mut [f64]>,
}

impl Pointwise<'_> {
    #[inline(always)]
    pub fn fill<S: Simd, L: Law>(&mut self, simd: S, law: &L) {
        let mut row = 0;
        while row + 2 * S::F64_LANES <= self.margins.len() {
            row += self.step::<S, L, 2>(simd, law, row);
        }
        while row < self.margins.len() {
            row += self.step::<S, L, 1>(simd, law, row);
        }
    }

    /// Fills `N` registers of rows, and returns how many rows they hold.
    #[inline(always)]
    fn step<S: Simd, L: Law, const N: usize>(&mut self, simd: S, law: &L, row: usize) -> usize {
        let term = law.term(Lanes::<S, N>::load(simd, &self.margins[row..]) * self.sign);
        term.factor.ln().mul_add(L::POWER, term.lead).store(&mut self.log_cdf[row..]);
        if let Some(score) = &mut self.score {
            (term.score * self.sign).store(&mut score[row..]);
        }
        N * S::F64_LANES
    }
}
