//! The DA step, put together from the family's latent draw, the Haar move and the Gaussian law.

use super::conditional::Algebra;
use super::haar;
use super::model::{Binary, BinaryLink, Sandwich};
use super::summary::{Parts, SCALARS};
use crate::chain::{Augmentation, Scales};
use crate::gaussian::Conditional;
use crate::job::Job;
use crate::linalg::{axpy, dot, Tile};
use crate::sampler::marginal::model::WorkingModel;
use crate::sampler::marginal::regression::Regression;
use crate::sampler::marginal::rows::Scratch;
use crate::{Generator, Result};
use std::ops::Range;

/// Operations in one latent draw, roughly: Polya-Gamma of shape 1 and of any shape, truncated
/// normal, and truncated Student with its precision.
const POLYA_GAMMA_WORK: [f64; 2] = [150.0, 2000.0];
const NORMAL_WORK: f64 = 100.0;
const STUDENT_WORK: f64 = 1500.0;

pub struct Workspace {
    scratch: Scratch,
    algebra: Option<Algebra>,
}

impl Binary {
    /// Adds the summary of one tile's new latent data.
    fn draw_tile(
        &self,
        tile: &Tile,
        coefficients: &[f64],
        parts: Parts<&mut [f64]>,
        scratch: &mut Scratch,
        rng: &mut Generator,
    ) -> Result<()> {
        let (rows, Scratch { vectors: [margins, values, weights], gram }) =
            (&self.model.rows, scratch);
        let (margins, responses) =
            (rows.predictor(tile, coefficients, margins), rows.responses_of(tile));
        let (values, weights) = (&mut values[..margins.len()], &mut weights[..margins.len()]);
        values.copy_from_slice(margins);
        let squares =
            rows.family().augment(responses, &[], [values, weights], &Job::default(), rng)?;
        if self.link == BinaryLink::Probit {
            match responses.weights {
                Some(counts) => weights.copy_from_slice(counts),
                None => weights.fill(1.0),
            }
        }
        // Logit's Wz is constant. Elsewhere `values` holds W(z - margin), and becomes Wz.
        if self.link != BinaryLink::Logit {
            parts.scalars[0] += squares + dot(values, margins);
            for ((value, weight), margin) in values.iter_mut().zip(&*weights).zip(&*margins) {
                *value += weight * margin;
            }
            parts.scalars[0] += dot(values, margins);
            parts.scalars[1] += rows.offset_of(tile).map_or(0.0, |offset| dot(values, offset));
            tile.transpose_multiply_add(values, parts.response);
        }
        match self.link {
            BinaryLink::Probit => return Ok(()),
            BinaryLink::Robit(_) => parts.scalars[3] += weights.iter().sum::<f64>(),
            BinaryLink::Logit => {}
        }
        tile.gram_add(weights, parts.gram, gram);
        if let Some(offset) = rows.offset_of(tile) {
            weights.iter_mut().zip(offset).for_each(|(weight, offset)| *weight *= offset);
            parts.scalars[2] += dot(weights, offset);
            tile.transpose_multiply_add(weights, parts.offset);
        }
        Ok(())
    }
}

impl Augmentation for Binary {
    type Workspace = Workspace;

    fn workspace(&self) -> Workspace {
        Workspace { scratch: Scratch::new(&self.model.rows), algebra: None }
    }

    fn units(&self) -> usize {
        self.model.rows.design.count()
    }

    fn latent_work(&self) -> usize {
        let (rows, size) = (&self.model.rows, self.model.rows.columns());
        let is_weighted = usize::from(rows.responses.weights.is_some());
        let (draws, gram) = match self.link {
            BinaryLink::Logit => {
                (POLYA_GAMMA_WORK[is_weighted] * rows.count() as f64, size * size / 2)
            }
            BinaryLink::Probit => (NORMAL_WORK * rows.total_weight(), 0),
            BinaryLink::Robit(_) => (STUDENT_WORK * rows.total_weight(), size * size / 2),
        };
        rows.work(size + gram) + draws.min(1e18) as usize
    }

    fn summary_len(&self) -> usize {
        let size = self.model.rows.columns();
        SCALARS + size + if self.link == BinaryLink::Probit { 0 } else { size + size * size }
    }

    fn draw_latent(
        &self,
        units: Range<usize>,
        parameter: &[f64],
        summary: &mut [f64],
        workspace: &mut Workspace,
        rng: &mut Generator,
    ) -> Result<()> {
        units.map(|index| self.model.rows.design.tile(index)).try_for_each(|tile| {
            let parts = Parts::of_mut(summary, parameter.len());
            self.draw_tile(&tile, parameter, parts, &mut workspace.scratch, rng)
        })
    }

    fn draw_sandwich(
        &self,
        summary: &[f64],
        workspace: &mut Workspace,
        rng: &mut Generator,
    ) -> Result<Option<Scales>> {
        if self.sandwich == Sandwich::None {
            return Ok(None);
        }
        self.draw_haar_scales(summary, self.algebra(&mut workspace.algebra)?, rng).map(Some)
    }

    fn apply_sandwich(&self, scales: Scales, summary: &mut [f64]) {
        haar::rescale(scales, Parts::of_mut(summary, self.model.rows.columns()));
    }

    fn draw_parameter(
        &self,
        summary: &[f64],
        parameter: &mut [f64],
        workspace: &mut Workspace,
        rng: &mut Generator,
    ) -> Result<()> {
        self.conditional(summary, &[], workspace)?.draw(parameter, rng);
        Ok(())
    }
}

impl Regression for Binary {
    fn model(&self) -> &WorkingModel {
        &self.model
    }

    fn totals(&self) -> Vec<f64> {
        self.sum_totals()
    }

    fn pool(&mut self, totals: &[f64]) -> Result<()> {
        self.totals = totals.to_vec().into();
        self.algebra(&mut None).map(drop)
    }

    fn conditional<'a>(
        &self,
        summary: &[f64],
        _: &[f64],
        workspace: &'a mut Workspace,
    ) -> Result<&'a Conditional> {
        let algebra = self.algebra(&mut workspace.algebra)?;
        let parts = Parts::of(summary, self.model.rows.columns());
        self.without_response(&parts, algebra)?;
        axpy(1.0, parts.response, &mut algebra.law.linear);
        Ok(&algebra.law)
    }
}
