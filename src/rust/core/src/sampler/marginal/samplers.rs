//! From an algorithm's name to its sampler.

use super::calibrated::Calibration;
use super::chain::{Recipe, RegressionSampler};
use super::interweave::Interweaving;
use super::kernels::Shared;
use super::{Binary, BinaryLink, Quantile, Regression, Sandwich, ScaleStep};
use crate::chain::Sampler;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::moves::Proposal;
use crate::{Error, Result};

impl Sandwich {
    /// The sandwich in the DA steps of the named algorithm.
    pub fn of(link: BinaryLink, algorithm: &str) -> Self {
        match (link, algorithm) {
            (BinaryLink::Logit, _) | (_, "da" | "asis" | "calibrated") => Self::None,
            (BinaryLink::Probit, _) | (_, "partial_haar") => Self::Responses,
            (BinaryLink::Robit(_), _) => Self::ResponsesAndPrecisions,
        }
    }
}

impl ScaleStep {
    /// The step in the DA steps of the named algorithm.
    pub fn of(algorithm: &str) -> Self {
        match algorithm {
            "da" => Self::Plain,
            "haar" => Self::Marginal,
            "haar2" => Self::Repeated,
            _ => Self::Collapsed,
        }
    }
}

fn metropolis(algorithm: &str) -> Result<Shared> {
    match algorithm {
        "auto" => Ok(Shared::Metropolis(None)),
        "independence" => Ok(Shared::Metropolis(Some(Proposal::Independence))),
        "hamiltonian" => Ok(Shared::Metropolis(Some(Proposal::Hamiltonian))),
        _ => Err(Error::input(format!("This model has no `algorithm` \"{algorithm}\"."))),
    }
}

fn boxed<M: Regression + 'static>(
    model: M,
    laplace: GaussianApproximation,
    recipe: impl Recipe<M> + 'static,
    name: &str,
) -> Box<dyn Sampler> {
    Box::new(RegressionSampler { model, laplace, recipe, name: name.to_owned() })
}

/// `model` must have the sandwich [`Sandwich::of`] the algorithm.
pub fn binary_sampler(model: Binary, algorithm: &str, job: &Job) -> Result<Box<dyn Sampler>> {
    if let (Some(trials), Err(_)) = (model.excessive_trials(), metropolis(algorithm)) {
        return Err(Error::input(format!(
            "`algorithm` \"{algorithm}\" draws a latent value for each of {trials:.0} trials in \
             every iteration. Use \"auto\", whose cost does not grow with the counts."
        )));
    }
    let laplace = model.approximate(job)?;
    let recipe = match (model.kind(), algorithm) {
        (BinaryLink::Probit, "asis") => return Ok(boxed(model, laplace, Interweaving, algorithm)),
        (BinaryLink::Logit | BinaryLink::Probit, "calibrated") => {
            let calibration = Calibration::tune(&model, &laplace, job)?;
            return Ok(boxed(model, laplace, calibration, algorithm));
        }
        (BinaryLink::Logit, "haar") => Shared::Rescaled,
        (_, "da" | "haar") | (BinaryLink::Robit(_), "partial_haar") => Shared::Da,
        _ => metropolis(algorithm)?,
    };
    Ok(boxed(model, laplace, recipe, algorithm))
}

/// `model` must have the step [`ScaleStep::of`] the algorithm.
pub fn quantile_sampler(model: Quantile, algorithm: &str, job: &Job) -> Result<Box<dyn Sampler>> {
    let recipe = match algorithm {
        "da" | "haar" | "haar2" => Shared::Da,
        "collapsed" => Shared::Collapsed,
        _ => metropolis(algorithm)?,
    };
    let laplace = model.approximate(job)?;
    Ok(boxed(model, laplace, recipe, algorithm))
}
