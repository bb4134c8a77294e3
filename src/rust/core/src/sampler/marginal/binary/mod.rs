//! The data augmentation chains of logit, probit and robit regression.
//!
//! Every row is a success with probability F(x'b + o). Given the latent data the model is a
//! weighted linear regression of z - o on x, so the coefficients are Gaussian.

mod augmentation;
mod calibrated;
mod conditional;
mod haar;
mod interweave;
mod model;
mod summary;

pub use calibrated::Calibration;
pub use interweave::Interweaving;
pub use model::{Binary, BinaryLink, Sandwich};
