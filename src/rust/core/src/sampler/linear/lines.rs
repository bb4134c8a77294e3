//! Slice steps along the prominent coefficients' directions, with the latent values integrated out.

use super::model::{Point, Shrinkage};
use super::prominent::Prominent;
use crate::linalg::{axpy, dot};
use crate::moves::slice_step;
use crate::Generator;

/// The width of a slice, in the direction's standard deviations under the ridge prior.
const SLICE_WIDTH: f64 = 5.0;

pub(super) struct LineMoves {
    scratch: Vec<f64>,
}

impl LineMoves {
    pub fn new(model: &Shrinkage) -> Self {
        Self { scratch: model.ridge.0.clone() }
    }

    /// Keeps `residual`, which is `y - X beta`, up to date.
    pub fn apply(
        &mut self,
        model: &Shrinkage,
        count: usize,
        point: &mut Point,
        residual: &mut [f64],
        rng: &mut Generator,
    ) {
        let (penalty, sigma) = (&model.penalty, point.variance.sqrt());
        for Prominent { direction, image, .. } in model.prominent.iter().take(count) {
            let (slope, curvature) = (dot(image, residual) / sigma, dot(image, image));
            let log_density = |step: f64| {
                let totals = penalty.totals_along(
                    point.coefficients,
                    sigma * step,
                    direction,
                    sigma,
                    &mut self.scratch,
                );
                step * (slope - step * curvature / 2.0) - penalty.value(*point.penalties, totals)
            };
            let step = sigma * slice_step(0.0, SLICE_WIDTH, log_density, rng);
            axpy(step, direction, point.coefficients);
            axpy(-step, image, residual);
        }
    }
}
