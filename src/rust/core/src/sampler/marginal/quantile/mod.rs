//! Quantile regression with the asymmetric Laplace likelihood.

mod augmentation;
mod model;
mod smooth;

pub use model::{Quantile, ScaleStep};
pub use smooth::{smoothed_laplace, SmoothedLoss};
