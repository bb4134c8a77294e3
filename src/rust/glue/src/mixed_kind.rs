//! Reads the specs of kind "mixed".

use crate::fields::Fields;
use crate::model::{covariance_prior, observations, prior, random_term};
use damcmc_core::model::Model;
use damcmc_core::prior::Choice;
use damcmc_core::Result;

pub fn model<'a>(spec: &Fields<'a>) -> Result<Model<'a>> {
    if spec.text("kind") != Ok("mixed") {
        return crate::model::model(spec);
    }
    let mut data = observations(spec, false)?;
    data.intercept = data.columns() > 0 && (0..data.y.len()).all(|row| data.entry(row, 0) == 1.0);
    let terms = spec.get("terms").items().map(|term| random_term(term, data.y.len()));
    let mut terms = terms.collect::<Result<Vec<_>>>()?;
    for (term, given) in terms.iter_mut().zip(spec.get("prior_cov").items()) {
        term.prior = Some(covariance_prior(given)?);
    }
    let prior = prior(spec.get("prior"), data.columns())?;
    Ok(Model { data, family: Choice::named(spec.text("family")?), prior, terms })
}
