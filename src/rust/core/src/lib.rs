//! Data augmentation MCMC. This crate knows nothing of R.
//!
//! Given the latent data, every row is a weight and a residual; given its scales, every prior is
//! normal. So a [`model`] is any [`family`] with any [`prior`] and any [`random`] terms. The
//! [`sampler`] picks a chain for it, and the [`engine`] runs that.

// First, so that its `vec!` is in scope in all the others.
#[macro_use]
pub mod memory;

pub mod chain;
pub mod data;
pub mod diagnose;
pub mod engine;
mod error;
pub mod family;
pub mod gaussian;
pub mod job;
pub mod linalg;
pub mod mle;
pub mod model;
pub mod moves;
mod parameter;
pub mod prior;
pub mod random;
pub mod sampler;
pub mod simd;
mod stream;
#[cfg(test)]
mod testing;
pub mod variates;

pub use error::{Error, Result};
pub use stream::{Generator, Stream};
