//! Random-effect terms and their covariance matrices.

mod covariance;
mod given;
mod term;

pub(crate) use covariance::pairs;
pub use covariance::{Covariance, CovariancePrior};
pub use given::RandomTerm;
pub use term::{Component, Structure, Term};
