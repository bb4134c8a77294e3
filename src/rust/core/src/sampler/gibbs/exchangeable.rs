//! The integral over the effects of one term with R = I, whose levels are then independent.
//!
//! Each level has a small matrix of its own. All are factored side by side, which is many times
//! quicker than a sparse factorisation of the whole.

use crate::linalg::dispatch::vectorize;

/// Levels that are factored together; their matrices stay in the first-level cache.
const BATCH: usize = 32;
/// Batches after which a product of mantissas is folded into the exponents, long before it overflows.
const BATCHES_PER_FOLD: usize = 16;
const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: f64 = 1023.0;

type Batch = [f64; BATCH];

/// The entries (row, column) of a level's lower triangle, column by column. Row `size` stands for
/// the level's share of t.
pub(super) fn entries(size: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..size).flat_map(move |column| (column..=size).map(move |row| (row, column)))
}

/// Every level's S and t.
#[derive(Default)]
pub(super) struct Levels {
    size: usize,
    count: usize,
    /// Batch after batch, each with all of its [`entries`]. Levels without data fill the last.
    values: Vec<Batch>,
    work: Vec<Batch>,
}

impl Levels {
    /// `value(entry, level)` gives one of the [`entries`], by its index.
    pub fn load(&mut self, size: usize, count: usize, value: impl Fn(usize, usize) -> f64) {
        let length = entries(size).count();
        (self.size, self.count) = (size, count);
        self.work.resize(length, [0.0; BATCH]);
        self.values.resize(length * count.div_ceil(BATCH), [0.0; BATCH]);
        for (first, batch) in (0..).step_by(BATCH).zip(self.values.chunks_exact_mut(length)) {
            for (entry, lanes) in batch.iter_mut().enumerate() {
                (first..count).zip(lanes).for_each(|(level, out)| *out = value(entry, level));
            }
        }
    }

    /// The sums over levels of t'H^-1 t and of log |H|, where H is S plus the whole matrix
    /// `precision`, which has the given log determinant.
    pub fn sums(&mut self, precision: &[f64], log_determinant: f64) -> [f64; 2] {
        let Self { size, count, values, work } = self;
        let stretch = |values: &[Batch]| vectorize!(|_simd| total(values, *size, precision, work));
        let length = entries(*size).count();
        let fillers = count.next_multiple_of(BATCH) - *count;
        let stretches = values.chunks(BATCHES_PER_FOLD * length).map(stretch);
        stretches.fold([0.0, -(fillers as f64) * log_determinant], |[a, b], [c, d]| [a + c, b + d])
    }
}

/// Those sums over some batches, by the factorisation H = LDL'.
#[inline(always)]
fn total(values: &[Batch], size: usize, precision: &[f64], work: &mut [Batch]) -> [f64; 2] {
    let (mut forms, mut least) = ([0.0; BATCH], [1.0_f64; BATCH]);
    let (mut mantissas, mut exponents) = ([1.0; BATCH], [0_u64; BATCH]);
    for batch in values.chunks_exact(work.len()) {
        let mut at = 0;
        for column in 0..size {
            for row in column..=size {
                let prior = if row < size { precision[row + column * size] } else { 0.0 };
                // Through a copy, since the compiler will not vectorise what may overlap.
                let mut entries = batch[at];
                for entry in &mut entries {
                    *entry += prior;
                }
                work[at] = entries;
                at += 1;
            }
        }
        let mut rest = &mut *work;
        for column in 0..size {
            let own;
            (own, rest) = rest.split_at_mut(size + 1 - column);
            let (pivot, linear, mut inverse) = (&own[0], &own[size - column], [0.0; BATCH]);
            for lane in 0..BATCH {
                inverse[lane] = 1.0 / pivot[lane];
                forms[lane] += linear[lane] * linear[lane] * inverse[lane];
                least[lane] = if pivot[lane] < least[lane] { pivot[lane] } else { least[lane] };
                let bits = pivot[lane].to_bits();
                exponents[lane] += bits >> MANTISSA_BITS;
                mantissas[lane] *= f64::from_bits(bits << 12 >> 12 | 1.0_f64.to_bits());
            }
            let mut at = 0;
            for later in 1..size - column {
                for row in later..own.len() {
                    let mut entries = rest[at];
                    for lane in 0..BATCH {
                        entries[lane] -= own[row][lane] * own[later][lane] * inverse[lane];
                    }
                    rest[at] = entries;
                    at += 1;
                }
            }
        }
    }
    if least.iter().any(|&pivot| pivot < f64::MIN_POSITIVE) {
        return [0.0, f64::INFINITY];
    }
    let pivots = (values.len() / work.len() * size * BATCH) as f64;
    let mut power = exponents.iter().sum::<u64>() as f64 - EXPONENT_BIAS * pivots;
    let mut product = 1.0;
    for mantissa in mantissas {
        let bits = mantissa.to_bits();
        power += (bits >> MANTISSA_BITS) as f64 - EXPONENT_BIAS;
        product *= f64::from_bits(bits << 12 >> 12 | 1.0_f64.to_bits());
    }
    [forms.iter().sum(), product.ln() + power * std::f64::consts::LN_2]
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn the_integral_matches_dense_algebra_at_any_size_and_scale() {
        for (size, count, scale) in [(1, 1003, 1e-200), (1, 5, 1e200), (2, 64, 0.3), (5, 700, 2.0)]
        {
            let wave =
                |level: usize, i: usize, j: usize| ((level * 7 + i * 3 + j * j) as f64).sin();
            let information = |level| {
                let root = DMatrix::from_fn(size, 2, |i, j| wave(level, i, j));
                &root * root.transpose()
            };
            let linear = |level| DVector::from_fn(size, |i, _| wave(level, i, 5));
            let precision = DMatrix::from_fn(size, size, |i, j| scale * (0.4 + f64::from(i == j)));
            let of_level = |level| {
                let factor = (information(level) + &precision).cholesky().unwrap();
                0.5 * (linear(level).dot(&factor.solve(&linear(level))) - factor.ln_determinant())
            };
            let (places, mut levels) = (entries(size).collect::<Vec<_>>(), Levels::default());
            levels.load(size, count, |entry, level| match places[entry] {
                (row, column) if row == size => linear(level)[column],
                place => information(level)[place],
            });
            let log_determinant = precision.clone().cholesky().unwrap().ln_determinant();
            let [form, determinant] = levels.sums(precision.as_slice(), log_determinant);
            let found = 0.5 * (form - determinant);
            assert!((found / (0..count).map(of_level).sum::<f64>() - 1.0).abs() < 1e-10, "{size}");
        }
    }
}
