//! Builds the shrinkage models.

use crate::call::respond_supervised;
use crate::fields::{malformed, Fields};
use crate::value::Value;
use damcmc_core::chain::Sampler;
use damcmc_core::job::Job;
use damcmc_core::sampler::linear::{
    maximise_marginal, Algorithm, Data, Groups, Hyperprior, Norm, Observations, Penalty, Shrinkage,
    ShrinkageSampler, Term, VariancePrior,
};
use damcmc_core::{Result, Stream};
use extendr_api::prelude::{extendr, extendr_module, Robj};

fn term(spec: &Fields) -> Result<Term> {
    let norm = match spec.text("norm")? {
        "absolute" => Norm::Absolute,
        "square" => Norm::Square,
        "differences" => Norm::Differences,
        "groups" => Norm::Groups(Groups::new(&spec.indices("groups")?, spec.reals("weights")?)?),
        _ => return Err(malformed("norm")),
    };
    let hyperprior = || {
        let (shape, rate) = (spec.number("shape")?, spec.number("rate")?);
        Ok(Hyperprior { shape, rate, power: spec.number("power")? })
    };
    let hyperprior = spec.has("shape").then(hyperprior).transpose()?;
    Ok(Term { norm, value: spec.number("value")?, hyperprior })
}

/// The model that a spec of kind "shrinkage" describes.
pub fn model(spec: &Fields, job: &Job) -> Result<Shrinkage> {
    let observations = Observations {
        design: spec.reals("x")?,
        response: spec.reals("y")?,
        weights: spec.optional_reals("weights")?,
        intercept: spec.flag("intercept")?,
        scaling: spec.scaling()?,
    };
    let data = Data::new(&observations, job)?;
    let terms = spec.get("terms").items().map(term).collect::<Result<_>>()?;
    let penalty = Penalty::new(terms, data.columns())?;
    let prior = spec.get("prior_sigma2");
    let prior = VariancePrior { shape: prior.number("shape")?, scale: prior.number("scale")? };
    Shrinkage::new(data, penalty, prior, job)
}

pub fn sampler<'a>(spec: &Fields<'a>, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    let algorithm = match spec.text("algorithm")? {
        "auto" => Algorithm::Auto,
        "da" => Algorithm::Da,
        "collapsed" => Algorithm::Collapsed,
        "coordinate" => Algorithm::Coordinate,
        "whitened" => Algorithm::Whitened,
        _ => return Err(malformed("algorithm")),
    };
    Ok(Box::new(ShrinkageSampler::new(model(spec, job)?, algorithm, job)?))
}

/// Maximises the marginal likelihood over the terms `request$free` of `request$spec`.
#[extendr]
fn estimate_penalties(request: Robj) -> Robj {
    respond_supervised(&request, |request, job| {
        let stream = Stream::new(request.seed()?).prelude();
        let model = model(request.get("spec"), job)?;
        let maximum = maximise_marginal(&model, &request.indices("free")?, stream, job)?;
        Ok(Value::named([
            ("penalties", maximum.penalties.into()),
            ("boundary", maximum.boundary.into()),
            ("doubt", maximum.doubt.into()),
        ]))
    })
}

extendr_module! {
    mod shrinkage;
    fn estimate_penalties;
}
