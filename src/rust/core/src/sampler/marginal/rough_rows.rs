//! A regression's rows in single precision, as changes from a centre.
//!
//! Only the change is rough. It is of the size of a standard deviation, so its error is far smaller.

use super::rows::Rows;
use crate::family::rough::{RoughLaw, RoughRows};
use crate::job::Job;
use crate::linalg::{narrow, Digits, Rough, Tile, Tiles};
use crate::Result;
use std::ops::Range;

/// Up to this many of the design's tiles make up one here, if it then fits the fastest cache.
const MOST_JOINED: usize = 4;
const CACHED_WORDS: usize = 6500;

pub struct RoughTile {
    pub range: Range<usize>,
    pub design: Rough,
    /// Each linear predictor at the centre, as the law has it; zero if there is no law.
    pub origins: Vec<f32>,
    pub rows: RoughRows,
}

/// Memory for one tile's linear predictors, and for what a law makes of them.
pub struct RoughScratch {
    pub eta: Vec<f32>,
    pub out: Vec<f32>,
}

impl RoughScratch {
    pub fn new(tiles: &[RoughTile]) -> Self {
        let sizes = |tile: &RoughTile| (tile.origins.len(), tile.design.height());
        let (length, height) = tiles.first().map(sizes).unwrap_or_default();
        Self { eta: vec![0.0; length], out: vec![0.0; length + 2 * height] }
    }
}

impl RoughTile {
    /// The tiles of `rows`. `write(tile, column, out)` adds a column of their design to `out`.
    pub fn all(
        (rows, center, law): (&Rows, &[f64], Option<&dyn RoughLaw>),
        (columns, digits): (usize, Digits),
        write: impl Fn(&Tile, usize, &mut [f64]),
        job: &Job,
    ) -> Result<Vec<Self>> {
        let tiles: Vec<Tile> = rows.design.iter().collect();
        let (mut entries, mut buffer) = (Vec::new(), vec![0.0; rows.predictors * Tiles::MAX_ROWS]);
        let join = |parts: &[Tile]| {
            job.check()?;
            let range = parts[0].range().start..parts[parts.len() - 1].range().end;
            let height = range.len().next_multiple_of(Rough::LINE);
            let mut origins = vec![0.0; rows.predictors * height];
            let mut own = RoughRows { y: vec![0.0; height], weights: vec![0.0; height] };
            entries.clear();
            entries.resize(range.len() * columns, 0.0);
            for (tile, start) in parts.iter().map(|it| (it, it.range().start - range.start)) {
                for (column, out) in entries.chunks_exact_mut(range.len()).enumerate() {
                    write(tile, column, &mut out[start..][..tile.range().len()]);
                }
                let Some(law) = law else { continue };
                let (y, count) = (rows.responses_of(tile).y, tile.range().len());
                let y = |row: usize| y.get(row).copied().unwrap_or(0.0);
                let eta = rows.predictor(tile, center, &mut buffer).chunks_exact(count);
                for (eta, origins) in eta.zip(origins.chunks_exact_mut(height)) {
                    for (row, (origin, &eta)) in origins[start..].iter_mut().zip(eta).enumerate() {
                        *origin = narrow(law.origin(y(row), eta));
                    }
                }
                for (at, row) in tile.range().enumerate() {
                    own.y[start + at] = y(at) as f32;
                    own.weights[start + at] = rows.responses.weight(row) as f32;
                }
            }
            let design = Rough::new(range.len(), &entries, digits);
            Ok(Self { range, design, origins, rows: own })
        };
        let fitting =
            CACHED_WORDS / (Tiles::MAX_ROWS * columns.div_ceil(digits.columns_in_a_run()));
        tiles.chunks(fitting.clamp(1, MOST_JOINED)).map(join).collect()
    }

    /// The linear predictors, for a run of `changes` in the coefficients of each.
    pub fn predictors<'a>(&self, changes: &[f32], buffer: &'a mut [f32]) -> &'a [f32] {
        let (height, width) = (self.design.height(), self.design.width());
        for predictor in 0..self.origins.len() / height {
            let (origins, out) = (&self.origins[predictor * height..], predictor * height);
            self.design.multiply(&changes[predictor * width..], origins, &mut buffer[out..]);
        }
        &buffer[..self.origins.len()]
    }

    /// Adds the gradient in those changes, given the scores.
    pub fn add_gradient(&self, scores: &[f32], gradient: &mut [f32]) {
        let (height, width) = (self.design.height(), self.design.width());
        for predictor in 0..self.origins.len() / height {
            let (scores, out) = (&scores[predictor * height..], predictor * width);
            self.design.transpose_multiply_add(scores, &mut gradient[out..]);
        }
    }
}
