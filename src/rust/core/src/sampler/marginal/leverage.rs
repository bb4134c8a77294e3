//! Finds the rows whose linear predictors are least certain. Walls and further modes come from them.

use super::model::WorkingModel;
use super::query::Query;
use crate::gaussian::{GaussianApproximation, Metric};
use crate::job::Job;
use crate::linalg::{axpy, dot};
use crate::Result;

/// Two rows whose linear predictors have a greater correlation than this point the same way.
const PARALLEL: f64 = 0.8;
/// A linear predictor whose standard deviation is below this many units sees no wall.
const LEAST_SPREAD: f64 = 0.5;
/// Directions in which to look for walls, beyond one for each coordinate.
const FURTHER_WALLS: usize = 4;

/// The normals of the distinct linear predictors that are uncertain enough to have a wall.
pub fn uncertain_normals(
    model: &WorkingModel,
    shape: &GaussianApproximation,
    job: &Job,
) -> Result<Vec<Vec<f64>>> {
    let most = model.size() + FURTHER_WALLS;
    let Some(shards) = &model.shards else {
        let least = (LEAST_SPREAD * model.unit(shape.center())).powi(2);
        let leverage = Leverage::new(model, shape, job)?;
        let rows = leverage.distinct(most, |_, variance| variance > least, job)?;
        return Ok(rows.into_iter().map(|row| row.normal).collect());
    };
    let normals = shards.ask(Query::Uncertain(&[shape.center(), shape.precision()].concat()))?;
    let normals = normals.iter().flat_map(|own| own.chunks_exact(model.size()));
    let mut open: Vec<_> =
        normals.map(|normal| (normal, dot(normal, &shape.covariance_times(normal)))).collect();
    open.sort_by(|a, b| a.1.total_cmp(&b.1));
    let next = || {
        let (normal, variance) = open.pop()?;
        let (covariance, bound) = (shape.covariance_times(normal), PARALLEL * PARALLEL * variance);
        open.retain(|(other, variance)| dot(other, &covariance).powi(2) < bound * variance);
        Some(normal.to_vec())
    };
    Ok(std::iter::from_fn(next).take(most).collect())
}

/// The posterior variance of each row's linear predictors, one predictor after another. If there
/// are several, their sum comes last: it is uncertain where the baseline category is absent.
pub struct Leverage<'a> {
    model: &'a WorkingModel,
    shape: &'a GaussianApproximation,
    pub variances: Vec<f64>,
}

/// One of those linear predictors.
pub struct Influence {
    pub index: usize,
    /// Its product with a point is the predictor, short of the offset.
    pub normal: Vec<f64>,
    /// The covariance of the point with it.
    pub covariance: Vec<f64>,
}

impl<'a> Leverage<'a> {
    pub fn new(
        model: &'a WorkingModel,
        shape: &'a GaussianApproximation,
        job: &Job,
    ) -> Result<Self> {
        let (rows, size) = (&model.rows, model.size());
        let length = rows.count() * (rows.predictors + usize::from(rows.predictors > 1));
        let (mut variances, mut changes) = (vec![0.0; length], vec![0.0; length]);
        for axis in 0..size {
            job.check()?;
            let (mut standard, mut step) = (vec![0.0; size], vec![0.0; size]);
            standard[axis] = 1.0;
            shape.displace(&mut standard, &mut step);
            change_by(model, &step, &mut changes);
            variances.iter_mut().zip(&changes).for_each(|(sum, change)| *sum += change * change);
        }
        Ok(Self { model, shape, variances })
    }

    /// Up to `most` predictors that are `eligible` by their index and variance, the least certain
    /// first, of which no two point the same way.
    pub fn distinct(
        &self,
        most: usize,
        eligible: impl Fn(usize, f64) -> bool,
        job: &Job,
    ) -> Result<Vec<Influence>> {
        let (rows, variances) = (&self.model.rows, &self.variances);
        let is_open = |&index: &usize| variances[index] > 0.0 && eligible(index, variances[index]);
        let mut open: Vec<usize> = (0..variances.len()).filter(is_open).collect();
        let (mut found, mut covariances) = (Vec::new(), Vec::new());
        while found.len() < most {
            job.check()?;
            let by_variance = |a: &&usize, b: &&usize| variances[**a].total_cmp(&variances[**b]);
            let Some(&index) = open.iter().max_by(by_variance) else { break };
            let (chosen, row) = (index / rows.count(), index % rows.count());
            let mut normal = vec![0.0; self.model.size()];
            for predictor in
                (0..rows.predictors).filter(|&it| it == chosen || chosen == rows.predictors)
            {
                let entries = normal[rows.span(predictor)].iter_mut().enumerate();
                entries.for_each(|(column, entry)| *entry = rows.design.entry(row, column));
            }
            let covariance = self.shape.covariance_times(&normal);
            covariances.resize(variances.len(), 0.0);
            change_by(self.model, &covariance, &mut covariances);
            let bound = PARALLEL * PARALLEL * variances[index];
            open.retain(|&other| covariances[other].powi(2) < bound * variances[other]);
            found.push(Influence { index, normal, covariance });
        }
        Ok(found)
    }
}

/// Writes the change in each of the linear predictors that a `step` of the point makes.
fn change_by(model: &WorkingModel, step: &[f64], changes: &mut [f64]) {
    let rows = &model.rows;
    changes.fill(0.0);
    let (own, sum) = changes.split_at_mut(rows.predictors * rows.count());
    for (predictor, run) in own.chunks_exact_mut(rows.count().max(1)).enumerate() {
        rows.design.multiply_add(&step[rows.span(predictor)], run);
        axpy(1.0, run, sum);
    }
}
