//! An [`Outline`] in the standard coordinates of one chain, in single precision.
//!
//! With one linear predictor the design is turned into those coordinates, where eight bits are enough
//! however the columns are scaled or correlated. Several predictors share the design as it is.

use super::outline::Outline;
use super::posterior::Posterior;
use super::rough_rows::{RoughScratch, RoughTile};
use super::rows::{Kink, Rows};
use crate::family::rough::RoughLaw;
use crate::family::Wanted;
use crate::gaussian::{GaussianApproximation, Metric};
use crate::job::Job;
use crate::linalg::dispatch::vectorize;
use crate::linalg::{axpy, dot, narrow, Digits, Rough, Tile};
use crate::moves::LogDensity;
use crate::Result;
use std::sync::Arc;

pub struct RoughPosterior {
    outline: Arc<Outline>,
    likelihood: Likelihood,
    tiles: Vec<RoughTile>,
    /// From standard coordinates to the changes in several predictors' coefficients.
    axes: Option<Rough>,
    /// Each of the family's parameters at the centre, and its change along each coordinate.
    parameters: Vec<(f64, Vec<f64>)>,
    /// The quadratic's value, gradient and Hessian at the centre.
    value: f64,
    gradient: Vec<f64>,
    hessian: Rough,
    /// How far a check loss is rounded off: by a step of size 1, and now.
    kink: Option<Kink>,
    kink_width: f64,
    scratch: RoughScratch,
    by_parameter: [Vec<f64>; 2],
    /// The position, the pull on it, and zeros; then the same three for the coefficients.
    by_coordinate: [Vec<f32>; 3],
    by_coefficient: [Vec<f32>; 3],
}

enum Likelihood {
    Rough(Box<dyn RoughLaw>),
    Exact(Widened),
}

/// A family without a rough law takes its predictors at the centre plus the change, in doubles.
struct Widened {
    fitted: Vec<f64>,
    unit: f64,
    by_row: [Vec<f64>; 2],
}

impl Widened {
    /// A tile's log likelihood. Writes its `scores` and adds to the `gradient`, unless they are empty.
    fn sum(
        &mut self,
        (rows, tile): (&Rows, &RoughTile),
        (changes, parameters): (&[f32], &[f64]),
        scores: &mut [f32],
        gradient: &mut [f64],
    ) -> f64 {
        let (Self { fitted, unit, by_row: [eta, score] }, range) = (self, tile.range.clone());
        let (eta, score) = (&mut eta[..range.len()], &mut score[..scores.len()]);
        for ((out, fitted), &change) in eta.iter_mut().zip(&fitted[range.clone()]).zip(changes) {
            *out = fitted + *unit * f64::from(change);
        }
        let wanted = Wanted { pointwise: &mut [], score, gradient };
        let value = rows.responses.log_likelihood(range, eta, parameters, wanted);
        scores.iter_mut().zip(&*score).for_each(|(out, score)| *out = narrow(*unit * score));
        value
    }
}

/// The matrix that takes standard coordinates to padded runs of coefficients.
fn coefficient_axes(axes: &[Vec<f64>], (predictors, columns): (usize, usize)) -> Rough {
    let width = Rough::width_of(columns);
    let mut entries = vec![0.0; predictors * width * axes.len()];
    let runs = axes.iter().flat_map(|axis| axis.chunks(columns).take(predictors));
    entries.chunks_mut(width).zip(runs).for_each(|(out, run)| out[..columns].copy_from_slice(run));
    Rough::new(predictors * width, &entries, Digits::Single)
}

impl RoughPosterior {
    pub fn new(
        (outline, kink): (&Arc<Outline>, Option<Kink>),
        shape: &GaussianApproximation,
        job: &Job,
    ) -> Result<Self> {
        let (rows, center, size) = (&outline.model.rows, shape.center(), shape.center().len());
        let axes: Vec<Vec<f64>> = (0..size).map(|index| shape.axis(index)).collect();
        let (law, is_whitened) = (rows.rough_law(center), rows.predictors == 1);
        let unit = law.as_ref().map_or_else(|| outline.model.unit(center), |law| law.unit());
        let write = |tile: &Tile, column: usize, out: &mut [f64]| {
            if !is_whitened {
                return out.copy_from_slice(tile.column(column));
            }
            tile.multiply_add(&axes[column], out);
            out.iter_mut().for_each(|entry| *entry /= unit);
        };
        let layout =
            if is_whitened { (size, Digits::Short) } else { (rows.columns(), Digits::Single) };
        let tiles = RoughTile::all((rows, center, law.as_deref()), layout, write, job)?;
        let (mut hessian, mut pull) = (vec![0.0; size * size], vec![0.0; size]);
        for (axis, column) in axes.iter().zip(hessian.chunks_exact_mut(size)) {
            job.check()?;
            pull.fill(0.0);
            outline.quadratic.precision.multiply_add(axis, &mut pull);
            shape.standardise_gradient(&pull, column);
            column.iter_mut().for_each(|entry| *entry = -*entry);
        }
        let parameter = |at: usize| (center[at], axes.iter().map(|axis| axis[at]).collect());
        let (scratch, (value, slopes)) = (RoughScratch::new(&tiles), outline.quadratic.at(center));
        let exact = || {
            let by_row = [(); 2].map(|()| vec![0.0; scratch.eta.len()]);
            Likelihood::Exact(Widened { fitted: rows.fitted(center), unit, by_row })
        };
        let zeros =
            |length: usize| [(); 3].map(|()| vec![0.0; length.next_multiple_of(Rough::LINE)]);
        let sketch = Self {
            outline: outline.clone(),
            likelihood: law.map_or_else(exact, Likelihood::Rough),
            tiles,
            axes: (!is_whitened)
                .then(|| coefficient_axes(&axes, (rows.predictors, rows.columns()))),
            parameters: (rows.coefficients()..size).map(parameter).collect(),
            value,
            gradient: vec![0.0; size],
            hessian: Rough::new(size, &hessian, Digits::Short),
            kink,
            kink_width: 0.0,
            scratch,
            by_parameter: [(); 2].map(|()| vec![0.0; size - rows.coefficients()]),
            by_coordinate: zeros(size),
            by_coefficient: zeros(rows.predictors * Rough::width_of(rows.columns())),
        };
        Ok(sketch.with_true_gradient(shape, slopes))
    }

    /// Large scores would magnify the rounding, so the quadratic, whose own gradient at the centre
    /// is `slopes`, makes up for it there.
    fn with_true_gradient(mut self, shape: &GaussianApproximation, mut slopes: Vec<f64>) -> Self {
        let (model, center) = (&self.outline.model, shape.center());
        let [mut exact, mut rough] = [(); 2].map(|()| vec![0.0; center.len()]);
        Posterior::new(model).log_likelihood(center, &mut exact, false);
        let count = model.rows.coefficients();
        model.rows.family().log_rest(&center[count..], &mut exact[count..]);
        axpy(1.0, &exact, &mut slopes);
        exact.fill(0.0);
        self.evaluate(&exact, &mut rough, false);
        shape.standardise_gradient(&slopes, &mut self.gradient);
        axpy(-1.0, &rough, &mut self.gradient);
        self
    }

    /// Fills the gradient unless that slice is empty. The value means nothing unless it is wanted.
    fn evaluate(&mut self, standard: &[f64], gradient: &mut [f64], wants_value: bool) -> f64 {
        let ([position, pull, zeros], [parameters, slopes]) =
            (&mut self.by_coordinate, &mut self.by_parameter);
        for (parameter, (center, change)) in parameters.iter_mut().zip(&self.parameters) {
            *parameter = center + dot(change, standard);
        }
        let wants_gradient = !gradient.is_empty();
        let slopes = if wants_gradient { &mut slopes[..] } else { &mut [] };
        slopes.fill(0.0);
        vectorize!(|_simd| for (out, &value) in position.iter_mut().zip(standard) {
            *out = narrow(value);
        });
        self.hessian.multiply(position, zeros, pull);
        let rows = &self.outline.model.rows;
        let mut value = self.value + rows.family().log_rest(parameters, slopes);
        if wants_value {
            let bent = pull.iter().zip(standard).map(|(&pull, at)| f64::from(pull) * at);
            value += dot(&self.gradient, standard) + bent.sum::<f64>() / 2.0;
        }
        let [changes, sums, nothing] = &mut self.by_coefficient;
        let (changes, sums) = match &self.axes {
            Some(axes) => {
                axes.multiply(position, nothing, changes);
                sums.fill(0.0);
                (&changes[..], sums)
            }
            None => (&position[..], &mut *pull),
        };
        let RoughScratch { eta, out } = &mut self.scratch;
        for tile in &self.tiles {
            let eta = tile.predictors(changes, eta);
            match &mut self.likelihood {
                Likelihood::Rough(law) => {
                    if wants_value {
                        value += law.sum(&tile.rows, eta, parameters, out);
                    }
                    if wants_gradient {
                        law.scores(&tile.rows, (eta, parameters), self.kink_width, out, slopes);
                    }
                }
                Likelihood::Exact(exact) => {
                    let scores = &mut out[..if wants_gradient { tile.range.len() } else { 0 }];
                    value += exact.sum((rows, tile), (eta, parameters), scores, slopes);
                }
            }
            if wants_gradient {
                tile.add_gradient(out, sums);
            }
        }
        if let Likelihood::Rough(law) = &self.likelihood {
            value += law.rest(parameters, slopes);
        }
        if let Some(axes) = self.axes.as_ref().filter(|_| wants_gradient) {
            axes.transpose_multiply_add(&self.by_coefficient[1], pull);
        }
        let parts = self.gradient.iter().zip(&*pull);
        vectorize!(|_simd| for (out, (fixed, &pull)) in gradient.iter_mut().zip(parts) {
            *out = fixed + f64::from(pull);
        });
        for (slope, (_, change)) in slopes.iter().zip(&self.parameters) {
            axpy(*slope, change, gradient);
        }
        value
    }
}

impl LogDensity for RoughPosterior {
    fn at(&mut self, standard: &[f64], gradient: &mut [f64]) -> Result<f64> {
        let value = self.evaluate(standard, gradient, true);
        Ok(if value.is_finite() { value } else { f64::NEG_INFINITY })
    }

    fn force(&mut self, standard: &[f64], gradient: &mut [f64]) -> Result<Option<f64>> {
        if let Likelihood::Exact(_) = self.likelihood {
            return self.at(standard, gradient).map(Some);
        }
        self.evaluate(standard, gradient, false);
        Ok(None)
    }

    fn soften(&mut self, step_size: f64) {
        self.kink_width = self.kink.map_or(0.0, |kink| kink.times(step_size).width);
    }
}
