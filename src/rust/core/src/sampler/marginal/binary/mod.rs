//! Logit, probit and robit regression with a normal or flat prior.
//!
//! Every row is a success with probability F(x'b + o). Given the latent data the model is a
//! weighted linear regression of z - o on x, so the coefficients are Gaussian.

mod augmentation;
mod conditional;
mod haar;
mod latent;
mod summary;

use conditional::Constants;

use super::merge::signed_rows;
use super::posterior::laplace;
use super::rows::{check_sizes, Rows, Scratch, Terms};
use super::Regression;
use crate::data::{Observations, Scaling};
use crate::family::link::Link;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::linalg::axpy;
use crate::prior::NormalPrior;
use crate::Result;
use std::sync::OnceLock;

/// Trials beyond the first of each row for which a DA step still takes under a second. A step
/// cannot be stopped in the middle of a row.
const MOST_FURTHER_TRIALS: f64 = 1e7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BinaryLink {
    Logit,
    Probit,
    /// Student's t with these degrees of freedom.
    Robit(f64),
}

/// The move between the latent draw and the coefficients' draw. Logit has none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sandwich {
    None,
    /// Rescales the latent responses z.
    Responses,
    /// Rescales robit's latent precisions as well.
    ResponsesAndPrecisions,
}

pub struct Binary {
    rows: Rows,
    kind: BinaryLink,
    link: Link,
    sandwich: Sandwich,
    prior: NormalPrior,
    scaling: Scaling,
    /// The number of trials.
    trials: f64,
    /// Built at the first DA step, which a chain of Metropolis steps may never make.
    constants: OnceLock<Result<Constants>>,
}

impl Binary {
    pub fn new(
        data: &Observations,
        prior: NormalPrior,
        kind: BinaryLink,
        sandwich: Sandwich,
    ) -> Result<Self> {
        check_sizes(data, &prior)?;
        let link = match kind {
            BinaryLink::Logit => Link::logit(),
            BinaryLink::Probit => Link::probit(),
            BinaryLink::Robit(df) => Link::robit(df),
        };
        let sandwich = if kind == BinaryLink::Logit { Sandwich::None } else { sandwich };
        let (rows, scaling) = (signed_rows(data), data.scaling.clone());
        let trials = total_weight(&rows);
        Ok(Self { rows, kind, link, sandwich, prior, scaling, trials, constants: OnceLock::new() })
    }

    /// The same link and prior on other rows, with the likelihood multiplied by exp(`tilt`'b).
    pub(super) fn variant(
        &self,
        rows: Rows,
        tilt: impl FnOnce(&Self) -> Vec<f64>,
    ) -> Result<(Self, Vec<f64>)> {
        let (link, prior, scaling) = (self.link.clone(), self.prior.clone(), self.scaling.clone());
        let (trials, constants) = (total_weight(&rows), OnceLock::new());
        let mut variant = Self {
            rows,
            kind: self.kind,
            link,
            sandwich: Sandwich::None,
            prior,
            scaling,
            trials,
            constants,
        };
        let tilt = tilt(&variant);
        let mut totals = variant.totals();
        axpy(1.0, &tilt, &mut totals[1..=tilt.len()]);
        variant.pool(&totals)?;
        Ok((variant, tilt))
    }

    pub fn kind(&self) -> BinaryLink {
        self.kind
    }

    pub(super) fn link(&self) -> &Link {
        &self.link
    }

    /// The number of trials, if they are too many for a DA step to draw a latent value for each.
    pub fn excessive_trials(&self) -> Option<f64> {
        let further = self.latent_draws() - self.rows.design.rows() as f64;
        (further > MOST_FURTHER_TRIALS).then_some(self.trials)
    }

    /// Latent draws in one DA step.
    fn latent_draws(&self) -> f64 {
        if self.kind == BinaryLink::Logit {
            self.rows.design.rows() as f64
        } else {
            self.trials
        }
    }
}

fn total_weight(rows: &Rows) -> f64 {
    rows.weights.as_ref().map_or(rows.design.rows() as f64, |weights| weights.iter().sum())
}

impl Regression for Binary {
    fn rows(&self) -> &Rows {
        &self.rows
    }

    fn prior(&self) -> &NormalPrior {
        &self.prior
    }

    fn scaling(&self) -> &Scaling {
        &self.scaling
    }

    /// The number of trials, the rows' constant share of the linear term, and for probit X'WX.
    fn totals(&self) -> Vec<f64> {
        let size = self.rows.columns();
        let is_probit = self.kind == BinaryLink::Probit;
        let mut totals = vec![0.0; 1 + size + if is_probit { size * size } else { 0 }];
        totals[0] = total_weight(&self.rows);
        let (linear, gram) = totals[1..].split_at_mut(size);
        let Scratch { vectors: [weights, shares, _], gram: scratch } =
            &mut Scratch::new(&self.rows);
        for tile in self.rows.design.iter() {
            let (length, offset) = (tile.range().len(), self.rows.offset_of(&tile));
            for row in 0..length {
                weights[row] = self.rows.weights_of(&tile).map_or(1.0, |weights| weights[row]);
                shares[row] = weights[row]
                    * match self.kind {
                        BinaryLink::Logit => 0.5,
                        BinaryLink::Probit => offset.map_or(0.0, |offset| -offset[row]),
                        BinaryLink::Robit(_) => 0.0,
                    };
            }
            tile.transpose_multiply_add(&shares[..length], linear);
            if is_probit {
                tile.gram_add(&weights[..length], gram, scratch);
            }
        }
        totals
    }

    fn pool(&mut self, totals: &[f64]) -> Result<()> {
        self.trials = totals[0];
        self.constants = OnceLock::from(Ok(self.constants_from(totals)?));
        Ok(())
    }

    fn row_terms(&self, terms: Terms) -> f64 {
        let Terms { predictor, weights, score, wants_curvature } = terms;
        if score.is_empty() {
            return self.link.log_likelihood(predictor, weights);
        }
        let value = self.link.log_likelihood_and_score(predictor, weights, score);
        if wants_curvature {
            for (row, (margin, score)) in predictor.iter_mut().zip(score).enumerate() {
                let weight = weights.map_or(1.0, |weights| weights[row]);
                let slope = *score / weight;
                *margin = *score
                    * match self.kind {
                        BinaryLink::Logit => 1.0 - slope,
                        BinaryLink::Probit => (slope + *margin).max(0.0),
                        // The expected information, since the observed one can be negative.
                        BinaryLink::Robit(_) => self.link.derivatives(-*margin).0,
                    };
            }
        }
        value
    }

    fn approximate(&self, job: &Job) -> Result<GaussianApproximation> {
        laplace(self, vec![0.0; self.rows.columns()], job, |terms| self.row_terms(terms))
    }
}
