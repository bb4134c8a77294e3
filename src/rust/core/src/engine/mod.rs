//! Runs any model: chains, threads, progress and cancelling.

pub mod adda;
mod chains;
mod stretch;
#[cfg(test)]
mod tests;
mod turns;

pub use chains::{run_chains, Origin, Outcome, Output, Schedule};
pub use stretch::{run_stretch, Span, Stretch};
