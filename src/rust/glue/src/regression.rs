//! Reads binary and quantile regressions.

use crate::fields::{malformed, Fields};
use damcmc_core::chain::Sampler;
use damcmc_core::job::Job;
use damcmc_core::prior::NormalPrior;
use damcmc_core::sampler::marginal::{
    binary_sampler, in_row_space, quantile_sampler, Binary, BinaryLink, Observations, Quantile,
    Sandwich, ScaleStep,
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
    binary_under(spec, data, spec.get("prior").normal_prior()?)
}

pub fn quantile(spec: &Fields, data: &Observations) -> Result<Quantile> {
    quantile_under(spec, data, spec.get("prior").normal_prior()?, spec.number("shift")?)
}

fn binary_under(spec: &Fields, data: &Observations, prior: NormalPrior) -> Result<Binary> {
    let link = match spec.text("family")? {
        "logit" => BinaryLink::Logit,
        "probit" => BinaryLink::Probit,
        "robit" => BinaryLink::Robit(spec.number("df")?),
        _ => return Err(malformed("family")),
    };
    Binary::new(data, prior, link, Sandwich::of(link, spec.text("algorithm")?))
}

fn quantile_under(
    spec: &Fields,
    data: &Observations,
    prior: NormalPrior,
    shift: f64,
) -> Result<Quantile> {
    let scale = spec.get("prior_sigma");
    let priors = (prior, [scale.number("shape")?, scale.number("scale")?]);
    Quantile::new(
        data,
        spec.number("quantile")?,
        priors,
        shift,
        ScaleStep::of(spec.text("algorithm")?),
    )
}

pub fn sampler<'a>(spec: &Fields<'a>, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    let (data, algorithm) = (observations(spec)?, spec.text("algorithm")?);
    let prior = spec.get("prior").normal_prior()?;
    let is_wide = data.scaling.columns() > 2 * data.rows.len();
    let build = |data: &Observations, prior| match spec.text("kind")? {
        "binary" => binary_sampler(binary_under(spec, data, prior)?, algorithm, job),
        _ => {
            let shift = if is_wide { 0.0 } else { spec.number("shift")? };
            quantile_sampler(quantile_under(spec, data, prior, shift)?, algorithm, job)
        }
    };
    if is_wide {
        in_row_space(&data, prior, job, build)
    } else {
        build(&data, prior)
    }
}
