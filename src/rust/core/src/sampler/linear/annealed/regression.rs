//! The penalised columns and the response, with the unpenalised columns integrated out.
//!
//! A vector has stored rows of weight 1 and a few further rows. The first of those are its
//! components along the unpenalised columns, whose weights depend on sigma. Doubles are stored
//! without these components. Bytes keep them, so a second set of further rows, of weight -1, takes
//! them away again.

use super::unpenalised::Unpenalised;
use crate::job::Job;
use crate::linalg::wide::{triangle, Aligned, PackedColumn};
use crate::linalg::{axpy, dot};
use crate::sampler::linear::parts::Parts;
use crate::{Error, Result};
use nalgebra::DMatrix;

/// Rows are rotated into a triangle if that at least halves them, and the columns are few enough
/// for the sweeps of one fit to repay it.
const MOST_REDUCED_COLUMNS: usize = 2000;
/// The share of the response's length below which a residual is rounding error.
const ROUNDING: f64 = 1e-14;

#[derive(Clone)]
pub(super) struct Vector {
    pub stored: Aligned,
    pub further: Vec<f64>,
}

impl Vector {
    pub fn set(&mut self, other: &Self) {
        self.stored.copy_from_slice(&other.stored);
        self.further.copy_from_slice(&other.further);
    }

    pub fn add(&mut self, factor: f64, other: &Self) {
        axpy(factor, &other.stored, &mut self.stored);
        axpy(factor, &other.further, &mut self.further);
    }
}

pub(super) struct Regression {
    columns: Vec<PackedColumn>,
    /// The sum of squares of each column's stored rows.
    squares: Vec<f64>,
    /// Each column's further rows.
    further: Vec<f64>,
    pub response: Vector,
    pub unpenalised: Unpenalised,
    /// The sum of the weights, less the number of unpenalised columns.
    pub degrees: f64,
    /// A sigma below this cannot be told from rounding error.
    pub least_sigma: f64,
}

impl Regression {
    /// Whole numbers are kept as bytes if the design has at least `bytes_from` entries.
    pub fn new(parts: &Parts, bytes_from: usize, job: &Job) -> Result<Self> {
        let (rows, count, size) = (parts.rows(), parts.unpenalised.len(), parts.penalised.len());
        let order = [&parts.unpenalised[..], parts.penalised].concat();
        let original = |first: usize, position: usize, out: &mut [f64]| match order.get(position) {
            Some(&column) => rows.column(first, column, out),
            None => rows.response(first, 0.0, out),
        };
        let width = order.len() + 1;
        let reduces = rows.height() >= 2 * width && width <= MOST_REDUCED_COLUMNS;
        let upper = reduces.then(|| triangle(rows.height(), width, original, job)).transpose()?;
        let height = if reduces { width } else { rows.height() };
        let read = |position: usize, out: &mut [f64]| match &upper {
            Some(upper) => out.copy_from_slice(&upper[position * width..][..width]),
            None => original(0, position, out),
        };

        let (mut entries, mut raw) = (vec![0.0; height], vec![0.0; height]);
        read(order.len(), &mut entries);
        let least_sigma = ROUNDING * (dot(&entries, &entries) / rows.count).sqrt();
        let unpenalised = unpenalised(parts, read, &mut entries)?;
        let packs =
            !reduces && height * size >= bytes_from && rows.rows.iter().all(|row| row.1 == 1.0);
        let extra = count * (1 + usize::from(packs));
        let mut response = Vector { stored: Aligned::zeros(height), further: vec![0.0; extra] };
        project(&unpenalised, &mut entries, &mut response.further);
        response.stored.copy_from_slice(&entries);

        let (mut columns, mut squares) = (Vec::with_capacity(size), Vec::with_capacity(size));
        let mut further = vec![0.0; extra * size];
        for (index, &column) in parts.penalised.iter().enumerate() {
            job.check()?;
            read(count + index, &mut entries);
            let (further, whole) =
                (&mut further[index * extra..][..extra], dot(&entries, &entries));
            project(&unpenalised, &mut entries, further);
            let bytes = packs.then(|| {
                let (center, factor) = rows.map(column);
                rows.mapped(0, column, (0.0, 1.0), &mut raw);
                PackedColumn::bytes(&raw, center, factor)
            });
            if let Some(bytes) = bytes.flatten() {
                further.copy_within(..count, count);
                columns.push(bytes);
                squares.push(whole);
            } else {
                columns.push(PackedColumn::doubles(&entries));
                squares.push(dot(&entries, &entries));
            }
        }
        if !(least_sigma + squares.iter().sum::<f64>()).is_finite() {
            return Err(Error::input("The squares of the data overflow; change their units."));
        }
        let degrees = rows.count - count as f64;
        Ok(Self { columns, squares, further, response, unpenalised, degrees, least_sigma })
    }

    pub fn columns(&self) -> usize {
        self.columns.len()
    }

    pub fn height(&self) -> usize {
        self.response.stored.len()
    }

    /// The weights of the further rows.
    pub fn weights(&self, sigma: f64) -> Vec<f64> {
        let mut weights: Vec<f64> = self.unpenalised.weights(sigma * sigma).collect();
        weights.resize(self.response.further.len(), -1.0);
        weights
    }

    #[inline]
    pub fn further(&self, column: usize) -> &[f64] {
        let extra = self.response.further.len();
        &self.further[column * extra..][..extra]
    }

    /// A column's weighted sum of squares.
    #[inline]
    pub fn squares(&self, column: usize, weights: &[f64]) -> f64 {
        let further = self.further(column);
        (self.squares[column] + weighted_dot(further, further, weights)).max(0.0)
    }

    #[inline]
    pub fn product(&self, column: usize, vector: &Vector, weights: &[f64]) -> f64 {
        self.stored_product(column, &vector.stored)
            + weighted_dot(self.further(column), &vector.further, weights)
    }

    #[inline]
    pub fn stored_product(&self, column: usize, stored: &[f64]) -> f64 {
        self.columns[column].dot(stored)
    }

    /// Adds `factor` times a column to `vector`.
    #[inline]
    pub fn add(&self, factor: f64, column: usize, vector: &mut Vector) {
        if factor != 0.0 {
            self.columns[column].add_to(factor, &mut vector.stored);
            axpy(factor, self.further(column), &mut vector.further);
        }
    }

    pub fn read_stored(&self, column: usize, out: &mut [f64]) {
        out.fill(0.0);
        self.columns[column].add_to(1.0, out);
    }

    /// Writes `response - X beta`.
    pub fn residual(&self, coefficients: &[f64], out: &mut Vector) {
        out.set(&self.response);
        coefficients.iter().enumerate().for_each(|(column, beta)| self.add(-beta, column, out));
    }

    /// The product of two vectors' parts that are orthogonal to the unpenalised columns.
    pub fn orthogonal_product(&self, first: &Vector, second: &Vector) -> f64 {
        let count = self.unpenalised.count();
        dot(&first.stored, &second.stored) - dot(&first.further[count..], &second.further[count..])
    }

    /// The log likelihood of a residual with these orthogonal squares and further rows.
    pub fn log_likelihood(
        &self,
        squares: f64,
        further: impl Iterator<Item = f64>,
        sigma: f64,
    ) -> f64 {
        self.unpenalised.log_density(further, sigma * sigma)
            - self.degrees * sigma.ln()
            - 0.5 * squares / (sigma * sigma)
    }
}

#[inline]
pub(super) fn weighted_dot(first: &[f64], second: &[f64], weights: &[f64]) -> f64 {
    first.iter().zip(second).zip(weights).map(|((a, b), weight)| weight * a * b).sum()
}

/// Also takes their prior mean's share out of `response`.
fn unpenalised(
    parts: &Parts,
    read: impl Fn(usize, &mut [f64]),
    response: &mut [f64],
) -> Result<Unpenalised> {
    let (prior, count, height) = (&parts.model.prior, parts.unpenalised.len(), response.len());
    let mean: Vec<f64> = parts.unpenalised.iter().map(|&column| prior.mean[column]).collect();
    let mut columns = DMatrix::zeros(height, count);
    for (position, entries) in columns.as_mut_slice().chunks_exact_mut(height).enumerate() {
        read(position, entries);
        axpy(-mean[position], entries, response);
    }
    let mut precision = DMatrix::zeros(count, count);
    for &(row, column, value) in &prior.precision {
        if let [Ok(row), Ok(column)] = [row, column].map(|at| parts.unpenalised.binary_search(&at))
        {
            (precision[(row, column)], precision[(column, row)]) = (value, value);
        }
    }
    Unpenalised::new(columns, mean, &precision)
}

/// Moves the components of `entries` along the unpenalised columns into `components`.
fn project(unpenalised: &Unpenalised, entries: &mut [f64], components: &mut [f64]) {
    for (axis, component) in unpenalised.basis.iter().zip(components) {
        *component = dot(axis, entries);
        axpy(-*component, axis, entries);
    }
}
