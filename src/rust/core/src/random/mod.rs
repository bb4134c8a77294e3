//! Random-effect terms and their covariance matrices.

mod covariance;
mod term;

pub(crate) use covariance::pairs;
pub use covariance::{Covariance, CovariancePrior};
pub use term::{Component, Structure, Term};
