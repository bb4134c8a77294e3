//! The simulations of `spectral_gap()`.

use crate::call::respond_supervised;
use crate::fields::{malformed, Fields};
use crate::value::Value;
use crate::{mixed, regression, shrinkage};
use damcmc_core::chain::Densities;
use damcmc_core::diagnose::spectrum::{self, Entries};
use damcmc_core::job::Job;
use damcmc_core::sampler::marginal::{BinaryDensities, QuantileDensities};
use damcmc_core::{Result, Stream};
use extendr_api::prelude::{extendr, extendr_module, Robj};

fn densities(spec: &Fields, job: &Job) -> Result<Box<dyn Densities>> {
    Ok(match spec.text("kind")? {
        "binary" => {
            let model = regression::binary(spec, &regression::observations(spec)?)?;
            Box::new(BinaryDensities::new(model, spec.flag("rescales")?, job)?)
        }
        "quantile" => {
            let model = regression::quantile(spec, &regression::observations(spec)?)?;
            Box::new(QuantileDensities(model))
        }
        "shrinkage" => Box::new(shrinkage::model(spec, job)?),
        "mixed" => Box::new(mixed::conditional(spec, job)?),
        _ => return Err(malformed("kind")),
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
