//! From an algorithm's name to its sampler.

use super::binary::{Binary, BinaryLink, Calibration, Interweaving, Sandwich};
use super::chain::{Recipe, RegressionSampler};
use super::conjugate::Conjugate;
use super::kernels::BinaryDa;
use super::landscape::Landscape;
use super::metropolis::Mixture;
use super::model::WorkingModel;
use super::quantile::{smoothed_laplace, Quantile, ScaleStep};
use crate::chain::Augmentation;
use crate::job::Job;
use crate::moves::Proposal;
use crate::{Error, Result};
use std::sync::Arc;

/// What a family has beside Metropolis steps.
#[derive(Clone, Copy)]
pub enum Law {
    Binary(BinaryLink),
    /// The level, and the shape and scale of sigma's prior if that is an inverse gamma.
    Quantile(f64, Option<[f64; 2]>),
    Gaussian,
    Other,
}

impl Law {
    /// The names of the family's chains other than the Metropolis ones.
    pub fn algorithms(self) -> &'static [&'static str] {
        match self {
            Self::Binary(BinaryLink::Logit) => &["da", "haar", "calibrated"],
            Self::Binary(BinaryLink::Probit) => &["da", "haar", "calibrated", "asis"],
            Self::Binary(BinaryLink::Robit(_)) => &["da", "haar", "partial_haar"],
            Self::Quantile(_, Some(_)) => &["da", "haar", "haar2", "collapsed"],
            Self::Gaussian => &["collapsed"],
            Self::Quantile(_, None) | Self::Other => &[],
        }
    }
}

/// For the name of a Metropolis chain, its proposal unless warm-up is to pick that.
pub fn metropolis(algorithm: &str) -> Option<Option<Proposal>> {
    match algorithm {
        "auto" => Some(None),
        "independence" => Some(Some(Proposal::Independence)),
        "hamiltonian" => Some(Some(Proposal::Hamiltonian)),
        _ => None,
    }
}

pub fn build(
    model: WorkingModel,
    law: Law,
    algorithm: &str,
    job: &Job,
) -> Result<RegressionSampler> {
    let (model, name) = (Arc::new(model), algorithm.to_owned());
    if let (Law::Gaussian, "auto" | "collapsed") = (law, algorithm) {
        let (recipe, start) = Conjugate::new(&model, job)?;
        return Ok(RegressionSampler {
            model,
            landscape: start.into(),
            recipe: Box::new(recipe),
            name,
        });
    }
    let mut landscape = match law {
        Law::Quantile(level, _) if model.rows.count() > 0 => {
            let (shape, kink) = smoothed_laplace(&model, level, job)?;
            Landscape { kink: Some(kink), ..shape.into() }
        }
        _ => Landscape::survey(&model, job)?,
    };
    let recipe = match metropolis(algorithm) {
        Some(proposal) => {
            landscape.prepare(&model, proposal != Some(Proposal::Independence), job)?;
            Box::new(mixture(&model, law, Mixture::new(proposal, landscape.work(&model).decision)))
        }
        None => named(&model, law, algorithm, &landscape, job)?,
    };
    Ok(RegressionSampler { model, landscape, recipe, name })
}

/// Its DA steps are those of logit's "da", of probit's and robit's "haar", and of quantile's "da".
fn mixture(model: &Arc<WorkingModel>, law: Law, mixture: Mixture) -> Mixture {
    match law {
        _ if model.shards.is_some() => mixture,
        Law::Binary(link) if model.rows.family().mixture().is_some() => {
            let binary = Binary::of(model.clone(), link, Sandwich::of(link, "haar"));
            mixture.with_da(model, binary.latent_work(), BinaryDa { binary, rescales: false })
        }
        Law::Quantile(level, Some(scale_prior)) => {
            let quantile = Quantile::of(model.clone(), level, scale_prior, ScaleStep::Plain);
            mixture.with_da(model, quantile.latent_work(), quantile)
        }
        _ => mixture,
    }
}

fn named(
    model: &Arc<WorkingModel>,
    law: Law,
    algorithm: &str,
    landscape: &Landscape,
    job: &Job,
) -> Result<Box<dyn Recipe>> {
    let link = match law {
        Law::Binary(link) => link,
        Law::Quantile(level, Some(scale_prior)) => {
            let step = ScaleStep::of(algorithm);
            return Ok(Box::new(Quantile::of(model.clone(), level, scale_prior, step)));
        }
        _ => return Err(Error::input(format!("This model has no `algorithm` \"{algorithm}\"."))),
    };
    let binary = Binary::of(model.clone(), link, Sandwich::of(link, algorithm));
    if let Some(trials) = binary.excessive_trials() {
        return Err(Error::input(format!(
            "`algorithm` \"{algorithm}\" draws a latent value for each of {trials:.0} trials in \
             every iteration. Use \"auto\", whose cost does not grow with the counts."
        )));
    }
    Ok(match algorithm {
        "asis" => Box::new(Interweaving(binary)),
        "calibrated" => Box::new(Calibration::tune(binary, landscape, job)?),
        _ => Box::new(BinaryDa {
            binary,
            rescales: (link, algorithm) == (BinaryLink::Logit, "haar"),
        }),
    })
}
