//! A constant matrix laid out for passes that visit its columns in order.

use super::{Aligned, STRIP};
use crate::simd::arch;
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

/// Columns are visited this many at a time.
pub const QUAD: usize = 4;

/// The strips of each four columns are interleaved, so that a pass reads memory in one stream.
/// Vectors with an entry for each row have [`Self::height`] entries, the last ones zero.
pub struct Columns {
    rows: usize,
    columns: usize,
    values: Aligned,
    pub(super) arch: Arch,
}

impl Columns {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let values = Aligned::zeros(rows.next_multiple_of(STRIP) * columns.next_multiple_of(QUAD));
        Self { rows, columns, values, arch: arch() }
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of rows with their padding.
    pub fn height(&self) -> usize {
        self.rows.next_multiple_of(STRIP)
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn quads(&self) -> usize {
        self.columns.div_ceil(QUAD)
    }

    #[inline(always)]
    fn start(&self, column: usize) -> usize {
        column / QUAD * QUAD * self.height() + column % QUAD * STRIP
    }

    pub fn set_column(&mut self, column: usize, entries: &[f64]) {
        let start = self.start(column);
        for (cell, strip) in
            self.values[start..].chunks_mut(QUAD * STRIP).zip(entries.chunks(STRIP))
        {
            cell[..strip.len()].copy_from_slice(strip);
        }
    }

    #[inline(always)]
    pub(super) fn strips(&self, column: usize) -> impl Iterator<Item = &[f64]> {
        let cells = self.values[self.start(column)..].chunks(QUAD * STRIP);
        cells.take(self.height() / STRIP).map(|cell| &cell[..STRIP])
    }

    pub fn read_column(&self, column: usize, out: &mut [f64]) {
        for (out, strip) in out.chunks_exact_mut(STRIP).zip(self.strips(column)) {
            out.copy_from_slice(strip);
        }
    }

    /// `out += factor X b`.
    pub fn multiply_add(&self, factor: f64, coefficients: &[f64], out: &mut [f64]) {
        self.pass::<false, true>(0..self.quads(), out, |quad, _| {
            let entry = |index| coefficients.get(QUAD * quad + index).map_or(0.0, |b| factor * b);
            [entry(0), entry(1), entry(2), entry(3)]
        });
    }

    /// `out = X'v`. It leaves `vector` as it is.
    pub fn transpose_multiply(&self, vector: &mut [f64], out: &mut [f64]) {
        self.pass::<true, false>(0..self.quads(), vector, |quad, products| {
            match out.get_mut(QUAD * quad..QUAD * (quad + 1)) {
                Some(whole) => whole.copy_from_slice(&products),
                None => out[QUAD * quad..].iter_mut().zip(products).for_each(|(out, x)| *out = x),
            }
            products
        });
    }

    /// For each quad of columns in turn, hands their products with `vector` to `visit`, and adds to
    /// `vector` the combination of those columns that `visit` returns.
    #[inline(always)]
    pub fn sweep(
        &self,
        quads: Range<usize>,
        vector: &mut [f64],
        visit: impl FnMut(usize, [f64; QUAD]) -> [f64; QUAD],
    ) {
        self.pass::<true, true>(quads, vector, visit);
    }

    #[inline(always)]
    fn pass<const READ: bool, const WRITE: bool>(
        &self,
        quads: Range<usize>,
        vector: &mut [f64],
        visit: impl FnMut(usize, [f64; QUAD]) -> [f64; QUAD],
    ) {
        let vector = &mut vector[..self.height()];
        self.arch.dispatch(Pass::<_, READ, WRITE> { matrix: self, quads, vector, visit });
    }
}

struct Pass<'a, F, const READ: bool, const WRITE: bool> {
    matrix: &'a Columns,
    quads: Range<usize>,
    vector: &'a mut [f64],
    visit: F,
}

impl<F, const READ: bool, const WRITE: bool> WithSimd for Pass<'_, F, READ, WRITE>
where
    F: FnMut(usize, [f64; QUAD]) -> [f64; QUAD],
{
    type Output = ();

    /// The update by one quad shares its loop with the products of the next.
    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let vector = S::as_mut_simd_f64s(self.vector).0;
        let size = QUAD * vector.len();
        let values = S::as_simd_f64s(&self.matrix.values).0;
        let mut previous = &values[..size];
        let mut weights = [0.0; QUAD];
        for quad in self.quads {
            let current = &values[quad * size..][..size];
            let products = fused::<S, READ, WRITE>(simd, previous, weights, current, vector);
            weights = (self.visit)(quad, products);
            previous = current;
        }
        if WRITE {
            fused::<S, false, true>(simd, previous, weights, previous, vector);
        }
    }
}

#[inline(always)]
fn fused<S: Simd, const READ: bool, const WRITE: bool>(
    simd: S,
    previous: &[S::f64s],
    weights: [f64; QUAD],
    current: &[S::f64s],
    vector: &mut [S::f64s],
) -> [f64; QUAD] {
    let per_strip = STRIP / S::F64_LANES;
    let mut sums = [simd.splat_f64s(0.0); QUAD];
    let cells = previous.chunks_exact(QUAD * per_strip).zip(current.chunks_exact(QUAD * per_strip));
    for (strip, (previous, current)) in vector.chunks_exact_mut(per_strip).zip(cells) {
        for (part, entry) in strip.iter_mut().enumerate() {
            let mut value = *entry;
            if WRITE {
                for (column, &weight) in weights.iter().enumerate() {
                    let x = previous[column * per_strip + part];
                    value = simd.mul_add_e_f64s(simd.splat_f64s(weight), x, value);
                }
                *entry = value;
            }
            if READ {
                for (column, sum) in sums.iter_mut().enumerate() {
                    *sum = simd.mul_add_e_f64s(current[column * per_strip + part], value, *sum);
                }
            }
        }
    }
    let mut products = [0.0; QUAD];
    if READ {
        for (product, sum) in products.iter_mut().zip(sums) {
            *product = simd.reduce_sum_f64s(sum);
        }
    }
    products
}
