//! Builds the mixed models that hold their coefficients and covariances.

use crate::fields::{malformed, Fields};
use crate::model::model;
use damcmc_core::job::Job;
use damcmc_core::random::Covariance;
use damcmc_core::sampler::gibbs::{Algorithm, ConditionalSampler, Setup};
use damcmc_core::Result;

pub fn setup(spec: &Fields, job: &Job) -> Result<Setup> {
    Setup::held(&model(spec)?, Algorithm::from_name(spec.text("algorithm")?)?, job)
}

/// The sampler of a spec that holds `beta` and `lambda` fixed.
pub fn conditional(spec: &Fields, job: &Job) -> Result<ConditionalSampler> {
    let (setup, mut coefficients) = (setup(spec, job)?, spec.reals("beta")?.to_vec());
    setup.design.scaling.to_working(&mut coefficients);
    let convert = |matrix: &Fields| matrix.as_reals().and_then(Covariance::from_matrix);
    let covariances = spec.get("lambda").items().map(convert).collect::<Option<_>>();
    Ok(ConditionalSampler {
        setup,
        coefficients,
        covariances: covariances.ok_or_else(|| malformed("Lambda"))?,
    })
}
