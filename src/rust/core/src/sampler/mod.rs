//! The chains: one for any model, and two that are quicker where they apply.

mod choose;
pub mod gibbs;
pub mod linear;
pub mod marginal;

pub use choose::choose;
