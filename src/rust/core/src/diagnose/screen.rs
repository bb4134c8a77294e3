//! A first look at convergence that is cheap enough for every variable of every fit.
//!
//! The bounded map d / (|d| + spread) of a draw's distance d from the centre stands in for ranks,
//! and batch means for autocorrelations.

use super::draws::{mean, variance, Draws};
use super::split::{Split, SHORTEST_HALF};
use crate::job::Job;
use crate::linalg::dispatch::vectorize;
use crate::Result;

/// Batches in all chains together: enough to know a large ESS to about a fifth.
const BATCHES: usize = 48;
/// Draws from which the centre and spread are taken.
const PILOT: usize = 31;

/// For each variable a rough R-hat and a rough ESS, each the worse of those for location and scale.
/// The ESS does not fall much below the number of batches. Both are NaN where undefined.
pub fn screen(draws: &Draws) -> Vec<f64> {
    let workspace = &mut Workspace::default();
    draws.variables().flat_map(|variable| screen_variable(draws, variable, workspace)).collect()
}

/// The same on the current thread pool.
pub fn screen_in_parallel(draws: &Draws, job: &Job) -> Result<Vec<f64>> {
    draws.tabulate(2, job, |variable, row, workspace| {
        row.copy_from_slice(&screen_variable(draws, variable, workspace));
        Ok(())
    })
}

type Workspace = [Vec<f64>; 2];

fn screen_variable(draws: &Draws, variable: &[f64], [location, scale]: &mut Workspace) -> [f64; 2] {
    let half = draws.length / 2;
    if half < SHORTEST_HALF {
        return [f64::NAN; 2];
    }
    let (center, spread) = center_and_spread(variable);
    location.clear();
    draws.halves(variable).for_each(|half| location.extend_from_slice(half));
    scale.resize(location.len(), 0.0);
    vectorize!(|_simd| for (location, scale) in location.iter_mut().zip(scale.iter_mut()) {
        *location = (*location - center) / ((*location - center).abs() + spread);
        *scale = location.abs();
    });
    let (location, scale) = (judge(location, half), judge(scale, half));
    [location[0].max(scale[0]), location[1].min(scale[1])]
}

/// The median and the range between the outer sixths of a few evenly spaced draws.
fn center_and_spread(variable: &[f64]) -> (f64, f64) {
    let mut pilot: [f64; PILOT] =
        std::array::from_fn(|index| variable[index * variable.len() / PILOT]);
    pilot.sort_unstable_by(f64::total_cmp);
    let spread = pilot[PILOT - 1 - PILOT / 6] - pilot[PILOT / 6];
    (pilot[PILOT / 2], spread.max(f64::MIN_POSITIVE))
}

fn judge(halves: &mut [f64], length: usize) -> [f64; 2] {
    let per_half = BATCHES.div_ceil(halves.len() / length).min(length);
    let batches = halves.chunks_exact(length).flat_map(|half| half.chunks_exact(length / per_half));
    let means: Vec<f64> = batches.map(mean).collect();
    let Some(split) = Split::new(halves, length) else { return [f64::NAN; 2] };
    [split.rhat(), means.len() as f64 * split.variance() / variance(&means)]
}
