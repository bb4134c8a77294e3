//! The traits by which the engine and the diagnostics run a chain, and its saved state.

mod augmentation;
pub(crate) mod densities;
mod sampler;
mod state;

pub use augmentation::{Augmentation, DaStep, Scales};
pub use densities::{Densities, Walker};
pub use sampler::{Chain, Iteration, Sampler};
pub use state::State;
