//! Penalties by marginal maximum likelihood.

use crate::call::respond_supervised;
use crate::model::model;
use crate::value::Value;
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
            ("doubt", maximum.doubt.into()),
        ]))
    })
}

extendr_module! {
    mod penalties;
    fn estimate_penalties;
}
