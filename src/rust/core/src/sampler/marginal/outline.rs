//! A smaller model whose posterior is nearly the same: a sample of the rows, and a quadratic.
//!
//! Most rows' terms are nearly quadratic wherever the posterior has mass. A row is sampled in
//! proportion to how far it is not, and the quadratic makes up the value, the gradient and the
//! curvature at the mode.

use super::curvature::{Curvature, Variant};
use super::model::WorkingModel;
use super::posterior::ROW_WORK;
use super::rows::Rows;
use crate::family::Source;
use crate::job::Job;
use crate::linalg::{axpy, dot, Tiles};
use crate::Result;
use std::sync::Arc;

/// The error in the log density, at a typical draw, that sets the size of the sample.
const NOISE: f64 = 0.1;
/// A smaller sample would be no quicker.
const LEAST_ROWS: f64 = 64.0;
/// Rows that are sampled by their weight alone, and as many again for each family parameter.
const EVEN_ROWS: f64 = 16.0;
/// A sample of more than this share of the rows saves too little.
const MOST_SAMPLED: f64 = 0.4;
/// A row's score is probed at one and two times this many standard deviations of its predictor.
const PROBE: f64 = 1.25;
/// The root mean square of `x^3 / 6` for a standard normal `x`.
const CUBIC_SIZE: f64 = 0.645;
/// Operations in a sketch beside those on its rows, and how much quicker its products are.
const SKETCH_WORK: usize = 2000;
const ROUGH_GAIN: usize = 3;

/// The posterior is near the likelihood of `model`, its family's `log_rest`, and `quadratic`.
pub struct Outline {
    pub model: Arc<WorkingModel>,
    pub quadratic: Quadratic,
}

pub struct Quadratic {
    center: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
    pub precision: Tiles,
}

impl Quadratic {
    /// The coefficients' prior, plus a term given at `center` as [`Curvature::at`] writes it.
    fn new(model: &WorkingModel, center: &[f64], mut sums: Vec<f64>) -> Self {
        let (size, count) = (center.len(), model.rows.coefficients());
        let hessian = sums.split_off(1 + size);
        let mut gradient = sums.split_off(1);
        let prior = model.prior.log_density(
            &center[..count],
            &mut gradient[..count],
            &mut vec![0.0; count],
        );
        let entry = |row: usize, column: usize| {
            let (row, column) = (row.max(column), row.min(column));
            let own = if row < count { model.prior.precision[row + column * count] } else { 0.0 };
            own + hessian[row + column * size]
        };
        let precision = Tiles::from_fn(size, size, entry);
        Self { center: center.to_vec(), value: sums[0] + prior, gradient, precision }
    }

    /// The value and the gradient.
    pub fn at(&self, point: &[f64]) -> (f64, Vec<f64>) {
        let (mut back, mut gradient) = (self.center.clone(), self.gradient.clone());
        axpy(-1.0, point, &mut back);
        self.precision.multiply_add(&back, &mut gradient);
        (self.value - (dot(&back, &self.gradient) + dot(&back, &gradient)) / 2.0, gradient)
    }
}

impl Outline {
    /// A model as it is.
    pub fn whole(model: Arc<WorkingModel>, center: &[f64]) -> Self {
        let nothing = vec![0.0; 1 + center.len() + center.len().pow(2)];
        Self { quadratic: Quadratic::new(&model, center, nothing), model }
    }

    /// A smooth model with one linear predictor, which has these `variances` around the `mode`.
    pub fn sampled(
        model: &Arc<WorkingModel>,
        mode: &[f64],
        variances: &[f64],
        job: &Job,
    ) -> Result<Self> {
        let picks = sample(model, departures(&model.rows, mode, variances, job)?);
        let Some(picks) = picks else { return Ok(Self::whole(model.clone(), mode)) };
        let few = Arc::new(model.with_rows(model.rows.select(&picks)));
        let [mut missing, mut held] =
            [(); 2].map(|()| vec![0.0; 1 + mode.len() + mode.len().pow(2)]);
        Curvature::new(model).at(mode, Variant::default(), &mut missing, job)?;
        Curvature::new(&few).at(mode, Variant::default(), &mut held, job)?;
        axpy(-1.0, &held, &mut missing);
        Ok(Self { quadratic: Quadratic::new(model, mode, missing), model: few })
    }

    /// The operations in one value of a sketch.
    pub fn work(&self) -> usize {
        let (rows, size) = (&self.model.rows, self.model.size());
        let cells = rows.count() * rows.predictors;
        SKETCH_WORK + cells * 2 * ROW_WORK + (rows.count() + size) * size / ROUGH_GAIN
    }
}

/// The typical size of what a quadratic leaves of each row's term.
fn departures(rows: &Rows, mode: &[f64], variances: &[f64], job: &Job) -> Result<Vec<f64>> {
    let (mut departures, parameters) = (rows.fitted(mode), &mode[rows.coefficients()..]);
    for tile in rows.design.iter() {
        job.check()?;
        let fitted = &mut departures[tile.range()];
        let spreads: Vec<f64> = variances[tile.range()].iter().map(|it| it.sqrt()).collect();
        let [far_below, below, middle, above, far_above] =
            [-2.0, -1.0, 0.0, 1.0, 2.0].map(|steps| {
                let (mut eta, mut score) = (fitted.to_vec(), vec![0.0; fitted.len()]);
                axpy(steps * PROBE, &spreads, &mut eta);
                rows.scores(&tile, (&eta, parameters), None, [&mut score, &mut []]);
                score
            });
        for (row, departure) in fitted.iter_mut().enumerate() {
            let bend =
                |near: &[f64], far: &[f64]| (middle[row] - 2.0 * near[row] + far[row]).powi(2);
            let square = (bend(&below, &far_below) + bend(&above, &far_above)) / 2.0;
            *departure = CUBIC_SIZE * spreads[row] * square.sqrt() / (PROBE * PROBE);
        }
    }
    Ok(departures)
}

/// A systematic sample with weights that undo the rows' chances, unless it would be too large.
fn sample(model: &WorkingModel, mut chances: Vec<f64>) -> Option<Vec<Source>> {
    let (rows, total) = (&model.rows, chances.iter().sum::<f64>().max(f64::MIN_POSITIVE.sqrt()));
    let rate = (total / NOISE).powi(2).max(LEAST_ROWS) / total;
    let even = EVEN_ROWS * (1 + model.size() - rows.coefficients()) as f64 / rows.total_weight();
    for (row, chance) in chances.iter_mut().enumerate() {
        *chance = (rate * *chance + even * rows.responses.weight(row)).min(1.0);
    }
    if chances.iter().sum::<f64>() >= MOST_SAMPLED * rows.count() as f64 {
        return None;
    }
    let mut due = 0.5;
    let pick = |(row, chance): (usize, f64)| {
        due += chance;
        (due >= 1.0).then(|| {
            due -= 1.0;
            (row, rows.responses.weight(row) / chance)
        })
    };
    Some(chances.into_iter().enumerate().filter_map(pick).collect())
}
