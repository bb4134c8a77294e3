//! The lasso and its relatives: priors proportional to `exp(-P(b))` for a sum P of weighted norms.

mod constant;
mod density;
mod mixture;
mod norm;
mod sum;
#[cfg(test)]
mod tests;

pub use constant::{log_elastic, log_group_density, normal_hazard};
pub(super) use mixture::PenaltyMixture;
pub use norm::{Groups, Norm, Term};
pub use sum::{Latent, Pair, Penalty};
