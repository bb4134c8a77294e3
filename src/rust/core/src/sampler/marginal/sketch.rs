//! An [`Outline`] in the standard coordinates of one chain, in [`Rough`] arithmetic.
//!
//! Only the change from the centre is rough. It is of the size of a standard deviation however the
//! columns are scaled or correlated, so the error stays far below one.

use super::outline::Outline;
use super::rows::Kink;
use crate::family::Wanted;
use crate::gaussian::{GaussianApproximation, Metric};
use crate::job::Job;
use crate::linalg::{axpy, dot, Rough, Tiles};
use crate::moves::LogDensity;
use crate::Result;
use std::sync::Arc;

pub struct RoughPosterior {
    outline: Arc<Outline>,
    /// The linear predictors at the centre, and each tile's change along each coordinate.
    fitted: Vec<f64>,
    tiles: Vec<Rough>,
    /// The same for each of the family's parameters.
    parameters: Vec<(f64, Vec<f64>)>,
    /// The quadratic's value, gradient and Hessian at the centre.
    value: f64,
    gradient: Vec<f64>,
    hessian: Rough,
    kink: Option<Kink>,
    by_row: [Vec<f64>; 2],
    by_parameter: [Vec<f64>; 2],
    pull: Vec<f64>,
}

impl RoughPosterior {
    pub fn new(outline: &Arc<Outline>, shape: &GaussianApproximation, job: &Job) -> Result<Self> {
        let (rows, center, size) = (&outline.model.rows, shape.center(), shape.center().len());
        let axes: Vec<Vec<f64>> = (0..size).map(|index| shape.axis(index)).collect();
        let (value, slopes) = outline.quadratic.at(center);
        let (fitted, mut gradient, mut tiles) = (rows.fitted(center), vec![0.0; size], Vec::new());
        shape.standardise_gradient(&slopes, &mut gradient);
        for tile in rows.design.iter() {
            job.check()?;
            let (height, mut changes) = (tile.range().len(), vec![0.0; tile.range().len() * size]);
            let (at, mut score) =
                ((&fitted[tile.range()], &center[rows.coefficients()..]), vec![0.0; height]);
            rows.scores(&tile, at, None, [&mut score, &mut []]);
            for ((axis, change), slope) in
                axes.iter().zip(changes.chunks_exact_mut(height)).zip(&mut gradient)
            {
                tile.multiply_add(axis, change);
                *slope += dot(change, &score);
            }
            // Large scores would magnify the rounding, so the quadratic makes up for it at the centre.
            let mut rough = Rough::new(height, &changes);
            score.iter_mut().for_each(|score| *score = -*score);
            rough.transpose_multiply_add(&score, &mut gradient);
            tiles.push(rough);
        }
        let (mut hessian, mut pull) = (vec![0.0; size * size], vec![0.0; size]);
        for (axis, column) in axes.iter().zip(hessian.chunks_exact_mut(size)) {
            job.check()?;
            pull.fill(0.0);
            outline.quadratic.precision.multiply_add(axis, &mut pull);
            shape.standardise_gradient(&pull, column);
            column.iter_mut().for_each(|entry| *entry = -*entry);
        }
        let parameter = |at: usize| (center[at], axes.iter().map(|axis| axis[at]).collect());
        Ok(Self {
            outline: outline.clone(),
            fitted,
            tiles,
            parameters: (rows.coefficients()..size).map(parameter).collect(),
            value,
            gradient,
            hessian: Rough::new(size, &hessian),
            kink: None,
            by_row: [(); 2].map(|()| vec![0.0; Tiles::MAX_ROWS]),
            by_parameter: [(); 2].map(|()| vec![0.0; size - rows.coefficients()]),
            pull,
        })
    }
}

impl LogDensity for RoughPosterior {
    fn at(&mut self, standard: &[f64], gradient: &mut [f64]) -> Result<f64> {
        let (rows, [eta, score]) = (&self.outline.model.rows, &mut self.by_row);
        let [parameters, slopes] = &mut self.by_parameter;
        for (parameter, (center, change)) in parameters.iter_mut().zip(&self.parameters) {
            *parameter = center + dot(change, standard);
        }
        let slopes = if gradient.is_empty() { &mut [] } else { &mut slopes[..] };
        slopes.fill(0.0);
        self.pull.copy_from_slice(&self.gradient);
        self.hessian.multiply_add(standard, &mut self.pull);
        gradient.copy_from_slice(&self.pull[..gradient.len()]);
        let mut value = self.value
            + (dot(&self.gradient, standard) + dot(&self.pull, standard)) / 2.0
            + rows.family().log_rest(parameters, slopes);
        for (tile, rough) in rows.design.iter().zip(&mut self.tiles) {
            let eta = &mut eta[..tile.range().len()];
            eta.copy_from_slice(&self.fitted[tile.range()]);
            rough.multiply_add(standard, eta);
            if gradient.is_empty() {
                value +=
                    rows.responses.log_likelihood(tile.range(), eta, parameters, Wanted::default());
            } else {
                value += rows.scores(&tile, (eta, parameters), self.kink, [score, slopes]);
                rough.transpose_multiply_add(score, gradient);
            }
        }
        for (slope, (_, change)) in slopes.iter().zip(&self.parameters) {
            axpy(*slope, change, gradient);
        }
        Ok(if value.is_finite() { value } else { f64::NEG_INFINITY })
    }

    fn soften(&mut self, step_size: f64) {
        self.kink = self.outline.kink.map(|kink| kink.times(step_size));
    }
}
