//! Runs any model: chains, threads, progress and cancelling.

pub mod adda;
mod chains;
mod schedule;
mod stretch;
#[cfg(test)]
mod tests;
mod turns;

pub use chains::{run_chains, Origin, Outcome, Output};
pub use schedule::{Schedule, Span};
pub use stretch::{run_stretch, Stretch};
