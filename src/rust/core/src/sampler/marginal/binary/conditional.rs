//! The coefficients' Gaussian law, from the summary of the latent data.

use super::model::{Binary, BinaryLink};
use super::summary::Parts;
use crate::gaussian::Conditional;
use crate::linalg::axpy;
use crate::Result;

/// Memory for that law.
pub struct Algebra {
    pub(super) law: Conditional,
    /// The part of the linear term that no latent draw changes.
    constant: Vec<f64>,
}

impl Binary {
    /// Fills `slot` at the first draw of the coefficients; a block of rows never needs it. Probit's
    /// precision is constant, and is factored then.
    pub(super) fn algebra<'a>(&self, slot: &'a mut Option<Algebra>) -> Result<&'a mut Algebra> {
        let prior = &self.model.prior;
        let algebra = match slot.take() {
            Some(algebra) => algebra,
            None => {
                let (linear, gram) = self.constants()[1..].split_at(prior.mean.len());
                let (mut law, mut constant) = (Conditional::new(linear.len()), prior.linear_term());
                axpy(1.0, linear, &mut constant);
                if self.link == BinaryLink::Probit {
                    law.set_precision(&prior.precision, 1.0, gram)?;
                }
                Algebra { law, constant }
            }
        };
        Ok(slot.insert(algebra))
    }

    /// Sets the law as if X'Wz were zero.
    pub(super) fn without_response(
        &self,
        parts: &Parts<&[f64]>,
        algebra: &mut Algebra,
    ) -> Result<()> {
        algebra.law.linear.copy_from_slice(&algebra.constant);
        if self.link == BinaryLink::Probit {
            return Ok(());
        }
        axpy(-1.0, parts.offset, &mut algebra.law.linear);
        algebra.law.set_precision(&self.model.prior.precision, 1.0, parts.gram)
    }
}
