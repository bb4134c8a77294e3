//! Slice steps across walls: directions in which a target is flat on one side and falls steeply on
//! the other, as it does for a factor's level without events.
//!
//! A Hamiltonian step that suits the flat side jumps over the foot of the wall, or sticks there,
//! and so gets that tail wrong. A slice step needs no step size.

use super::bracket::exceeds;
use super::slice::within_slice;
use super::{Bracket, LogDensity};
use crate::gaussian::GaussianApproximation;
use crate::linalg::{axpy, dot};
use crate::variates::{exponential, uniform};
use crate::{Generator, Result};

/// The foot of a wall is where the log density falls from the first to the second of these depths
/// below its peak. The 99.5% quantile lies there.
const FOOT: [f64; 2] = [1.0, 4.0];
/// A wall's foot ends within this many standard deviations of the mode; a Gaussian's ends at 2.8.
const WITHIN: f64 = 2.0;
/// The foot's width is sought to this relative accuracy, in at most so many halvings.
const ACCURACY: f64 = 0.2;
const MOST_HALVINGS: usize = 40;
/// A step of more than this share of the foot's width is unstable there.
const STABLE_STEP: f64 = 1.0;
/// The shorter Hamiltonian steps still enter a wall that is little too steep. So the share of the
/// transitions with a slice step grows from 0 to 1 as the step grows to this many stable ones.
const ALWAYS_FROM: f64 = 4.0;
/// The first interval of a slice step, in standard deviations.
const SLICE_WIDTH: f64 = 4.0;

/// A wall that a point meets as its product with `normal` grows.
pub struct Wall {
    normal: Vec<f64>,
    /// Raises that product by 1, with the other coordinates following their regression on it.
    direction: Vec<f64>,
    /// Where the foot begins, and its width.
    start: f64,
    width: f64,
}

impl Wall {
    /// The wall across `normal`, on either side of the mode, if the target has one.
    pub fn probe(
        laplace: &GaussianApproximation,
        peak: f64,
        mut normal: Vec<f64>,
        target: &mut impl LogDensity,
    ) -> Result<Option<Self>> {
        let mut direction = laplace.covariance_times(&normal);
        let variance = dot(&normal, &direction);
        direction.iter_mut().for_each(|entry| *entry /= variance);
        let mut depth = |distance: f64| {
            let mut point = laplace.center().to_vec();
            axpy(distance, &direction, &mut point);
            target.at(&point, &mut []).map(|value| peak - value)
        };
        let reach = WITHIN * variance.sqrt();
        let (ahead, behind) = (depth(reach)?, depth(-reach)?);
        if ahead.max(behind) <= FOOT[1] {
            return Ok(None);
        }
        let side = if ahead > behind { 1.0 } else { -1.0 };
        // A bracket for each end of the foot; one evaluation may narrow both.
        let mut ends = [[0.0, reach]; 2];
        for _ in 0..MOST_HALVINGS {
            let [start, end] = ends;
            let [low, high] = if start[1] - start[0] > end[1] - end[0] { start } else { end };
            if high - low < ACCURACY * (end[0] - start[1]) {
                break;
            }
            let middle = (low + high) / 2.0;
            let reached = depth(side * middle)?;
            for (bracket, level) in ends.iter_mut().zip(FOOT) {
                if bracket[0] < middle && middle < bracket[1] {
                    bracket[usize::from(reached > level)] = middle;
                }
            }
        }
        let [start, end] = ends.map(|[low, high]| (low + high) / 2.0);
        normal.iter_mut().chain(&mut direction).for_each(|entry| *entry *= side);
        let (start, width) = (dot(&normal, laplace.center()) + start, end - start);
        Ok(Some(Self { normal, direction, start, width }))
    }
}

/// One chain's steps across the walls.
pub(super) struct WallSteps<'a> {
    walls: &'a [Wall],
    /// The standard deviation across each wall, under the chain's metric.
    spreads: Vec<f64>,
}

impl<'a> WallSteps<'a> {
    pub fn new(walls: &'a [Wall], metric: &GaussianApproximation) -> Self {
        let mut steps = Self { walls, spreads: Vec::new() };
        steps.measure(metric);
        steps
    }

    /// Must be called when the metric changes.
    pub fn measure(&mut self, metric: &GaussianApproximation) {
        let spread = |wall: &Wall| dot(&wall.normal, &metric.covariance_times(&wall.normal)).sqrt();
        self.spreads = self.walls.iter().map(spread).collect();
    }

    /// The walls that are too steep for Hamiltonian steps of this size, each with its spread.
    pub fn too_steep(&self, step_size: f64) -> impl Iterator<Item = (&Wall, f64)> {
        let walls = self.walls.iter().zip(self.spreads.iter().copied());
        walls.filter(move |(wall, spread)| step_size * spread > STABLE_STEP * wall.width)
    }

    /// Whether `point` lies in one of those walls.
    pub fn hold(&self, step_size: f64, point: &[f64]) -> bool {
        self.too_steep(step_size).any(|(wall, _)| dot(&wall.normal, point) > wall.start)
    }

    /// Makes slice steps across those walls, and says whether it made any. `candidate` is working
    /// memory.
    pub fn sweep(
        &self,
        step_size: f64,
        (point, bracket): (&mut [f64], &mut Bracket),
        candidate: &mut [f64],
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<bool> {
        let mut stepped = false;
        for (wall, spread) in self.too_steep(step_size) {
            let excess = step_size * spread / (STABLE_STEP * wall.width) - 1.0;
            if uniform(rng) * (ALWAYS_FROM - 1.0) > excess {
                continue;
            }
            stepped = true;
            let (needed, mut reached, mut outcome) = (-exponential(rng), [*bracket], Ok(true));
            let inside = |distance: f64| {
                if outcome.is_ok() {
                    candidate.copy_from_slice(point);
                    axpy(distance, &wall.direction, candidate);
                    outcome = target.bracket_each(candidate, &mut reached).and_then(|()| {
                        exceeds((point, bracket), (candidate, &mut reached[0]), needed, target)
                    });
                }
                matches!(outcome, Ok(true))
            };
            within_slice(0.0, SLICE_WIDTH * spread, inside, rng);
            if outcome? {
                point.copy_from_slice(candidate);
                *bracket = reached[0];
            }
        }
        Ok(stepped)
    }
}
