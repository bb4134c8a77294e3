//! Diagnostics of a fit's draws and of its chain.

use crate::call::{respond, respond_supervised};
use crate::fields::{malformed, Fields};
use crate::value::Value;
use crate::{regression, shrinkage};
use damcmc_core::diagnose::spectrum::{
    self, BinaryDensities, Densities, LassoDensities, LinearModel,
};
use damcmc_core::diagnose::{self, Draws};
use damcmc_core::engine::Job;
use damcmc_core::{Result, Stream};
use extendr_api::prelude::{extendr, extendr_module, Robj};

fn draws<'a>(request: &Fields<'a>) -> Result<Draws<'a>> {
    let (length, chains) = (request.count("length")?, request.count("chains")?);
    Ok(Draws { values: request.reals("draws")?, length, chains })
}

#[extendr]
fn summarise_draws(request: Robj) -> Robj {
    respond_supervised(&request, |request, job| {
        diagnose::summarise(&draws(request)?, request.reals("probs")?, job).map(Value::from)
    })
}

#[extendr]
fn mean_errors(request: Robj) -> Robj {
    respond_supervised(&request, |request, job| {
        diagnose::mean_errors(&draws(request)?, job).map(Value::from)
    })
}

/// Runs on R's thread: for a small fit, starting another would cost more than the work.
#[extendr]
fn screen_draws(request: Robj) -> Robj {
    respond(|| Ok(diagnose::screen(&draws(&Fields::view(&request))?).into()))
}

/// Runs the simulation that `request$task` names at `request$points`.
fn simulate(chain: &impl Densities, request: &Fields, job: &Job) -> Result<Vec<f64>> {
    let points = request.reals("points")?;
    let stream = Stream::new(request.count("seed")? as u64);
    match request.text("task")? {
        "returns" => {
            spectrum::return_densities(chain, points, request.count("steps")?, stream, job)
        }
        "posterior" => spectrum::log_posteriors(chain, points, job),
        "ratios" => {
            let (log_posterior, repeats) =
                (request.reals("log_posterior")?, request.count("repeats")?);
            spectrum::transition_ratios(chain, points, log_posterior, repeats, stream, job)
        }
        _ => Err(malformed("task")),
    }
}

fn lasso<'a>(spec: &Fields<'a>, job: &Job) -> Result<LassoDensities<'a>> {
    let fields = spec.get("posterior");
    let posterior = LinearModel {
        gram: fields.reals("gram")?,
        linear: fields.reals("linear")?,
        shape: fields.number("shape")?,
        scale: fields.number("scale")?,
        absolute: fields.number("absolute")?,
        ridge: fields.number("ridge")?,
    };
    Ok(LassoDensities { model: shrinkage::model(spec, job)?, scaling: spec.scaling()?, posterior })
}

#[extendr]
fn simulate_spectrum(request: Robj) -> Robj {
    respond_supervised(&request, |request, job| {
        let spec = request.get("spec");
        let values = if spec.text("kind")? == "shrinkage" {
            simulate(&lasso(spec, job)?, request, job)
        } else {
            let model = regression::binary(spec, &regression::observations(spec)?)?;
            simulate(&BinaryDensities::new(model, spec.flag("rescales")?, job)?, request, job)
        };
        values.map(Value::from)
    })
}

extendr_module! {
    mod diagnose;
    fn summarise_draws;
    fn mean_errors;
    fn screen_draws;
    fn simulate_spectrum;
}
