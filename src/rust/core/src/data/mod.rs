//! The user's rows, and the scale on which the chains see them.

mod column_sums;
mod moments;
mod observations;
mod pilot;
mod scaling;

pub use column_sums::ColumnSums;
pub use moments::mean_and_sd;
pub use observations::{Matrix, Observations};
pub use pilot::{Pilot, PilotLaw, PilotSums};
pub use scaling::Scaling;
