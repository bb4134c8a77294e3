//! The data of a linear model, reduced to as many rows as the design has rank.

use super::rows::WorkingRows;
use crate::data::{Observations, Scaling};
use crate::job::Job;
use crate::linalg::dot;
use crate::linalg::wide::{triangle, Columns, Reflections};
use crate::{Error, Result};

/// The share of the response's length below which a residual is rounding error.
const EXACT_FIT: f64 = 1e-13;

/// With the intercept integrated out, the residual sum of squares at `beta` is
/// `leftover + |response - design beta|^2`.
pub struct Data {
    pub(super) design: Columns,
    pub(super) response: Vec<f64>,
    pub(super) leftover: f64,
    pub(super) rank: usize,
    /// The sum of squares of each column.
    pub(super) squares: Vec<f64>,
    /// The least share of a column's length that lies outside the span of the earlier ones.
    pub(super) independence: f64,
    /// Observations, less one for an intercept.
    pub(super) degrees: f64,
    /// The mean response and the number of observations, if there is an intercept.
    pub(super) level: Option<(f64, f64)>,
    pub(super) scaling: Scaling,
}

impl Data {
    pub fn new(source: &Observations, job: &Job) -> Result<Self> {
        source.check()?;
        let (width, skip) = (source.columns(), usize::from(source.intercept));
        let rows = WorkingRows::new(source);
        if width <= skip || rows.height() == 0 {
            return Err(Error::input("The design needs a row and a column to penalise."));
        }
        let level = source.intercept.then(|| (rows.mean_response(), rows.count));
        let (height, columns) = (rows.height(), width - skip);
        // The penalised columns, followed by the response.
        let working = |first: usize, column: usize, out: &mut [f64]| match column < columns {
            true => rows.column(first, column + skip, out),
            false => rows.response(first, level.map_or(0.0, |(mean, _)| mean), out),
        };

        let data = if height > columns + 1 {
            let upper = triangle(height, columns + 1, working, job)?;
            let read = |column: usize, out: &mut [f64]| {
                out.copy_from_slice(&upper[column * (columns + 1)..][..columns + 1]);
            };
            Self::reduce(columns + 1, 0, columns, read, job)?
        } else {
            let mut level = Reflections::default();
            if source.intercept {
                level.absorb(&mut rows.rows.iter().map(|row| row.1).collect::<Vec<f64>>());
            }
            let read = |column: usize, out: &mut [f64]| {
                working(0, column, out);
                level.rotate(out);
            };
            Self::reduce(height, skip, columns, read, job)?
        };
        Ok(Self {
            degrees: rows.count - skip as f64,
            level,
            scaling: source.scaling.clone(),
            ..data
        })
    }

    /// Drops the first `skip` of the `height` rows that `read` gives, and rotates away any rows
    /// that the columns do not span.
    fn reduce(
        height: usize,
        skip: usize,
        columns: usize,
        read: impl Fn(usize, &mut [f64]),
        job: &Job,
    ) -> Result<Self> {
        let (mut buffer, mut span) = (vec![0.0; height], Reflections::default());
        let mut independence = 1.0_f64;
        for column in 0..columns {
            job.check()?;
            read(column, &mut buffer);
            independence = independence.min(span.absorb(&mut buffer[skip..]));
            if span.rank() == height - skip && independence == 0.0 {
                break;
            }
        }
        let rank = span.rank();
        let rotation = if rank < height - skip { span } else { Reflections::default() };
        let mut design = Columns::zeros(rank.max(1), columns);
        let mut squares = Vec::with_capacity(columns);
        for column in 0..=columns {
            job.check()?;
            read(column, &mut buffer);
            rotation.rotate(&mut buffer[skip..]);
            if column < columns {
                let kept = &buffer[skip..][..rank];
                design.set_column(column, kept);
                squares.push(dot(kept, kept));
            }
        }
        let (fitted, residual) = buffer[skip..].split_at(rank);
        let mut response = fitted.to_vec();
        response.resize(design.height(), 0.0);
        let leftover = dot(residual, residual);
        if !(leftover + dot(fitted, fitted) + squares.iter().sum::<f64>()).is_finite() {
            return Err(Error::input("The squares of the data overflow; change their units."));
        }
        let (degrees, level, scaling) = (0.0, None, Scaling::identity(0));
        Ok(Self {
            design,
            response,
            leftover,
            rank,
            squares,
            independence,
            degrees,
            level,
            scaling,
        })
    }

    /// The number of penalised columns.
    pub fn columns(&self) -> usize {
        self.design.columns()
    }

    pub(super) fn total_squares(&self) -> f64 {
        self.leftover + dot(&self.response, &self.response)
    }

    /// Whether some coefficients leave no residual beyond rounding error.
    pub(super) fn fits_exactly(&self) -> bool {
        let level = self.level.map_or(0.0, |(mean, count)| count * (f64::EPSILON * mean).powi(2));
        self.leftover <= EXACT_FIT.powi(2) * self.total_squares() + level
    }

    /// Writes `response - design beta`.
    pub(super) fn residual(&self, coefficients: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&self.response);
        self.design.multiply_add(-1.0, coefficients, out);
    }
}
