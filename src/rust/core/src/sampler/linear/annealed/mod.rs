//! The chain for sparse priors, unpenalised columns and designs too large for a dense system.
//!
//! It draws from `y = Z gamma + X beta + sigma e`, where `beta / sigma` has any scale mixture with a
//! diagonal precision and `gamma`, which is integrated out, has a normal or flat prior. A round
//! reads the design twice:
//!
//! 1. [`sweep`]: each coefficient in turn, its local scale moving with it integrated out;
//! 2. [`swaps`] between nearly equal columns;
//! 3. [`block`]: the largest coefficients together, each local scale moving with all of them
//!    integrated out;
//! 4. the prior's own update, and the moves of sigma and the overall size in [`scale`];
//! 5. [`anneal`]: a second sweep that carries the coefficients to new global scales.

mod anneal;
mod axes;
mod block;
mod chain;
mod moves;
mod posterior;
mod regression;
mod sampler;
mod scale;
mod swaps;
mod sweep;
#[cfg(test)]
mod tests;
mod tuning;
mod unpenalised;

pub(super) use chain::AnnealedChain;
pub(super) use sampler::AnnealedSampler;
