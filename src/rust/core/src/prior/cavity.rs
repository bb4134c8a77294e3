//! What the data say of each coefficient in turn with all the others integrated out, while the
//! prior precisions of those already visited change.
//!
//! Eliminating one half of the coefficients leaves the same problem for the other half. So all k
//! take about `k^3` operations, and nothing is ever downdated, which would fail when precisions
//! range from nearly zero to infinity.

use super::Evidence;
use crate::linalg::dispatch::vectorize;
use crate::linalg::lanes::{Lanes, MAX_LANES};
use pulp::Simd;

/// The lower triangle of the likelihood's precision, with its linear term as one more row.
#[derive(Clone, Copy)]
pub struct System<'a> {
    pub values: &'a [f64],
    /// The distance between columns.
    pub stride: usize,
}

/// Replaces each entry of `own` in turn by `visit(position, evidence)`.
pub fn visit_cavities(
    system: System,
    own: &mut [f64],
    visit: &mut impl FnMut(usize, Evidence) -> f64,
) {
    let sizes =
        std::iter::successors(Some(own.len()), |size| (*size > 2).then(|| size.div_ceil(2)));
    let mut memory = vec![0.0; sizes.map(room).sum()];
    visit_halves(system, (0, own), (&mut memory, &mut Vec::new()), visit);
}

/// The numbers that a system of this `size` takes, with its columns padded to whole registers.
fn room(size: usize) -> usize {
    size * (size + 1).next_multiple_of(MAX_LANES)
}

/// Positions count from `first`.
fn visit_halves(
    system: System,
    (first, own): (usize, &mut [f64]),
    (memory, order): (&mut [f64], &mut Vec<usize>),
    visit: &mut impl FnMut(usize, Evidence) -> f64,
) {
    let size = own.len();
    if size == 1 {
        let precision = system.values[0].max(0.0);
        own[0] = visit(first, Evidence { precision, linear: system.values[1] });
        return;
    }
    let (values, memory) = memory.split_at_mut(room(size));
    for (kept, others) in [(0..size / 2, size / 2..size), (size / 2..size, 0..size / 2)] {
        order.clear();
        order.extend(others.filter(|&index| own[index].is_finite()));
        let count = order.len();
        order.extend(kept.clone().chain([size]));
        let stride = order.len().next_multiple_of(MAX_LANES);
        let values = &mut values[..stride * (order.len() - 1)];
        for (position, column) in values.chunks_exact_mut(stride).enumerate() {
            let this = order[position];
            for (value, &row) in column[position..].iter_mut().zip(&order[position..]) {
                *value = system.values[row.max(this) + row.min(this) * system.stride];
            }
        }
        let pivots = &order[..count];
        vectorize!(|simd| eliminate(simd, (values, stride), order.len(), (pivots, own)));
        let rest = System { values: &values[count * (stride + 1)..], stride };
        visit_halves(rest, (first + kept.start, &mut own[kept]), (memory, order), visit);
    }
}

/// Cholesky's steps for the leading columns, which are the `pivots` among the `priors`. Whole
/// registers are worked on, so what lies above the diagonal or past the `height` means nothing.
#[inline(always)]
fn eliminate<S: Simd>(
    simd: S,
    (values, stride): (&mut [f64], usize),
    height: usize,
    (pivots, priors): (&[usize], &[f64]),
) {
    let (lanes, end) = (S::F64_LANES, height.next_multiple_of(S::F64_LANES));
    for index in 0..height - 1 {
        let (earlier, later) = values.split_at_mut(index * stride);
        let (earlier, column) =
            (&earlier[..index.min(pivots.len()) * stride], &mut later[..stride]);
        let mut row = index / lanes * lanes;
        while row < end {
            row += match (end - row) / lanes {
                1 => subtract::<S, 1>(simd, earlier, [row, index], column),
                2 | 3 => subtract::<S, 2>(simd, earlier, [row, index], column),
                _ => subtract::<S, 4>(simd, earlier, [row, index], column),
            };
        }
        if let Some(&pivot) = pivots.get(index) {
            let factor = 1.0 / (column[index].max(0.0) + priors[pivot]).sqrt();
            for register in column[index / lanes * lanes..end].chunks_exact_mut(lanes) {
                (Lanes::<S>::load(simd, register) * factor).store(register);
            }
        }
    }
}

/// Takes what the `earlier` columns explain from `N` registers of the one at `index`. Returns the
/// number of their rows.
#[inline(always)]
fn subtract<S: Simd, const N: usize>(
    simd: S,
    earlier: &[f64],
    [row, index]: [usize; 2],
    column: &mut [f64],
) -> usize {
    let rows = row..row + N * S::F64_LANES;
    let mut sums = Lanes::<S, N>::load(simd, &column[rows.clone()]);
    for pivot in earlier.chunks_exact(column.len()) {
        sums = Lanes::<S, N>::load(simd, &pivot[rows.clone()]).mul_add(-pivot[index], sums);
    }
    sums.store(&mut column[rows]);
    N * S::F64_LANES
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dispatch::on_every_arch;
    use crate::variates::standard_normal;
    use crate::Stream;
    use nalgebra::{DMatrix, DVector};

    fn check(size: usize) {
        let rng = &mut Stream::new(1).generator();
        let design = DMatrix::from_fn(9, size + 1, |_, _| standard_normal(rng));
        let whole = design.tr_mul(&design);
        let precision = |index: usize| [0.01, f64::INFINITY, 3.0, 1e30][index % 4];
        let mut own: Vec<f64> = (0..size).map(precision).collect();
        let (mut latest, mut visited) = (own.clone(), 0);
        let system = System { values: whole.as_slice(), stride: size + 1 };
        visit_cavities(system, &mut own, &mut |index, evidence| {
            let others: Vec<usize> =
                (0..size).filter(|&at| at != index && latest[at] < 1e20).collect();
            let priors = DVector::from_iterator(others.len(), others.iter().map(|&at| latest[at]));
            let rows = whole.select_rows(&others);
            let inverse =
                (rows.select_columns(&others) + DMatrix::from_diagonal(&priors)).try_inverse();
            let reduced = &whole - rows.tr_mul(&inverse.unwrap()) * &rows;
            assert!((evidence.precision - reduced[(index, index)]).abs() < 1e-9);
            assert!((evidence.linear - reduced[(size, index)]).abs() < 1e-9);
            visited += 1;
            latest[index] = precision(index + 1);
            latest[index]
        });
        assert_eq!(visited, size);
    }

    #[test]
    fn cavities_match_the_inverse_under_the_latest_precisions() {
        on_every_arch(|_| [1, 2, 13, 45].into_iter().for_each(check));
    }
}
