//! Which models and algorithms these chains cover, and how each is built from a [`Model`].

use super::{Algorithm, Data, Shrinkage, ShrinkageSampler, VariancePrior};
use crate::chain::Sampler;
use crate::data::Matrix;
use crate::job::Job;
use crate::model::Model;
use crate::prior::penalty::Penalty;
use crate::prior::{Choice, Hyperprior};
use crate::{Error, Result};

fn algorithm_named(name: &str) -> Option<Algorithm> {
    match name {
        "auto" => Some(Algorithm::Auto),
        "da" => Some(Algorithm::Da),
        "collapsed" => Some(Algorithm::Collapsed),
        "coordinate" => Some(Algorithm::Coordinate),
        "whitened" => Some(Algorithm::Whitened),
        _ => None,
    }
}

/// The prior of a Gaussian family's `sigma^2`, if that is what is reported and it is inverse gamma.
fn variance_prior(family: &Choice) -> Option<VariancePrior> {
    let reports_variance = family.name == "gaussian" && family.vector("variance").is_ok();
    match family.parameter("sigma").ok()?.prior? {
        Hyperprior::Gamma { shape, rate, power: -2.0 } if reports_variance => {
            Some(VariancePrior { shape, scale: rate })
        }
        _ => None,
    }
}

/// The penalty and the variance's prior, if every column but a flat intercept is penalised.
fn parts<'a>(model: &'a Model) -> Option<(&'a Choice, VariancePrior)> {
    let Model { data, family, prior, terms } = model;
    let [mixture] = &prior.mixtures[..] else { return None };
    let penalised = usize::from(data.intercept)..data.columns();
    let suits = terms.is_empty()
        && data.upper.is_none()
        && !matches!(data.x, Matrix::Sparse { .. })
        && data.counted().next().is_some()
        && prior.precision.is_empty()
        && mixture.law.name == "penalty"
        && mixture.relative
        && mixture.columns.iter().copied().eq(penalised.clone())
        && prior.mean.get(penalised)?.iter().all(|&mean| mean == 0.0);
    suits.then_some(&mixture.law).zip(variance_prior(family))
}

pub fn covers(model: &Model, algorithm: &str) -> bool {
    algorithm_named(algorithm).is_some() && parts(model).is_some()
}

pub fn sampler<'a>(model: Model<'a>, algorithm: &str, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    let algorithm = algorithm_named(algorithm).ok_or_else(uncovered)?;
    Ok(Box::new(ShrinkageSampler::new(augmented(&model, job)?, algorithm, job)?))
}

/// A model as its two conditionals, which is what ADDA, the spectrum and the search for the
/// penalties work on. With an intercept, the centres must be the columns' weighted means.
pub fn augmented(model: &Model, job: &Job) -> Result<Shrinkage> {
    let (law, prior) = parts(model).ok_or_else(uncovered)?;
    let data = Data::new(&model.data, job)?;
    let penalty = Penalty::from_choice(law, data.columns())?;
    Shrinkage::new(data, penalty, prior, job)
}

fn uncovered() -> Error {
    Error::input("This model is not a linear regression under the lasso or one of its relatives.")
}
