use crate::fields::{malformed, Fields};
use damcmc_core::engine::{Job, Sampler};
use damcmc_core::Result;

pub fn sampler<'a>(_spec: &Fields<'a>, _job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    Err(malformed("kind"))
}
