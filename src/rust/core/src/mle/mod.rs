//! Maximum likelihood in binary mixed models, from draws of the random effects.
//!
//! Each term's effects are u = (L (x) I) v with Lambda = LL', so that a singular Lambda is an
//! ordinary point of the parameter space. An iteration of the [`search`] draws a [`sample`] of v.
//! The draws follow a change of the parameters along a [`transport`], which leaves the
//! [`likelihood`] as it is but takes most of the noise out of its derivatives. A [`newton`] step
//! leads to the next iteration or to the [`estimate`], and [`bridge`] sampling gives the
//! likelihood's own value.
//!
//! The chains are independent, and every Monte Carlo error comes from their spread.

mod blocks;
mod bridge;
mod clusters;
mod estimate;
mod likelihood;
mod newton;
mod pivot;
mod point;
mod problem;
mod report;
mod round;
mod sample;
mod search;
mod solve;
#[cfg(test)]
mod tests;
mod transport;

pub use estimate::Estimate;
pub use problem::Problem;
pub use search::{maximise, Fit, Method, Settings, Status, Visit};

type Matrix = nalgebra::DMatrix<f64>;
type Vector = nalgebra::DVector<f64>;
