//! The families by name.

use super::{binary::Binary, censored::Censored, cloglog::Cloglog, gamma::Gamma};
use super::{gaussian::Gaussian, multinomial::Multinomial, negbin::NegativeBinomial};
use super::{ordinal::Ordinal, poisson::Poisson, quantile::Quantile, student::Student, Family};
use crate::data::Observations;
use crate::parameter::Choice;
use crate::{Error, Result};

/// The family that `choice` names, built for these data.
pub fn build(choice: &Choice, data: &Observations) -> Result<Box<dyn Family>> {
    match (choice.name.as_str(), data.upper) {
        (_, None) => uncensored(choice, data),
        ("gaussian" | "student", _) => {
            Ok(Box::new(Censored::new(choice, data, |exact| uncensored(choice, exact))?))
        }
        (name, _) => Err(Error::input(format!("The `family` \"{name}\" cannot be censored."))),
    }
}

fn uncensored(choice: &Choice, data: &Observations) -> Result<Box<dyn Family>> {
    let normal_tails = choice.parameter("df").is_ok_and(|df| df.value == f64::INFINITY);
    Ok(match choice.name.as_str() {
        "logit" => Box::new(Binary::logit(data)?),
        "probit" => Box::new(Binary::probit(data)?),
        "robit" => Box::new(Binary::robit(choice, data)?),
        "cloglog" => Box::new(Cloglog::new(data)?),
        "gaussian" => Box::new(Gaussian::new(choice, data)?),
        "student" if normal_tails => Box::new(Gaussian::new(choice, data)?),
        "student" => Box::new(Student::new(choice, data)?),
        "quantile" => Box::new(Quantile::new(choice, data)?),
        "poisson" => Box::new(Poisson::new(data)?),
        "negbin" => Box::new(NegativeBinomial::new(choice, data)?),
        "gamma" => Box::new(Gamma::new(choice, data)?),
        "ordinal_logit" => Box::new(Ordinal::new(choice, data, true)?),
        "ordinal_probit" => Box::new(Ordinal::new(choice, data, false)?),
        "multinomial" => Box::new(Multinomial::new(choice, data)?),
        name => return Err(Error::input(format!("There is no `family` \"{name}\"."))),
    })
}
