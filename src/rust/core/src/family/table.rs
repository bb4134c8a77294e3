//! The families by name.

use super::Family;
use crate::data::Observations;
use crate::prior::Choice;
use crate::{Error, Result};

/// The family that `choice` names, built for these data.
pub fn build(choice: &Choice, data: &Observations) -> Result<Box<dyn Family>> {
    let _ = data;
    Err(Error::input(format!("There is no `family` \"{}\".", choice.name)))
}
