//! Data augmentation MCMC. This crate knows nothing of R.
//!
//! A [`model`] says how to draw the latent data given the parameter and the parameter given the
//! latent data, [`moves`] speed that chain up, and the [`engine`] runs it.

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
