//! The rows of a regression, and passes over them.

use crate::data::{Matrix, Observations};
use crate::linalg::{GramScratch, Tile, Tiles};
use crate::prior::NormalPrior;
use crate::{Error, Result};
use std::ops::Range;

/// Working rows, whose predictor is `design * coefficients + offset`.
pub struct Rows {
    pub design: Tiles,
    pub offset: Option<Vec<f64>>,
    pub weights: Option<Vec<f64>>,
}

pub(super) fn check_sizes(data: &Observations, prior: &NormalPrior) -> Result<()> {
    data.check()?;
    let agree = prior.mean.len() == data.columns() && data.columns() > 0;
    agree.then_some(()).ok_or_else(|| Error::input("The sizes of the data and the prior disagree."))
}

/// Working rows: row `sources[i]` of the design times `factors[i]`.
pub(super) fn gather(data: &Observations, sources: &[u32], factors: &[f64]) -> Tiles {
    let (height, width, length) = (sources.len(), data.columns(), data.y.len());
    match data.x {
        Matrix::Dense(values) => Tiles::from_fn(height, width, |row, column| {
            let value = values[sources[row] as usize + column * length];
            factors[row] * data.scaling.entry(column, value)
        }),
        _ => Tiles::from_fn(height, width, |row, column| {
            factors[row] * data.working_entry(sources[row] as usize, column)
        }),
    }
}

/// Memory for the work on one tile.
pub struct Scratch {
    pub vectors: [[f64; Tiles::MAX_ROWS]; 3],
    pub gram: GramScratch,
}

impl Scratch {
    pub fn new(rows: &Rows) -> Self {
        Self { vectors: [[0.0; Tiles::MAX_ROWS]; 3], gram: GramScratch::new(&rows.design) }
    }
}

/// What a likelihood sees of one tile. It returns the tile's value, fills `score` unless that is
/// empty, and if `wants_curvature` replaces `predictor` by minus the second derivatives.
pub struct Terms<'a> {
    pub predictor: &'a mut [f64],
    pub weights: Option<&'a [f64]>,
    pub score: &'a mut [f64],
    pub wants_curvature: bool,
}

impl Rows {
    pub fn columns(&self) -> usize {
        self.design.columns()
    }

    /// A rough count of the operations in one pass, given those that each row needs of its own.
    pub fn work(&self, per_row: usize) -> usize {
        self.design.rows() * (self.columns() + per_row)
    }

    pub fn offset_of(&self, tile: &Tile) -> Option<&[f64]> {
        self.offset.as_ref().map(|offset| &offset[tile.range()])
    }

    pub fn weights_of(&self, tile: &Tile) -> Option<&[f64]> {
        self.weights.as_ref().map(|weights| &weights[tile.range()])
    }

    /// The tile's predictor, in the front of `buffer`.
    pub fn predictor<'b>(
        &self,
        tile: &Tile,
        coefficients: &[f64],
        buffer: &'b mut [f64],
    ) -> &'b mut [f64] {
        let predictor = &mut buffer[..tile.range().len()];
        match self.offset_of(tile) {
            Some(offset) => predictor.copy_from_slice(offset),
            None => predictor.fill(0.0),
        }
        tile.multiply_add(coefficients, predictor);
        predictor
    }

    /// Adds to `sums` the value over `tiles` and, as far as `sums` has room, the gradient and the
    /// lower triangle of the negative Hessian.
    pub(super) fn accumulate(
        &self,
        tiles: Range<usize>,
        coefficients: &[f64],
        sums: &mut [f64],
        scratch: &mut Scratch,
        likelihood: &impl Fn(Terms) -> f64,
    ) {
        let (value, derivatives) = sums.split_at_mut(1);
        let (gradient, hessian) = derivatives.split_at_mut(derivatives.len().min(self.columns()));
        let [predictor, score, _] = &mut scratch.vectors;
        for tile in tiles.map(|index| self.design.tile(index)) {
            let predictor = self.predictor(&tile, coefficients, predictor);
            let score = &mut score[..if gradient.is_empty() { 0 } else { predictor.len() }];
            let (weights, wants_curvature) = (self.weights_of(&tile), !hessian.is_empty());
            value[0] += likelihood(Terms { predictor, weights, score, wants_curvature });
            if !gradient.is_empty() {
                tile.transpose_multiply_add(score, gradient);
            }
            if wants_curvature {
                tile.gram_add(predictor, hessian, &mut scratch.gram);
            }
        }
    }
}
