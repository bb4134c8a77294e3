//! Asynchronous distributed data augmentation.
//!
//! A [`Manager`] draws the parameter from the latest summary of every block of latent data, and each
//! [`Worker`] redraws one block when it is ordered to. [`Workers`] is how the manager reaches
//! them: [`Threads`] within one process, or whatever the host supplies between processes.
//!
//! An iteration is a Gibbs step on some of the blocks given the parameter, then the sandwich move on
//! all of them, then the parameter given all of them. It keeps the joint law of parameter and latent
//! data if the choice of blocks ignores the latent values, and if every new block was drawn from
//! the current parameter.

mod manager;
mod messages;
mod models;
#[cfg(test)]
mod tests;
mod threads;
mod worker;

pub use manager::{Manager, Policy, Position, Tally};
pub use messages::{Answer, Order, Workers, PATIENCE};
pub use models::Distributed;
pub use threads::Threads;
pub use worker::{Block, Listener, Worker};
