//! The coefficients' posterior with the latent data integrated out.

use super::rows::{Scratch, Terms};
use super::Regression;
use crate::chain::Iteration;
use crate::gaussian::GaussianApproximation;
use crate::job::{Blocks, Job};
use crate::linalg::axpy;
use crate::moves::{maximise, BATCH};
use crate::Result;

/// The Laplace approximation to the prior of `model` times a likelihood of its rows.
pub fn laplace(
    model: &impl Regression,
    start: Vec<f64>,
    job: &Job,
    likelihood: impl Fn(Terms) -> f64 + Sync,
) -> Result<GaussianApproximation> {
    let (rows, prior, size) = (model.rows(), model.prior(), start.len());
    let work = rows.work(30 + size * size / 2);
    let mut blocks =
        Blocks::new(rows.design.count(), work, 1 + size + size * size, || Scratch::new(rows));
    let mut deviation = vec![0.0; size];
    maximise(start, |point, sums| {
        blocks.sum(rayon::current_num_threads() > 1, sums, |_, tiles, sum, scratch| {
            job.check()?;
            rows.accumulate(tiles, point, sum, scratch, &likelihood);
            Ok(())
        })?;
        sums[0] += prior.log_density(point, &mut sums[1..=size], &mut deviation);
        axpy(1.0, &prior.precision, &mut sums[1 + size..]);
        Ok(())
    })
}

/// The memory for evaluating that posterior, whose scales are integrated out too.
pub struct Posterior<'a, M> {
    model: &'a M,
    blocks: Blocks<Scratch>,
    sums: Vec<f64>,
    deviation: Vec<f64>,
}

impl<'a, M: Regression> Posterior<'a, M> {
    pub fn new(model: &'a M) -> Self {
        let (rows, size) = (model.rows(), model.rows().columns());
        let blocks = Blocks::new(rows.design.count(), rows.work(16), BATCH.max(1 + size), || {
            Scratch::new(rows)
        });
        Self { model, blocks, sums: vec![0.0; 1 + size], deviation: vec![0.0; size] }
    }

    /// The log likelihood up to a constant, and its gradient unless that slice is empty.
    pub fn log_likelihood(
        &mut self,
        coefficients: &[f64],
        gradient: &mut [f64],
        parallel: bool,
    ) -> f64 {
        let (model, sums) = (self.model, &mut self.sums[..=gradient.len()]);
        // The sum fails only if a block does, and none of these can.
        let _ = self.blocks.sum(parallel, sums, |_, tiles, sum, scratch| {
            model
                .rows()
                .accumulate(tiles, coefficients, sum, scratch, &|terms| model.row_terms(terms));
            Ok(())
        });
        gradient.copy_from_slice(&sums[1..]);
        model.log_likelihood(sums[0], gradient)
    }

    pub fn log_prior(&mut self, coefficients: &[f64], gradient: &mut [f64]) -> f64 {
        self.model.prior().log_density(coefficients, gradient, &mut self.deviation)
    }

    /// The log posterior up to a constant, and its gradient unless that slice is empty.
    pub fn log_density(
        &mut self,
        coefficients: &[f64],
        gradient: &mut [f64],
        parallel: bool,
    ) -> f64 {
        self.log_likelihood(coefficients, gradient, parallel)
            + self.log_prior(coefficients, gradient)
    }

    /// The log posterior at up to [`BATCH`] points. Each tile serves them all while it is in cache.
    pub fn log_densities(
        &mut self,
        points: &[f64],
        values: &mut [f64],
        at: &Iteration,
    ) -> Result<()> {
        let (model, points) = (self.model, points.chunks_exact(self.deviation.len()));
        self.blocks.sum(at.parallel, values, |_, tiles, sums, scratch| {
            for tile in tiles {
                at.job.check()?;
                for (point, sum) in points.clone().zip(sums.chunks_exact_mut(1)) {
                    model.rows().accumulate(tile..tile + 1, point, sum, scratch, &|terms| {
                        model.row_terms(terms)
                    });
                }
            }
            Ok(())
        })?;
        for (point, value) in points.zip(values) {
            *value = model.log_likelihood(*value, &mut []) + self.log_prior(point, &mut []);
        }
        Ok(())
    }
}
