//! One term's shares of Z'WZ and Z'WX, in a single pass over the rows.
//!
//! A row adds a multiple of its weighted (x, z) to the sums of each of its level's effects. That is
//! a few vector operations, where a pass for each pair of columns would make as many scalar ones.

use crate::linalg::dispatch::vectorize;
use crate::linalg::lanes::{Lanes, MAX_LANES};
use crate::linalg::{Aligned, Tiles};
use crate::random::Term;
use pulp::Simd;

/// With fewer pairs of columns than this, a pass for each is quicker.
const LEAST_PAIRS: usize = 6;

pub(super) struct LevelSums {
    /// The numbers for one effect: a sum for each column of X, then for each component.
    stride: usize,
    /// Level after level, and within a level effect after effect.
    sums: Aligned,
    /// One tile's weighted rows, each as long as `stride`.
    rows: Aligned,
}

impl LevelSums {
    pub fn is_worthwhile(term: &Term, columns: usize) -> bool {
        term.size() * columns + term.size() * (term.size() + 1) / 2 >= LEAST_PAIRS
    }

    /// For a term and the first so many `columns` of X.
    pub fn new(term: &Term, columns: usize) -> Self {
        let stride = (columns + term.size()).next_multiple_of(MAX_LANES);
        let [sums, rows] =
            [term.effects().len(), Tiles::MAX_ROWS].map(|it| Aligned::zeros(it * stride));
        Self { stride, sums, rows }
    }

    pub fn sum(&mut self, term: &Term, x: &Tiles, columns: usize, weights: &[f64]) {
        self.sums.fill(0.0);
        for tile in x.iter() {
            let weights = &weights[tile.range()];
            let own = term.components.iter().map(|it| it.values.as_ref().map(|z| &z[tile.range()]));
            let all = (0..columns).map(|column| Some(tile.column(column))).chain(own);
            for (column, values) in all.enumerate() {
                let values = values.unwrap_or(&[1.0; Tiles::MAX_ROWS]).iter().zip(weights);
                for (row, (value, weight)) in self.rows.chunks_exact_mut(self.stride).zip(values) {
                    row[column] = value * weight;
                }
            }
            vectorize!(|simd| self.add_rows(simd, term, tile.range()));
        }
    }

    #[inline(always)]
    fn add_rows<S: Simd>(&mut self, simd: S, term: &Term, rows: std::ops::Range<usize>) {
        let (stride, size) = (self.stride / S::F64_LANES, term.size());
        let (sums, weighted) =
            (S::as_mut_simd_f64s(&mut self.sums).0, S::as_simd_f64s(&self.rows).0);
        for (index, component) in term.components.iter().enumerate() {
            let values = match &component.values {
                Some(values) => &values[rows.clone()],
                None => &[1.0; Tiles::MAX_ROWS][..],
            };
            let levels = term.level[rows.clone()].iter().zip(values);
            for (row, (&level, &value)) in weighted.chunks_exact(stride).zip(levels) {
                let sums = &mut sums[(level as usize * size + index) * stride..][..stride];
                for (sum, &entry) in sums.iter_mut().zip(row) {
                    *sum =
                        Lanes::new(simd, entry).mul_add(value, Lanes::new(simd, *sum)).register();
                }
            }
        }
    }

    /// For each level, the sum of one component's products with a column of (X, Z).
    pub fn of(&self, term: &Term, component: usize, column: usize) -> impl Iterator<Item = &f64> {
        self.sums[component * self.stride + column..].iter().step_by(term.size() * self.stride)
    }
}
