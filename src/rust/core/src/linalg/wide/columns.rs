//! A constant matrix laid out for passes that visit its columns in order.

use super::{Aligned, STRIP};
use crate::simd::arch;
use pulp::bytemuck::{cast_slice, cast_slice_mut, Pod};
use pulp::{Arch, Simd, WithSimd};
use std::marker::PhantomData;
use std::ops::Range;

/// Columns are visited this many at a time.
pub const QUAD: usize = 4;

/// The place of the item that comes in this `turn` of so many.
#[inline(always)]
pub fn in_turn(turn: usize, count: usize, backwards: bool) -> usize {
    if backwards {
        count - 1 - turn
    } else {
        turn
    }
}

/// A number in which a matrix is stored. Sums are of doubles whichever it is.
pub trait Entry: Pod + Into<f64> {
    fn nearest(value: f64) -> Self;
}

impl Entry for f64 {
    fn nearest(value: f64) -> Self {
        value
    }
}

impl Entry for f32 {
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

/// The strips of each four columns are interleaved, so that a pass reads memory in one stream.
/// Vectors with an entry for each row have [`Self::height`] entries, the last ones zero.
pub struct Columns<T = f64> {
    rows: usize,
    columns: usize,
    values: Aligned,
    entry: PhantomData<T>,
    pub(super) arch: Arch,
}

impl<T: Entry> Columns<T> {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let entries = rows.next_multiple_of(STRIP) * columns.next_multiple_of(QUAD);
        let values = Aligned::zeros(entries / (size_of::<f64>() / size_of::<T>()));
        Self { rows, columns, values, entry: PhantomData, arch: arch() }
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
        let cells = cast_slice_mut::<_, T>(&mut self.values)[start..].chunks_mut(QUAD * STRIP);
        for (cell, strip) in cells.zip(entries.chunks(STRIP)) {
            cell.iter_mut().zip(strip).for_each(|(out, &entry)| *out = T::nearest(entry));
        }
    }

    #[inline(always)]
    pub(super) fn strips(&self, column: usize) -> impl Iterator<Item = &[T]> {
        let cells = cast_slice(&self.values)[self.start(column)..].chunks(QUAD * STRIP);
        cells.take(self.height() / STRIP).map(|cell| &cell[..STRIP])
    }

    pub fn read_column(&self, column: usize, out: &mut [f64]) {
        for (out, strip) in out.chunks_exact_mut(STRIP).zip(self.strips(column)) {
            out.iter_mut().zip(strip).for_each(|(out, &entry)| *out = entry.into());
        }
    }

    /// `out += factor X b`.
    pub fn multiply_add(&self, factor: f64, coefficients: &[f64], out: &mut [f64]) {
        self.pass::<false, true, false>(0..self.quads(), out, |quad, _| {
            let entry = |index| coefficients.get(QUAD * quad + index).map_or(0.0, |b| factor * b);
            [entry(0), entry(1), entry(2), entry(3)]
        });
    }

    /// `out = X'v`. It leaves `vector` as it is.
    pub fn transpose_multiply(&self, vector: &mut [f64], out: &mut [f64]) {
        self.pass::<true, false, false>(0..self.quads(), vector, |quad, products| {
            match out.get_mut(QUAD * quad..QUAD * (quad + 1)) {
                Some(whole) => whole.copy_from_slice(&products),
                None => out[QUAD * quad..].iter_mut().zip(products).for_each(|(out, x)| *out = x),
            }
            products
        });
    }

    /// For each quad of columns in turn, hands their products with `vector` to `visit`, and adds to
    /// `vector` the combination of those columns that `visit` returns. It may go `BACKWARDS`.
    #[inline(always)]
    pub fn sweep<const BACKWARDS: bool>(
        &self,
        quads: Range<usize>,
        vector: &mut [f64],
        visit: impl FnMut(usize, [f64; QUAD]) -> [f64; QUAD],
    ) {
        self.pass::<true, true, BACKWARDS>(quads, vector, visit);
    }

    #[inline(always)]
    fn pass<const READ: bool, const WRITE: bool, const BACKWARDS: bool>(
        &self,
        quads: Range<usize>,
        vector: &mut [f64],
        visit: impl FnMut(usize, [f64; QUAD]) -> [f64; QUAD],
    ) {
        let vector = &mut vector[..self.height()];
        self.arch.dispatch(Pass::<T, _, READ, WRITE, BACKWARDS> {
            matrix: self,
            quads,
            vector,
            visit,
        });
    }
}

struct Pass<'a, T, F, const READ: bool, const WRITE: bool, const BACKWARDS: bool> {
    matrix: &'a Columns<T>,
    quads: Range<usize>,
    vector: &'a mut [f64],
    visit: F,
}

/// One strip of each column of a quad.
type Cell<T> = [[T; STRIP]; QUAD];

impl<T: Entry, F, const READ: bool, const WRITE: bool, const BACKWARDS: bool> WithSimd
    for Pass<'_, T, F, READ, WRITE, BACKWARDS>
where
    F: FnMut(usize, [f64; QUAD]) -> [f64; QUAD],
{
    type Output = ();

    /// The update by one quad shares its loop with the products of the next.
    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let vector: &mut [[f64; STRIP]] = cast_slice_mut(self.vector);
        let (cells, size) = (cast_slice::<_, Cell<T>>(&self.matrix.values), vector.len());
        let (mut previous, mut weights) = (&cells[..size], [0.0; QUAD]);
        for step in 0..self.quads.len() {
            let quad = self.quads.start + in_turn(step, self.quads.len(), BACKWARDS);
            let current = &cells[quad * size..][..size];
            let products =
                fused::<S, T, READ, WRITE, BACKWARDS>(simd, previous, weights, current, vector);
            weights = (self.visit)(quad, products);
            previous = current;
        }
        if WRITE {
            fused::<S, T, false, true, BACKWARDS>(simd, previous, weights, previous, vector);
        }
    }
}

/// One register of a strip.
#[inline(always)]
fn register<S: Simd, T: Entry>(simd: S, strip: &[T; STRIP], part: usize) -> S::f64s {
    let mut register = [simd.splat_f64s(0.0)];
    let entries = &strip[part * S::F64_LANES..][..S::F64_LANES];
    for (lane, &entry) in cast_slice_mut::<_, f64>(&mut register).iter_mut().zip(entries) {
        *lane = entry.into();
    }
    register[0]
}

/// Memory is read in the direction of the pass, so that the processor can fetch ahead.
#[inline(always)]
fn fused<S: Simd, T: Entry, const READ: bool, const WRITE: bool, const BACKWARDS: bool>(
    simd: S,
    previous: &[Cell<T>],
    weights: [f64; QUAD],
    current: &[Cell<T>],
    vector: &mut [[f64; STRIP]],
) -> [f64; QUAD] {
    let (previous, current) = (&previous[..vector.len()], &current[..vector.len()]);
    let mut sums = [simd.splat_f64s(0.0); QUAD];
    for step in 0..vector.len() {
        let at = in_turn(step, vector.len(), BACKWARDS);
        for (part, entry) in cast_slice_mut::<_, S::f64s>(&mut vector[at]).iter_mut().enumerate() {
            let mut value = *entry;
            if WRITE {
                for (strip, &weight) in previous[at].iter().zip(&weights) {
                    let x = register(simd, strip, part);
                    value = simd.mul_add_e_f64s(simd.splat_f64s(weight), x, value);
                }
                *entry = value;
            }
            if READ {
                for (strip, sum) in current[at].iter().zip(&mut sums) {
                    *sum = simd.mul_add_e_f64s(register(simd, strip, part), value, *sum);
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
