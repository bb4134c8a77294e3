//! Quantile regression with the asymmetric Laplace likelihood.

mod augmentation;
mod model;
mod shells;
mod smooth;

pub use model::{Quantile, ScaleStep};
pub use shells::{Margins, Shells};
pub use smooth::{smoothed_laplace, SmoothedLoss};
