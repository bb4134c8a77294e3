//! The pass over the rows that adds up their expansions.

use crate::family::{Expansion, Source};
use crate::gaussian::GaussianApproximation;
use crate::job::{Blocks, Job};
use crate::linalg::{GramScratch, Tile, Tiles};
use crate::sampler::marginal::model::WorkingModel;
use crate::Result;

/// The bounds hold this many standard deviations past a typical draw.
const MARGIN: f64 = 4.0;
/// Passes over the rows, for each unit of a bracket's half-width, that one decision takes on average.
pub const PASSES: f64 = 3.0;
/// Bounds are of use if they leave no more than this share of the work.
pub const MOST_WORK: f64 = 0.3;
/// Tiles from which that is judged before the sums are made.
const SURVEYED_TILES: usize = 8;

/// The layout of the sums: the number of rows, the gradient, and then the lower triangles of the
/// bounds' matrix, of the Hessian, and of each slice of the third derivatives.
pub struct Sums {
    pub size: usize,
}

impl Sums {
    pub fn length(&self) -> usize {
        1 + self.size + (self.size + 2) * self.size.pow(2)
    }

    /// The half-width of a typical bracket.
    pub fn slack(&self, sums: &[f64]) -> f64 {
        let diagonal = sums[1 + self.size..].iter().step_by(self.size + 1).take(self.size);
        (self.size + 2) as f64 * diagonal.sum::<f64>()
    }
}

pub fn radius(size: usize) -> f64 {
    (size as f64).sqrt() + MARGIN
}

pub struct Pass<'a> {
    model: &'a WorkingModel,
    center: &'a [f64],
    axes: Vec<Vec<f64>>,
    /// A row is loose if its bound times its variance squared passes this.
    limit: f64,
}

/// A tile's rows in standard coordinates, and their weighted terms; nil for those that are loose.
struct Expanded {
    standard: Tiles,
    /// The weights of the gradient, of the bounds' matrix, of the Hessian and of the cubic.
    weights: [Vec<f64>; 4],
    loose: Vec<Source>,
}

impl<'a> Pass<'a> {
    /// A row is left as it is, if that is `allowed`, where its bound would cost more passes.
    pub fn new(model: &'a WorkingModel, shape: &'a GaussianApproximation, allowed: bool) -> Self {
        let size = model.size();
        let limit = 1.0 / (PASSES * ((size + 2) * model.rows.count()) as f64);
        let axes = (0..size).map(|index| shape.axis(index)).collect();
        Self { model, center: shape.center(), axes, limit: if allowed { limit } else { f64::MAX } }
    }

    /// Whether a few tiles suggest that the bounds will be of use.
    pub fn is_promising(&self) -> bool {
        let (design, mut share, mut seen) = (&self.model.rows.design, 0.0, 0.0);
        for tile in design.iter().step_by(design.count().div_ceil(SURVEYED_TILES).max(1)) {
            let Some(Expanded { standard, weights, loose }) = self.expand(&tile) else {
                return false;
            };
            let bounds: f64 =
                variances(&standard).iter().zip(&weights[1]).map(|(a, b)| a * b).sum();
            share += loose.len() as f64 + bounds / self.limit;
            seen += tile.range().len() as f64;
        }
        share < MOST_WORK * seen
    }

    /// The sums, which are NaN if the family has no expansion, and the loose rows.
    pub fn run(&self, job: &Job) -> Result<(Vec<f64>, Vec<Source>)> {
        let (rows, size) = (&self.model.rows, self.axes.len());
        let mut sums = vec![0.0; Sums { size }.length()];
        let (work, length) = (rows.count() * sums.len() / 2, sums.len());
        let mut blocks = Blocks::new(rows.design.count(), work, length, Vec::new);
        blocks.sum(rayon::current_num_threads() > 1, &mut sums, |_, tiles, sums, loose| {
            for tile in tiles.map(|index| rows.design.tile(index)) {
                job.check()?;
                let Some(expanded) = self.expand(&tile) else {
                    sums[0] = f64::NAN;
                    break;
                };
                expanded.add_to(sums);
                loose.extend(expanded.loose);
            }
            Ok(())
        })?;
        Ok((sums, blocks.into_workspaces().flatten().collect()))
    }

    fn expand(&self, tile: &Tile) -> Option<Expanded> {
        let (rows, size, height) = (&self.model.rows, self.axes.len(), tile.range().len());
        let mut changes = vec![0.0; height * size];
        for (axis, change) in self.axes.iter().zip(changes.chunks_exact_mut(height)) {
            tile.multiply_add(axis, change);
        }
        let standard = Tiles::from_fn(height, size, |row, column| changes[row + column * height]);
        let (variances, radius) = (variances(&standard), radius(size));
        let reach: Vec<f64> = variances.iter().map(|variance| radius * variance.sqrt()).collect();
        let (eta, mut terms) =
            (rows.predictor(tile, self.center, &mut changes), vec![Expansion::default(); height]);
        for (span, piece) in rows.responses.pieces(tile.range()) {
            let around = [&eta[span.clone()], &reach[span.clone()]];
            rows.family().expand(piece, around, &mut terms[span]).then_some(())?;
        }
        let (mut weights, mut loose) = ([(); 4].map(|()| vec![0.0; height]), Vec::new());
        for (at, row) in tile.range().enumerate() {
            let (weight, Expansion { derivatives, bound }) =
                (rows.responses.weight(row), terms[at]);
            let own =
                [derivatives[0], bound * variances[at] / 24.0, derivatives[1], derivatives[2]];
            if weight * own[1] * variances[at] > self.limit {
                loose.push((row, weight));
            } else {
                weights.iter_mut().zip(own).for_each(|(weights, own)| weights[at] = weight * own);
            }
        }
        Some(Expanded { standard, weights, loose })
    }
}

fn variances(standard: &Tiles) -> Vec<f64> {
    let mut sums = vec![0.0; standard.rows()];
    for column in (0..standard.columns()).map(|index| standard.tile(0).column(index)) {
        sums.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * entry);
    }
    sums
}

impl Expanded {
    fn add_to(&self, sums: &mut [f64]) {
        let (Self { standard, weights: [first, bounds, second, third], .. }, size) =
            (self, self.standard.columns());
        let (scratch, mut weights) = (&mut GramScratch::new(standard), third.clone());
        sums[0] += standard.rows() as f64;
        standard.transpose_multiply_add(first, &mut sums[1..]);
        for (index, matrix) in sums[1 + size..].chunks_exact_mut(size * size).enumerate() {
            if let Some(slice) = index.checked_sub(2) {
                let factors = third.iter().zip(standard.tile(0).column(slice));
                weights.iter_mut().zip(factors).for_each(|(weight, (a, b))| *weight = a * b);
            }
            standard.gram_add([bounds, second, &weights][index.min(2)], matrix, scratch);
        }
    }
}
