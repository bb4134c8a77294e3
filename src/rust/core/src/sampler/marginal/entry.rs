//! Which models and algorithms these chains cover, and how each is built from a [`Model`].
//!
//! A saved state goes to the sampler that covers its model, so the limits here are part of the
//! format of a fit.

use super::binary::{Binary, BinaryLink, Sandwich};
use super::model::WorkingModel;
use super::quantile::{Quantile, ScaleStep};
use super::row_space::in_row_space;
use super::samplers::{build, metropolis, Law};
use crate::chain::Sampler;
use crate::data::{Matrix, Observations};
use crate::job::Job;
use crate::model::Model;
use crate::prior::{Choice, Hyperprior, NormalPrior};
use crate::{Error, Result};
use std::sync::Arc;

/// With more than this many columns to a row, the chain runs in the span of the rows.
const WIDE_FROM: usize = 2;
/// Set-up takes the cube of the number of coefficients, and each chain holds several matrices of
/// its square. Beyond this many, the general sampler does better.
const MOST_COEFFICIENTS: usize = 1000;
/// With fewer rows to a column than this, sigma and the coefficients form a funnel, in which latent
/// data mix better than Metropolis steps.
const LEAST_ROWS_FOR_SIGMA: usize = 2;
/// A sparse design is spelt out if that takes no more than this many entries, or this many for each
/// that it stores.
const SMALL_DESIGN: usize = 1 << 18;
const MOST_FILL: usize = 4;

pub(super) fn law(model: &Model) -> Option<Law> {
    let Model { data, family, prior, terms } = model;
    if !terms.is_empty() || !prior.mixtures.is_empty() {
        return None;
    }
    let fixed = |name| family.parameter(name).ok().filter(|it| it.prior.is_none());
    Some(match family.name.as_str() {
        "logit" => Law::Binary(BinaryLink::Logit),
        "probit" => Law::Binary(BinaryLink::Probit),
        "robit" if fixed("df")?.value == f64::INFINITY => Law::Binary(BinaryLink::Probit),
        "robit" => Law::Binary(BinaryLink::Robit(fixed("df")?.value)),
        "quantile" => {
            let scale_prior = match family.parameter("sigma").ok()?.prior {
                Some(Hyperprior::Gamma { shape, rate, power: -1.0 }) => Some([shape, rate]),
                _ => None,
            };
            Law::Quantile(fixed("quantile")?.value, scale_prior)
        }
        "gaussian" if data.upper.is_none() && data.columns() > 0 => Law::Gaussian,
        _ => Law::Other,
    })
}

/// The typical response that a quantile regression takes off its intercept. Saved states depend on
/// it, and distributed workers must agree on it, so the host gives it.
pub(super) fn shift(family: &Choice) -> f64 {
    family.vector("shift").ok().and_then(<[f64]>::first).copied().unwrap_or(0.0)
}

/// Binary and quantile regression with DA chains here are covered at any width. The general sampler
/// is better for the other families on very wide designs, and for all on large sparse ones.
pub fn covers(model: &Model, algorithm: &str) -> bool {
    let (Some(law), data) = (law(model), &model.data) else { return false };
    let has_da = matches!(law, Law::Binary(_) | Law::Quantile(_, Some(_)));
    if law.algorithms().contains(&algorithm) && has_da {
        let draws_each_trial =
            matches!(law, Law::Binary(BinaryLink::Probit | BinaryLink::Robit(_)));
        return (data.has_whole_weights() || !draws_each_trial)
            && data.counted().next().is_some()
            && (algorithm != "da" || is_dense_enough(data));
    }
    let rows = data.counted().count();
    let samples_sigma = model.family.parameter("sigma").is_ok_and(|sigma| sigma.prior.is_some());
    let has_funnel = samples_sigma
        && !matches!(law, Law::Gaussian)
        && (1..LEAST_ROWS_FOR_SIGMA * data.columns()).contains(&rows);
    (metropolis(algorithm).is_some() || law.algorithms().contains(&algorithm))
        && is_dense_enough(data)
        && (has_da || model.prior.mean.len() <= MOST_COEFFICIENTS && !has_funnel)
}

fn is_dense_enough(data: &Observations) -> bool {
    let Matrix::Sparse { values, .. } = data.x else { return true };
    data.columns() <= MOST_COEFFICIENTS
        && data.y.len() * data.columns() <= SMALL_DESIGN.max(MOST_FILL * values.len())
}

pub fn sampler<'a>(model: Model<'a>, algorithm: &str, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    let (law, prior) = (law(&model).ok_or_else(uncovered)?, model.prior.dense());
    let (data, columns) = (&model.data, model.data.columns());
    // The span of the rows has no place for several predictors, for thresholds that absorb the
    // centres, or for a flat prior.
    let is_wide = columns > WIDE_FROM * data.rows.len()
        && prior.mean.len() == columns
        && (data.intercept || data.scaling.center.iter().all(|&center| center == 0.0))
        && prior.precision.iter().step_by(columns + 1).all(|&entry| entry > 0.0);
    let shift = if is_wide { 0.0 } else { shift(&model.family) };
    let sampler_of = |data: &Observations, prior: NormalPrior| -> Result<Box<dyn Sampler>> {
        let working = WorkingModel::new(&model.family, data, prior, shift)?;
        Ok(Box::new(build(working, law, algorithm, job)?))
    };
    if is_wide {
        in_row_space(data, prior, job, sampler_of)
    } else {
        sampler_of(data, prior)
    }
}

/// A model as its two conditionals, which is what ADDA and the spectrum work on.
pub enum Augmented {
    Binary(Box<Binary>),
    Quantile(Box<Quantile>),
}

/// The conditionals of `model`, with the sandwich move of `algorithm`.
pub fn augmented(model: &Model, algorithm: &str) -> Result<Augmented> {
    let Model { data, family, prior, .. } = model;
    let working = || WorkingModel::new(family, data, prior.dense(), shift(family)).map(Arc::new);
    match law(model).filter(|_| data.has_whole_weights()) {
        Some(Law::Binary(link)) => {
            let binary = Binary::of(working()?, link, Sandwich::of(link, algorithm));
            Ok(Augmented::Binary(Box::new(binary)))
        }
        Some(Law::Quantile(level, Some(scale_prior))) => {
            let quantile = Quantile::of(working()?, level, scale_prior, ScaleStep::of(algorithm));
            Ok(Augmented::Quantile(Box::new(quantile)))
        }
        _ => Err(uncovered()),
    }
}

fn uncovered() -> Error {
    Error::input("This model is not a binary or quantile regression under a normal or flat prior.")
}
