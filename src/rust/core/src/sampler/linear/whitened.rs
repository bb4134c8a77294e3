//! Metropolis sweeps over the coordinates in which a normal approximation is standard.
//!
//! With `A = L L'` the approximate precision of `b = beta / sigma` and `z = L'(b - mean)`, the
//! posterior is standard normal in `z` times `exp(-U(b))`, where `U` is the penalty plus the log
//! sites. A sweep costs about `p^2` operations and no factorisation, however collinear the columns.

use super::approximation::{Approximation, Solution};
use super::model::{Point, Shrinkage};
use super::variance::VarianceMove;
use crate::chain::{Iteration, State};
use crate::job::Job;
use crate::linalg::wide::Aligned;
use crate::simd::arch;
use crate::variates::{exponential, fill_standard_normal};
use crate::{Generator, Result};
use pulp::{Simd, WithSimd};

/// Directions are padded to whole cache lines.
const LINE: usize = 8;
/// The sd of a random-walk proposal.
const WALK: f64 = 2.0;
/// The autoregressive coefficient of the other proposals. A stronger one harms the tails.
const OVERRELAXATION: f64 = -0.3;

/// A rough count of the operations in an iteration, on the scale of [`super::plan::Work`].
pub(super) fn whitened_work(model: &Shrinkage) -> f64 {
    let columns = model.penalty.columns as f64;
    columns * (20.0 * columns + 2500.0)
}

/// What all chains share. The coefficients are in `order`, with the least normal ones last, where
/// the fewest directions touch them.
pub(super) struct Whitening {
    order: Vec<usize>,
    solution: Solution,
    /// The columns of `L'^-1` down to the diagonal, one after another.
    directions: Aligned,
    precisions: Aligned,
    linear: Aligned,
    /// The solution's slope in the model's own order, and the estimate of `sigma^2`.
    center: (Vec<f64>, f64),
}

fn padded(index: usize) -> usize {
    (index + 1).next_multiple_of(LINE)
}

impl Whitening {
    pub fn new(model: &Shrinkage, job: &Job) -> Result<Self> {
        let (sites, columns) = (Approximation::new(model, job)?, model.penalty.columns);
        let share = |column: &usize| sites.precisions[*column] * sites.variances[*column];
        let mut order: Vec<usize> = (0..columns).collect();
        order.sort_by(|first, second| share(first).total_cmp(&share(second)));
        let solution = sites.solve(model, &order)?;
        let mut directions = Aligned::zeros((0..columns).map(padded).sum());
        let [mut precisions, mut linear] = [(); 2].map(|()| Aligned::zeros(padded(columns - 1)));
        let (mut direction, mut center, mut start) = (vec![0.0; columns], vec![0.0; columns], 0);
        for (index, &column) in order.iter().enumerate() {
            job.check()?;
            solution.direction(index, &mut direction);
            directions[start..][..=index].copy_from_slice(&direction[..=index]);
            start += padded(index);
            (precisions[index], linear[index]) = (sites.precisions[column], sites.linear[column]);
            center[column] = solution.slope[index];
        }
        let center = (center, sites.inverse_sigma.powi(-2));
        Ok(Self { order, solution, directions, precisions, linear, center })
    }
}

pub(super) struct WhitenedChain<'a> {
    model: &'a Shrinkage,
    whitening: &'a Whitening,
    /// `b`, in the whitening's order.
    position: Aligned,
    standard: Vec<f64>,
    steps: Vec<f64>,
    /// The rise in `U` below which each step is accepted.
    allowances: Vec<f64>,
    residual: Vec<f64>,
    variance_move: VarianceMove<'a>,
}

impl<'a> WhitenedChain<'a> {
    pub fn new(model: &'a Shrinkage, whitening: &'a Whitening) -> Self {
        let zeros = || vec![0.0; model.penalty.columns];
        let mut residual = model.likelihood.data.response.clone();
        model.likelihood.data.residual(&whitening.center.0, &mut residual);
        Self {
            model,
            whitening,
            position: Aligned::zeros(whitening.linear.len()),
            standard: zeros(),
            steps: zeros(),
            allowances: zeros(),
            variance_move: VarianceMove::new(model, &whitening.center, residual.clone()),
            residual,
        }
    }

    pub fn step(&mut self, parameter: &mut [f64], at: &Iteration) {
        let (model, rng) = (self.model, &mut at.stream.child(0).generator());
        let (mut point, Whitening { order, solution, .. }) =
            (Point::new(parameter), self.whitening);
        let sigma = point.variance.sqrt();
        model.penalty.update_given(point.coefficients, sigma, point.penalties, rng);
        let inverse = 1.0 / sigma;
        for (index, &column) in order.iter().enumerate() {
            let value = point.coefficients[column];
            self.position[index] = inverse * value;
            self.standard[index] =
                inverse * (value - solution.slope[index]) - solution.offset[index];
        }
        solution.cholesky.multiply_upper(&mut self.standard);
        let penalties = model.penalty.separate(*point.penalties);
        self.sweep(1.0, WALK, penalties, rng);
        self.sweep(OVERRELAXATION, (1.0 - OVERRELAXATION * OVERRELAXATION).sqrt(), penalties, rng);
        for (&column, value) in order.iter().zip(self.position.iter()) {
            point.coefficients[column] = sigma * value;
        }
        model.likelihood.data.residual(point.coefficients, &mut self.residual);
        self.variance_move.apply(&mut point, &mut self.residual, at, rng);
        model.draw_intercept(&mut point, rng);
    }

    /// Proposes `correlation z + spread e` for each coordinate in turn. That is an autoregression which
    /// keeps the standard normal law, or with `correlation` 1 a random walk, which gets out of tails
    /// that are heavier than the approximation's.
    fn sweep(&mut self, correlation: f64, spread: f64, penalties: [f64; 2], rng: &mut Generator) {
        fill_standard_normal(&mut self.steps, rng);
        for ((step, allowance), z) in
            self.steps.iter_mut().zip(&mut self.allowances).zip(&self.standard)
        {
            *step = (correlation - 1.0) * z + spread * *step;
            *allowance =
                exponential(rng) - if correlation == 1.0 { *step * (z + *step / 2.0) } else { 0.0 };
        }
        arch().dispatch(Sweep { chain: self, penalties });
    }

    pub fn save(&self, state: State) -> State {
        self.variance_move.save(state)
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.variance_move.restore(state)
    }
}

struct Sweep<'a, 'b> {
    chain: &'b mut WhitenedChain<'a>,
    penalties: [f64; 2],
}

impl WithSimd for Sweep<'_, '_> {
    type Output = ();

    /// A change `d` of `b` raises `U` by
    /// `lasso (|b + d| - |b|) + d (linear + (ridge - precision) (b + d / 2))`.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let WhitenedChain { whitening, position, standard, steps, allowances, .. } = self.chain;
        let position = S::as_mut_simd_f64s(position).0;
        let precisions = S::as_simd_f64s(&whitening.precisions).0;
        let linear = S::as_simd_f64s(&whitening.linear).0;
        let mut directions = S::as_simd_f64s(&whitening.directions).0;
        let (lasso, ridge) =
            (simd.splat_f64s(self.penalties[0]), simd.splat_f64s(self.penalties[1]));
        let half = simd.splat_f64s(0.5);
        for (index, (&step, &allowance)) in steps.iter().zip(allowances.iter()).enumerate() {
            let (direction, later) = directions.split_at(padded(index) / S::F64_LANES);
            directions = later;
            let (size, mut rise) = (simd.splat_f64s(step), simd.splat_f64s(0.0));
            let sites = precisions.iter().zip(linear);
            for ((&entry, &value), (&precision, &linear)) in
                direction.iter().zip(position.iter()).zip(sites)
            {
                let change = simd.mul_f64s(size, entry);
                let growth = simd
                    .sub_f64s(simd.abs_f64s(simd.add_f64s(value, change)), simd.abs_f64s(value));
                let middle = simd.mul_add_e_f64s(half, change, value);
                let slope = simd.mul_add_e_f64s(simd.sub_f64s(ridge, precision), middle, linear);
                rise = simd.add_f64s(
                    rise,
                    simd.mul_add_e_f64s(lasso, growth, simd.mul_f64s(change, slope)),
                );
            }
            if simd.reduce_sum_f64s(rise) < allowance {
                standard[index] += step;
                for (value, &entry) in position.iter_mut().zip(direction) {
                    *value = simd.mul_add_e_f64s(size, entry, *value);
                }
            }
        }
    }
}
