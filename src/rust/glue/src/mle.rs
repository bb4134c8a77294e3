//! Maximum likelihood for the mixed models.

use crate::call::respond_supervised;
use crate::fields::{malformed, Fields};
use crate::mixed;
use crate::value::Value;
use damcmc_core::mle::{maximise, Fit, Method, Problem, Settings, Visit};
use damcmc_core::{Result, Stream};
use extendr_api::prelude::{extendr, extendr_module, Robj};

fn settings(request: &Fields) -> Result<Settings> {
    let method = match request.text("method")? {
        "mcem" => Method::Em,
        "mcml" => Method::ImportanceSampling,
        _ => return Err(malformed("method")),
    };
    Ok(Settings {
        method,
        tolerance: request.number("tolerance")?,
        max_iterations: request.count("max_iterations")?,
        max_draws: request.count("max_draws")?,
        max_numbers: request.count("max_numbers")?,
        stream: Stream::new(request.seed()?),
    })
}

fn describe(fit: Fit) -> Value {
    let along = |part: fn(&Visit) -> Vec<f64>| fit.path.iter().flat_map(part).collect::<Vec<_>>();
    let estimate = fit.estimate;
    Value::named([
        ("status", fit.status.name().to_owned().into()),
        ("algorithm", fit.algorithm.into()),
        ("worst_share", estimate.worst_share().into()),
        ("estimates", estimate.values.into()),
        ("estimate_errors", estimate.value_errors.into()),
        ("covariance", estimate.covariance.into()),
        ("se_errors", estimate.standard_error_errors.into()),
        ("lambda", Value::Items(estimate.covariances.into_iter().map(Value::from).collect())),
        ("singular", estimate.singular.into_iter().map(f64::from).collect::<Vec<_>>().into()),
        ("loglik", fit.log_likelihood.into()),
        ("loglik_error", fit.log_likelihood_error.into()),
        ("path_draws", along(|visit| vec![visit.draws as f64]).into()),
        ("path_estimates", along(|visit| visit.values.clone()).into()),
        ("path_errors", along(|visit| visit.errors.clone()).into()),
        ("effects", Value::from(&fit.effects)),
    ])
}

#[extendr]
fn maximise_likelihood(request: Robj) -> Robj {
    respond_supervised(&request, |request, job| {
        let spec = request.get("spec");
        let bases = spec.get("terms").items().map(|term| term.reals("basis"));
        let bases = bases.collect::<Result<Vec<_>>>()?;
        let problem = Problem::new(mixed::setup(spec, job)?, &bases, job)?;
        maximise(problem, request.reals("start")?, &settings(request)?, job).map(describe)
    })
}

extendr_module! {
    mod mle;
    fn maximise_likelihood;
}
