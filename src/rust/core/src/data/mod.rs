//! The user's rows, and the scale on which the chains see them.

mod moments;
mod scaling;

pub use moments::mean_and_sd;
pub use scaling::Scaling;
