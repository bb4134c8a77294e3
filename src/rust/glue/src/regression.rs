//! Reads binary and quantile regressions.

use crate::fields::{malformed, Fields};
use damcmc_core::engine::{Job, Sampler};
use damcmc_core::model::regression::{
    binary_sampler, quantile_sampler, Binary, BinaryLink, Observations, Quantile, Sandwich, ScaleStep,
};
use damcmc_core::Result;

/// All the rows of a spec.
pub fn observations<'a>(spec: &Fields<'a>) -> Result<Observations<'a>> {
    let response = spec.reals("y")?;
    Ok(Observations {
        design: spec.reals("x")?,
        response,
        trials: spec.optional_reals("trials")?,
        weights: spec.optional_reals("weights")?,
        offset: spec.optional_reals("offset")?,
        scaling: spec.scaling()?,
        rows: 0..response.len(),
    })
}

pub fn binary(spec: &Fields, data: &Observations) -> Result<Binary> {
    let link = match spec.text("family")? {
        "logit" => BinaryLink::Logit,
        "probit" => BinaryLink::Probit,
        "robit" => BinaryLink::Robit(spec.number("df")?),
        _ => return Err(malformed("family")),
    };
    let sandwich = Sandwich::of(link, spec.text("algorithm")?);
    Binary::new(data, spec.get("prior").normal_prior()?, link, sandwich)
}

pub fn quantile(spec: &Fields, data: &Observations) -> Result<Quantile> {
    let scale = spec.get("prior_sigma");
    let priors = (spec.get("prior").normal_prior()?, [scale.number("shape")?, scale.number("scale")?]);
    let step = ScaleStep::of(spec.text("algorithm")?);
    Quantile::new(data, spec.number("quantile")?, priors, spec.number("shift")?, step)
}

pub fn sampler<'a>(spec: &Fields<'a>, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    let (data, algorithm) = (observations(spec)?, spec.text("algorithm")?);
    match spec.text("kind")? {
        "binary" => binary_sampler(binary(spec, &data)?, algorithm, job),
        _ => quantile_sampler(quantile(spec, &data)?, algorithm, job),
    }
}
