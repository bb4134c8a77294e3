//! The DA step, put together from the latent draw, the Haar move and the Gaussian conditional.

use super::conditional::Algebra;
use super::summary::{Parts, SCALARS};
use super::{haar, Binary, BinaryLink, Sandwich};
use crate::chain::{Augmentation, Scales};
use crate::sampler::marginal::rows::Scratch;
use crate::{Generator, Result};
use std::ops::Range;

pub struct Workspace {
    pub(super) scratch: Scratch,
    /// Allocated at the first draw of the coefficients; a block of rows never needs it.
    pub(super) algebra: Option<Algebra>,
}

impl Augmentation for Binary {
    type Workspace = Workspace;

    fn workspace(&self) -> Workspace {
        Workspace { scratch: Scratch::new(&self.rows), algebra: None }
    }

    fn units(&self) -> usize {
        self.rows.design.count()
    }

    fn latent_work(&self) -> usize {
        let size = self.rows.columns();
        let (per_draw, gram) = match self.kind {
            BinaryLink::Logit => {
                (if self.rows.weights.is_some() { 2000.0 } else { 150.0 }, size * size / 2)
            }
            BinaryLink::Probit => (100.0, 0),
            BinaryLink::Robit(_) => (1500.0, size * size / 2),
        };
        self.rows.work(size + gram) + (per_draw * self.latent_draws()).min(1e18) as usize
    }

    fn summary_len(&self) -> usize {
        let size = self.rows.columns();
        SCALARS + size + if self.kind == BinaryLink::Probit { 0 } else { size + size * size }
    }

    fn draw_latent(
        &self,
        units: Range<usize>,
        parameter: &[f64],
        summary: &mut [f64],
        workspace: &mut Workspace,
        rng: &mut Generator,
    ) -> Result<()> {
        for index in units {
            self.draw_tile(index, parameter, summary, workspace, rng);
        }
        Ok(())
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
        self.draw_haar_scales(summary, self.algebra(workspace), rng).map(Some)
    }

    fn apply_sandwich(&self, scales: Scales, summary: &mut [f64]) {
        haar::rescale(scales, Parts::of_mut(summary, self.rows.columns()));
    }

    fn draw_parameter(
        &self,
        summary: &[f64],
        parameter: &mut [f64],
        workspace: &mut Workspace,
        rng: &mut Generator,
    ) -> Result<()> {
        self.conditional(summary, workspace)?.draw(parameter, rng);
        Ok(())
    }
}
