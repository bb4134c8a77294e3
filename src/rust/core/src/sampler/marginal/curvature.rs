//! The log posterior's second derivatives, by central differences of each row's first ones.
//!
//! They shape proposals and never enter an acceptance ratio, so their error cannot bias a chain.

use super::model::WorkingModel;
use super::posterior::ROW_WORK;
use super::query::Query;
use super::rows::{Rows, Scratch};
use crate::family::Wanted;
use crate::job::{Blocks, Job};
use crate::linalg::{axpy, Tile};
use crate::Result;

/// The step of a difference, in units that matter. Its error is about the square of this.
const STEP: f64 = 1e-4;
/// A step is at least this share of the linear predictor, so that rounding cannot swallow it.
const LEAST_RELATIVE_STEP: f64 = 1e-14;

/// Which function to differentiate.
#[derive(Clone, Copy, Default)]
pub struct Variant<'a> {
    /// The family's parameters are constants, with unit curvature in their place.
    pub holds_parameters: bool,
    /// Whether each row counts, if not all do. The family's parameters must then be held, and
    /// the rows be in this process.
    pub kept: Option<&'a [bool]>,
    /// A row where the likelihood is convex counts as if it were that concave.
    pub is_concave: bool,
}

pub struct Curvature<'a> {
    model: &'a WorkingModel,
    blocks: Blocks<(Scratch, Vec<f64>)>,
    /// The value, the gradient, X'WX for each pair of linear predictors, and a whole row of the
    /// negative Hessian for each of the family's parameters.
    sums: Vec<f64>,
}

fn gram_length(rows: &Rows) -> usize {
    rows.predictors * (rows.predictors + 1) / 2 * rows.columns().pow(2)
}

/// Each linear predictor with itself and with each later one.
fn pairs(predictors: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..predictors).flat_map(move |first| (first..predictors).map(move |second| (first, second)))
}

impl<'a> Curvature<'a> {
    pub fn new(model: &'a WorkingModel) -> Self {
        let (rows, size) = (&model.rows, model.size());
        let length = 1 + size + gram_length(rows) + (size - rows.coefficients()) * size;
        let work = rows.work(3 * ROW_WORK) + rows.count() * gram_length(rows) / 2;
        let scratch = || {
            let scratch = Scratch::new(rows);
            let moved = scratch.vectors[0].clone();
            (scratch, moved)
        };
        let blocks = Blocks::new(rows.design.count(), work, length, scratch);
        Self { model, blocks, sums: vec![0.0; length] }
    }

    /// The rows' share of the sums.
    pub fn of_rows(&mut self, point: &[f64], variant: Variant, job: &Job) -> Result<&[f64]> {
        let (model, parallel) = (self.model, rayon::current_num_threads() > 1);
        if let Some(shards) = &model.shards {
            let Variant { holds_parameters, is_concave, .. } = variant;
            shards.sum(Query::Curvature { point, holds_parameters, is_concave }, &mut self.sums)?;
            return Ok(&self.sums);
        }
        self.blocks.sum(parallel, &mut self.sums, |_, tiles, sums, scratch| {
            for tile in tiles.map(|index| model.rows.design.tile(index)) {
                job.check()?;
                let kept = variant.kept.map(|kept| &kept[tile.range()]);
                if kept.is_none_or(|kept| kept.contains(&true)) {
                    add_tile(model, &tile, point, Variant { kept, ..variant }, sums, scratch);
                }
            }
            Ok(())
        })?;
        Ok(&self.sums)
    }

    /// Writes the value, the gradient and the lower triangle of the negative Hessian.
    pub fn at(
        &mut self,
        point: &[f64],
        variant: Variant,
        out: &mut [f64],
        job: &Job,
    ) -> Result<()> {
        let (model, size) = (self.model, point.len());
        self.of_rows(point, variant, job)?;
        let (rows, coefficients) = (&model.rows, model.rows.coefficients());
        let (first, hessian) = out.split_at_mut(1 + size);
        first.copy_from_slice(&self.sums[..=size]);
        first[0] += model.log_rest(point, &mut first[1..], &mut vec![0.0; coefficients]);
        hessian.fill(0.0);
        let (grams, crosses) = self.sums[1 + size..].split_at_mut(gram_length(rows));
        let width = rows.columns();
        for ((left, top), gram) in
            pairs(rows.predictors).zip(grams.chunks_exact(width.pow(2).max(1)))
        {
            for (j, column) in rows.span(left).enumerate() {
                for (i, row) in rows.span(top).enumerate() {
                    hessian[row + column * size] = gram[i.max(j) + i.min(j) * width]
                        + model.prior.precision[row + column * coefficients];
                }
            }
        }
        for (row, cross) in (coefficients..).zip(crosses.chunks_exact_mut(size)) {
            if variant.holds_parameters {
                (first[1 + row], cross[row]) = (0.0, 1.0);
            } else {
                let rest = |parameters: &[f64], gradient: &mut [f64], _| {
                    rows.family().log_rest(parameters, gradient);
                };
                add_difference(
                    &point[coefficients..],
                    row - coefficients,
                    &mut cross[coefficients..],
                    rest,
                );
            }
            (0..=row).for_each(|column| hessian[row + column * size] = cross[column]);
        }
        Ok(())
    }
}

/// Adds to `out` minus the derivative in parameter `index` of a gradient in the parameters.
/// `gradient(parameters, sum, side)` adds that gradient below (side 0) or above (side 1).
fn add_difference(
    parameters: &[f64],
    index: usize,
    out: &mut [f64],
    mut gradient: impl FnMut(&[f64], &mut [f64], usize),
) {
    for (side, step) in [-STEP, STEP].into_iter().enumerate() {
        let (mut moved, mut sum) = (parameters.to_vec(), vec![0.0; parameters.len()]);
        moved[index] += step;
        gradient(&moved, &mut sum, side);
        axpy(-0.5 / step, &sum, out);
    }
}

/// `variant.kept` covers this tile alone.
fn add_tile(
    model: &WorkingModel,
    tile: &Tile,
    point: &[f64],
    variant: Variant,
    sums: &mut [f64],
    (scratch, moved): &mut (Scratch, Vec<f64>),
) {
    let (rows, size, height) = (&model.rows, point.len(), tile.range().len());
    let (first, second) = sums.split_at_mut(1 + size);
    let Scratch { vectors: [eta, below, above], gram: gram_scratch } = scratch;
    let (eta, parameters) = (rows.predictor(tile, point, eta), &point[rows.coefficients()..]);
    let [below, above, moved] = [below, above, moved].map(|vector| &mut vector[..eta.len()]);
    let score_at = |eta: &[f64], parameters: &[f64], score: &mut [f64], gradient: &mut [f64]| {
        let wanted = Wanted { pointwise: &mut [], score, gradient };
        rows.responses.log_likelihood(tile.range(), eta, parameters, wanted)
    };
    let leave_out = |values: &mut [f64]| {
        let kept = variant.kept.unwrap_or_default().iter().cycle();
        values.iter_mut().zip(kept).filter(|(_, kept)| !**kept).for_each(|(value, _)| *value = 0.0);
    };
    let mut value = score_at(eta, parameters, below, &mut first[1 + rows.coefficients()..]);
    if variant.kept.is_some() {
        let pointwise = &mut above[..height];
        let wanted = Wanted { pointwise, ..Wanted::default() };
        rows.responses.log_likelihood(tile.range(), eta, parameters, wanted);
        leave_out(pointwise);
        value = pointwise.iter().sum();
    }
    first[0] += value;
    leave_out(below);
    rows.add_transposed(tile, below, &mut first[1..]);

    let (grams, crosses) = second.split_at_mut(gram_length(rows));
    let unit_step = STEP * model.unit(point);
    let ends = |eta: f64| {
        let step = unit_step.max(LEAST_RELATIVE_STEP * eta.abs());
        [eta - step, eta + step]
    };
    let grams = grams.chunks_exact_mut(rows.columns().pow(2).max(1));
    for ((varied, other), gram) in pairs(rows.predictors).zip(grams) {
        let run = varied * height..(varied + 1) * height;
        if other == varied {
            for (side, score) in [&mut *below, &mut *above].into_iter().enumerate() {
                moved.copy_from_slice(eta);
                moved[run.clone()].iter_mut().for_each(|eta| *eta = ends(*eta)[side]);
                score_at(moved, parameters, score, &mut []);
            }
        }
        let weights = &mut below[other * height..][..height];
        for ((weight, above), &eta) in
            weights.iter_mut().zip(&above[other * height..]).zip(&eta[run])
        {
            let [low, high] = ends(eta);
            *weight = (*weight - above) / (high - low);
        }
        if variant.is_concave && other == varied {
            weights.iter_mut().for_each(|weight| *weight = weight.abs());
        }
        leave_out(weights);
        tile.gram_add(weights, gram, gram_scratch);
    }
    if variant.holds_parameters {
        return;
    }
    for (index, cross) in crosses.chunks_exact_mut(size).enumerate() {
        let (by_coefficients, by_parameters) = cross.split_at_mut(rows.coefficients());
        add_difference(parameters, index, by_parameters, |parameters, gradient, side| {
            score_at(eta, parameters, if side == 0 { below } else { above }, gradient);
        });
        below
            .iter_mut()
            .zip(&*above)
            .for_each(|(below, above)| *below = (*below - above) / (2.0 * STEP));
        rows.add_transposed(tile, below, by_coefficients);
    }
}
