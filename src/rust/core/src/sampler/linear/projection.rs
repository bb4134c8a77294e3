//! A point of `X beta + e = y` that is nearly the closest to a given one, under the norm
//! `beta'Q beta + e'e` with a diagonal `Q`.
//!
//! Let `D` be the ridge prior's variances, `L L' = I + X D X'`, and `Z = L^-1 X sqrt(D)`. The closest
//! point follows from a system with the matrix `I + Z (Q^-1 / D - I) Z'`, which is near the identity
//! however correlated the columns are. Conjugate gradients solve that on a `Z` of eight bits. What
//! they leave of the constraint is then met in double precision, under the ridge prior's norm.

use super::data::Data;
use super::model::{ridge_system, Shrinkage};
use crate::job::Job;
use crate::linalg::dispatch::vectorize;
use crate::linalg::wide::Aligned;
use crate::linalg::{axpy, dot, narrow, Cholesky, Digits, Rough};
use crate::{Error, Result};

/// The distance from the closest point, in posterior standard deviations, at which the search ends.
const TOLERANCE: f32 = 0.07;
const MOST_ROUNDS: usize = 100;
/// Ratios of two variances are kept within this factor of 1, and so within single precision.
const LARGEST_RATIO: f64 = 1e9;

/// What all chains share.
pub(super) struct Preconditioner {
    /// `D` and its roots.
    variances: Vec<f64>,
    spreads: Vec<f64>,
    cholesky: Cholesky,
    /// `Z'`.
    whitened: Rough,
    pub tolerance: f32,
}

impl Preconditioner {
    pub fn new(model: &Shrinkage, job: &Job) -> Result<Self> {
        let Shrinkage { likelihood, penalty, .. } = model;
        if !likelihood.is_wide() || penalty.is_tied() {
            return Err(Error::input(
                "The iterative chain needs twice as many columns as independent rows, and no fused lasso.",
            ));
        }
        let (design, ridge) = (&likelihood.data.design, ridge_system(likelihood, penalty, job)?);
        let variances: Vec<f64> = ridge.precision.own.iter().map(|own| own.recip()).collect();
        let spreads: Vec<f64> = variances.iter().map(|variance| variance.sqrt()).collect();
        let (cholesky, rows, columns) = (ridge.into_cholesky(), design.rows(), design.columns());
        let (mut transposed, mut entries) = (vec![0.0; rows * columns], vec![0.0; design.height()]);
        for (column, spread) in spreads.iter().enumerate() {
            job.check()?;
            design.read_column(column, &mut entries);
            cholesky.solve_lower(&mut entries[..rows]);
            let targets = transposed[column..].iter_mut().step_by(columns);
            targets.zip(&entries).for_each(|(out, entry)| *out = spread * entry);
        }
        let whitened = Rough::new(columns, &transposed, Digits::Short);
        Ok(Self { variances, spreads, cholesky, whitened, tolerance: TOLERANCE })
    }
}

/// One chain's working memory.
pub(super) struct Projection<'a> {
    shared: &'a Preconditioner,
    data: &'a Data,
    /// `Q^-1 / D`.
    ratios: Vec<f32>,
    /// `Z'` times the search's direction, that times the ratios less 1, and `Z'` times its solution.
    image: Vec<f32>,
    weighted: Vec<f32>,
    shift: Vec<f32>,
    zeros: Vec<f32>,
    /// The search's remainder, its direction, the matrix times that, and its solution.
    search: [Vec<f32>; 4],
    by_row: Aligned,
    by_column: Vec<f64>,
}

#[inline(always)]
fn rough_dot(first: &[f32], second: &[f32]) -> f32 {
    let mut sums = [0.0; Rough::LINE];
    for (first, second) in first.chunks_exact(Rough::LINE).zip(second.chunks_exact(Rough::LINE)) {
        sums.iter_mut().zip(first).zip(second).for_each(|((sum, a), b)| *sum += a * b);
    }
    sums.iter().sum()
}

impl<'a> Projection<'a> {
    pub fn new(shared: &'a Preconditioner, data: &'a Data) -> Self {
        let zeros = |length: usize| vec![0.0; length.next_multiple_of(Rough::LINE)];
        let [ratios, image, weighted, shift] = [data.columns(); 4].map(zeros);
        Self {
            shared,
            data,
            ratios,
            image,
            weighted,
            shift,
            zeros: zeros(data.columns()),
            search: [data.design.rows(); 4].map(zeros),
            by_row: Aligned::zeros(data.design.height()),
            by_column: vec![0.0; data.columns()],
        }
    }

    /// Moves `beta` and `e` to that point, which is a function of these arguments alone. Returns the
    /// number of products with `Z` that it took.
    pub fn apply(&mut self, own: &[f64], sigma: f64, beta: &mut [f64], e: &mut [f64]) -> usize {
        let (Preconditioner { variances, spreads, cholesky, .. }, rows) =
            (self.shared, self.data.design.rows());
        let (sensitivity, response) = (self.load(own, sigma, beta, e), &self.data.response);
        let rounds = self.solve(self.shared.tolerance.powi(2) / sensitivity);

        let moves = spreads.iter().zip(self.ratios.iter().zip(&self.shift));
        vectorize!(|_simd| for (beta, (spread, (ratio, shift))) in beta.iter_mut().zip(moves) {
            *beta += sigma * spread * f64::from(ratio * shift);
        });
        let misfit = &mut self.by_row;
        misfit[..rows].iter_mut().zip(&self.search[3]).for_each(|(out, &v)| *out = f64::from(v));
        cholesky.solve_upper(&mut misfit[..rows]);
        axpy(sigma, misfit, e);

        misfit.iter_mut().zip(response.iter().zip(&*e)).for_each(|(out, (y, e))| *out = y - e);
        self.data.design.multiply_add(-1.0, beta, misfit);
        cholesky.solve_lower(&mut misfit[..rows]);
        cholesky.solve_upper(&mut misfit[..rows]);
        axpy(1.0, misfit, e);
        self.data.design.transpose_multiply(misfit, &mut self.by_column);
        let moves = variances.iter().zip(&self.by_column);
        vectorize!(|_simd| for (beta, (variance, sum)) in beta.iter_mut().zip(moves) {
            *beta += variance * sum;
        });
        1 + 2 * rounds
    }

    /// Sets the system up. Returns how many times over the norm may exceed the ridge prior's.
    fn load(&mut self, own: &[f64], sigma: f64, beta: &[f64], e: &[f64]) -> f32 {
        let Self { shared, data, ratios, image, search: [remainder, ..], by_row, .. } = self;
        let inverse = |spread: f64, own: f64| {
            (own * spread * spread).clamp(1.0 / LARGEST_RATIO, LARGEST_RATIO) as f32
        };
        let (outs, given) =
            (ratios.iter_mut().zip(image.iter_mut()), shared.spreads.iter().zip(own).zip(beta));
        vectorize!(|_simd| for ((ratio, start), ((&spread, &own), beta)) in outs.zip(given) {
            (*ratio, *start) = (1.0 / inverse(spread, own), narrow(-beta / (sigma * spread)));
        });
        let rows = data.design.rows();
        let fitted = data.response.iter().zip(e).map(|(y, e)| (y - e) / sigma);
        by_row.iter_mut().zip(fitted).for_each(|(out, fitted)| *out = fitted);
        shared.cholesky.solve_lower(&mut by_row[..rows]);
        remainder.fill(0.0);
        remainder.iter_mut().zip(&by_row[..rows]).for_each(|(out, &value)| *out = narrow(value));
        shared.whitened.transpose_multiply_add(image, remainder);
        (dot(own, &shared.variances) / own.len() as f64).max(1.0) as f32
    }

    /// Conjugate gradients, until the remainder's squares are `small`. Returns their rounds.
    fn solve(&mut self, small: f32) -> usize {
        let Self { ratios, image, weighted, shift, zeros, .. } = self;
        let [remainder, direction, product, solution] = &mut self.search;
        let whitened = &self.shared.whitened;
        shift.fill(0.0);
        solution.fill(0.0);
        direction.copy_from_slice(remainder);
        let mut squares = rough_dot(remainder, remainder);
        for round in 0..MOST_ROUNDS {
            if squares <= small || squares.is_nan() {
                return round;
            }
            whitened.multiply(direction, zeros, image);
            vectorize!(|_simd| for (out, (ratio, image)) in
                weighted.iter_mut().zip(ratios.iter().zip(&*image))
            {
                *out = (ratio - 1.0) * image;
            });
            product.copy_from_slice(direction);
            whitened.transpose_multiply_add(weighted, product);
            squares = vectorize!(|_simd| {
                let step = squares / rough_dot(direction, product);
                shift.iter_mut().zip(&*image).for_each(|(sum, image)| *sum += step * image);
                solution.iter_mut().zip(&*direction).for_each(|(sum, it)| *sum += step * it);
                remainder.iter_mut().zip(&*product).for_each(|(left, it)| *left -= step * it);
                let next = rough_dot(remainder, remainder);
                let kept = next / squares;
                direction
                    .iter_mut()
                    .zip(&*remainder)
                    .for_each(|(it, left)| *it = left + kept * *it);
                next
            });
        }
        MOST_ROUNDS
    }
}
