//! The integral over the effects of one term with R = I, whose levels are then independent.
//!
//! Each level has a small matrix of its own. All are factored side by side, which is many times
//! quicker than a sparse factorisation of the whole.

use crate::linalg::dispatch::vectorize;
use crate::linalg::lanes::{Lanes, MAX_LANES};
use pulp::Simd;

/// Registers of levels that are factored together, so that none waits for its own divisions.
const TOGETHER: usize = 2;
const BATCH: usize = TOGETHER * MAX_LANES;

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
}

impl Levels {
    /// `value(entry, level)` gives one of the [`entries`], by its index.
    pub fn load(&mut self, size: usize, count: usize, value: impl Fn(usize, usize) -> f64) {
        let length = entries(size).count();
        (self.size, self.count) = (size, count);
        self.values.resize(length * count.div_ceil(BATCH), [0.0; BATCH]);
        for (first, batch) in (0..).step_by(BATCH).zip(self.values.chunks_exact_mut(length)) {
            for (entry, lanes) in batch.iter_mut().enumerate() {
                (first..count).zip(lanes).for_each(|(level, out)| *out = value(entry, level));
            }
        }
    }

    /// The sums over levels of t'H^-1 t and of log |H|, where H is S plus the whole matrix
    /// `precision`, which has the given log determinant.
    pub fn sums(&self, precision: &[f64], log_determinant: f64) -> [f64; 2] {
        let fillers = self.count.next_multiple_of(BATCH) - self.count;
        let [form, determinant] = vectorize!(|simd| {
            // A size that is known lets the compiler keep the matrices in registers.
            let zero = Lanes::splat(simd, 0.0);
            match self.size {
                1 => total(&self.values, 1, precision, &mut [zero; 2]),
                2 => total(&self.values, 2, precision, &mut [zero; 6]),
                3 => total(&self.values, 3, precision, &mut [zero; 12]),
                4 => total(&self.values, 4, precision, &mut [zero; 20]),
                size => total(&self.values, size, precision, &mut vec![zero; size * (size + 1)]),
            }
        });
        [form, determinant - fillers as f64 * log_determinant]
    }
}

/// Those sums over all batches, by the factorisation H = LDL'. `work` holds `size` columns of H,
/// each with its entry of t at the end.
#[inline(always)]
fn total<S: Simd>(
    values: &[Batch],
    size: usize,
    precision: &[f64],
    work: &mut [Lanes<S, TOGETHER>],
) -> [f64; 2] {
    let (simd, height, precision) = (work[0].0, size + 1, &precision[..size * size]);
    let zero = Lanes::splat(simd, 0.0);
    // The product of the pivots is the mantissas times two to the exponents.
    let (mut forms, mut failures, mut mantissas, mut exponents) = (zero, zero, zero + 1.0, zero);
    for batch in values.chunks_exact(size * (size + 3) / 2) {
        for lane in (0..BATCH).step_by(TOGETHER * S::F64_LANES) {
            for column in 0..size {
                let first = column * (2 * size + 1 - column) / 2;
                for row in 0..height {
                    if row >= column {
                        let own = Lanes::load(simd, &batch[first + row][lane..]);
                        work[row + column * height] =
                            if row < size { own + precision[row + column * size] } else { own };
                    }
                }
            }
            for column in 0..size {
                let (pivot, linear) = (work[column * (height + 1)], work[size + column * height]);
                let (inverse, product) = (pivot.recip(), mantissas * pivot);
                forms = (linear * inverse).mul_add(linear, forms);
                failures = pivot.below(f64::MIN_POSITIVE).select(1.0, failures);
                let (mantissa, exponent) = product.split(1.0);
                (mantissas, exponents) = (mantissa, exponents + exponent);
                for later in 0..size {
                    let factor = work[later + column * height] * inverse;
                    for row in 0..height {
                        if column < later && later <= row {
                            let (own, at) = (work[row + column * height], row + later * height);
                            work[at] = work[at].sub_product(own, factor);
                        }
                    }
                }
            }
        }
    }
    if (failures.part(0) + failures.part(1)).sum() > 0.0 {
        return [0.0, f64::INFINITY];
    }
    let (product, power) =
        (mantissas.part(0) * mantissas.part(1), exponents.part(0) + exponents.part(1));
    let product: f64 = (0..S::F64_LANES).map(|lane| product.lane(lane)).product();
    [(forms.part(0) + forms.part(1)).sum(), product.ln() + power.sum() * std::f64::consts::LN_2]
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn the_integral_matches_dense_algebra_at_any_size_and_scale() {
        for (size, count, scale) in [
            (1, 1003, 1e-200),
            (1, 5, 1e200),
            (2, 64, 0.3),
            (3, 9, 1.0),
            (4, 33, 9.0),
            (5, 700, 2.0),
        ] {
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
