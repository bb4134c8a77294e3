//! The data augmentation step as a kernel, alone or with one further move.

use super::binary::Binary;
use super::chain::{Kernel, Recipe, FREE_STREAM};
use super::landscape::Landscape;
use super::model::WorkingModel;
use super::posterior::Posterior;
use super::quantile::{Quantile, ScaleStep};
use super::rescale::Rescale;
use crate::chain::{DaStep, Iteration};
use crate::Result;

/// A binary model's DA step, with its sandwich if it has one.
pub struct BinaryDa {
    pub binary: Binary,
    /// Whether a scale move on the coefficients comes first.
    pub rescales: bool,
}

impl Recipe for BinaryDa {
    fn kernel<'a>(
        &'a self,
        model: &'a WorkingModel,
        landscape: &'a Landscape,
    ) -> Box<dyn Kernel + 'a> {
        let rescale = self.rescales.then(|| Rescale::new(model, landscape.modes.main()));
        Box::new(BinaryKernel { binary: &self.binary, step: DaStep::new(&self.binary), rescale })
    }
}

struct BinaryKernel<'a> {
    binary: &'a Binary,
    step: DaStep<Binary>,
    rescale: Option<Rescale<'a>>,
}

impl Kernel for BinaryKernel<'_> {
    fn advance(&mut self, point: &mut [f64], at: &Iteration) -> Result<()> {
        if let Some(rescale) = &mut self.rescale {
            rescale.advance(point, at.parallel, &mut at.stream.child(FREE_STREAM).generator());
        }
        self.step.advance(self.binary, point, at)
    }
}

impl Recipe for Quantile {
    fn kernel<'a>(&'a self, model: &'a WorkingModel, _: &'a Landscape) -> Box<dyn Kernel + 'a> {
        let collapse = (self.step() == ScaleStep::Collapsed).then(|| Posterior::new(model));
        Box::new(QuantileKernel { quantile: self, step: DaStep::new(self), collapse })
    }
}

struct QuantileKernel<'a> {
    quantile: &'a Quantile,
    step: DaStep<Quantile>,
    /// For drawing sigma given the coefficients alone.
    collapse: Option<Posterior<'a>>,
}

impl Kernel for QuantileKernel<'_> {
    /// The conditionals work on sigma, and a point holds its logarithm.
    fn advance(&mut self, point: &mut [f64], at: &Iteration) -> Result<()> {
        let last = point.len() - 1;
        point[last] = point[last].exp();
        self.step.advance(self.quantile, point, at)?;
        if let Some(posterior) = &mut self.collapse {
            let rng = &mut at.stream.child(FREE_STREAM).generator();
            self.quantile.draw_sigma(point, posterior, at.parallel, rng);
        }
        point[last] = point[last].ln();
        Ok(())
    }
}
