//! Which models and algorithms these chains cover, and how each is built from a [`Model`].

use super::row_space::in_row_space;
use super::samplers::{binary_sampler, quantile_sampler};
use super::{Binary, BinaryLink, Quantile, Sandwich, ScaleStep};
use crate::chain::Sampler;
use crate::data::{Matrix, Observations};
use crate::job::Job;
use crate::model::Model;
use crate::prior::{Choice, Hyperprior, NormalPrior};
use crate::{Error, Result};

/// With more than this many columns to a row, the chain runs in the span of the rows.
const WIDE_FROM: usize = 2;

/// A family that has data augmentation chains here.
#[derive(Clone, Copy)]
enum Law {
    Binary(BinaryLink),
    /// The level, and the shape and scale of sigma's inverse gamma prior.
    Quantile(f64, [f64; 2]),
}

fn law(model: &Model) -> Option<Law> {
    let Model { data, family, prior, terms } = model;
    let is_plain = terms.is_empty() && prior.mixtures.is_empty() && data.upper.is_none();
    if !is_plain || !data.has_whole_weights() {
        return None;
    }
    let fixed = |name| family.parameter(name).ok().filter(|it| it.prior.is_none());
    match family.name.as_str() {
        "logit" => Some(Law::Binary(BinaryLink::Logit)),
        "probit" => Some(Law::Binary(BinaryLink::Probit)),
        "robit" => Some(Law::Binary(BinaryLink::Robit(fixed("df")?.value))),
        "quantile" => match family.parameter("sigma").ok()?.prior? {
            Hyperprior::Gamma { shape, rate, power: -1.0 } => {
                Some(Law::Quantile(fixed("quantile")?.value, [shape, rate]))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The typical response that a quantile regression takes off its intercept. Saved states depend on
/// it, and distributed workers must agree on it, so the host gives it.
fn shift(family: &Choice) -> f64 {
    family.vector("shift").ok().and_then(<[f64]>::first).copied().unwrap_or(0.0)
}

pub fn covers(model: &Model, algorithm: &str) -> bool {
    let own: &[&str] = match law(model) {
        Some(Law::Binary(BinaryLink::Logit)) => &["calibrated"],
        Some(Law::Binary(BinaryLink::Probit)) => &["calibrated", "asis"],
        Some(Law::Binary(BinaryLink::Robit(_))) => &["partial_haar"],
        Some(Law::Quantile(..)) => &["haar2", "collapsed"],
        None => return false,
    };
    let shared = ["auto", "da", "haar", "independence", "hamiltonian"];
    (shared.contains(&algorithm) || own.contains(&algorithm))
        && !matches!(model.data.x, Matrix::Sparse { .. })
        && model.data.counted().next().is_some()
}

pub fn sampler<'a>(model: Model<'a>, algorithm: &str, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    let (law, prior) = (law(&model).ok_or_else(uncovered)?, model.prior.dense());
    let is_wide = model.data.columns() > WIDE_FROM * model.data.rows.len();
    let shift = if is_wide { 0.0 } else { shift(&model.family) };
    let build = |data: &Observations, prior: NormalPrior| match law {
        Law::Binary(link) => {
            let binary = Binary::new(data, prior, link, Sandwich::of(link, algorithm))?;
            binary_sampler(binary, algorithm, job)
        }
        Law::Quantile(level, scale_prior) => {
            let step = ScaleStep::of(algorithm);
            let quantile = Quantile::new(data, level, (prior, scale_prior), shift, step)?;
            quantile_sampler(quantile, algorithm, job)
        }
    };
    if is_wide {
        in_row_space(&model.data, prior, job, build)
    } else {
        build(&model.data, prior)
    }
}

/// A model as its two conditionals, which is what ADDA and the spectrum work on.
pub enum Augmented {
    Binary(Box<Binary>),
    Quantile(Box<Quantile>),
}

/// The conditionals of `model`, with the sandwich move of `algorithm`.
pub fn augmented(model: &Model, algorithm: &str) -> Result<Augmented> {
    let (law, data) = (law(model).ok_or_else(uncovered)?, &model.data);
    let prior = model.prior.dense();
    Ok(match law {
        Law::Binary(link) => {
            let sandwich = Sandwich::of(link, algorithm);
            Augmented::Binary(Box::new(Binary::new(data, prior, link, sandwich)?))
        }
        Law::Quantile(level, scale_prior) => {
            let (shift, step) = (shift(&model.family), ScaleStep::of(algorithm));
            let quantile = Quantile::new(data, level, (prior, scale_prior), shift, step)?;
            Augmented::Quantile(Box::new(quantile))
        }
    })
}

fn uncovered() -> Error {
    Error::input("This model is not a binary or quantile regression under a normal or flat prior.")
}
