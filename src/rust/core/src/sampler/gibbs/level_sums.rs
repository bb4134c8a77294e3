//! One term's shares of Z'WZ and Z'WX, in a single pass over the rows.
//!
//! A row adds a multiple of its (z, x) to the sums of each of its level's effects. With the rows
//! copied level by level, those sums stay in registers.

use crate::linalg::dispatch::{unrolled, vectorize};
use crate::linalg::lanes::{Lanes, MAX_LANES};
use crate::linalg::{Aligned, Tiles};
use crate::random::Term;
use pulp::Simd;

/// With fewer pairs of columns than this, a pass for each is quicker.
const LEAST_PAIRS: usize = 6;

/// The rows of (Z, X) for one term, in the order of its levels.
pub(super) struct LevelRows {
    size: usize,
    /// The numbers in a row, with its padding.
    stride: usize,
    values: Aligned,
    /// The place of each row in the design, and where each level's rows end.
    order: Vec<u32>,
    ends: Vec<usize>,
}

impl LevelRows {
    pub fn is_worthwhile(term: &Term, columns: usize) -> bool {
        term.size() * columns + term.size() * (term.size() + 1) / 2 >= LEAST_PAIRS
    }

    pub fn new(term: &Term, x: &Tiles) -> Self {
        let (size, level) = (term.size(), |row: &u32| term.level[*row as usize] as usize);
        let mut order: Vec<u32> = (0..x.rows() as u32).collect();
        order.sort_by_key(level);
        let end = |own| order.partition_point(|row| level(row) <= own);
        let stride = (size + x.columns()).next_multiple_of(MAX_LANES);
        let mut values = Aligned::zeros(order.len() * stride);
        for (out, row) in values.chunks_exact_mut(stride).zip(order.iter().map(|&it| it as usize)) {
            let own = term.components.iter().map(|component| component.value(row));
            let entries = own.chain((0..x.columns()).map(|column| x.entry(row, column)));
            out.iter_mut().zip(entries).for_each(|(out, entry)| *out = entry);
        }
        Self { size, stride, values, ends: (0..term.levels()).map(end).collect(), order }
    }

    /// Memory for [`Self::sum`]: level after level, and within a level effect after effect.
    pub fn empty_sums(&self) -> Aligned {
        Aligned::zeros(self.ends.len() * self.size * self.stride)
    }

    /// Sums the products with Z and with the first so many `columns` of X.
    pub fn sum(&self, columns: usize, weights: &[f64], sums: &mut [f64]) {
        vectorize!(|simd| self.sum_levels(simd, columns, weights, sums));
    }

    #[inline(always)]
    fn sum_levels<S: Simd>(&self, simd: S, columns: usize, weights: &[f64], sums: &mut [f64]) {
        let mut start = 0;
        for (&end, sums) in self.ends.iter().zip(sums.chunks_exact_mut(self.size * self.stride)) {
            let level = Level {
                values: &self.values[start * self.stride..end * self.stride],
                order: &self.order[start..end],
                stride: self.stride,
                weights,
            };
            let mut column = 0;
            while column < self.size + columns {
                let mut first = 0;
                while first < self.size {
                    first += match self.size - first {
                        1 => level.sum::<S, 1>(simd, first, column, sums),
                        2 => level.sum::<S, 2>(simd, first, column, sums),
                        3 => level.sum::<S, 3>(simd, first, column, sums),
                        _ => level.sum::<S, 4>(simd, first, column, sums),
                    };
                }
                column += S::F64_LANES;
            }
            start = end;
        }
    }

    /// For each level, the sum of one component's products with a column of (Z, X).
    pub fn of<'a>(
        &self,
        sums: &'a [f64],
        component: usize,
        column: usize,
    ) -> impl Iterator<Item = &'a f64> {
        sums[component * self.stride + column..].iter().step_by(self.size * self.stride)
    }
}

struct Level<'a> {
    values: &'a [f64],
    order: &'a [u32],
    stride: usize,
    weights: &'a [f64],
}

impl Level<'_> {
    /// Writes a register of sums from `column` on for `N` components from `first` on; returns `N`.
    #[inline(always)]
    fn sum<S: Simd, const N: usize>(
        &self,
        simd: S,
        first: usize,
        column: usize,
        out: &mut [f64],
    ) -> usize {
        let mut sums = [Lanes::<S>::splat(simd, 0.0); N];
        for (row, &place) in self.values.chunks_exact(self.stride).zip(self.order) {
            let (entries, own) = (&row[column..][..S::F64_LANES], &row[first..][..N]);
            let weighted = Lanes::<S>::load(simd, entries) * self.weights[place as usize];
            unrolled!(N, |part| {
                sums[part] = weighted.mul_add(own[part], sums[part]);
            });
        }
        unrolled!(N, |part| {
            sums[part].store(&mut out[(first + part) * self.stride + column..][..S::F64_LANES]);
        });
        N
    }
}
