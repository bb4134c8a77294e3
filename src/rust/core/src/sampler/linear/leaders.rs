//! Extra moves for the largest coefficients.
//!
//! A coefficient many prior standard deviations from zero and its latent scale hold each other in
//! place, so these few set the pace of the whole chain.

use super::gaussian::Gaussian;
use super::likelihood::Likelihood;
use super::model::Point;
use super::Shrinkage;
use crate::job::Job;
use crate::linalg::{axpy, dot};
use crate::moves::slice_step;
use crate::{Generator, Result};

const MOST_LEADERS: usize = 32;

pub(super) struct Leader {
    pub column: usize,
    /// How all coefficients change, under the ridge prior, when this one moves by one posterior sd.
    direction: Vec<f64>,
    /// The design times the direction.
    image: Vec<f64>,
}

/// The coefficients whose ridge estimates are largest beside their prior, the largest first.
/// `ridge` is that prior's factored system.
pub(super) fn find_leaders(
    likelihood: &Likelihood,
    ridge: &mut Gaussian,
    mean: &[f64],
    job: &Job,
) -> Result<Vec<Leader>> {
    let size = |column: &usize| mean[*column].powi(2) * ridge.precision.own[*column];
    let mut columns: Vec<usize> = (0..mean.len()).collect();
    columns.sort_by(|first, second| size(second).total_cmp(&size(first)));
    let mut leaders = Vec::new();
    for &column in columns.iter().take(MOST_LEADERS) {
        job.check()?;
        let covariances = ridge.covariances(likelihood, column);
        let sd = covariances[column].sqrt();
        let direction: Vec<f64> = covariances.iter().map(|covariance| covariance / sd).collect();
        let mut image = vec![0.0; likelihood.data.design.height()];
        likelihood.data.design.multiply_add(1.0, &direction, &mut image);
        if dot(&image, &image).is_finite() {
            leaders.push(Leader { column, direction, image });
        }
    }
    Ok(leaders)
}

/// Slice steps along the leaders' directions, with the latent values integrated out.
pub(super) struct LeaderMoves {
    residual: Vec<f64>,
    scratch: Vec<f64>,
}

impl LeaderMoves {
    pub fn new(model: &Shrinkage) -> Self {
        Self { residual: model.likelihood.data.response.clone(), scratch: model.ridge.0.clone() }
    }

    pub fn apply(
        &mut self,
        model: &Shrinkage,
        count: usize,
        point: &mut Point,
        rng: &mut Generator,
    ) {
        if count == 0 {
            return;
        }
        let (penalty, sigma) = (&model.penalty, point.variance.sqrt());
        model.likelihood.data.residual(point.coefficients, &mut self.residual);
        for Leader { direction, image, .. } in model.leaders.iter().take(count) {
            let (slope, curvature) = (dot(image, &self.residual) / sigma, dot(image, image));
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
            let step = sigma * slice_step(0.0, 5.0, log_density, rng);
            axpy(step, direction, point.coefficients);
            axpy(-step, image, &mut self.residual);
        }
    }
}
