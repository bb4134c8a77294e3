//! A regression on the working scale. A point is the coefficients of all its linear predictors,
//! followed by the family's sampled parameters, free of constraints.

use super::query::Shards;
use super::rows::Rows;
use crate::data::{Observations, Scaling};
use crate::family::{self, read_draw, report_draw};
use crate::prior::{Choice, NormalPrior};
use crate::{Error, Result};

pub struct WorkingModel {
    pub(super) rows: Rows,
    /// If given, these hold the data, and `rows` only stand in for their responses.
    pub(super) shards: Option<Shards>,
    pub(super) prior: NormalPrior,
    pub(super) scaling: Scaling,
    pub(super) intercept: bool,
    /// What the working intercept lacks of the user's, apart from the scaling. Taking a typical
    /// response off keeps sums of squares accurate.
    pub(super) shift: f64,
    /// The family's rough fit without predictors.
    pub(super) guess: Vec<f64>,
}

impl WorkingModel {
    pub fn new(
        family: &Choice,
        data: &Observations,
        mut prior: NormalPrior,
        shift: f64,
    ) -> Result<Self> {
        data.check()?;
        let rows = Rows::new(family::build(family, data)?, data, shift);
        let (rough, mut guess) = (rows.family().guess(), vec![0.0; rows.coefficients()]);
        if prior.mean.len() != guess.len() || guess.len() + rough.parameters.len() == 0 {
            return Err(Error::input("The sizes of the data and the prior disagree."));
        }
        let has_intercept = data.intercept && data.columns() > 0;
        if has_intercept {
            let intercepts = guess.iter_mut().step_by(data.columns());
            intercepts.zip(&rough.intercepts).for_each(|(entry, level)| *entry = level - shift);
        }
        if let Some(first) = prior.mean.first_mut() {
            *first -= shift;
        }
        guess.extend(rough.parameters);
        Ok(Self {
            rows,
            shards: None,
            prior,
            scaling: data.scaling.clone(),
            intercept: has_intercept,
            shift,
            guess,
        })
    }

    /// The same model on other `rows`.
    pub(super) fn with_rows(&self, rows: Rows) -> Self {
        Self {
            rows,
            shards: None,
            prior: self.prior.clone(),
            scaling: self.scaling.clone(),
            guess: self.guess.clone(),
            ..*self
        }
    }

    /// The length of a point.
    pub fn size(&self) -> usize {
        self.guess.len()
    }

    /// A change in a linear predictor that matters at `point`.
    pub fn unit(&self, point: &[f64]) -> f64 {
        self.rows.family().sigma(&point[self.rows.coefficients()..])
    }

    /// The log prior of the coefficients and the family's [`log_rest`](family::Family::log_rest).
    /// Adds their gradient unless that slice is empty. `scratch` is as long as the coefficients.
    pub fn log_rest(&self, point: &[f64], gradient: &mut [f64], scratch: &mut [f64]) -> f64 {
        let (coefficients, parameters) = point.split_at(self.rows.coefficients());
        let (slopes, gradient) = gradient.split_at_mut(gradient.len().min(coefficients.len()));
        self.prior.log_density(coefficients, slopes, scratch)
            + self.rows.family().log_rest(parameters, gradient)
    }

    /// Writes a point on the user's scale.
    pub fn record(&self, point: &[f64], draw: &mut [f64]) {
        let (coefficients, parameters) = point.split_at(self.rows.coefficients());
        draw[..coefficients.len()].copy_from_slice(coefficients);
        report_draw(self.rows.family(), (&self.scaling, self.intercept), parameters, draw);
        draw[0] += self.shift;
    }

    /// Overwrites `point` with the user's `init`, which may leave the family's parameters out.
    pub fn read(&self, init: &[f64], point: &mut [f64]) -> Result<()> {
        let (coefficients, parameters) = point.split_at_mut(self.rows.coefficients());
        let scaling = (&self.scaling, self.intercept);
        read_draw(self.rows.family(), scaling, init, [coefficients, parameters])?;
        point[0] -= self.shift;
        Ok(())
    }
}
