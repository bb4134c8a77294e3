//! The chain for any model: eta = offset + X beta + sum of Z_j u_j, with u_j ~ N(0, Lambda_j (x) R_j).
//!
//! Given the latent data every row is a weight and a residual, and given its scales every prior is
//! normal. So one [`sweep`] serves all families and priors: it draws the latent data, and then each
//! [`block`] of terms together with beta. Before it come the [`unaugmented`] moves of the family's
//! parameters and the prior's scales. A [`direct`] sweep on the likelihood itself follows where the
//! latent data are slow, and stands alone where there are none.
//!
//! [`Conditional`] draws u alone, for Monte Carlo likelihood inference.

mod block;
mod block_steps;
mod chain;
mod coefficient_prior;
mod coefficients;
mod collapsed;
mod columns;
mod condense;
mod conditional;
mod contrasts;
mod coordinates;
mod covariance_steps;
mod densities;
mod design;
mod dilation;
mod direct;
mod exchangeable;
mod haar;
mod interweave;
mod joint_scales;
mod latent;
mod layout;
mod level_sums;
mod likelihood;
mod line;
mod mean_exchange;
mod moments;
mod parameters;
mod partition;
mod position;
mod precision;
mod reweigh;
mod scales;
mod setup;
mod single_site;
mod sparse_columns;
mod swaps;
mod sweep;
mod tuning;
mod unaugmented;

pub(crate) use block::{Block, Scratch};
pub use conditional::{Conditional, ConditionalSampler};
pub use design::Design;
pub(crate) use layout::Layout;
pub(crate) use moments::Moments;
pub use setup::{Algorithm, Setup};

use crate::chain::Sampler;
use crate::job::Job;
use crate::model::Model;
use crate::Result;

pub fn sampler<'a>(model: Model<'a>, algorithm: &str, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    let setup = Setup::new(&model, Algorithm::from_name(algorithm)?, job)?;
    let priors = setup::Priors::new(&model, &setup.design)?;
    Ok(Box::new(chain::Posterior { setup, priors }))
}

#[cfg(test)]
mod tests;
