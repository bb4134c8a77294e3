//! Passes over a design matrix that in R would copy it.

use crate::call::respond;
use crate::fields::Fields;
use crate::value::Value;
use damcmc_core::data::mean_and_sd;
use extendr_api::prelude::{extendr, extendr_module, Robj};

#[extendr]
fn column_moments(request: Robj) -> Robj {
    respond(|| {
        let request = Fields::view(&request);
        let counts = request.optional_reals("counts")?;
        let rows = request.count("rows")?.max(1);
        let (mean, sd): (Vec<_>, Vec<_>) = match request.integers("x") {
            Ok(x) => x.chunks_exact(rows).map(|values| mean_and_sd(values, counts)).unzip(),
            Err(_) => {
                let columns = request.reals("x")?.chunks_exact(rows);
                columns.map(|values| mean_and_sd(values, counts)).unzip()
            }
        };
        Ok(Value::named([("mean", mean.into()), ("sd", sd.into())]).into_robj())
    })
}

extendr_module! {
    mod design;
    fn column_moments;
}
