//! The working rows of a regression, in tiles.

use super::merge::merged;
use crate::data::Observations;
use crate::family::rough::RoughLaw;
use crate::family::{self, stratify, Family, Responses, Source, Wanted};
use crate::linalg::dispatch::vectorize;
use crate::linalg::{GramScratch, Tile, Tiles};
use std::ops::Range;

/// Each linear predictor is `design * its coefficients + offset`.
///
/// Under a symmetric link a failure at x is stored as a success at -x, so that the predictor is the
/// row's margin and all rows are in one stratum.
pub struct Rows {
    pub design: Tiles,
    pub offset: Option<Vec<f64>>,
    pub responses: Responses,
    pub predictors: usize,
}

/// A check loss whose kink is rounded off.
#[derive(Clone, Copy)]
pub struct Kink {
    pub level: f64,
    /// The range of residuals over which the slope changes.
    pub width: f64,
}

impl Kink {
    pub fn times(self, factor: f64) -> Self {
        Self { width: factor * self.width, ..self }
    }
}

/// Memory for the work on one tile. Each vector has room for all its linear predictors.
pub struct Scratch {
    pub vectors: [Vec<f64>; 3],
    pub gram: GramScratch,
}

impl Scratch {
    pub fn new(rows: &Rows) -> Self {
        let vectors = [(); 3].map(|()| vec![0.0; rows.predictors * Tiles::MAX_ROWS]);
        Self { vectors, gram: GramScratch::new(&rows.design) }
    }
}

impl Rows {
    /// `shift` is added to the offset.
    pub fn new(family: Box<dyn Family>, data: &Observations, shift: f64) -> Self {
        let mut strata = stratify(&*family, data);
        // Merging would change quantile regression's DA chains, and Gaussian rows are read once.
        if family.sigma_power().is_none() {
            strata = merged(data, &strata, family.reads_response()).unwrap_or(strata);
        }
        let mut failures_from = usize::MAX;
        if let (Some(_), [successes, failures]) = (family.binary_link(), &mut strata[..]) {
            failures_from = successes.len();
            successes.extend(std::mem::take(failures));
        }
        let sign = |row: usize| if row < failures_from { 1.0 } else { -1.0 };
        let sources: Vec<u32> = strata.iter().flatten().map(|&(row, _)| row as u32).collect();
        let (predictors, responses) = (family.predictors(), Responses::new(family, data, &strata));
        drop(strata);
        let entry = |row, column| sign(row) * data.working_entry(sources[row] as usize, column);
        let offset = |row: usize| sign(row) * (shift + data.offset(sources[row] as usize));
        let has_offset = data.offset.is_some() || shift != 0.0;
        Self {
            design: Tiles::from_fn(sources.len(), data.columns(), entry),
            offset: has_offset.then(|| (0..sources.len()).map(offset).collect()),
            responses,
            predictors,
        }
    }

    /// Some of the rows, in their order, each with a new weight.
    pub fn select(&self, picks: &[Source]) -> Self {
        let entry = |row: usize, column| self.design.entry(picks[row].0, column);
        let pick = |offset: &Vec<f64>| picks.iter().map(|&(row, _)| offset[row]).collect();
        Self {
            design: Tiles::from_fn(picks.len(), self.columns(), entry),
            offset: self.offset.as_ref().map(pick),
            responses: self.responses.select(picks),
            predictors: self.predictors,
        }
    }

    pub fn family(&self) -> &dyn Family {
        &*self.responses.family
    }

    pub fn count(&self) -> usize {
        self.design.rows()
    }

    pub fn columns(&self) -> usize {
        self.design.columns()
    }

    /// The number of coefficients in all linear predictors.
    pub fn coefficients(&self) -> usize {
        self.predictors * self.columns()
    }

    /// Where one linear predictor's coefficients lie in a point.
    pub fn span(&self, predictor: usize) -> Range<usize> {
        predictor * self.columns()..(predictor + 1) * self.columns()
    }

    pub fn total_weight(&self) -> f64 {
        let weights = self.responses.weights.as_ref();
        weights.map_or(self.count() as f64, |weights| weights.iter().sum())
    }

    /// A rough count of the operations in one pass, given those that each row needs of its own.
    pub fn work(&self, per_row: usize) -> usize {
        self.count() * self.predictors * (self.columns() + per_row)
    }

    pub fn offset_of(&self, tile: &Tile) -> Option<&[f64]> {
        self.offset.as_ref().map(|offset| &offset[tile.range()])
    }

    /// A tile's responses, if all rows are in one stratum.
    pub fn responses_of(&self, tile: &Tile) -> family::Rows<'_> {
        self.responses.within(0, tile.range())
    }

    /// The family's law in single precision near `point`, if it has one. Such a family's rows are
    /// all in one stratum.
    pub fn rough_law(&self, point: &[f64]) -> Option<Box<dyn RoughLaw>> {
        self.family()
            .rough(self.responses.within(0, 0..self.count()), &point[self.coefficients()..])
    }

    /// The tile's linear predictors, one after another in the front of `buffer`.
    pub fn predictor<'b>(
        &self,
        tile: &Tile,
        point: &[f64],
        buffer: &'b mut [f64],
    ) -> &'b mut [f64] {
        let height = tile.range().len();
        for predictor in 0..self.predictors {
            let eta = &mut buffer[predictor * height..][..height];
            match self.offset_of(tile) {
                Some(offset) => eta.copy_from_slice(offset),
                None => eta.fill(0.0),
            }
            tile.multiply_add(&point[self.span(predictor)], eta);
        }
        &mut buffer[..self.predictors * height]
    }

    /// The first linear predictor of every row.
    pub fn fitted(&self, point: &[f64]) -> Vec<f64> {
        let mut values = self.offset.clone().unwrap_or_else(|| vec![0.0; self.count()]);
        self.design.multiply_add(point, &mut values);
        values
    }

    /// Adds X' times each linear predictor's run of `values` to that predictor's part of `sums`.
    pub fn add_transposed(&self, tile: &Tile, values: &[f64], sums: &mut [f64]) {
        let height = tile.range().len();
        for predictor in 0..self.predictors {
            tile.transpose_multiply_add(
                &values[predictor * height..],
                &mut sums[self.span(predictor)],
            );
        }
    }

    /// One tile's log likelihood at `point`. Adds its gradient unless that slice is empty: the
    /// gradient under a rounded `kink`, if one is given.
    pub fn log_likelihood(
        &self,
        tile: &Tile,
        point: &[f64],
        (gradient, kink): (&mut [f64], Option<Kink>),
        scratch: &mut Scratch,
    ) -> f64 {
        let [eta, score, _] = &mut scratch.vectors;
        let (eta, parameters) = (self.predictor(tile, point, eta), &point[self.coefficients()..]);
        if gradient.is_empty() {
            return self.responses.log_likelihood(tile.range(), eta, parameters, Wanted::default());
        }
        let (slopes, gradient) = gradient.split_at_mut(self.coefficients());
        let value = self.scores(tile, (eta, parameters), kink, [score, gradient]);
        self.add_transposed(tile, score, slopes);
        value
    }

    /// A tile's log likelihood at the linear predictors `eta`. Writes the derivatives in those, and
    /// adds the ones in the family's parameters to `gradient`.
    pub fn scores(
        &self,
        tile: &Tile,
        (eta, parameters): (&[f64], &[f64]),
        kink: Option<Kink>,
        [score, gradient]: [&mut [f64]; 2],
    ) -> f64 {
        let wanted = Wanted { pointwise: &mut [], score: &mut score[..eta.len()], gradient };
        let value = self.responses.log_likelihood(tile.range(), eta, parameters, wanted);
        if let Some(Kink { level, width }) = kink {
            let (rows, rate) = (self.responses_of(tile), self.family().sigma(parameters).recip());
            vectorize!(|_simd| rounded_scores([level, width.recip(), rate], rows, eta, score));
        }
        value
    }
}

#[inline(always)]
fn rounded_scores(
    [level, slope, rate]: [f64; 3],
    rows: family::Rows,
    eta: &[f64],
    out: &mut [f64],
) {
    for (out, (y, eta)) in out.iter_mut().zip(rows.y.iter().zip(eta)) {
        *out = rate * (level - 0.5 + ((y - eta) * slope).clamp(-0.5, 0.5));
    }
    for (out, weight) in out.iter_mut().zip(rows.weights.unwrap_or_default()) {
        *out *= weight;
    }
}
