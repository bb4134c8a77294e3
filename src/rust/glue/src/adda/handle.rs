//! What R holds on to between the calls of one run. No fit keeps a handle.

use super::model::Model;
use super::sharded::Manager;
use crate::fields::malformed;
use damcmc_core::engine::adda::{Threads, Worker};
use damcmc_core::sampler::marginal::Shard;
use damcmc_core::Result;
use extendr_api::prelude::{ExternalPtr, Robj};

#[derive(Default)]
pub enum Handle {
    #[default]
    Released,
    Model(Model),
    Worker(Box<dyn Worker>),
    Threads(Threads),
    /// The two ends of a default chain on sharded data.
    Manager(Manager),
    Shard(Box<Shard>),
}

impl Handle {
    pub fn into_robj(self) -> Robj {
        ExternalPtr::new(self).into()
    }

    pub fn model(&self) -> Result<&Model> {
        match self {
            Self::Model(model) => Ok(model),
            _ => Err(malformed("model")),
        }
    }
}

pub fn handle_of(object: &Robj) -> Result<ExternalPtr<Handle>> {
    object.try_into().map_err(|_| malformed("handle"))
}
