//! The scale mixtures by name.

use super::horseshoe::Horseshoe;
use super::penalty::PenaltyMixture;
use super::spike_slab::SpikeSlab;
use super::student::Student;
use super::{Choice, ScaleMixture};
use crate::{Error, Result};

/// The prior of `copies` runs of `size` coefficients each, one run for each linear predictor. The
/// runs share their hyperparameters.
pub fn scale_mixture(choice: &Choice, size: usize, copies: usize) -> Result<Box<dyn ScaleMixture>> {
    if size * copies == 0 {
        return Err(Error::input("The prior needs a column to act on."));
    }
    Ok(match choice.name.as_str() {
        "penalty" => Box::new(PenaltyMixture::new(choice, size, copies)?),
        "student" => Box::new(Student::new(choice, size, copies)?),
        "horseshoe" => Box::new(Horseshoe::new(choice, size * copies)?),
        "spike_slab" => Box::new(SpikeSlab::new(choice, size * copies)?),
        name => return Err(Error::input(format!("There is no prior \"{name}\"."))),
    })
}
