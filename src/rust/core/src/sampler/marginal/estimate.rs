//! Bounds on the log likelihood from a pass in single precision.
//!
//! A linear predictor is its value at the centre plus the product of its row x with a change d.
//! Rounding moves it by less than `(columns / 2 + 8) |x| |d| + 4 |origin|` roundings, which allows for
//! the exponential's too. The family's law turns that into a bound on the sum.

use super::rough_rows::{RoughScratch, RoughTile};
use super::rows::Rows;
use crate::family::rough::{RoughLaw, Slips, ROUNDING};
use crate::gaussian::GaussianApproximation;
use crate::job::{Blocks, Job};
use crate::linalg::{axpy, narrow, Digits, Rough, Tile};
use crate::moves::{Bracket, BATCH};
use crate::Result;

/// A pass over fewer rows costs no more than what comes with a bound, and more rows err too much.
const ROWS: std::ops::Range<usize> = 64..1 << 16;
/// A typical bracket that is wider than this would leave too many decisions open.
const WIDEST: f64 = 0.12;
/// Slips that add up to less than this come from no predictor that has overflowed.
const LARGEST_SLIP: f64 = 1e3;
/// Weights that single precision holds, with their products.
const WEIGHTS: std::ops::Range<f64> = 1e-10..1e15;
/// Added to the length of a vector for each root of an entry, this covers [`Rough::TINY`].
const FLOOR: f64 = Rough::TINY / ROUNDING;
/// Operations on each row beside its products.
const ROW_WORK: usize = 4;

pub struct Estimator {
    law: Box<dyn RoughLaw>,
    tiles: Vec<RoughTile>,
    /// The coefficients at the centre, a run of `columns` for each predictor.
    center: Vec<f64>,
    columns: usize,
    weight: f64,
    /// The slips for each unit of a change's length, and those that the origins add.
    slips: [Slips; 2],
}

impl Estimator {
    /// `None` if the family has no rough law, or if the bounds would be of no use around `shape`.
    pub fn new(rows: &Rows, shape: &GaussianApproximation, job: &Job) -> Result<Option<Self>> {
        let (center, columns) = (shape.center(), rows.columns());
        let weights = rows.responses.weights.as_deref().unwrap_or_default();
        let suits = ROWS.contains(&rows.count()) && weights.iter().all(|it| WEIGHTS.contains(it));
        let Some(law) = (suits && columns > 0).then(|| rows.rough_law(center)).flatten() else {
            return Ok(None);
        };
        let copy = |tile: &Tile, column, out: &mut [f64]| out.copy_from_slice(tile.column(column));
        let tiles =
            RoughTile::all((rows, center, Some(&*law)), (columns, Digits::Single), copy, job)?;
        let (slips, weight) = (find_slips(rows, &tiles), rows.total_weight());
        let center = center[..rows.coefficients()].to_vec();
        let estimator = Self { law, tiles, center, columns, weight, slips };
        // With signs that alternate, a sum of the axes is as long as a typical draw's change.
        let (mut typical, mut bracket) = (shape.center().to_vec(), [Bracket::default()]);
        (0..typical.len()).for_each(|at| axpy([1.0, -1.0][at % 2], &shape.axis(at), &mut typical));
        Estimates::new(&estimator).bracket_each(&typical, &mut bracket, false, job)?;
        Ok((bracket[0].high - bracket[0].low <= WIDEST).then_some(estimator))
    }

    /// Writes the changes from the centre at `point`, and returns the slips that they can cause.
    fn change(&self, point: &[f64], changes: &mut [f32]) -> Slips {
        let (scale, mut squares) = (self.law.unit().recip(), 0.0_f64);
        let runs = point.chunks(self.columns).zip(self.center.chunks_exact(self.columns));
        for ((point, center), out) in runs.zip(changes.chunks_mut(Rough::width_of(self.columns))) {
            let mut own = 0.0;
            for (out, (point, center)) in out.iter_mut().zip(point.iter().zip(center)) {
                let change = scale * (point - center);
                (*out, own) = (narrow(change), own + change * change);
            }
            squares = if own < squares { squares } else { own };
        }
        let (length, [by_change, own]) = (floored(squares, self.columns), self.slips);
        Slips {
            total: length * by_change.total + own.total,
            root: length * by_change.root + own.root,
            root_by_response: length * by_change.root_by_response + own.root_by_response,
        }
    }
}

fn floored(squares: f64, entries: usize) -> f64 {
    squares.sqrt() + FLOOR * (entries as f64).sqrt()
}

fn find_slips(rows: &Rows, tiles: &[RoughTile]) -> [Slips; 2] {
    let (mut squares, columns) = (vec![0.0; rows.count()], rows.columns());
    for tile in rows.design.iter() {
        for entries in (0..columns).map(|column| tile.column(column)) {
            squares[tile.range()].iter_mut().zip(entries).for_each(|(sum, x)| *sum += x * x);
        }
    }
    let mut slips = [Slips::default(); 2];
    for tile in tiles {
        for (at, row) in tile.range.clone().enumerate() {
            let origins = tile.origins[at..].iter().step_by(tile.design.height());
            let origin = origins.fold(0.0, |most: f64, &it| most.max(f64::from(it).abs()));
            let own =
                [(columns / 2 + 8) as f64 * floored(squares[row], columns), 4.0 * origin + FLOOR];
            for (sums, slip) in slips.iter_mut().zip(own.map(|count| count * ROUNDING)) {
                let weighted = rows.responses.weight(row) * slip;
                sums.total += weighted;
                sums.root += weighted * slip;
                sums.root_by_response += weighted * slip * f64::from(tile.rows.y[at]).abs();
            }
        }
    }
    slips.map(|it| Slips {
        root: it.root.sqrt(),
        root_by_response: it.root_by_response.sqrt(),
        ..it
    })
}

/// One chain's memory for an [`Estimator`].
pub struct Estimates<'a> {
    estimator: &'a Estimator,
    blocks: Blocks<RoughScratch>,
    /// A run for each point of a batch.
    changes: Vec<f32>,
}

impl<'a> Estimates<'a> {
    pub fn new(estimator: &'a Estimator) -> Self {
        let Estimator { tiles, center, columns, .. } = estimator;
        let (rows, predictors) = (tiles[tiles.len() - 1].range.end, center.len() / columns);
        let work = rows * predictors * (columns + ROW_WORK);
        let blocks = Blocks::new(tiles.len(), work, BATCH, || RoughScratch::new(tiles));
        let changes = vec![0.0; BATCH * predictors * Rough::width_of(*columns)];
        Self { estimator, blocks, changes }
    }

    /// Bounds the log likelihood at up to [`BATCH`] points. A bracket may be infinitely wide.
    pub fn bracket_each(
        &mut self,
        points: &[f64],
        brackets: &mut [Bracket],
        parallel: bool,
        job: &Job,
    ) -> Result<()> {
        let (Estimator { law, tiles, center, weight, .. }, count) =
            (self.estimator, brackets.len());
        let (length, each) =
            (self.changes.len() / BATCH, points.chunks_exact(points.len() / count));
        let (mut slips, mut sums) = ([Slips::default(); BATCH], [0.0; BATCH]);
        for (index, point) in each.clone().enumerate() {
            slips[index] =
                self.estimator.change(point, &mut self.changes[index * length..][..length]);
        }
        let changes = self.changes.chunks_exact(length);
        self.blocks.sum(
            parallel,
            &mut sums[..count],
            |_, own, sums, RoughScratch { eta, out }| {
                for tile in &tiles[own] {
                    job.check()?;
                    for ((point, changes), sum) in each.clone().zip(changes.clone()).zip(&mut *sums)
                    {
                        let eta = tile.predictors(changes, eta);
                        *sum += law.sum(&tile.rows, eta, &point[center.len()..], out);
                    }
                }
                Ok(())
            },
        )?;
        for (index, (point, bracket)) in each.zip(brackets).enumerate() {
            let (parameters, sum) = (&point[center.len()..], sums[index]);
            let value = sum + law.rest(parameters, &mut []);
            let error = law.error(sum, *weight, slips[index], parameters);
            let is_sound = slips[index].total < LARGEST_SLIP && (value + error).is_finite();
            *bracket = if is_sound { Bracket::around(value, error) } else { Bracket::UNKNOWN };
        }
        Ok(())
    }
}
