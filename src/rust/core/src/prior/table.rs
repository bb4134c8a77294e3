//! The scale mixtures by name.

use super::{Choice, ScaleMixture};
use crate::{Error, Result};

/// The prior of `copies` runs of `size` coefficients each, one run for each linear predictor. The
/// runs share their hyperparameters.
pub fn scale_mixture(choice: &Choice, size: usize, copies: usize) -> Result<Box<dyn ScaleMixture>> {
    let _ = (size, copies);
    Err(Error::input(format!("There is no prior \"{}\".", choice.name)))
}
