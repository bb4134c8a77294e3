//! The coefficients' Gaussian law given the latent data.

use super::augmentation::Workspace;
use super::summary::Parts;
use super::{Binary, BinaryLink, Sandwich};
use crate::chain::Augmentation;
use crate::linalg::{axpy, Cholesky};
use crate::sampler::marginal::{Gaussian, Regression};
use crate::{Error, Result};

/// The part of the coefficients' conditional that no latent draw changes.
pub(super) struct Constants {
    linear: Vec<f64>,
    /// Probit's whole precision, factored.
    factor: Option<Cholesky>,
}

/// Memory for the Gaussian conditional.
pub(super) struct Algebra {
    pub precision: Vec<f64>,
    pub factor: Cholesky,
    pub linear: Vec<f64>,
    pub spare: Vec<f64>,
    pub summary: Vec<f64>,
}

impl Binary {
    pub(super) fn constants_from(&self, totals: &[f64]) -> Result<Constants> {
        let size = self.rows.columns();
        let mut linear = self.prior.linear_term();
        axpy(1.0, &totals[1..=size], &mut linear);
        if self.kind != BinaryLink::Probit {
            return Ok(Constants { linear, factor: None });
        }
        let (mut factor, mut precision) = (Cholesky::new(size), self.prior.precision.clone());
        axpy(1.0, &totals[1 + size..], &mut precision);
        factor.factor(&precision)?;
        Ok(Constants { linear, factor: Some(factor) })
    }

    /// The law of the working coefficients given the summary of the latent data.
    pub fn conditional<'a>(
        &'a self,
        summary: &[f64],
        workspace: &'a mut Workspace,
    ) -> Result<Gaussian<'a>> {
        let Algebra { precision, factor, linear, .. } = self.algebra(workspace);
        let parts = Parts::of(summary, linear.len());
        let factor = self.without_response(&parts, precision, factor, linear)?;
        axpy(1.0, parts.response, linear);
        Ok(Gaussian { factor, linear })
    }

    /// Factors the conditional precision, and writes the linear term less X'Wz.
    pub(super) fn without_response<'a>(
        &'a self,
        parts: &Parts<&[f64]>,
        precision: &mut [f64],
        factor: &'a mut Cholesky,
        linear: &mut [f64],
    ) -> Result<&'a Cholesky> {
        let constants = self.constants.get_or_init(|| self.constants_from(&self.totals()));
        let constants = constants.as_ref().map_err(Error::clone)?;
        linear.copy_from_slice(&constants.linear);
        if let Some(factor) = &constants.factor {
            return Ok(factor);
        }
        axpy(-1.0, parts.offset, linear);
        precision.copy_from_slice(&self.prior.precision);
        axpy(1.0, parts.gram, precision);
        factor.factor(precision)?;
        Ok(factor)
    }

    pub(super) fn algebra<'a>(&self, workspace: &'a mut Workspace) -> &'a mut Algebra {
        let size = self.rows.columns();
        let varying = if self.kind == BinaryLink::Probit { 0 } else { size };
        workspace.algebra.get_or_insert_with(|| Algebra {
            precision: vec![0.0; varying * varying],
            factor: Cholesky::new(varying),
            linear: vec![0.0; size],
            spare: vec![0.0; size],
            summary: vec![
                0.0;
                if self.sandwich == Sandwich::ResponsesAndPrecisions {
                    self.summary_len()
                } else {
                    0
                }
            ],
        })
    }
}
