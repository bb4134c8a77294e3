//! The check loss from few rows.
//!
//! Within an ellipsoid of coefficients most residuals keep their sign. The loss is linear in those
//! rows, so all above the fit act as one row at their mean, and so do all below it. That is exact
//! in the ellipsoid.

use crate::gaussian::GaussianApproximation;
use crate::linalg::{dot, norm, Tiles};
use crate::sampler::marginal::model::WorkingModel;
use crate::sampler::marginal::rows::Rows;

/// The first ellipsoid reaches this many standard deviations past a typical draw.
const MARGIN: f64 = 2.0;
/// Each further one is this many times as wide.
const WIDENING: f64 = 2.0;
const MOST_SHELLS: usize = 3;
/// An ellipsoid that needs more than this share of the rows is not worth their memory.
const MOST_KEPT: f64 = 1.0 / 3.0;

/// Nested ellipsoids of `shape`, each by its radius and with a model that is exact within it.
pub struct Shells {
    shape: GaussianApproximation,
    pub models: Vec<(f64, WorkingModel)>,
}

impl Shells {
    /// `shape` must not tie the coefficients to sigma.
    pub fn new(model: &WorkingModel, shape: &GaussianApproximation, margins: &Margins) -> Self {
        let first = (model.rows.columns() as f64).sqrt() + MARGIN;
        let radii = std::iter::successors(Some(first), |radius| Some(radius * WIDENING));
        let within = |radius| Some((radius, margins.condense(model, radius, MOST_KEPT)?));
        Self { shape: shape.clone(), models: radii.take(MOST_SHELLS).map_while(within).collect() }
    }

    /// The narrowest that holds `point`. `standard` is working memory.
    pub fn holding(&self, point: &[f64], standard: &mut [f64]) -> Option<usize> {
        let columns = self.models.first()?.1.rows.columns();
        self.shape.standardise(point, standard);
        let distance = norm(&standard[..columns]);
        self.models.iter().position(|(radius, _)| distance < *radius)
    }
}

/// Each row's residual at the centre, in standard deviations of its linear predictor.
pub struct Margins(Vec<f64>);

impl Margins {
    pub fn new(rows: &Rows, center: &[f64], variances: &[f64]) -> Self {
        let mut margins = rows.fitted(center);
        for tile in rows.design.iter() {
            for (row, y) in tile.range().zip(rows.responses_of(&tile).y) {
                margins[row] = (y - margins[row]) / variances[row].sqrt().max(f64::MIN_POSITIVE);
            }
        }
        Self(margins)
    }

    /// The model with the rows beyond `radius` merged, unless more than a `share` would be left.
    pub fn condense(&self, model: &WorkingModel, radius: f64, share: f64) -> Option<WorkingModel> {
        let (rows, margins) = (&model.rows, &self.0);
        let near = (0..margins.len()).filter(|&row| margins[row].abs() <= radius);
        if (near.clone().count() + 2) as f64 > share * margins.len() as f64 {
            return None;
        }
        let side = |sign: f64| Glob::of(rows, |row| sign * margins[row] > radius);
        let globs: Vec<Glob> = [-1.0, 1.0].into_iter().filter_map(side).collect();
        let mut picks: Vec<_> = near.map(|row| (row, rows.responses.weight(row))).collect();
        picks.extend(globs.iter().map(|glob| (glob.host, glob.weight)));
        picks.sort_unstable_by_key(|pick| pick.0);
        let glob_at = |row: usize| globs.iter().find(|glob| glob.host == row);
        let entry = |index: usize, column| match glob_at(picks[index].0) {
            Some(glob) => glob.means[column],
            None => rows.design.entry(picks[index].0, column),
        };
        let offset = |&(row, _): &(usize, f64)| match glob_at(row) {
            Some(glob) => glob.offset,
            None => rows.offset.as_ref().map_or(0.0, |offset| offset[row]),
        };
        Some(model.with_rows(Rows {
            design: Tiles::from_fn(picks.len(), rows.columns(), entry),
            offset: Some(picks.iter().map(offset).collect()),
            responses: rows.responses.select(&picks),
            predictors: 1,
        }))
    }
}

/// Rows merged into the first of them, whose offset makes its residual their mean one.
struct Glob {
    host: usize,
    weight: f64,
    means: Vec<f64>,
    offset: f64,
}

impl Glob {
    fn of(rows: &Rows, belongs: impl Fn(usize) -> bool) -> Option<Self> {
        let host = (0..rows.count()).find(|&row| belongs(row))?;
        let (mut glob, mut total) =
            (Self { host, weight: 0.0, means: vec![0.0; rows.columns()], offset: 0.0 }, 0.0);
        for tile in rows.design.iter() {
            let share = |row| if belongs(row) { rows.responses.weight(row) } else { 0.0 };
            let (weights, y): (Vec<f64>, _) =
                (tile.range().map(share).collect(), rows.responses_of(&tile).y);
            glob.weight += weights.iter().sum::<f64>();
            total += dot(&weights, y) - dot(&weights, rows.offset_of(&tile).unwrap_or_default());
            tile.transpose_multiply_add(&weights, &mut glob.means);
            if tile.range().contains(&host) {
                glob.offset = y[host - tile.range().start];
            }
        }
        glob.means.iter_mut().for_each(|mean| *mean /= glob.weight);
        glob.offset -= total / glob.weight;
        Some(glob)
    }
}
