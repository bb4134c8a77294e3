//! Runs the chains of any model.

use crate::call::{respond, respond_supervised};
use crate::fields::{malformed, Fields};
use crate::mixed;
use crate::model::model;
use crate::value::Value;
use damcmc_core::chain::Sampler;
use damcmc_core::engine::{run_chains, Origin, Outcome, Output, Schedule};
use damcmc_core::job::Job;
use damcmc_core::sampler::choose;
use damcmc_core::Result;
use extendr_api::prelude::{extendr, extendr_module, Robj};

/// Builds the sampler that `model_spec()` describes.
fn sampler<'a>(spec: &Fields<'a>, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    if spec.has("lambda") {
        return Ok(Box::new(mixed::conditional(spec, job)?));
    }
    choose(model(spec)?, spec.text("algorithm")?, job)
}

fn schedule(request: &Fields) -> Result<Schedule> {
    let count = |name: &str| request.count(name).map(|value| value as u64);
    Ok(Schedule {
        seed: request.seed()?,
        warmup: count("warmup")?,
        thin: count("thin")?,
        earlier: count("earlier")?,
        draws: count("draws")?,
        extra_every: count("extra_every")?,
    })
}

/// One origin for each element of `request$origins`: NULL, initial values, or a saved state.
pub fn origins<'a>(request: &Fields<'a>) -> Result<Vec<Origin<'a>>> {
    let origin = |item: &Fields<'a>| match item {
        Fields::Missing => Ok(Origin::Dispersed),
        Fields::Reals(values) => Ok(Origin::Init(values)),
        state => state.state().map(Origin::Saved),
    };
    request.get("origins").items().map(origin).collect()
}

impl From<Outcome> for Value {
    fn from(outcome: Outcome) -> Self {
        Self::named([
            ("completed", (outcome.completed as f64).into()),
            ("states", Self::Items(outcome.states.iter().map(Self::from).collect())),
            ("algorithms", Self::Texts(outcome.algorithms)),
        ])
    }
}

/// Fills `draws` and `extra`, two arrays that R has just allocated for this call alone.
#[extendr]
fn sample_chains(request: Robj, draws: Robj, extra: Robj) -> Robj {
    let (mut draws, mut extra) = (draws, extra);
    respond(|| {
        let output = Output {
            draws: draws.as_real_slice_mut().ok_or_else(|| malformed("draws"))?,
            extra: extra.as_real_slice_mut().unwrap_or_default(),
        };
        Ok(respond_supervised(&request, |request, job| {
            let sampler = sampler(request.get("spec"), job)?;
            run_chains(&*sampler, &origins(request)?, &schedule(request)?, output, job)
                .map(Value::from)
        }))
    })
}

extendr_module! {
    mod sample;
    fn sample_chains;
}
