//! Builds the mixed models from what `mixed_spec()` and `model_spec()` describe.

use crate::fields::{malformed, Fields};
use damcmc_core::chain::Sampler;
use damcmc_core::job::Job;
use damcmc_core::random::{Covariance, CovariancePrior, Structure};
use damcmc_core::sampler::gibbs::{
    Algorithm, ConditionalSampler, Design, Family, Model, Observations, Posterior, Priors, TermData,
};
use damcmc_core::Result;

fn structure(term: &Fields) -> Result<Structure> {
    let levels = term.count("levels")?;
    if !term.has("precision") {
        return Ok(Structure::independent(levels));
    }
    let precision = term.get("precision");
    let places = precision.indices("row")?.into_iter().zip(precision.indices("column")?);
    let entries: Vec<_> =
        places.zip(precision.reals("value")?).map(|((i, j), &value)| (i, j, value)).collect();
    if entries.iter().any(|&(row, column, _)| row.max(column) >= levels) {
        return Err(malformed("structure"));
    }
    Ok(Structure::from_entries(levels, &entries))
}

fn term<'a>(term: &Fields<'a>) -> Result<TermData<'a>> {
    Ok(TermData { level: term.indices("level")?, z: term.reals("z")?, structure: structure(term)? })
}

/// The data, link and algorithm that `mixed_spec()` describes.
pub fn model(spec: &Fields, job: &Job) -> Result<Model> {
    let design = Design::new(Observations {
        x: spec.reals("x")?,
        scaling: spec.scaling()?,
        successes: spec.reals("y")?,
        trials: spec.optional_reals("trials")?,
        weights: spec.optional_reals("weights")?,
        offset: spec.optional_reals("offset")?,
        terms: spec.get("terms").items().map(term).collect::<Result<_>>()?,
    })?;
    let family = match spec.text("family")? {
        "probit" => Family::Probit,
        "logit" => Family::Logit,
        _ => return Err(malformed("family")),
    };
    let algorithm = Algorithm::from_name(spec.text("algorithm")?);
    Model::new(design, family, algorithm.ok_or_else(|| malformed("algorithm"))?, job)
}

/// A list of whole covariance matrices, one for each term.
pub fn covariances(matrices: &Fields) -> Result<Vec<Covariance>> {
    let convert = |matrix: &Fields| matrix.as_reals().and_then(Covariance::from_matrix);
    matrices.items().map(|matrix| convert(matrix).ok_or_else(|| malformed("Lambda"))).collect()
}

fn covariance_prior(prior: &Fields) -> Result<CovariancePrior> {
    let (df, scale) = (prior.number("df")?, prior.reals("scale")?.to_vec());
    match prior.text("kind")? {
        "half_t" => Ok(CovariancePrior::HalfT { df, scales: scale }),
        "inv_wishart" => Ok(CovariancePrior::InverseWishart { df, scale }),
        _ => Err(malformed("prior_cov")),
    }
}

/// The sampler of a spec that holds `beta` and `lambda` fixed.
pub fn conditional(spec: &Fields, job: &Job) -> Result<ConditionalSampler> {
    let (model, mut coefficients) = (model(spec, job)?, spec.reals("beta")?.to_vec());
    model.design.scaling.to_working(&mut coefficients);
    Ok(ConditionalSampler { model, coefficients, covariances: covariances(spec.get("lambda"))? })
}

pub fn sampler<'a>(spec: &Fields<'a>, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    if spec.has("lambda") {
        return Ok(Box::new(conditional(spec, job)?));
    }
    let model = model(spec, job)?;
    let priors = Priors {
        coefficients: spec.get("prior").normal_prior()?,
        covariances: spec.get("prior_cov").items().map(covariance_prior).collect::<Result<_>>()?,
    };
    Ok(Box::new(Posterior::new(model, priors, spec.reals("start")?.to_vec())?))
}
