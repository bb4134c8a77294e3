//! Finds the rows whose linear predictors are least certain. Walls and further modes come from them.

use super::model::WorkingModel;
use super::query::{Query, Shards};
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::linalg::{axpy, dot};
use crate::Result;

/// Two rows whose linear predictors have a greater correlation than this point the same way.
const PARALLEL: f64 = 0.8;
/// A linear predictor whose standard deviation is below this many units sees no wall.
const LEAST_SPREAD: f64 = 0.5;
/// Directions in which to look for walls, beyond one for each coordinate.
const FURTHER_WALLS: usize = 4;

/// The normals of the distinct linear predictors in all shards that may have a wall.
pub fn uncertain_in_shards(
    shards: &Shards,
    shape: &GaussianApproximation,
) -> Result<Vec<Vec<f64>>> {
    let size = shape.center().len();
    let answers = shards.ask(Query::Uncertain(&[shape.center(), shape.precision()].concat()))?;
    let normals: Vec<&[f64]> = answers.iter().flat_map(|own| own.chunks_exact(size)).collect();
    let variances: Vec<f64> =
        normals.iter().map(|it| dot(it, &shape.covariance_times(it))).collect();
    let visit = |index: usize, covariances: &mut [f64]| {
        let covariance = shape.covariance_times(normals[index]);
        covariances
            .iter_mut()
            .zip(&normals)
            .for_each(|(out, other)| *out = dot(other, &covariance));
        Ok(normals[index].to_vec())
    };
    distinct(&variances, (0..normals.len()).collect(), size + FURTHER_WALLS, visit)
}

/// Visits up to `most` of the `open` variables, the least certain first, of which no two point the
/// same way. A visit writes the variable's covariance with each of the others.
fn distinct<T>(
    variances: &[f64],
    mut open: Vec<usize>,
    most: usize,
    mut visit: impl FnMut(usize, &mut [f64]) -> Result<T>,
) -> Result<Vec<T>> {
    let (mut found, mut covariances) = (Vec::new(), Vec::new());
    while found.len() < most {
        let by_variance = |a: &&usize, b: &&usize| variances[**a].total_cmp(&variances[**b]);
        let Some(&index) = open.iter().max_by(by_variance) else { break };
        covariances.resize(variances.len(), 0.0);
        found.push(visit(index, &mut covariances)?);
        let bound = PARALLEL * PARALLEL * variances[index];
        open.retain(|&other| covariances[other].powi(2) < bound * variances[other]);
    }
    Ok(found)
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
            change_by(model, &shape.axis(axis), &mut changes);
            variances.iter_mut().zip(&changes).for_each(|(sum, change)| *sum += change * change);
        }
        Ok(Self { model, shape, variances })
    }

    /// The normals of the distinct linear predictors that are uncertain enough to have a wall.
    pub fn uncertain(&self, job: &Job) -> Result<Vec<Vec<f64>>> {
        let least = (LEAST_SPREAD * self.model.unit(self.shape.center())).powi(2);
        let most = self.model.size() + FURTHER_WALLS;
        let rows = self.distinct(most, |_, variance| variance > least, job)?;
        Ok(rows.into_iter().map(|row| row.normal).collect())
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
        let open = (0..variances.len()).filter(is_open).collect();
        distinct(variances, open, most, |index, covariances| {
            job.check()?;
            let (chosen, row) = (index / rows.count(), index % rows.count());
            let mut normal = vec![0.0; self.model.size()];
            for predictor in
                (0..rows.predictors).filter(|&it| it == chosen || chosen == rows.predictors)
            {
                let entries = normal[rows.span(predictor)].iter_mut().enumerate();
                entries.for_each(|(column, entry)| *entry = rows.design.entry(row, column));
            }
            let covariance = self.shape.covariance_times(&normal);
            change_by(self.model, &covariance, covariances);
            Ok(Influence { index, normal, covariance })
        })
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
