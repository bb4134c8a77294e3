//! The simulations of `spectral_gap()`.

use crate::call::respond_supervised;
use crate::fields::{malformed, Fields};
use crate::mixed;
use crate::model::model;
use crate::value::Value;
use damcmc_core::chain::Densities;
use damcmc_core::diagnose::spectrum::{self, Entries};
use damcmc_core::job::Job;
use damcmc_core::sampler::linear;
use damcmc_core::sampler::marginal::{self, Augmented, BinaryDensities, QuantileDensities};
use damcmc_core::{Result, Stream};
use extendr_api::prelude::{extendr, extendr_module, Robj};

fn densities(spec: &Fields, job: &Job) -> Result<Box<dyn Densities>> {
    if spec.has("lambda") {
        return Ok(Box::new(mixed::conditional(spec, job)?));
    }
    let (model, algorithm) = (model(spec)?, spec.text("algorithm")?);
    if !model.prior.mixtures.is_empty() {
        return Ok(Box::new(linear::augmented(&model, job)?));
    }
    Ok(match marginal::augmented(&model, algorithm)? {
        Augmented::Binary(binary) => {
            Box::new(BinaryDensities::new(*binary, spec.flag("rescales")?, job)?)
        }
        Augmented::Quantile(quantile) => Box::new(QuantileDensities(*quantile)),
    })
}

/// Runs the simulation that `request$task` names at `request$points`.
#[extendr]
fn simulate_spectrum(request: Robj) -> Robj {
    respond_supervised(&request, |request, job| {
        let (chain, points) = (&*densities(request.get("spec"), job)?, request.reals("points")?);
        let stream = Stream::new(request.seed()?);
        let values = match request.text("task")? {
            "returns" => {
                spectrum::return_densities(chain, points, request.count("steps")?, stream, job)
            }
            "posterior" => spectrum::log_posteriors(chain, points, job),
            "ratios" => {
                let (repeats, lower) = (request.count("repeats")?, request.flag("lower")?);
                let (log_posterior, entries) =
                    (request.reals("log_posterior")?, Entries { repeats, lower });
                spectrum::transition_ratios(chain, points, log_posterior, entries, stream, job)
            }
            _ => Err(malformed("task")),
        };
        values.map(Value::from)
    })
}

extendr_module! {
    mod spectrum;
    fn simulate_spectrum;
}
