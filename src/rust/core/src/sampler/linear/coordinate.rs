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
use crate::linalg::wide::{in_turn, Aligned, Tridiagonal};
use crate::prior::penalty::Norm;
use crate::{Generator, Result};
use rand::Rng;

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
    /// [`Sweeps::residual`].
    residual: Aligned,
    /// The parameter and the residual before a move under a rounded design.
    before: (Vec<f64>, Vec<f64>),
    /// Such moves keep their direction, once it is drawn, until one is rejected.
    backwards: Option<bool>,
    variance_move: VarianceMove<'a>,
}

impl<'a> CoordinateChain<'a> {
    pub fn new(model: &'a Shrinkage, sweeps: &'a Sweeps, parameter: &[f64]) -> Self {
        let (data, penalty) = (&model.likelihood.data, &model.penalty);
        let mut residual = Aligned::zeros(data.design.height());
        residual.copy_from_slice(&sweeps.residual(model, Point::read(parameter).0));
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
            before: (Vec::new(), Vec::new()),
            backwards: None,
            variance_move: VarianceMove::new(
                model,
                &model.ridge,
                sweeps.residual(model, &model.ridge.0),
            ),
        }
    }

    pub fn step(&mut self, parameter: &mut [f64], at: &Iteration) -> Result<()> {
        let (penalty, rng) = (&self.model.penalty, &mut at.stream.child(0).generator());
        let point = Point::new(parameter);
        penalty.update_given(point.coefficients, point.variance.sqrt(), point.penalties, rng);
        if let Some(rounded) = &self.sweeps.rounded {
            let backwards = *self.backwards.get_or_insert_with(|| rng.random());
            parameter.clone_into(&mut self.before.0);
            self.residual[..].clone_into(&mut self.before.1);
            self.advance(&mut Point::new(parameter), backwards, at, rng);
            let (held, reached) =
                ((&self.before.0[..], &self.before.1[..]), (&*parameter, &self.residual[..]));
            if !rounded.accepts(self.model, held, reached, rng)? {
                parameter.copy_from_slice(&self.before.0);
                self.residual.copy_from_slice(&self.before.1);
                self.backwards = Some(!backwards);
            }
        } else {
            self.advance(&mut Point::new(parameter), false, at, rng);
        }
        self.model.draw_intercept(&mut Point::new(parameter), rng);
        Ok(())
    }

    fn advance(&mut self, point: &mut Point, backwards: bool, at: &Iteration, rng: &mut Generator) {
        if backwards {
            self.variance_move.apply(point, &mut self.residual, at, rng);
        }
        if let Some(index) = other_term(self.model) {
            let (norm, lambda) = (&self.model.penalty.terms[index].norm, point.penalties[index]);
            norm.draw_latent(
                0,
                point.coefficients,
                lambda / point.variance.sqrt(),
                &mut self.latent,
                rng,
            );
            self.precision.own.fill(0.0);
            norm.add_precision(lambda, &self.latent, &mut self.precision.own, &mut []);
        }
        self.sweep(point, backwards, at, rng);
        if !backwards {
            self.variance_move.apply(point, &mut self.residual, at, rng);
        }
    }

    fn sweep(&mut self, point: &mut Point, backwards: bool, at: &Iteration, rng: &mut Generator) {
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
            backwards,
        };
        pass.run(batches, prominent, residual, at.parallel, rng);
        let count = point.coefficients.len().div_ceil(BATCH);
        for (turn, batch) in batches.items().enumerate() {
            axpy(
                -1.0,
                &batch.shifts,
                &mut point.coefficients[in_turn(turn, count, backwards) * BATCH..],
            );
        }
        prominent
            .iter()
            .zip(columns())
            .for_each(|(value, column)| point.coefficients[column] = *value);
    }

    pub fn save(&self, state: State) -> State {
        let state = self
            .backwards
            .into_iter()
            .fold(state, |state, it| state.with("backwards", &[f64::from(it)]));
        self.variance_move.save(state).with(self.residual_name(), &self.residual)
    }

    fn residual_name(&self) -> &'static str {
        ["residual", "rounded_residual"][usize::from(self.sweeps.rounded.is_some())]
    }

    /// A state may hold the residual of the other design. The one that `new` found then stands.
    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.variance_move.restore(state)?;
        self.backwards = state.number("backwards").ok().map(|number| number != 0.0);
        if state.has(self.residual_name()) {
            state.read(self.residual_name(), &mut self.residual)?;
        }
        Ok(())
    }
}

fn other_term(model: &Shrinkage) -> Option<usize> {
    model.penalty.position(|norm| !matches!(norm, Norm::Absolute))
}
