//! The Gaussian model of the coefficients and effects that the surrogate gives.

use super::region::{Region, Single};
use super::surrogate::Surrogate;
use crate::job::Job;
use crate::random::{pairs, Covariance};
use crate::sampler::gibbs::block::{Block, Scratch};
use crate::sampler::gibbs::coefficients::Coefficients;
use crate::sampler::gibbs::precision::Precision;
use crate::sampler::gibbs::Setup;
use crate::Result;

/// The share that is added to the diagonal of a precision that would not factor.
const RIDGE: f64 = 1e-6;

pub(super) struct Guide<'a> {
    pub surrogate: Surrogate,
    fixed: Coefficients,
    pub blocks: Vec<Block<'a>>,
    singles: Vec<Single>,
}

impl<'a> Guide<'a> {
    pub fn new(
        setup: &'a Setup,
        surrogate: Surrogate,
        scratch: &mut Scratch,
        job: &Job,
    ) -> Result<Self> {
        let (design, free) = (&setup.design, surrogate.couplings.len());
        let mut fixed =
            Coefficients::new(design.joint.coefficients(design.predictors()).collect(), free);
        fixed.reweigh(design, &surrogate.weights);
        let (size, count) = (fixed.size(), fixed.indices.len());
        for (index, coupling) in surrogate.couplings.iter().enumerate() {
            let mut sums = vec![0.0; design.columns() * design.predictors()];
            design.joint.transpose_multiply_add(coupling, &mut sums);
            let own = surrogate.curvature[index * free..][..free].iter().copied();
            for (row, value) in fixed.indices.iter().map(|&at| sums[at]).chain(own).enumerate() {
                fixed.information[row + (count + index) * size] = value;
                fixed.information[count + index + row * size] = value;
            }
        }
        let mut blocks = Vec::new();
        for layout in &setup.layouts {
            job.check()?;
            let mut block = Block::new(design, layout, size);
            block.reweigh(design, &surrogate.weights, scratch);
            let columns = block.cross.chunks_exact_mut(layout.order.len()).skip(count);
            for (cross, coupling) in columns.zip(&surrogate.couplings) {
                layout.sum_rows(design, coupling, &mut scratch.by_effect, cross);
            }
            blocks.push(block);
        }
        Ok(Self { singles: Single::all(design, &surrogate), surrogate, fixed, blocks })
    }

    /// The region of a factored `block`, or else that of all the coefficients.
    pub fn region<'b>(
        &'b mut self,
        block: Option<usize>,
        prior: &'b Precision<'b>,
        covariances: &[Covariance],
        job: &Job,
    ) -> Result<Region<'b>> {
        self.fixed.add_prior(1.0, prior);
        match block {
            Some(index) => self.blocks[index].integrate_out(&mut self.fixed, covariances, job)?,
            None => self.fixed.condition(),
        }
        self.factor()?;
        let singles = if block.is_some() { &[] } else { &self.singles[..] };
        Ok(Region {
            fixed: &self.fixed,
            block: block.map(|index| &self.blocks[index]),
            singles,
            prior,
        })
    }

    /// A likelihood that is not log-concave can leave the precision indefinite. The parameters are
    /// then cut loose from the coefficients, which costs speed alone.
    fn factor(&mut self) -> Result<()> {
        let (size, count) = (self.fixed.size(), self.fixed.indices.len());
        let Coefficients { precision, reduced_precision: reduced, cholesky, .. } = &mut self.fixed;
        if size == 0 || cholesky.factor(reduced).is_ok() {
            return Ok(());
        }
        for (row, column) in pairs(size).filter(|&(row, _)| row >= count) {
            let at = row + column * size;
            reduced[at] = if column < count { 0.0 } else { precision[at] };
        }
        for (index, at) in (0..size).map(|index| (index, index * (size + 1))) {
            let own = if index < count { reduced[at] } else { precision[at] };
            reduced[at] = own + RIDGE * precision[at].max(RIDGE);
        }
        cholesky.factor(reduced)
    }

    /// The diagonal of Z'WZ.
    pub fn information_by_effect(&self, effects: usize) -> Vec<f64> {
        let mut information = vec![0.0; effects];
        for block in &self.blocks {
            let entries = block.layout.order.iter().zip(&block.information);
            entries.for_each(|(&effect, &value)| information[effect] = value);
        }
        information
    }
}
