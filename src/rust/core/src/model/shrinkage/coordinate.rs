//! The chain that sweeps over the coefficients one at a time, reading the design once.
//!
//! It wins when the prior dominates or the columns are weakly correlated. It needs a diagonal prior
//! precision.

use super::approximation::separate;
use super::model::Point;
use super::penalty::Latent;
use super::sweep::{Pass, Piece, Sweeps};
use super::variance::VarianceMove;
use super::Shrinkage;
use crate::dist::fill_standard_normal;
use crate::engine::{Iteration, State};
use crate::linalg::axpy;
use crate::linalg::wide::{Lines, Tridiagonal, QUAD};
use crate::{Generator, Result, Stream};
use rand::seq::SliceRandom;
use rayon::prelude::*;

/// The columns fall into this many pieces, which are dealt to the two halves of a split sweep.
const PIECES: usize = 16;

/// A rough count of the operations in an iteration, on the scale of [`super::block::Work`].
pub(super) fn sweep_work(model: &Shrinkage) -> f64 {
    let design = &model.likelihood.data.design;
    ((6 * design.height() + 1500) * design.columns()) as f64
}

pub(super) struct CoordinateChain<'a> {
    model: &'a Shrinkage,
    sweeps: &'a Sweeps,
    latent: Latent,
    precision: Tridiagonal,
    /// `y - X beta`, and room for the other half's share of it.
    residuals: [Lines; 2],
    variance_move: VarianceMove<'a>,
}

impl<'a> CoordinateChain<'a> {
    pub fn new(model: &'a Shrinkage, sweeps: &'a Sweeps, parameter: &[f64]) -> Self {
        let data = &model.likelihood.data;
        let mut residuals = [(); 2].map(|()| Lines::zeros(data.design.height()));
        data.residual(Point::read(parameter).0, &mut residuals[0]);
        Self {
            model,
            sweeps,
            latent: model.penalty.typical_latent(),
            precision: model.penalty.empty_precision(),
            residuals,
            variance_move: VarianceMove::new(model, &model.ridge.0, model.ridge.1),
        }
    }

    pub fn step(&mut self, parameter: &mut [f64], at: &Iteration) {
        let (penalty, rng) = (&self.model.penalty, &mut at.stream.child(0).generator());
        let mut point = Point::new(parameter);
        penalty.update_given(point.coefficients, point.variance.sqrt(), point.penalties, rng);
        self.draw_latent(&point, at.stream.child(1), at.parallel && self.sweeps.split);
        if let Some(index) = penalty.absolute() {
            self.sweeps.leaders.iter().for_each(|(column, _)| self.latent[index][*column] = 0.0);
        }
        penalty.assemble(*point.penalties, &self.latent, &mut self.precision);
        self.sweep(&mut point, at, rng);
        self.variance_move.apply(&mut point, &mut self.residuals[0], at, rng);
        self.model.draw_intercept(&mut point, rng);
    }

    fn draw_latent(&mut self, point: &Point, streams: Stream, parallel: bool) {
        let (coefficients, sigma) = (&*point.coefficients, point.variance.sqrt());
        for (index, term) in self.model.penalty.terms.iter().enumerate() {
            let (latent, rate) = (&mut self.latent[index], point.penalties[index] / sigma);
            let length = latent.len().div_ceil(2).max(1);
            let draw = |(half, latent): (usize, &mut [f64])| {
                let rng = &mut streams.child((2 * index + half) as u64).generator();
                term.norm.draw_latent(half * length, coefficients, rate, latent, rng);
            };
            if parallel {
                latent.par_chunks_mut(length).enumerate().for_each(draw);
            } else {
                latent.chunks_mut(length).enumerate().for_each(draw);
            }
        }
    }

    fn sweep(&mut self, point: &mut Point, at: &Iteration, rng: &mut Generator) {
        let (model, sweeps, sigma) = (self.model, self.sweeps, point.variance.sqrt());
        let length = point.coefficients.len().div_ceil(PIECES).next_multiple_of(QUAD);
        let mut chunks = point.coefficients.chunks_mut(length);
        let mut pieces: [Piece; PIECES] = std::array::from_fn(|index| Piece {
            first: index * length,
            coefficients: chunks.next().unwrap_or_default(),
        });
        let (prior, [lasso, _]) = (&self.precision.own[..], separate(model, *point.penalties));
        let sharpness = if sweeps.split { 2.0 } else { 1.0 };
        let pass = Pass { model, sweeps, prior, lasso, sigma, sharpness };
        let [first, second] = &mut self.residuals;
        if !sweeps.split {
            return pass.run(&mut pieces, first, rng);
        }
        fill_standard_normal(&mut second[..model.likelihood.data.design.rows()], rng);
        for (first, second) in first.iter_mut().zip(second.iter_mut()) {
            *second = (*first + sigma * *second) / 2.0;
            *first -= *second;
        }
        pieces.shuffle(rng);
        let run = |half: u64, pieces: &mut [Piece], residual: &mut [f64]| {
            pass.run(pieces, residual, &mut at.stream.child(2 + half).generator());
        };
        let (left, right) = pieces.split_at_mut(PIECES / 2);
        if at.parallel {
            rayon::join(|| run(0, left, first), || run(1, right, second));
        } else {
            run(0, left, first);
            run(1, right, second);
        }
        axpy(1.0, second, first);
    }

    pub fn save(&self, state: State) -> State {
        self.variance_move.save(state).with("residual", &self.residuals[0])
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.variance_move.restore(state)?;
        state.read("residual", &mut self.residuals[0])
    }
}
