//! The prior covariance of the fitted values, `X Q^-1 X'`, as a sum of outer products of columns.

use super::{Aligned, Columns, Tridiagonal, STRIP};
use crate::linalg::axpy;
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// Columns packed at a time: a strip of them stays in the first-level cache.
const DEPTH: usize = 96;
/// A weight below which an earlier column changes no bit of a later one.
const NEGLIGIBLE: f64 = 1e-24;

/// Working memory for [`Columns::add_outer`].
pub struct Panel {
    packed: Aligned,
    carried: Aligned,
}

impl Panel {
    pub fn new(matrix: &Columns) -> Self {
        Self {
            packed: Aligned::zeros(matrix.height() * DEPTH),
            carried: Aligned::zeros(matrix.height()),
        }
    }
}

impl Columns {
    /// Adds the share of `columns` in `X Q^-1 X'` to the lower triangle of `lower`, a square of
    /// side [`Self::height`]. With `Q = L D L'` the shares are `w w' / d` for the columns `w` of
    /// `X L'^-1`, each of which is a column of `X` plus a multiple of the one before.
    pub fn add_outer(
        &self,
        columns: Range<usize>,
        precision: &Tridiagonal,
        lower: &mut [f64],
        panel: &mut Panel,
    ) {
        let (variances, carries) = (precision.variances(), precision.carries());
        self.carry_into(columns.start, carries, panel);
        for start in columns.clone().step_by(DEPTH) {
            let columns = start..(start + DEPTH).min(columns.end);
            self.arch.dispatch(Update { matrix: self, columns, variances, carries, lower, panel });
        }
    }

    /// Leaves in `panel.carried` the column of `X L'^-1` that comes before `start`.
    fn carry_into(&self, start: usize, carries: &[f64], panel: &mut Panel) {
        panel.carried.fill(0.0);
        if carries.is_empty() {
            return;
        }
        let (mut weight, column) = (1.0, &mut panel.packed[..self.height()]);
        for earlier in (0..start).rev() {
            self.read_column(earlier, column);
            axpy(weight, column, &mut panel.carried);
            weight *= carries[earlier];
            if weight < NEGLIGIBLE {
                break;
            }
        }
    }
}

struct Update<'a> {
    matrix: &'a Columns,
    columns: Range<usize>,
    variances: &'a [f64],
    carries: &'a [f64],
    lower: &'a mut [f64],
    panel: &'a mut Panel,
}

impl Update<'_> {
    #[inline(always)]
    fn pack<S: Simd>(&mut self, simd: S) {
        let per_strip = STRIP / S::F64_LANES;
        let packed = S::as_mut_simd_f64s(&mut self.panel.packed).0;
        let carried = S::as_mut_simd_f64s(&mut self.panel.carried).0;
        let mut roots = [0.0; DEPTH];
        for (root, variance) in roots.iter_mut().zip(&self.variances[self.columns.clone()]) {
            *root = variance.sqrt();
        }
        for (depth, column) in self.columns.clone().enumerate() {
            let root = simd.splat_f64s(roots[depth]);
            let carry = simd.splat_f64s(self.carries.get(column).copied().unwrap_or(0.0));
            let targets = packed.chunks_exact_mut(DEPTH * per_strip);
            let strips = self.matrix.strips(column).zip(carried.chunks_exact_mut(per_strip));
            for (target, (strip, carried)) in targets.zip(strips) {
                let strip = S::as_simd_f64s(strip).0;
                for part in 0..per_strip {
                    carried[part] = simd.mul_add_e_f64s(carry, carried[part], strip[part]);
                    target[depth * per_strip + part] = simd.mul_f64s(root, carried[part]);
                }
            }
        }
    }

    /// Updates `VECTORS` vectors of rows from strip `strip` on, in `WIDTH` columns from `column` on.
    /// On the `DIAGONAL` it leaves out the vectors that lie wholly above it.
    #[inline(always)]
    fn block<S: Simd, const VECTORS: usize, const WIDTH: usize, const DIAGONAL: bool>(
        &mut self,
        simd: S,
        strip: usize,
        column: usize,
    ) {
        let (per_strip, depth) = (STRIP / S::F64_LANES, self.columns.len());
        let packed = |strip: usize| &self.panel.packed[strip * DEPTH * STRIP..][..depth * STRIP];
        let cells = |strip: usize| S::as_simd_f64s(packed(strip)).0.chunks_exact(per_strip);
        let rows = cells(strip).zip(cells(strip + (VECTORS - 1) / per_strip));
        let offset = (column % STRIP).min(STRIP - WIDTH);
        let mut sums = [[simd.splat_f64s(0.0); VECTORS]; WIDTH];
        for ((upper, under), entries) in rows.zip(packed(column / STRIP).chunks_exact(STRIP)) {
            for (index, sums) in sums.iter_mut().enumerate() {
                let entry = simd.splat_f64s(entries[offset + index]);
                for (part, sum) in sums.iter_mut().enumerate() {
                    let x = if part < per_strip { upper[part] } else { under[part - per_strip] };
                    if !DIAGONAL || index < (part + 1) * S::F64_LANES {
                        *sum = simd.mul_add_e_f64s(x, entry, *sum);
                    }
                }
            }
        }
        for (index, sums) in sums.iter().enumerate() {
            let start = (column + index) * self.matrix.height() + strip * STRIP;
            let target = S::as_mut_simd_f64s(&mut self.lower[start..][..VECTORS * S::F64_LANES]).0;
            for (target, &sum) in target.iter_mut().zip(sums) {
                *target = simd.add_f64s(*target, sum);
            }
        }
    }
}

impl WithSimd for Update<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        self.pack(simd);
        let strips = self.matrix.height() / STRIP;
        for outer in 0..strips {
            let (column, mut strip) = (outer * STRIP, outer);
            while S::F64_LANES == 8 && strip + 1 < strips {
                self.block::<S, 2, 8, false>(simd, strip, column);
                strip += 2;
            }
            for strip in strip..strips {
                // One vector may hold all the rows that are not padding.
                if S::F64_LANES >= STRIP.min(self.matrix.rows() - strip * STRIP) {
                    self.block::<S, 1, 8, false>(simd, strip, column);
                    continue;
                }
                if S::F64_LANES == 4 && strip == outer {
                    self.block::<S, 2, 8, true>(simd, strip, column);
                    continue;
                }
                for column in [column, column + 4] {
                    match S::F64_LANES {
                        4 => self.block::<S, 2, 4, false>(simd, strip, column),
                        2 => self.block::<S, 4, 4, false>(simd, strip, column),
                        _ => self.block::<S, 8, 4, false>(simd, strip, column),
                    }
                }
            }
        }
    }
}
