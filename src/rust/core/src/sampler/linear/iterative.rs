//! The chain for wide data that draws all coefficients at once without factoring anything.
//!
//! Given the latent values, `x = (beta, e)` is normal on the plane `X beta + e = y`. With a draw `z`
//! from the same law off the plane, `x` is normal about a projection of `k x + z`, and its
//! reflection through that is an autoregression. A reflection through any other function of
//! `k x + z` is as reversible, so a rough [`Projection`] and a Metropolis decision make an exact step.

use super::lines::LineMoves;
use super::model::{Point, Shrinkage};
use super::plan::{advantage, Work};
use super::projection::{Preconditioner, Projection};
use super::variance::VarianceMove;
use crate::chain::{Iteration, State};
use crate::linalg::dispatch::vectorize;
use crate::linalg::wide::{Aligned, Tridiagonal};
use crate::linalg::{axpy, dot};
use crate::moves::accepts;
use crate::prior::penalty::Latent;
use crate::variates::fill_standard_normal;
use crate::{Generator, Result};

/// The autoregressive coefficient of the Gaussian step. A stronger one harms the tails.
const OVERRELAXATION: f64 = -0.4;
/// The residual is computed afresh this often, before rounding errors add up in it.
const FRESH_EVERY: u64 = 32;
/// The products with the rough design that a step is expected to take at the least.
const FEWEST_PRODUCTS: f64 = 7.0;
/// The advantage in cost at which this chain equals the block chain.
const LEAST_ADVANTAGE: f64 = 3.0;
/// The steps that settle, and those whose cost is then counted.
const TRIAL: [u64; 2] = [12, 24];
/// The share of a step's work that goes to moves of the prominent coefficients.
const LINE_SHARE: f64 = 0.08;

/// The operations in a step that takes so many `products`, on the scale of [`Work`].
fn step_work(model: &Shrinkage, products: f64) -> f64 {
    let (work, design) = (Work::new(model), &model.likelihood.data.design);
    work.latent + work.draw + products * (design.rows() * design.columns()) as f64
}

/// Whether the chain is worth a trial. It has no move that would free a sampled penalty.
pub(super) fn suits_iterations(model: &Shrinkage) -> bool {
    model.likelihood.is_wide()
        && !model.penalty.is_tied()
        && model.penalty.sampled().next().is_none()
        && advantage(model, step_work(model, FEWEST_PRODUCTS), 0) > LEAST_ADVANTAGE
}

pub(super) struct IterativeChain<'a> {
    model: &'a Shrinkage,
    projection: Projection<'a>,
    latent: Latent,
    precision: Tridiagonal,
    /// `y - X beta`.
    residual: Aligned,
    /// The two parts of `z`, and of the proposal's difference from `x`.
    noise: [Vec<f64>; 2],
    change: [Vec<f64>; 2],
    lines: (LineMoves, usize),
    variance_move: VarianceMove<'a>,
    /// The steps made, and of those that a trial counts, their products and the number accepted.
    tally: (u64, f64, f64),
}

impl<'a> IterativeChain<'a> {
    pub fn new(model: &'a Shrinkage, shared: &'a Preconditioner, parameter: &[f64]) -> Self {
        let data = &model.likelihood.data;
        let mut residual = Aligned::zeros(data.design.height());
        data.residual(&model.ridge.0, &mut residual);
        let variance_move = VarianceMove::new(model, &model.ridge, residual.to_vec());
        data.residual(Point::read(parameter).0, &mut residual);
        let parts = || [data.columns(), residual.len()].map(|length| vec![0.0; length]);
        let lines = LINE_SHARE * step_work(model, FEWEST_PRODUCTS) / Work::new(model).line;
        Self {
            model,
            projection: Projection::new(shared, data),
            latent: model.penalty.typical_latent(),
            precision: model.penalty.empty_precision(),
            noise: parts(),
            change: parts(),
            residual,
            lines: (LineMoves::new(model), lines as usize),
            variance_move,
            tally: (0, 0.0, 0.0),
        }
    }

    pub fn step(&mut self, parameter: &mut [f64], at: &Iteration) {
        let (model, rng) = (self.model, &mut at.stream.child(0).generator());
        let (mut point, penalty) = (Point::new(parameter), &model.penalty);
        if at.index % FRESH_EVERY == 0 {
            model.likelihood.data.residual(point.coefficients, &mut self.residual);
        }
        self.lines.0.apply(model, self.lines.1, &mut point, &mut self.residual, rng);
        let sigma = point.variance.sqrt();
        penalty.update_given(point.coefficients, sigma, point.penalties, rng);
        penalty.draw_latent(point.coefficients, sigma, *point.penalties, &mut self.latent, rng);
        penalty.assemble(*point.penalties, &self.latent, &mut self.precision);
        let (products, accepted) = self.reflect(point.coefficients, sigma, rng);
        self.tally.0 += 1;
        if self.tally.0 > TRIAL[0] {
            self.tally.1 += products as f64;
            self.tally.2 += f64::from(accepted);
        }
        self.variance_move.apply(&mut point, &mut self.residual, at, rng);
        model.draw_intercept(&mut point, rng);
    }

    /// Returns the products that the projection took, and whether the chain has moved.
    fn reflect(&mut self, beta: &mut [f64], sigma: f64, rng: &mut Generator) -> (usize, bool) {
        let Self { model, projection, precision, residual, noise, change, .. } = self;
        let k = ((1.0 + OVERRELAXATION) / (1.0 - OVERRELAXATION)).sqrt();
        let rows = model.likelihood.data.design.rows();
        precision.factor();
        precision.draw(sigma, &mut noise[0], rng);
        fill_standard_normal(&mut noise[1][..rows], rng);
        noise[1].iter_mut().for_each(|value| *value *= sigma);
        let (mut current, share) = ([beta, &mut residual[..]], k / (1.0 + k * k));
        for ((change, noise), x) in change.iter_mut().zip(&*noise).zip(&current) {
            vectorize!(|_simd| for (out, (x, z)) in change.iter_mut().zip(x.iter().zip(noise)) {
                *out = share * (k * x + z);
            });
        }
        let [to_beta, to_e] = change;
        let products = projection.apply(&precision.own, sigma, to_beta, to_e);
        // A change d, which takes k d from z, adds d'(2 x - 2 k z + (1 + k^2) d) to their squares.
        for ((change, noise), x) in change.iter_mut().zip(noise.iter_mut()).zip(&current) {
            vectorize!(|_simd| for ((d, z), x) in change.iter_mut().zip(noise).zip(x.iter()) {
                *d = 2.0 * (*d - x);
                *z = *d * (2.0 * (x - k * *z) + (1.0 + k * k) * *d);
            });
        }
        let rise = dot(&noise[0], &precision.own) + noise[1].iter().sum::<f64>();
        let accepted = accepts(-0.5 * rise / (sigma * sigma), rng);
        if accepted {
            current.iter_mut().zip(&*change).for_each(|(x, change)| axpy(1.0, change, x));
        }
        (products, accepted)
    }

    /// Whether the steps cost less than the block chain's, once they are enough to tell. A warm-up
    /// that is too short for that cannot vouch for them.
    pub fn verdict(&self, at: &Iteration) -> Option<bool> {
        let ((steps, products, accepted), counted) = (self.tally, TRIAL[1] as f64);
        let missing = TRIAL[0] + TRIAL[1] - steps;
        if missing > 0 {
            return (at.index + missing >= at.warmup).then_some(false);
        }
        // A rejection costs the tails twice its share.
        let work = step_work(self.model, products / counted) * (counted / accepted).powi(2);
        Some(advantage(self.model, work, 0) > LEAST_ADVANTAGE)
    }

    pub fn save(&self, state: State) -> State {
        self.variance_move.save(state).with("residual", &self.residual)
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.variance_move.restore(state)?;
        state.read("residual", &mut self.residual)
    }
}
