//! Data augmentation: latent data given the parameter, a sandwich move, parameter given latent data.

use super::Iteration;
use crate::job::Blocks;
use crate::{Generator, Result};
use std::ops::Range;

/// An element of the group that a sandwich move draws from: up to two positive scales.
pub type Scales = [f64; 2];

/// The two conditionals of a model whose latent data fall into conditionally independent units.
///
/// The parameter's conditional sees the latent data only through a summary that is a sum over the
/// units. So one thread, several threads and distributed workers can all run the same model.
pub trait Augmentation: Sync {
    /// Memory that the draws may overwrite. It carries nothing from one call to the next.
    type Workspace: Send;

    fn workspace(&self) -> Self::Workspace;

    /// How many units there are: tiles of rows, or coefficients.
    fn units(&self) -> usize;

    /// A rough count of the operations in drawing all units.
    fn latent_work(&self) -> usize;

    fn summary_len(&self) -> usize;

    /// Draws the latent data of `units` given `parameter` and adds their summary to `summary`.
    fn draw_latent(
        &self,
        units: Range<usize>,
        parameter: &[f64],
        summary: &mut [f64],
        workspace: &mut Self::Workspace,
        rng: &mut Generator,
    ) -> Result<()>;

    /// Draws the sandwich move, if the model makes one, from the summary of all units.
    fn draw_sandwich(
        &self,
        _summary: &[f64],
        _workspace: &mut Self::Workspace,
        _rng: &mut Generator,
    ) -> Result<Option<Scales>> {
        Ok(None)
    }

    /// Turns the summary of any set of units into the summary of their moved latent data.
    fn apply_sandwich(&self, _scales: Scales, _summary: &mut [f64]) {}

    /// Replaces `parameter` by a draw given the summary of all units.
    fn draw_parameter(
        &self,
        summary: &[f64],
        parameter: &mut [f64],
        workspace: &mut Self::Workspace,
        rng: &mut Generator,
    ) -> Result<()>;
}

/// The memory for one chain's DA transitions.
pub struct DaStep<A: Augmentation> {
    blocks: Blocks<A::Workspace>,
    summary: Vec<f64>,
    workspace: A::Workspace,
}

impl<A: Augmentation> DaStep<A> {
    pub fn new(model: &A) -> Self {
        let length = model.summary_len();
        Self {
            blocks: Blocks::new(model.units(), model.latent_work(), length, || model.workspace()),
            summary: vec![0.0; length],
            workspace: model.workspace(),
        }
    }

    /// Draws the latent data and makes the sandwich move; returns the resulting summary.
    /// Uses children 0 and 1 of the iteration's stream.
    pub fn latent(&mut self, model: &A, parameter: &[f64], at: &Iteration) -> Result<&[f64]> {
        let streams = at.stream.child(0);
        self.blocks.sum(at.parallel, &mut self.summary, |block, units, sum, workspace| {
            at.job.check()?;
            model.draw_latent(
                units,
                parameter,
                sum,
                workspace,
                &mut streams.child(block).generator(),
            )
        })?;
        let rng = &mut at.stream.child(1).generator();
        if let Some(scales) = model.draw_sandwich(&self.summary, &mut self.workspace, rng)? {
            model.apply_sandwich(scales, &mut self.summary);
        }
        Ok(&self.summary)
    }

    /// One whole transition. Uses children 0 to 2 of the iteration's stream.
    pub fn advance(&mut self, model: &A, parameter: &mut [f64], at: &Iteration) -> Result<()> {
        self.latent(model, parameter, at)?;
        let rng = &mut at.stream.child(2).generator();
        model.draw_parameter(&self.summary, parameter, &mut self.workspace, rng)
    }
}
