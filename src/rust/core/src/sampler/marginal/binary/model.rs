//! A binary regression with the choices that define its DA step.

use crate::data::Observations;
use crate::linalg::axpy;
use crate::prior::{Choice, NormalPrior, Parameter};
use crate::sampler::marginal::model::WorkingModel;
use crate::sampler::marginal::rows::Scratch;
use crate::Result;
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BinaryLink {
    Logit,
    Probit,
    /// Student's t with these degrees of freedom.
    Robit(f64),
}

impl BinaryLink {
    pub(super) fn family(self) -> Choice {
        match self {
            Self::Logit => Choice::named("logit"),
            Self::Probit => Choice::named("probit"),
            Self::Robit(df) => Choice::named("robit").with("df", Parameter::fixed(df)),
        }
    }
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

impl Sandwich {
    /// The sandwich in the DA steps of the named algorithm.
    pub fn of(link: BinaryLink, algorithm: &str) -> Self {
        match (link, algorithm) {
            (BinaryLink::Logit, _) | (_, "da" | "asis" | "calibrated") => Self::None,
            (BinaryLink::Probit, _) | (_, "partial_haar") => Self::Responses,
            (BinaryLink::Robit(_), _) => Self::ResponsesAndPrecisions,
        }
    }
}

pub struct Binary {
    pub(super) model: Arc<WorkingModel>,
    pub(super) link: BinaryLink,
    pub(super) sandwich: Sandwich,
    /// The number of trials, the rows' constant share of the linear term, and for probit X'WX.
    /// Summed at the first DA step, which a chain of Metropolis steps may never make.
    pub(super) totals: OnceLock<Vec<f64>>,
}

impl Binary {
    pub fn new(
        data: &Observations,
        prior: NormalPrior,
        link: BinaryLink,
        sandwich: Sandwich,
    ) -> Result<Self> {
        let model = WorkingModel::new(&link.family(), data, prior, 0.0)?;
        Ok(Self::of(Arc::new(model), link, sandwich))
    }

    /// `link` must be that of the model's family.
    pub(crate) fn of(model: Arc<WorkingModel>, link: BinaryLink, sandwich: Sandwich) -> Self {
        let sandwich = if link == BinaryLink::Logit { Sandwich::None } else { sandwich };
        Self { model, link, sandwich, totals: OnceLock::new() }
    }

    /// The number of trials, if they are too many for a DA step to draw a latent value for each.
    pub fn excessive_trials(&self) -> Option<f64> {
        let rows = &self.model.rows;
        rows.family().mixture().is_none().then(|| rows.total_weight())
    }

    pub(super) fn constants(&self) -> &[f64] {
        self.totals.get_or_init(|| self.sum_totals())
    }

    /// Multiplies the likelihood in the DA step by exp(`tilt`'b).
    pub(super) fn tilt(&mut self, tilt: &[f64]) {
        let mut totals = self.sum_totals();
        axpy(1.0, tilt, &mut totals[1..]);
        self.totals = totals.into();
    }

    pub(super) fn sum_totals(&self) -> Vec<f64> {
        let (rows, is_probit) = (&self.model.rows, self.link == BinaryLink::Probit);
        let size = rows.columns();
        let mut totals = vec![0.0; 1 + size + if is_probit { size * size } else { 0 }];
        totals[0] = rows.total_weight();
        let (linear, gram) = totals[1..].split_at_mut(size);
        let Scratch { vectors: [weights, shares, _], gram: scratch } = &mut Scratch::new(rows);
        for tile in rows.design.iter() {
            let offset = rows.offset_of(&tile);
            for (index, row) in tile.range().enumerate() {
                weights[index] = rows.responses.weight(row);
                shares[index] = weights[index]
                    * match self.link {
                        BinaryLink::Logit => 0.5,
                        BinaryLink::Probit => offset.map_or(0.0, |offset| -offset[index]),
                        BinaryLink::Robit(_) => 0.0,
                    };
            }
            tile.transpose_multiply_add(shares, linear);
            if is_probit {
                tile.gram_add(weights, gram, scratch);
            }
        }
        totals
    }
}
