//! Binary mixed models: eta = offset + X beta + sum of Z_j u_j, with u_j ~ N(0, Lambda_j (x) R_j).
//!
//! Given the latent data both links are one weighted Gaussian model, so only [`latent`] knows them
//! apart. A [`sweep`] draws the latent data and then each [`block`] of terms together with beta.
//! [`Posterior`] is a [`Sampler`](crate::chain::Sampler) of the posterior, and [`Conditional`] draws u
//! alone, for Monte Carlo likelihood inference.

mod block;
mod chain;
mod coefficients;
mod collapsed;
mod conditional;
mod densities;
mod design;
mod haar;
mod hamiltonian;
mod interweave;
mod latent;
mod layout;
mod metropolis;
mod moments;
mod setup;
mod sweep;
mod trade;
mod tuning;

pub(crate) use block::{Block, Scratch};
pub use chain::Posterior;
pub use conditional::{Conditional, ConditionalSampler};
pub use design::{Design, Observations, TermData};
pub use latent::Family;
pub(crate) use layout::Layout;
pub(crate) use moments::Moments;
pub use setup::{Algorithm, Model, Priors};

#[cfg(test)]
mod tests;
