//! The passes over the rows that the default prior needs. `R/prior-rows.R` describes the requests.

use crate::call::respond;
use crate::fields::{malformed, Fields};
use crate::model::observations;
use crate::value::Value;
use damcmc_core::data::{ColumnSums, Observations, Pilot, PilotLaw};
use damcmc_core::Result;
use extendr_api::prelude::{extendr, extendr_module, Robj};

fn rows_and_columns<'a>(request: &Fields<'a>) -> Result<(Observations<'a>, Vec<usize>)> {
    let (data, columns) = (observations(request)?, request.indices("columns")?);
    let fits = columns.iter().all(|&column| column < data.columns());
    fits.then_some((data, columns)).ok_or_else(|| malformed("columns"))
}

#[extendr]
fn column_sums(request: Robj) -> Robj {
    respond(|| {
        let request = Fields::view(&request);
        let (data, columns) = rows_and_columns(&request)?;
        let total = data.counted().map(|(_, weight)| weight).sum();
        let limits = request.reals("origin")?.iter().zip(request.reals("reach")?);
        let sums = columns.iter().zip(limits).map(|(&column, (&origin, &reach))| {
            ColumnSums::new(&data, total, column, origin, reach)
        });
        let sums: Vec<_> = sums.collect();
        let each = |part: fn(&ColumnSums) -> f64| Value::Reals(sums.iter().map(part).collect());
        let parts = [
            ("count", each(|sums| sums.count)),
            ("others", each(|sums| sums.others)),
            ("sum", each(|sums| sums.sum)),
            ("squares", each(|sums| sums.squares)),
            ("lowest", each(|sums| sums.lowest)),
            ("highest", each(|sums| sums.highest)),
            ("candidate", each(|sums| sums.candidate)),
        ];
        Ok(Value::named(parts).into_robj())
    })
}

#[extendr]
fn pilot_sums(request: Robj) -> Robj {
    respond(|| {
        let request = Fields::view(&request);
        let (data, columns) = rows_and_columns(&request)?;
        let law = match request.text("law")? {
            "logistic" => PilotLaw::Logistic,
            "poisson" => PilotLaw::Poisson,
            _ => PilotLaw::Linear,
        };
        let (transform, level) = (request.reals("transform")?, request.number("level")?);
        let pilot = Pilot { law, columns: &columns, transform, level };
        let theta = request.optional_reals("theta")?;
        if let (Some(theta), Some(covariance)) = (theta, request.optional_reals("covariance")?) {
            let skewness = pilot.skewness(&data, theta, covariance);
            return Ok(Value::named([("skewness", skewness.into())]).into_robj());
        }
        let sums = pilot.sums(&data, theta);
        let parts = [
            ("information", sums.information.into()),
            ("score", sums.score.into()),
            ("loss", sums.loss.into()),
            ("count", sums.count.into()),
            ("variance", sums.variance.into()),
            ("pearson", sums.pearson.into()),
        ];
        Ok(Value::named(parts).into_robj())
    })
}

extendr_module! {
    mod default_prior;
    fn column_sums;
    fn pilot_sums;
}
