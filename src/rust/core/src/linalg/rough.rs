//! A constant matrix kept to eight bits of precision, for products that only guide a proposal.
//!
//! It takes a quarter of the memory of doubles, and a register holds twice as many sums. A product
//! is a fixed function of its vector, and each of its terms is right to one part in 250.

use super::aligned::Aligned;
use super::dispatch::{unrolled, vectorize};
use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};
use pulp::Simd;

/// The single-precision lanes of the widest register.
const LINE: usize = 16;
/// The bits that an entry keeps of a single-precision number: sign, exponent and seven more.
const HALF: u32 = 16;
/// Added to whatever might be a subnormal number, which is slow.
const TINY: f64 = 1e-15;

/// Two columns share each run of words. The first column's entry is the word read as a number, with
/// the second's in its last digits.
pub struct Rough {
    rows: usize,
    columns: usize,
    /// The entries are stored as multiples of this, so that their units cannot overflow.
    scale: f64,
    words: Aligned,
    /// A number for each row, and one for each column.
    by_row: Aligned,
    by_column: Vec<[f32; 2]>,
}

fn pack(first: f64, second: f64) -> u32 {
    let bits = |value: f64| ((value + TINY.copysign(value)) as f32).to_bits();
    let round = |bits: u32| bits.wrapping_add(1 << (HALF - 1)) >> HALF;
    let low = round(bits(second));
    round(bits(first) - low) << HALF | low
}

impl Rough {
    /// `values` is column-major, and has at least one row.
    pub fn new(rows: usize, values: &[f64]) -> Self {
        let (columns, height) = (values.len() / rows, rows.next_multiple_of(LINE));
        let scale = values.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
        let mut words = Aligned::zeros(height / 2 * columns.div_ceil(2));
        let runs = cast_slice_mut::<_, u32>(&mut words).chunks_exact_mut(height);
        for (run, pair) in runs.zip(values.chunks(2 * rows)) {
            for (row, word) in run[..rows].iter_mut().enumerate() {
                *word = pack(pair[row] / scale, pair.get(rows + row).unwrap_or(&0.0) / scale);
            }
        }
        let by_column = vec![[0.0; 2]; columns.div_ceil(2)];
        Self { rows, columns, scale, words, by_row: Aligned::zeros(height / 2), by_column }
    }

    /// `out += X coefficients`.
    pub fn multiply_add(&mut self, coefficients: &[f64], out: &mut [f64]) {
        let (coefficients, out) = (&coefficients[..self.columns], &mut out[..self.rows]);
        vectorize!(|simd| {
            narrow(coefficients, 1.0, self.by_column.as_flattened_mut());
            self.multiply(simd);
            widen(cast_slice(&self.by_row), self.scale, out);
        })
    }

    /// `out += X' vector`.
    pub fn transpose_multiply_add(&mut self, vector: &[f64], out: &mut [f64]) {
        let (vector, out) = (&vector[..self.rows], &mut out[..self.columns]);
        vectorize!(|simd| {
            narrow(vector, self.scale, cast_slice_mut(&mut self.by_row));
            self.transpose_multiply(simd);
            widen(self.by_column.as_flattened(), 1.0, out);
        })
    }

    #[inline(always)]
    fn multiply<S: Simd>(&mut self, simd: S) {
        let (length, mut row) = (2 * self.by_row.len() / S::F32_LANES, 0);
        while row + 4 <= length {
            row += self.combine::<S, 4>(simd, row);
        }
        while row < length {
            row += self.combine::<S, 1>(simd, row);
        }
    }

    /// Fills `N` registers of `by_row`, and returns `N`.
    #[inline(always)]
    fn combine<S: Simd, const N: usize>(&mut self, simd: S, row: usize) -> usize {
        let out: &mut [S::f32s] = cast_slice_mut(&mut self.by_row);
        let runs = cast_slice::<_, S::f32s>(&self.words).chunks_exact(out.len());
        let mut sums = [[simd.splat_f32s(0.0); 2]; N];
        for (run, factors) in runs.zip(&self.by_column) {
            let factors = [simd.splat_f32s(factors[0]), simd.splat_f32s(factors[1])];
            let words = &run[row..row + N];
            unrolled!(N, |part| {
                accumulate(simd, words[part], factors, &mut sums[part]);
            });
        }
        unrolled!(N, |part| {
            out[row + part] = simd.add_f32s(sums[part][0], sums[part][1]);
        });
        N
    }

    #[inline(always)]
    fn transpose_multiply<S: Simd>(&mut self, simd: S) {
        let (length, mut pair) = (self.by_column.len(), 0);
        while pair + 4 <= length {
            pair += self.dot_pairs::<S, 4>(simd, pair);
        }
        while pair < length {
            pair += self.dot_pairs::<S, 1>(simd, pair);
        }
    }

    /// Fills `N` pairs of `by_column`, and returns `N`.
    #[inline(always)]
    fn dot_pairs<S: Simd, const N: usize>(&mut self, simd: S, first: usize) -> usize {
        let (words, vector): (&[S::f32s], &[S::f32s]) =
            (cast_slice(&self.words), cast_slice(&self.by_row));
        let (mut runs, mut sums) = ([vector; N], [[simd.splat_f32s(0.0); 2]; N]);
        unrolled!(N, |part| {
            runs[part] = &words[(first + part) * vector.len()..][..vector.len()];
        });
        for (row, &factor) in vector.iter().enumerate() {
            unrolled!(N, |part| {
                accumulate(simd, runs[part][row], [factor; 2], &mut sums[part]);
            });
        }
        unrolled!(N, |part| {
            let [high, low] = sums[part];
            self.by_column[first + part] = [simd.reduce_sum_f32s(high), simd.reduce_sum_f32s(low)];
        });
        N
    }
}

/// Adds each of the two entries of `words`, times its factor, to its sum.
#[inline(always)]
fn accumulate<S: Simd>(simd: S, words: S::f32s, factors: [S::f32s; 2], sums: &mut [S::f32s; 2]) {
    let second = cast(simd.wrapping_dyn_shl_u32s(cast(words), simd.splat_u32s(HALF)));
    sums[0] = simd.mul_add_e_f32s(words, factors[0], sums[0]);
    sums[1] = simd.mul_add_e_f32s(second, factors[1], sums[1]);
}

/// What is left of `out` is cleared, so that nothing of an earlier product stays in it.
#[inline(always)]
fn narrow(values: &[f64], scale: f64, out: &mut [f32]) {
    let (out, rest) = out.split_at_mut(values.len());
    for (out, value) in out.iter_mut().zip(values) {
        *out = (value * scale + TINY) as f32;
    }
    rest.fill(0.0);
}

#[inline(always)]
fn widen(values: &[f32], scale: f64, out: &mut [f64]) {
    for (out, &value) in out.iter_mut().zip(values) {
        *out += scale * f64::from(value);
    }
}
