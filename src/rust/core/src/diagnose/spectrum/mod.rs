//! The simulations behind two estimators of a DA chain's eigenvalues.
//!
//! Both rest on the transition density being the mean of f(x' | y) over the latent data y drawn
//! from x.

#[cfg(test)]
mod tests;

use crate::chain::Iteration;
use crate::chain::{Densities, Walker};
use crate::job::Job;
use crate::{Error, Result, Stream};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Runs the chain `steps` transitions from each start, and gives for each transition the log density
/// of ending at the start, given its latent data (Qin, Hobert and Khare 2019).
pub fn return_densities(
    chain: &dyn Densities,
    starts: &[f64],
    steps: usize,
    stream: Stream,
    job: &Job,
) -> Result<Vec<f64>> {
    for_each_point(chain, starts, steps, job, |index, start, out, walker| {
        walker.move_to(start);
        out.chunks_exact_mut(1).enumerate().try_for_each(|(number, out)| {
            walker.step(start, out, &iteration(stream, index, number, job))
        })
    })
}

/// The log posterior density of each point, up to one constant.
pub fn log_posteriors(chain: &dyn Densities, points: &[f64], job: &Job) -> Result<Vec<f64>> {
    for_each_point(chain, points, 1, job, |_, point, out, walker| {
        out[0] = walker.log_posterior(point)?;
        Ok(())
    })
}

/// How much of the random matrix to simulate, and how closely.
#[derive(Clone, Copy)]
pub struct Entries {
    /// The latent draws behind each column.
    pub repeats: usize,
    /// Whether the entries below the diagonal will do, as they will for a reversible chain.
    pub lower: bool,
}

/// The matrix of Chakraborty and Khare (2019): in column i and row j, the transition density from
/// point i to point j over exp(`log_posterior[j]`).
pub fn transition_ratios(
    chain: &dyn Densities,
    points: &[f64],
    log_posterior: &[f64],
    Entries { repeats, lower }: Entries,
    stream: Stream,
    job: &Job,
) -> Result<Vec<f64>> {
    for_each_point(chain, points, log_posterior.len(), job, |index, point, column, walker| {
        let first = if lower { index + 1 } else { 0 };
        let (targets, column) = (&points[first * point.len()..], &mut column[first..]);
        let mut densities = vec![0.0; column.len()];
        for number in 0..repeats {
            walker.move_to(point);
            walker.step(targets, &mut densities, &iteration(stream, index, number, job))?;
            let ratios = densities.iter().zip(&log_posterior[first..]).map(|(to, at)| to - at);
            for (entry, log_ratio) in column.iter_mut().zip(ratios) {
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
fn for_each_point(
    chain: &dyn Densities,
    points: &[f64],
    width: usize,
    job: &Job,
    fill: impl Fn(usize, &[f64], &mut [f64], &mut dyn Walker) -> Result<()> + Sync,
) -> Result<Vec<f64>> {
    let (count, done) = (points.len() / chain.dimension(), AtomicUsize::new(0));
    let mut table = vec![0.0; count * width];
    let rows = points.par_chunks_exact(chain.dimension()).zip(table.par_chunks_mut(width));
    rows.enumerate().try_for_each_init(
        || chain.walker(),
        |walker, (index, (point, row))| {
            job.check()?;
            job.report(done.fetch_add(1, Relaxed) as f64 / count as f64);
            fill(index, point, row, walker.as_deref_mut().map_err(|error| Error::clone(error))?)
        },
    )?;
    Ok(table)
}
