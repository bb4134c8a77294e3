//! A Gaussian approximation that gives proposals their location and shape.

use super::Metric;
use crate::linalg::{Cholesky, Tiles};
use crate::Result;

/// N(center, precision^-1), with the map to and from coordinates in which it is standard.
#[derive(Clone)]
pub struct GaussianApproximation {
    center: Vec<f64>,
    precision: Vec<f64>,
    factor: Cholesky,
    /// L^-T for the precision L L'. A product with it is much quicker than a triangular solve.
    axes: Tiles,
    log_height: f64,
}

impl GaussianApproximation {
    /// Reads the lower triangle of `precision`.
    pub fn new(center: Vec<f64>, precision: Vec<f64>) -> Result<Self> {
        let size = center.len();
        let mut factor = Cholesky::new(size);
        factor.factor(&precision)?;
        let mut inverse = vec![0.0; size * size];
        for (index, column) in inverse.chunks_exact_mut(size).enumerate() {
            column[index] = 1.0;
            factor.solve_upper(column);
        }
        let axes = Tiles::from_fn(size, size, |row, column| inverse[row + column * size]);
        let log_height = factor.log_determinant() / 2.0;
        Ok(Self { center, precision, factor, axes, log_height })
    }

    pub fn center(&self) -> &[f64] {
        &self.center
    }

    pub fn precision(&self) -> &[f64] {
        &self.precision
    }

    /// The log of the density at the centre, up to a constant of the dimension.
    pub fn log_height(&self) -> f64 {
        self.log_height
    }

    /// The covariance matrix times `vector`.
    pub fn covariance_times(&self, vector: &[f64]) -> Vec<f64> {
        let (mut standard, mut product) = (vec![0.0; vector.len()], vec![0.0; vector.len()]);
        self.axes.transpose_multiply_add(vector, &mut standard);
        self.axes.multiply_add(&standard, &mut product);
        product
    }

    /// How far a point moves when one standard coordinate grows by 1.
    pub fn axis(&self, index: usize) -> Vec<f64> {
        self.axes.iter().flat_map(|tile| tile.column(index)).copied().collect()
    }

    /// The point with the given standard coordinates.
    pub fn place(&self, standard: &[f64], point: &mut [f64]) {
        point.copy_from_slice(&self.center);
        self.axes.multiply_add(standard, point);
    }

    /// The inverse of [`Self::place`].
    pub fn standardise(&self, point: &[f64], standard: &mut [f64]) {
        for ((standard, point), center) in standard.iter_mut().zip(point).zip(&self.center) {
            *standard = point - center;
        }
        self.factor.multiply_upper(standard);
    }

    /// The Gaussian with this `mean` and `covariance` (lower triangle) in standard coordinates.
    pub fn reshaped(&self, mean: &[f64], covariance: &[f64]) -> Result<Self> {
        let size = mean.len();
        let mut shape = Cholesky::new(size);
        shape.factor(covariance)?;
        let mut precision = vec![0.0; size * size];
        for (index, column) in precision.chunks_exact_mut(size).enumerate() {
            column[index] = 1.0;
            self.factor.multiply_upper(column);
            shape.solve_lower(column);
            shape.solve_upper(column);
            self.factor.multiply_lower(column);
        }
        let mut center = vec![0.0; size];
        self.place(mean, &mut center);
        Self::new(center, precision)
    }
}

impl Metric for GaussianApproximation {
    fn displace(&self, standard: &mut [f64], point: &mut [f64]) {
        self.axes.multiply_add(standard, point);
    }

    fn standardise_gradient(&self, gradient: &[f64], standard: &mut [f64]) {
        standard.fill(0.0);
        self.axes.transpose_multiply_add(gradient, standard);
    }
}
