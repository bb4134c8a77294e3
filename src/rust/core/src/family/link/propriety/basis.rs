//! Independent columns, and the change of coordinates that makes them orthonormal.

use crate::job::Job;
use crate::linalg::{axpy, dot};
use crate::Result;
use nalgebra::DMatrix;

/// Columns of length 1 are collinear if a combination with coefficients of length 1 has a squared
/// length below this. It is a little above the rounding in a Gram matrix.
const COLLINEAR: f64 = 1e-12;

pub struct Basis {
    /// The columns that do not depend on earlier ones.
    pub columns: Vec<usize>,
    /// For each of them, the combination of it and the earlier ones that is orthonormal to these.
    combinations: Vec<Vec<f64>>,
    /// For each other column, a combination of all the matrix's columns that vanishes.
    pub relations: Vec<Vec<f64>>,
}

impl Basis {
    /// Gram-Schmidt on the `candidates`, in rising order, from the lower triangle of `X'X`.
    pub fn new(gram: &DMatrix<f64>, candidates: &[usize], job: &Job) -> Result<Self> {
        let mut basis = Self { columns: vec![], combinations: vec![], relations: vec![] };
        for &column in candidates {
            job.check()?;
            let products: Vec<f64> =
                basis.columns.iter().map(|&kept| gram[(column, kept)]).collect();
            let projection = basis.whiten(&products);
            let remainder = gram[(column, column)] - dot(&projection, &projection);
            let mut combination = basis.coefficients(&projection);
            combination.push(-1.0);
            basis.columns.push(column);
            let terms = basis.columns.iter().zip(&combination);
            let size: f64 = terms.map(|(&kept, value)| value * value * gram[(kept, kept)]).sum();
            if remainder > COLLINEAR * size {
                let scale = -remainder.sqrt();
                basis.combinations.push(combination.iter().map(|value| value / scale).collect());
            } else {
                basis.relations.push(basis.spread(&combination, gram.nrows()));
                basis.columns.pop();
            }
        }
        Ok(basis)
    }

    /// A row's orthonormal coordinates, from its entries in [`Self::columns`].
    pub fn whiten(&self, row: &[f64]) -> Vec<f64> {
        self.combinations.iter().map(|combination| dot(combination, row)).collect()
    }

    /// The coefficients of [`Self::columns`] for a direction in orthonormal coordinates.
    pub fn coefficients(&self, direction: &[f64]) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.combinations.len()];
        for (combination, &amount) in self.combinations.iter().zip(direction) {
            axpy(amount, combination, &mut coefficients);
        }
        coefficients
    }

    /// Coefficients of [`Self::columns`] as coefficients of all `size` columns.
    pub fn spread(&self, coefficients: &[f64], size: usize) -> Vec<f64> {
        let mut all = vec![0.0; size];
        self.columns.iter().zip(coefficients).for_each(|(&column, &value)| all[column] = value);
        all
    }

    /// A bound on the rounding error in the orthonormal coordinates of a row with entries up to 1.
    pub fn rounding(&self) -> f64 {
        let squares: f64 =
            self.combinations.iter().map(|combination| dot(combination, combination)).sum();
        4.0 * f64::EPSILON * (squares * self.columns.len() as f64).sqrt()
    }
}
