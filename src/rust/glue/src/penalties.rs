//! Penalties: their prior density, and their values by marginal maximum likelihood.

use crate::call::respond_supervised;
use crate::fields::malformed;
use crate::model::{choice, model};
use crate::value::Value;
use damcmc_core::prior::penalty::Penalty;
use damcmc_core::sampler::linear::{augmented, maximise_marginal};
use damcmc_core::Stream;
use extendr_api::prelude::{extendr, extendr_module, Robj};

/// Maximises the marginal likelihood over the parameters `request$free` of the spec's penalty.
#[extendr]
fn estimate_penalties(request: Robj) -> Robj {
    respond_supervised(&request, |request, job| {
        let stream = Stream::new(request.seed()?).prelude();
        let model = augmented(&model(request.get("spec"))?, job)?;
        let maximum = maximise_marginal(&model, &request.indices("free")?, stream, job)?;
        Ok(Value::named([
            ("penalties", maximum.penalties.into()),
            ("boundary", maximum.boundary.into()),
            ("doubt", maximum.uncertainty.into()),
        ]))
    })
}

/// The log density of each column of `request$coefficients`, given that of `request$penalties`.
#[extendr]
fn penalty_density(request: Robj) -> Robj {
    respond_supervised(&request, |request, _| {
        let penalty =
            Penalty::from_choice(&choice(request.get("law"))?, request.count("columns")?)?;
        let (coefficients, penalties) =
            (request.reals("coefficients")?, request.reals("penalties")?);
        let points = penalties.len() / penalty.terms.len();
        let size = coefficients.len() / points.max(1);
        if size == 0 || size % penalty.columns != 0 {
            return Err(malformed("coefficients"));
        }
        let density = |(coefficients, values): (&[f64], &[f64])| {
            penalty.log_density(coefficients, penalty.pair(|index, _| values[index]))
        };
        let given =
            coefficients.chunks_exact(size).zip(penalties.chunks_exact(penalty.terms.len()));
        Ok(given.map(density).collect::<Vec<f64>>().into())
    })
}

extendr_module! {
    mod penalties;
    fn estimate_penalties;
    fn penalty_density;
}
