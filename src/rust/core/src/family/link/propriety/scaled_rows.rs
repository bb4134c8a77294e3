//! The rows of a design, rescaled without changing which directions separate them.

use super::Data;
use crate::job::Job;
use crate::linalg::{GramScratch, Tiles};
use crate::Result;
use nalgebra::DMatrix;

/// About how many rows a column's median is taken from.
const MEDIAN_ROWS: usize = 1000;
/// A column whose share in a combination is below this is not worth naming.
const NEGLIGIBLE: f64 = 1e-6;

/// For each row, how many failures and how many successes it stands for.
pub type Counts = Vec<[f64; 2]>;

/// One outcome of one row: 0 for its failures and 1 for its successes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Case {
    pub row: usize,
    pub outcome: usize,
}

/// The sign with which an outcome's row enters its margin.
const SIGNS: [f64; 2] = [-1.0, 1.0];

/// Columns are centred and scaled by medians, and then each row is divided by its largest entry.
/// So neither units nor outliers make the other rows look alike.
pub struct ScaledRows {
    pub matrix: Tiles,
    pub counts: Counts,
    /// The multiple of the intercept that centring took from each column.
    shifts: Vec<f64>,
}

impl ScaledRows {
    pub fn new(data: &Data, rows: &[usize], job: &Job) -> Result<Self> {
        let mut largest = vec![f64::MIN_POSITIVE; rows.len()];
        let mut units = Vec::with_capacity(data.columns);
        for index in 0..data.columns {
            job.check()?;
            let column = data.column(index);
            let unit = Unit::new(column, rows, data.intercept && index > 0);
            for (largest, &row) in largest.iter_mut().zip(rows) {
                *largest = largest.max(unit.apply(column[row]).abs());
            }
            units.push(unit);
        }
        let matrix = Tiles::from_fn(rows.len(), data.columns, |row, column| {
            units[column].apply(data.x[column * data.rows + rows[row]]) / largest[row]
        });
        let counts = rows.iter().map(|&row| data.counts(row)).collect();
        let shifts = units.iter().map(|unit| unit.center / unit.scale).collect();
        Ok(Self { matrix, counts, shifts })
    }

    /// The given columns of one case, times its sign.
    pub fn signed_row(&self, case: Case, columns: &[usize]) -> Vec<f64> {
        let signed = |&column: &usize| SIGNS[case.outcome] * self.matrix.entry(case.row, column);
        columns.iter().map(signed).collect()
    }

    /// The lower triangle of `X'X` over the rows that have a count, and the sum of their cases.
    pub fn moments(&self, counts: &Counts, job: &Job) -> Result<Moments> {
        let size = self.matrix.columns();
        let (mut gram, mut sum) = (DMatrix::zeros(size, size), vec![0.0; size]);
        let mut scratch = GramScratch::new(&self.matrix);
        let mut rows = 0.0;
        for tile in self.matrix.iter() {
            job.check()?;
            let present =
                counts[tile.range()].iter().map(|pair| pair.map(|count| f64::from(count > 0.0)));
            let (weights, signs): (Vec<f64>, Vec<f64>) =
                present.map(|[no, yes]| (no.max(yes), yes - no)).unzip();
            if weights.contains(&1.0) {
                tile.gram_add(&weights, gram.as_mut_slice(), &mut scratch);
                tile.transpose_multiply_add(&signs, &mut sum);
                rows += weights.iter().sum::<f64>();
            }
        }
        Ok(Moments { gram, sum, rows })
    }

    /// The user's columns that take part in any of the given combinations of the rescaled ones.
    pub fn related_columns(&self, relations: &[Vec<f64>], gram: &DMatrix<f64>) -> Vec<usize> {
        let mut involved = vec![false; self.shifts.len()];
        for relation in relations {
            let sizes = contributions(relation, gram);
            let least = NEGLIGIBLE * sizes.iter().copied().fold(0.0, f64::max);
            let (mut intercept, mut magnitude) = (0.0, 0.0);
            for (column, &value) in relation.iter().enumerate() {
                if value != 0.0 && sizes[column] >= least {
                    let part = if column == 0 { value } else { -value * self.shifts[column] };
                    (intercept, magnitude) = (intercept + part, magnitude + part.abs());
                    involved[column] |= column > 0;
                }
            }
            involved[0] |= intercept.abs() > NEGLIGIBLE * magnitude;
        }
        (0..involved.len()).filter(|&column| involved[column]).collect()
    }
}

/// The length of each column times its coefficient.
pub fn contributions(coefficients: &[f64], gram: &DMatrix<f64>) -> Vec<f64> {
    let size = |(column, value): (usize, &f64)| value.abs() * gram[(column, column)].sqrt();
    coefficients.iter().enumerate().map(size).collect()
}

/// What the programme needs to know of a set of cases.
pub struct Moments {
    pub gram: DMatrix<f64>,
    pub sum: Vec<f64>,
    pub rows: f64,
}

struct Unit {
    center: f64,
    scale: f64,
}

impl Unit {
    /// The median, if `centered`, and the median of the distances from it that are not zero.
    fn new(column: &[f64], rows: &[usize], centered: bool) -> Self {
        let sample = || rows.iter().step_by(rows.len() / MEDIAN_ROWS + 1);
        let center = median(sample().map(|&row| column[row])).filter(|_| centered).unwrap_or(0.0);
        let distance = |&row: &usize| {
            Some((column[row] - center).abs().min(f64::MAX)).filter(|&size| size > 0.0)
        };
        let scale = median(sample().filter_map(distance))
            .or_else(|| median(rows.iter().filter_map(distance)));
        Self { center, scale: scale.unwrap_or(1.0) }
    }

    #[inline]
    fn apply(&self, value: f64) -> f64 {
        ((value - self.center) / self.scale).clamp(f64::MIN, f64::MAX)
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
