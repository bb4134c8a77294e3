//! The simulations behind two estimators of a DA chain's eigenvalues.
//!
//! Both rest on the transition density being the mean of f(x' | y) over the latent data y drawn
//! from x. A set of points is a slice that holds one point after another.

mod binary;
mod lasso;
#[cfg(test)]
mod tests;

pub use binary::BinaryDensities;
pub use lasso::{LassoDensities, LinearModel};

use crate::engine::{Iteration, Job};
use crate::model::{Augmentation, DaStep};
use crate::{Generator, Result, Stream};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The child of an iteration's stream that [`DaStep`] leaves free.
const FREE_STREAM: u64 = 3;

type Workspace<D> = <<D as Densities>::Model as Augmentation>::Workspace;

/// A DA chain with the densities that the estimators need, in coordinates free of constraints.
pub trait Densities: Sync {
    type Model: Augmentation;

    fn model(&self) -> &Self::Model;

    /// The coordinates in a point.
    fn dimension(&self) -> usize;

    fn parameter_at(&self, point: &[f64]) -> Result<Vec<f64>> {
        Ok(point.to_vec())
    }

    /// A move of the parameter that comes before each latent draw.
    fn opening_move(&self) -> impl FnMut(&mut [f64], &mut Generator) {
        |_, _| {}
    }

    /// Writes the normalised log density of each point given the summary of the latent data.
    fn log_conditional(
        &self,
        summary: &[f64],
        points: &[f64],
        out: &mut [f64],
        workspace: &mut Workspace<Self>,
    ) -> Result<()>;

    /// The log posterior density, up to a constant.
    fn log_posterior(&self, point: &[f64]) -> Result<f64>;
}

/// Runs the chain `steps` transitions from each start, and gives for each transition the log density
/// of ending at the start, given its latent data (Qin, Hobert and Khare 2019).
pub fn return_densities<D: Densities>(
    chain: &D,
    starts: &[f64],
    steps: usize,
    stream: Stream,
    job: &Job,
) -> Result<Vec<f64>> {
    let model = chain.model();
    let memory = || (DaStep::new(model), model.workspace(), chain.opening_move());
    for_each_point(chain, starts, steps, job, memory, |index, start, out, memory| {
        let (step, workspace, opening_move) = memory;
        let mut parameter = chain.parameter_at(start)?;
        for (number, out) in out.chunks_exact_mut(1).enumerate() {
            let at = iteration(stream, index, number, job);
            let rng = &mut at.stream.child(FREE_STREAM).generator();
            opening_move(&mut parameter, rng);
            let summary = step.latent(model, &parameter, &at)?;
            chain.log_conditional(summary, start, out, workspace)?;
            model.draw_parameter(summary, &mut parameter, workspace, rng)?;
        }
        Ok(())
    })
}

/// The log posterior density of each point, up to one constant.
pub fn log_posteriors(chain: &impl Densities, points: &[f64], job: &Job) -> Result<Vec<f64>> {
    let evaluate = |point: &[f64]| job.check().and_then(|()| chain.log_posterior(point));
    points.par_chunks_exact(chain.dimension()).map(evaluate).collect()
}

/// The lower triangle of the matrix of Chakraborty and Khare (2019): in column i and row j > i, the
/// transition density from point i to point j over exp(`log_posterior[j]`), from `repeats` latent
/// draws. The chain must have no opening move.
pub fn transition_ratios<D: Densities>(
    chain: &D,
    points: &[f64],
    log_posterior: &[f64],
    repeats: usize,
    stream: Stream,
    job: &Job,
) -> Result<Vec<f64>> {
    let (model, count) = (chain.model(), log_posterior.len());
    let memory = || (DaStep::new(model), model.workspace(), vec![0.0; count]);
    for_each_point(chain, points, count, job, memory, |index, point, column, memory| {
        let (step, workspace, densities) = memory;
        let (parameter, later) = (chain.parameter_at(point)?, index + 1);
        let (targets, densities) = (&points[later * point.len()..], &mut densities[later..]);
        for number in 0..repeats {
            let summary = step.latent(model, &parameter, &iteration(stream, index, number, job))?;
            chain.log_conditional(summary, targets, densities, workspace)?;
            let ratios = densities.iter().zip(&log_posterior[later..]).map(|(to, at)| to - at);
            for (entry, log_ratio) in column[later..].iter_mut().zip(ratios) {
                *entry += log_ratio.exp() / repeats as f64;
            }
        }
        Ok(())
    })
}

fn iteration(stream: Stream, point: usize, number: usize, job: &Job) -> Iteration<'_> {
    let stream = stream.child(point as u64).child(number as u64);
    Iteration { stream, index: number as u64, warmup: 0, parallel: false, job }
}

/// Has `fill` write `width` numbers for each point, on the current thread pool.
fn for_each_point<M>(
    chain: &impl Densities,
    points: &[f64],
    width: usize,
    job: &Job,
    memory: impl Fn() -> M + Sync + Send,
    fill: impl Fn(usize, &[f64], &mut [f64], &mut M) -> Result<()> + Sync,
) -> Result<Vec<f64>> {
    let (count, done) = (points.len() / chain.dimension(), AtomicUsize::new(0));
    let mut table = vec![0.0; count * width];
    let rows = points.par_chunks_exact(chain.dimension()).zip(table.par_chunks_mut(width));
    rows.enumerate().try_for_each_init(memory, |memory, (index, (point, row))| {
        job.report(done.fetch_add(1, Relaxed) as f64 / count as f64);
        fill(index, point, row, memory)
    })?;
    Ok(table)
}

/// The log of (2 pi)^(-dimension / 2).
fn log_normal_constant(dimension: usize) -> f64 {
    -(dimension as f64) * std::f64::consts::TAU.ln() / 2.0
}
