//! The one place that picks a chain for a model.

use super::{gibbs, linear, marginal};
use crate::chain::Sampler;
use crate::job::Job;
use crate::model::Model;
use crate::Result;

/// The quickest sampler that runs `algorithm` on `model`. The choice depends on nothing else, so a
/// saved state comes back to the sampler that wrote it. "gibbs" asks for the general sampler.
pub fn choose<'a>(model: Model<'a>, algorithm: &str, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    model.data.check()?;
    if marginal::covers(&model, algorithm) {
        marginal::sampler(model, algorithm, job)
    } else if linear::covers(&model, algorithm) {
        linear::sampler(model, algorithm, job)
    } else {
        gibbs::sampler(model, if algorithm == "gibbs" { "auto" } else { algorithm }, job)
    }
}
