//! The chain that sweeps over the coefficients one at a time, reading the design once.
//!
//! It wins when the prior dominates or the columns are weakly correlated. It needs a diagonal prior
//! precision.

use super::model::{Point, Shrinkage};
use super::sweep::{Batch, Pass, Sweeps, BATCH};
use super::variance::VarianceMove;
use crate::chain::{Iteration, State};
use crate::job::Pipeline;
use crate::linalg::axpy;
use crate::linalg::wide::{Aligned, Tridiagonal};
use crate::prior::penalty::Norm;
use crate::{Generator, Result};

/// A rough count of the operations in an iteration, on the scale of [`super::plan::Work`].
pub(super) fn sweep_work(model: &Shrinkage) -> f64 {
    let design = &model.likelihood.data.design;
    ((6 * design.height() + 1500) * design.columns()) as f64
}

pub(super) struct CoordinateChain<'a> {
    model: &'a Shrinkage,
    sweeps: &'a Sweeps,
    /// The latent values and the precision of the term that is not the absolute one.
    latent: Vec<f64>,
    precision: Tridiagonal,
    batches: Pipeline<Batch>,
    prominent: Vec<f64>,
    /// `y - X beta`.
    residual: Aligned,
    variance_move: VarianceMove<'a>,
}

impl<'a> CoordinateChain<'a> {
    pub fn new(model: &'a Shrinkage, sweeps: &'a Sweeps, parameter: &[f64]) -> Self {
        let (data, penalty) = (&model.likelihood.data, &model.penalty);
        let mut residual = Aligned::zeros(data.design.height());
        data.residual(Point::read(parameter).0, &mut residual);
        let atoms =
            other_term(model).map_or(0, |index| penalty.terms[index].norm.atoms(penalty.columns));
        Self {
            model,
            sweeps,
            latent: vec![0.0; atoms],
            precision: penalty.empty_precision(),
            batches: Pipeline::new((0..penalty.columns.div_ceil(BATCH)).map(|_| Batch::ZERO)),
            prominent: vec![0.0; sweeps.prominent.len()],
            residual,
            variance_move: VarianceMove::new(model, &model.ridge.0, model.ridge.1),
        }
    }

    pub fn step(&mut self, parameter: &mut [f64], at: &Iteration) {
        let (penalty, rng) = (&self.model.penalty, &mut at.stream.child(0).generator());
        let mut point = Point::new(parameter);
        let sigma = point.variance.sqrt();
        penalty.update_given(point.coefficients, sigma, point.penalties, rng);
        if let Some(index) = other_term(self.model) {
            let (norm, lambda) = (&penalty.terms[index].norm, point.penalties[index]);
            norm.draw_latent(0, point.coefficients, lambda / sigma, &mut self.latent, rng);
            self.precision.own.fill(0.0);
            norm.add_precision(lambda, &self.latent, &mut self.precision.own, &mut []);
        }
        self.sweep(&mut point, at, rng);
        self.variance_move.apply(&mut point, &mut self.residual, at, rng);
        self.model.draw_intercept(&mut point, rng);
    }

    fn sweep(&mut self, point: &mut Point, at: &Iteration, rng: &mut Generator) {
        let Self { model, sweeps, batches, prominent, residual, .. } = self;
        let columns = || sweeps.prominent.iter().map(|(column, _)| *column);
        prominent
            .iter_mut()
            .zip(columns())
            .for_each(|(value, column)| *value = point.coefficients[column]);
        let pass = Pass {
            model,
            sweeps,
            coefficients: point.coefficients,
            prior: &self.precision.own,
            lasso: model.penalty.separate(*point.penalties)[0],
            sigma: point.variance.sqrt(),
            streams: at.stream.child(1),
        };
        pass.run(batches, prominent, residual, at.parallel, rng);
        for (coefficients, batch) in point.coefficients.chunks_mut(BATCH).zip(batches.items()) {
            axpy(-1.0, &batch.shifts[..coefficients.len()], coefficients);
        }
        prominent
            .iter()
            .zip(columns())
            .for_each(|(value, column)| point.coefficients[column] = *value);
    }

    pub fn save(&self, state: State) -> State {
        self.variance_move.save(state).with("residual", &self.residual)
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.variance_move.restore(state)?;
        state.read("residual", &mut self.residual)
    }
}

fn other_term(model: &Shrinkage) -> Option<usize> {
    model.penalty.position(|norm| !matches!(norm, Norm::Absolute))
}
