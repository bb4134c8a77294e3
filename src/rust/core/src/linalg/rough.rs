//! A constant matrix for products in single precision, which guide a proposal or bound a value.
//!
//! A register holds twice as many sums as of doubles, and the matrix takes half of their memory or
//! a quarter. A product is a fixed function of its vector.

use super::aligned::Aligned;
use super::dispatch::{unrolled, vectorize};
use pulp::bytemuck::{cast, cast_slice, cast_slice_mut};
use pulp::Simd;

/// The bits that a short entry keeps of a single-precision number: sign, exponent and seven more.
const HALF: u32 = 16;
/// Columns this far apart would compete for a few lines of the cache.
const CONFLICTING: usize = 256;

/// How well a matrix keeps its entries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Digits {
    /// To one part in 250. Two columns share each run of words: the first one's entry is the word
    /// read as a number, with the second's in its last digits.
    Short,
    Single,
}

impl Digits {
    pub fn columns_in_a_run(self) -> usize {
        match self {
            Self::Short => 2,
            Self::Single => 1,
        }
    }
}

/// Vectors by row have [`Self::height`] entries, and those by column [`Self::width`].
pub struct Rough {
    digits: Digits,
    height: usize,
    width: usize,
    /// The words from one run to the next.
    stride: usize,
    words: Aligned,
}

/// The nearest single-precision number, kept clear of the subnormal ones, which are slow.
#[inline(always)]
pub fn narrow(value: f64) -> f32 {
    (value + Rough::TINY.copysign(value)) as f32
}

fn pack(first: f32, second: f32) -> f32 {
    let round = |bits: u32| bits.wrapping_add(1 << (HALF - 1)) >> HALF;
    let low = round(second.to_bits());
    f32::from_bits(round(first.to_bits() - low) << HALF | low)
}

impl Rough {
    /// The single-precision lanes of the widest register.
    pub const LINE: usize = 16;
    /// What [`narrow`] may add to a number beside its rounding.
    pub const TINY: f64 = 1e-15;

    /// `values` is column-major, and has at least one row.
    pub fn new(rows: usize, values: &[f64], digits: Digits) -> Self {
        let (height, width) =
            (rows.next_multiple_of(Self::LINE), Self::width_of(values.len() / rows));
        let stride = height + if height % CONFLICTING == 0 { Self::LINE } else { 0 };
        let step = digits.columns_in_a_run();
        let mut words = Aligned::zeros(stride / 2 * (width / step));
        let runs = cast_slice_mut::<_, f32>(&mut words).chunks_exact_mut(stride);
        for (run, columns) in runs.zip(values.chunks(step * rows)) {
            let (first, second) = columns.split_at(rows);
            run.iter_mut().zip(first).for_each(|(word, &value)| *word = narrow(value));
            run.iter_mut()
                .zip(second)
                .for_each(|(word, &value)| *word = pack(*word, narrow(value)));
            if second.is_empty() && digits == Digits::Short {
                run[..rows].iter_mut().for_each(|word| *word = pack(*word, 0.0));
            }
        }
        Self { digits, height, width, stride, words }
    }

    /// So many columns with their padding.
    pub fn width_of(columns: usize) -> usize {
        columns.next_multiple_of(2)
    }

    pub fn height(&self) -> usize {
        self.height
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// `out = start + X coefficients`. The product is summed before `start` is added.
    pub fn multiply(&self, coefficients: &[f32], start: &[f32], out: &mut [f32]) {
        let (pairs, out) = (cast_slice(&coefficients[..self.width]), &mut out[..self.height]);
        match self.digits {
            Digits::Short => vectorize!(|simd| self.by_rows::<_, 1>(simd, pairs, start, out)),
            Digits::Single => vectorize!(|simd| self.by_rows::<_, 2>(simd, pairs, start, out)),
        }
    }

    /// `out += X' vector`.
    pub fn transpose_multiply_add(&self, vector: &[f32], out: &mut [f32]) {
        let (vector, pairs) = (&vector[..self.height], cast_slice_mut(&mut out[..self.width]));
        match self.digits {
            Digits::Short => vectorize!(|simd| self.by_pairs::<_, 1>(simd, vector, pairs)),
            Digits::Single => vectorize!(|simd| self.by_pairs::<_, 2>(simd, vector, pairs)),
        }
    }

    /// Here and below, two columns take so many `RUNS`.
    #[inline(always)]
    fn by_rows<S: Simd, const RUNS: usize>(
        &self,
        simd: S,
        pairs: &[[f32; 2]],
        start: &[f32],
        out: &mut [f32],
    ) {
        let (start, out) = (cast_slice(&start[..self.height]), cast_slice_mut::<_, S::f32s>(out));
        let mut row = 0;
        while row < out.len() {
            let ends = (&start[row..], &mut out[row..]);
            row += match ends.1.len() {
                1 => self.combine::<S, RUNS, 1>(simd, row, pairs, ends),
                2 => self.combine::<S, RUNS, 2>(simd, row, pairs, ends),
                3 | 6 => self.combine::<S, RUNS, 3>(simd, row, pairs, ends),
                4 | 7 | 8 => self.combine::<S, RUNS, 4>(simd, row, pairs, ends),
                _ => self.combine::<S, RUNS, 5>(simd, row, pairs, ends),
            };
        }
    }

    /// Fills `N` registers of `out`, and returns `N`.
    #[inline(always)]
    fn combine<S: Simd, const RUNS: usize, const N: usize>(
        &self,
        simd: S,
        row: usize,
        pairs: &[[f32; 2]],
        (start, out): (&[S::f32s], &mut [S::f32s]),
    ) -> usize {
        let (words, stride) = (cast_slice::<_, S::f32s>(&self.words), self.stride / S::F32_LANES);
        let mut sums = [[simd.splat_f32s(0.0); 2]; N];
        for (pair, factors) in pairs.iter().enumerate() {
            let factors = [simd.splat_f32s(factors[0]), simd.splat_f32s(factors[1])];
            let runs = &words[pair * RUNS * stride + row..][..(RUNS - 1) * stride + N];
            let (first, second) = (&runs[..N], &runs[runs.len() - N..]);
            unrolled!(N, |part| {
                accumulate::<S, RUNS>(simd, [first[part], second[part]], factors, &mut sums[part]);
            });
        }
        unrolled!(N, |part| {
            out[part] = simd.add_f32s(simd.add_f32s(sums[part][0], sums[part][1]), start[part]);
        });
        N
    }

    #[inline(always)]
    fn by_pairs<S: Simd, const RUNS: usize>(&self, simd: S, vector: &[f32], out: &mut [[f32; 2]]) {
        let (vector, mut pair) = (cast_slice(vector), 0);
        while pair < out.len() {
            let out = &mut out[pair..];
            pair += match out.len() {
                1 => self.dot_pairs::<S, RUNS, 1>(simd, pair, vector, out),
                2 => self.dot_pairs::<S, RUNS, 2>(simd, pair, vector, out),
                3 | 5 | 6 => self.dot_pairs::<S, RUNS, 3>(simd, pair, vector, out),
                _ => self.dot_pairs::<S, RUNS, 4>(simd, pair, vector, out),
            };
        }
    }

    /// Adds to `N` pairs of `out`, and returns `N`.
    #[inline(always)]
    fn dot_pairs<S: Simd, const RUNS: usize, const N: usize>(
        &self,
        simd: S,
        first: usize,
        vector: &[S::f32s],
        out: &mut [[f32; 2]],
    ) -> usize {
        let (words, stride) = (cast_slice::<_, S::f32s>(&self.words), self.stride / S::F32_LANES);
        let (mut runs, mut sums) = ([[vector; 2]; N], [[simd.splat_f32s(0.0); 2]; N]);
        unrolled!(N, |part| {
            let own = &words[(first + part) * RUNS * stride..];
            runs[part] = [&own[..vector.len()], &own[(RUNS - 1) * stride..][..vector.len()]];
        });
        for (row, &factor) in vector.iter().enumerate() {
            unrolled!(N, |part| {
                let words = [runs[part][0][row], runs[part][1][row]];
                accumulate::<S, RUNS>(simd, words, [factor; 2], &mut sums[part]);
            });
        }
        unrolled!(N, |part| {
            out[part][0] += simd.reduce_sum_f32s(sums[part][0]);
            out[part][1] += simd.reduce_sum_f32s(sums[part][1]);
        });
        N
    }
}

/// Adds the entry of each of two columns, times its factor, to its sum.
#[inline(always)]
fn accumulate<S: Simd, const RUNS: usize>(
    simd: S,
    [first, mut second]: [S::f32s; 2],
    factors: [S::f32s; 2],
    sums: &mut [S::f32s; 2],
) {
    if RUNS == 1 {
        second = cast(simd.wrapping_dyn_shl_u32s(cast(first), simd.splat_u32s(HALF)));
    }
    sums[0] = simd.mul_add_e_f32s(first, factors[0], sums[0]);
    sums[1] = simd.mul_add_e_f32s(second, factors[1], sums[1]);
}
