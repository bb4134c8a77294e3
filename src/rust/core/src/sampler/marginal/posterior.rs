//! The posterior with the latent data integrated out.

use super::model::WorkingModel;
use super::query::Query;
use super::rows::{Kink, Scratch};
use crate::job::{Blocks, Job};
use crate::moves::BATCH;
use crate::Result;

/// Operations in one row's log likelihood, roughly.
pub const ROW_WORK: usize = 16;

/// The memory for evaluating it.
pub struct Posterior<'a> {
    model: &'a WorkingModel,
    blocks: Blocks<Scratch>,
    sums: Vec<f64>,
    deviation: Vec<f64>,
    /// The rounding of a check loss, which gradients alone see.
    pub kink: Option<Kink>,
}

impl<'a> Posterior<'a> {
    pub fn new(model: &'a WorkingModel) -> Self {
        let (rows, length) = (&model.rows, 1 + model.size());
        let scratch = || Scratch::new(rows);
        let blocks =
            Blocks::new(rows.design.count(), rows.work(ROW_WORK), BATCH.max(length), scratch);
        let deviation = vec![0.0; rows.coefficients()];
        Self { model, blocks, sums: vec![0.0; length], deviation, kink: None }
    }

    /// The sum of the family's terms over the rows, and its gradient unless that slice is empty.
    ///
    /// It is NaN if a worker is lost. The host then cancels the job, and keeps nothing of it.
    pub fn log_likelihood(&mut self, point: &[f64], gradient: &mut [f64], parallel: bool) -> f64 {
        let (rows, sums) = (&self.model.rows, &mut self.sums[..=gradient.len()]);
        let kink = self.kink;
        let summed = match &self.model.shards {
            Some(shards) if gradient.is_empty() => shards.sum(Query::Values(point), sums),
            Some(shards) => shards.sum(Query::Gradient(point), sums),
            None => self.blocks.sum(parallel, sums, |_, tiles, sums, scratch| {
                let (value, gradient) = sums.split_at_mut(1);
                for tile in tiles.map(|index| rows.design.tile(index)) {
                    value[0] += rows.log_likelihood(&tile, point, (gradient, kink), scratch);
                }
                Ok(())
            }),
        };
        gradient.copy_from_slice(&sums[1..]);
        summed.map_or(f64::NAN, |()| sums[0])
    }

    /// The same sum at each of a batch of points. A tile serves them all while it is in the cache.
    pub fn log_likelihoods(
        &mut self,
        points: &[f64],
        values: &mut [f64],
        parallel: bool,
        job: &Job,
    ) -> Result<()> {
        let model = self.model;
        if let Some(shards) = &model.shards {
            return shards.sum(Query::Values(points), values);
        }
        self.blocks.sum(parallel, values, |_, tiles, sums, scratch| {
            for tile in tiles.map(|index| model.rows.design.tile(index)) {
                job.check()?;
                for (point, sum) in points.chunks_exact(model.size()).zip(&mut *sums) {
                    *sum += model.rows.log_likelihood(&tile, point, (&mut [], None), scratch);
                }
            }
            Ok(())
        })
    }

    /// The log posterior up to a constant, and its gradient unless that slice is empty.
    pub fn log_density(&mut self, point: &[f64], gradient: &mut [f64], parallel: bool) -> f64 {
        let sum = self.log_likelihood(point, gradient, parallel);
        self.complete(sum, point, gradient)
    }

    /// Adds the prior to the rows' `sum`. Where the arithmetic has overflowed, the density is nil.
    pub fn complete(&mut self, sum: f64, point: &[f64], gradient: &mut [f64]) -> f64 {
        let value = sum + self.model.log_rest(point, gradient, &mut self.deviation);
        if value.is_finite() {
            value
        } else {
            f64::NEG_INFINITY
        }
    }
}
