//! Slice steps that add a constant to all contrasts of a factor and take it from the intercept.
//!
//! Only the reference level's rows resist that, so draws of one coefficient at a time would need as
//! many sweeps as the factor has levels.

use super::likelihood::Likelihood;
use super::position::Position;
use super::precision::Precision;
use super::Design;
use crate::linalg::{axpy, dot};
use crate::moves::slice_step;
use crate::Generator;

/// Fewer contrasts find their common level by themselves.
const LEAST_CONTRASTS: usize = 8;
/// The slice's width, in standard deviations of the prior or of one response, whichever is less.
const WIDTH: f64 = 3.0;

/// Each direction among the coefficients, with what it adds to the linear predictors.
pub(super) struct Contrasts(Vec<[Vec<f64>; 2]>);

/// Runs of sparse columns outside the joint draw that share no row, and that cover most rows.
fn factors(design: &Design) -> Vec<&[usize]> {
    let (mut runs, mut owner) = (Vec::new(), vec![usize::MAX; design.rows()]);
    let (mut start, mut covered, columns) = (0, 0, &design.single.columns);
    for index in 0..=columns.len() {
        let rows = (index < columns.len()).then(|| design.single.x.support(index)).flatten();
        if rows.clone().is_none_or(|mut rows| rows.any(|row| owner[row] == start)) {
            if index - start >= LEAST_CONTRASTS && 2 * covered > design.rows() {
                runs.push(&columns[start..index]);
            }
            (start, covered) = (index, 0);
        }
        for row in rows.into_iter().flatten() {
            owner[row] = start;
            covered += 1;
        }
    }
    runs
}

impl Contrasts {
    pub fn new(design: &Design) -> Self {
        let (mut all, scaling) = (Vec::new(), &design.scaling);
        for run in factors(design) {
            for first in (0..design.predictors()).map(|predictor| predictor * design.columns()) {
                let mut direction = vec![0.0; design.columns() * design.predictors()];
                run.iter().for_each(|&column| direction[first + column] = scaling.scale[column]);
                if design.intercept {
                    direction[first] =
                        run.iter().map(|&column| scaling.center[column]).sum::<f64>() - 1.0;
                }
                let mut by_row = vec![0.0; design.cells()];
                design.multiply_add(&direction, &mut by_row);
                all.push([direction, by_row]);
            }
        }
        Self(all)
    }

    pub fn advance(
        &self,
        position: &mut Position,
        prior: &Precision,
        likelihood: &mut Likelihood,
        rng: &mut Generator,
    ) {
        for [direction, by_row] in &self.0 {
            let indices = 0..direction.len();
            if indices.clone().any(|at| direction[at] != 0.0 && prior.is_pinned(at)) {
                continue;
            }
            let pushed: Vec<_> = indices.map(|at| prior.product(at, |j| direction[j])).collect();
            let curvature = dot(&pushed, direction);
            let slope = dot(&pushed, &prior.prior.mean) - dot(&pushed, &position.coefficients);
            let width = WIDTH * curvature.sqrt().recip().min(position.sigma(likelihood.design));
            let log_density = |step: f64| {
                likelihood.along(by_row, step, &position.parameters)
                    + step * (slope - 0.5 * curvature * step)
            };
            let step = slice_step(0.0, width, log_density, rng);
            axpy(step, direction, &mut position.coefficients);
            axpy(step, by_row, &mut likelihood.eta);
            likelihood.forget();
        }
    }
}
