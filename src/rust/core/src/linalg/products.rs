//! The register-blocked products of one tile.
//!
//! Registers run down the columns, whose zero padding lets the last register be read whole.

use super::lanes::Lanes;
use super::Tile;
use pulp::Simd;

/// The first `length` registers of `COUNT` columns of a tile from column `first` on.
#[inline(always)]
fn registers<'a, S: Simd, const COUNT: usize>(
    tile: &Tile<'a>,
    first: usize,
    length: usize,
) -> [&'a [S::f64s]; COUNT] {
    let mut columns = [&[][..]; COUNT];
    for (index, column) in columns.iter_mut().enumerate() {
        *column = &S::as_simd_f64s(tile.padded_column(first + index)).0[..length];
    }
    columns
}

/// Register `row` of each column.
#[inline(always)]
fn across<S: Simd, const COUNT: usize>(
    simd: S,
    columns: &[&[S::f64s]; COUNT],
    row: usize,
) -> [Lanes<S>; COUNT] {
    let mut entries = [Lanes::<S>::splat(simd, 0.0); COUNT];
    for (entry, column) in entries.iter_mut().zip(columns) {
        *entry = Lanes::new(simd, column[row]);
    }
    entries
}

/// The register of `COUNT` columns that is only partly filled.
#[inline(always)]
fn last_across<S: Simd, const COUNT: usize>(
    simd: S,
    tile: &Tile,
    first: usize,
) -> [Lanes<S>; COUNT] {
    let row = tile.range().len() / S::F64_LANES;
    across(simd, &registers::<S, COUNT>(tile, first, row + 1), row)
}

/// Covers `columns` columns by calls of `kernel` on groups of 8, 4, 2 and 1.
macro_rules! in_groups {
    ($columns:expr, $kernel:ident($($argument:expr),*)) => {
        let mut first = 0;
        in_groups!(@width 8, first, $columns, $kernel($($argument),*));
        in_groups!(@width 4, first, $columns, $kernel($($argument),*));
        in_groups!(@width 2, first, $columns, $kernel($($argument),*));
        in_groups!(@width 1, first, $columns, $kernel($($argument),*));
    };
    (@width $width:literal, $first:ident, $columns:expr, $kernel:ident($($argument:expr),*)) => {
        while $columns - $first >= $width {
            $kernel::<_, $width>($($argument),*, $first);
            $first += $width;
        }
    };
}

#[inline(always)]
pub fn multiply_add<S: Simd>(simd: S, tile: &Tile, coefficients: &[f64], out: &mut [f64]) {
    in_groups!(coefficients.len(), add_columns(simd, tile, coefficients, out));
}

#[inline(always)]
fn add_columns<S: Simd, const COUNT: usize>(
    simd: S,
    tile: &Tile,
    coefficients: &[f64],
    out: &mut [f64],
    first: usize,
) {
    let (out, rest) = S::as_mut_simd_f64s(out);
    let columns = registers::<S, COUNT>(tile, first, out.len());
    let mut factors = [0.0; COUNT];
    factors.copy_from_slice(&coefficients[first..first + COUNT]);
    for (row, sum) in out.iter_mut().enumerate() {
        *sum = combine(across(simd, &columns, row), &factors, Lanes::new(simd, *sum)).register();
    }
    if !rest.is_empty() {
        combine(last_across(simd, tile, first), &factors, Lanes::<S>::load(simd, rest)).store(rest);
    }
}

#[inline(always)]
fn combine<S: Simd, const COUNT: usize>(
    entries: [Lanes<S>; COUNT],
    factors: &[f64; COUNT],
    mut sum: Lanes<S>,
) -> Lanes<S> {
    for (entry, &factor) in entries.iter().zip(factors) {
        sum = entry.mul_add(factor, sum);
    }
    sum
}

#[inline(always)]
pub fn transpose_multiply_add<S: Simd>(simd: S, tile: &Tile, vector: &[f64], out: &mut [f64]) {
    in_groups!(out.len(), dot_columns(simd, tile, vector, out));
}

#[inline(always)]
fn dot_columns<S: Simd, const COUNT: usize>(
    simd: S,
    tile: &Tile,
    vector: &[f64],
    out: &mut [f64],
    first: usize,
) {
    let (vector, rest) = S::as_simd_f64s(vector);
    let mut sums = [Lanes::<S>::splat(simd, 0.0); COUNT];
    if !rest.is_empty() {
        accumulate(
            &mut sums,
            &last_across::<S, COUNT>(simd, tile, first),
            Lanes::<S>::load(simd, rest),
        );
    }
    let columns = registers::<S, COUNT>(tile, first, vector.len());
    for (row, &value) in vector.iter().enumerate() {
        accumulate(&mut sums, &across(simd, &columns, row), Lanes::new(simd, value));
    }
    add_totals(&sums, &mut out[first..first + COUNT]);
}

#[inline(always)]
fn accumulate<S: Simd>(sums: &mut [Lanes<S>], entries: &[Lanes<S>], factor: Lanes<S>) {
    for (sum, entry) in sums.iter_mut().zip(entries) {
        *sum = entry.mul_add(factor, *sum);
    }
}

#[inline(always)]
fn add_totals<S: Simd>(sums: &[Lanes<S>], out: &mut [f64]) {
    for (out, sum) in out.iter_mut().zip(sums) {
        *out += sum.sum();
    }
}

/// The most columns in a strip of the Gram matrix.
pub const MAX_STRIP: usize = 4;

/// A Gram matrix on its way: `lower += X' diag(weights) X`, a strip of columns at a time.
pub struct Gram<'a> {
    pub tile: &'a Tile<'a>,
    pub weights: &'a [f64],
    pub lower: &'a mut [f64],
    /// The current strip's columns times the weights, interleaved by register.
    pub weighted: &'a mut [f64],
}

impl Gram<'_> {
    /// Square blocks of sums, as large as the registers can hold beside their operands.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S) {
        if S::REGISTER_COUNT >= 32 {
            self.add_strips::<S, MAX_STRIP>(simd);
        } else {
            self.add_strips::<S, 3>(simd);
        }
    }

    /// The narrow strip goes first, so that every block below a diagonal has `SIDE` rows.
    #[inline(always)]
    fn add_strips<S: Simd, const SIDE: usize>(&mut self, simd: S) {
        let narrow = self.tile.columns() % SIDE;
        match narrow {
            1 => self.add_strip::<S, 1, SIDE>(simd, 0),
            2 => self.add_strip::<S, 2, SIDE>(simd, 0),
            3 => self.add_strip::<S, 3, SIDE>(simd, 0),
            _ => {}
        }
        for first in (narrow..self.tile.columns()).step_by(SIDE) {
            self.add_strip::<S, SIDE, SIDE>(simd, first);
        }
    }

    #[inline(always)]
    fn add_strip<S: Simd, const WIDTH: usize, const SIDE: usize>(&mut self, simd: S, first: usize) {
        self.add_triangle::<S, WIDTH>(simd, first);
        let size = self.tile.columns();
        let length = self.weights.len().div_ceil(S::F64_LANES);
        let weighted = pulp::as_arrays::<WIDTH, _>(S::as_simd_f64s(self.weighted).0).0;
        for top in (first + WIDTH..size).step_by(SIDE) {
            let columns = registers::<S, SIDE>(self.tile, top, length);
            let mut sums = [[Lanes::<S>::splat(simd, 0.0); SIDE]; WIDTH];
            for (row, factors) in weighted[..length].iter().enumerate() {
                let entries = across(simd, &columns, row);
                for (sums, &factor) in sums.iter_mut().zip(factors) {
                    accumulate(sums, &entries, Lanes::new(simd, factor));
                }
            }
            for (index, sums) in sums.iter().enumerate() {
                add_totals(sums, &mut self.lower[(first + index) * size + top..][..SIDE]);
            }
        }
    }

    /// Adds the strip's diagonal block and fills `weighted` on the way.
    #[inline(always)]
    fn add_triangle<S: Simd, const WIDTH: usize>(&mut self, simd: S, first: usize) {
        let (weights, rest) = S::as_simd_f64s(self.weights);
        let weighted = pulp::as_arrays_mut::<WIDTH, _>(S::as_mut_simd_f64s(self.weighted).0).0;
        let mut sums = [[Lanes::<S>::splat(simd, 0.0); WIDTH]; WIDTH];
        if !rest.is_empty() {
            let entries = last_across(simd, self.tile, first);
            weighted[weights.len()] = weigh(&mut sums, entries, Lanes::<S>::load(simd, rest));
        }
        let columns = registers::<S, WIDTH>(self.tile, first, weights.len());
        for (row, (&weight, slot)) in weights.iter().zip(&mut weighted[..weights.len()]).enumerate()
        {
            *slot = weigh(&mut sums, across(simd, &columns, row), Lanes::new(simd, weight));
        }
        let size = self.tile.columns();
        for (index, sums) in sums.iter().enumerate() {
            let out = &mut self.lower[(first + index) * size + first..][..WIDTH];
            for row in 0..WIDTH {
                if row >= index {
                    out[row] += sums[row].sum();
                }
            }
        }
    }
}

/// Adds the weighted outer product of `entries` to `sums` and returns the weighted entries. The
/// sums above the diagonal are never read, so the compiler drops them.
#[inline(always)]
fn weigh<S: Simd, const WIDTH: usize>(
    sums: &mut [[Lanes<S>; WIDTH]; WIDTH],
    entries: [Lanes<S>; WIDTH],
    weight: Lanes<S>,
) -> [S::f64s; WIDTH] {
    let mut weighted = [weight.register(); WIDTH];
    for index in 0..WIDTH {
        let factor = entries[index] * weight;
        accumulate(&mut sums[index], &entries, factor);
        weighted[index] = factor.register();
    }
    weighted
}
