//! The user's rows, and the scale on which the chains see them.

mod moments;
mod observations;
mod scaling;

pub use moments::mean_and_sd;
pub use observations::{Matrix, Observations};
pub use scaling::Scaling;
