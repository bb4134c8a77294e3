//! The families by name.

use super::binary::Binary;
use super::gaussian::Gaussian;
use super::quantile::Quantile;
use super::student::Student;
use super::Family;
use crate::data::Observations;
use crate::prior::Choice;
use crate::{Error, Result};

/// The family that `choice` names, built for these data.
pub fn build(choice: &Choice, data: &Observations) -> Result<Box<dyn Family>> {
    let normal_tails = choice.parameter("df").is_ok_and(|df| df.value == f64::INFINITY);
    Ok(match choice.name.as_str() {
        "logit" => Box::new(Binary::logit(data)?),
        "probit" => Box::new(Binary::probit(data)?),
        "robit" => Box::new(Binary::robit(choice, data)?),
        "gaussian" => Box::new(Gaussian::new(choice, data)?),
        "student" if normal_tails => Box::new(Gaussian::new(choice, data)?),
        "student" => Box::new(Student::new(choice, data)?),
        "quantile" => Box::new(Quantile::new(choice, data)?),
        name => return Err(Error::input(format!("There is no `family` \"{name}\"."))),
    })
}
