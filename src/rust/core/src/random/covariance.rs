//! A term's covariance matrix Lambda, in coordinates free of constraints, and its priors.

use crate::linalg::dot;
use nalgebra::DMatrix;

/// The pairs (row, column) below the diagonal, column by column.
pub(crate) fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..size).flat_map(move |column| (column + 1..size).map(move |row| (row, column)))
}

/// The coordinates are the log standard deviations, then the inverse hyperbolic tangents of the
/// canonical partial correlations. Matrices are whole and column-major.
#[derive(Clone, Debug)]
pub struct Covariance {
    size: usize,
    coordinates: Vec<f64>,
    /// Each coordinate as it was last seen, with its dear functions: a log's exponential, or else
    /// tanh, cosh and the log of that. Most edits change one coordinate.
    functions: Vec<(f64, [f64; 3])>,
    /// The lower-triangular L of Lambda = LL'.
    factor: Vec<f64>,
    inverse_factor: Vec<f64>,
    precision: Vec<f64>,
    log_determinant: f64,
    /// Of the map from the coordinates to Lambda.
    log_jacobian: f64,
}

impl Covariance {
    pub(crate) fn diagonal(deviations: &[f64]) -> Self {
        let size = deviations.len();
        let logs = deviations.iter().map(|deviation| deviation.ln());
        let mut covariance = Self {
            size,
            coordinates: logs.chain(pairs(size).map(|_| 0.0)).collect(),
            functions: vec![(f64::NAN, [0.0; 3]); size * (size + 1) / 2],
            factor: vec![0.0; size * size],
            inverse_factor: vec![0.0; size * size],
            precision: vec![0.0; size * size],
            log_determinant: 0.0,
            log_jacobian: 0.0,
        };
        covariance.edit(|_| ());
        covariance
    }

    /// `None` unless `matrix` is square and positive definite.
    pub fn from_matrix(matrix: &[f64]) -> Option<Self> {
        let size = matrix.len().isqrt();
        let square = (size * size == matrix.len()).then_some(matrix)?;
        let factor = DMatrix::from_column_slice(size, size, square).cholesky()?.l();
        let deviations: Vec<f64> = factor.row_iter().map(|row| row.norm()).collect();
        let mut covariance = Self::diagonal(&deviations);
        covariance.edit(|coordinates| {
            for (out, (row, column)) in coordinates[size..].iter_mut().zip(pairs(size)) {
                let rest = factor.view((row, column + 1), (1, row - column)).norm();
                *out = (factor[(row, column)] / rest).asinh();
            }
        });
        covariance.precision.iter().all(|entry| entry.is_finite()).then_some(covariance)
    }

    /// The inverse of [`Self::report`]; `None` unless the values describe a covariance matrix.
    pub fn from_report(size: usize, values: &[f64]) -> Option<Self> {
        let (deviations, correlations) = values.split_at_checked(size)?;
        let mut matrix = DMatrix::identity(size, size);
        pairs(size).zip(correlations).for_each(|(at, &correlation)| matrix[at] = correlation);
        let matrix = matrix.map_with_location(|i, j, entry| entry * deviations[i] * deviations[j]);
        deviations.iter().all(|&sd| sd > 0.0).then(|| Self::from_matrix(matrix.as_slice()))?
    }

    /// Writes the standard deviations, then the correlations below the diagonal by column.
    pub fn report(&self, out: &mut [f64]) {
        let size = self.size;
        let (deviations, correlations) = out.split_at_mut(size);
        deviations.iter_mut().zip(&self.coordinates).for_each(|(out, log)| *out = log.exp());
        for (out, (row, column)) in correlations.iter_mut().zip(pairs(size)) {
            let product = |k: usize| self.factor[row + k * size] * self.factor[column + k * size];
            *out = (0..=column).map(product).sum::<f64>() / (deviations[row] * deviations[column]);
        }
    }

    /// [`Self::report`] for B Lambda B', where B is the `basis`.
    pub fn report_in(&self, basis: Option<&[f64]>, out: &mut [f64]) {
        let Some(basis) = basis else { return self.report(out) };
        let root = self.square(basis) * self.square(&self.factor);
        let (deviations, correlations) = out.split_at_mut(self.size);
        deviations.iter_mut().zip(root.row_iter()).for_each(|(out, row)| *out = row.norm());
        for (out, (row, column)) in correlations.iter_mut().zip(pairs(self.size)) {
            let product = root.row(row).dot(&root.row(column));
            *out = (product / (deviations[row] * deviations[column])).clamp(-1.0, 1.0);
        }
    }

    /// The Lambda for which this is B Lambda B', where B is the `basis`.
    pub fn in_basis(self, basis: Option<&[f64]>) -> Option<Self> {
        let Some(basis) = basis else { return Some(self) };
        let root = self.square(basis).lu().solve(&self.square(&self.factor))?;
        Self::from_matrix((&root * root.transpose()).as_slice())
    }

    fn square(&self, entries: &[f64]) -> DMatrix<f64> {
        DMatrix::from_column_slice(self.size, self.size, entries)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn coordinates(&self) -> &[f64] {
        &self.coordinates
    }

    pub fn precision(&self) -> &[f64] {
        &self.precision
    }

    pub fn log_determinant(&self) -> f64 {
        self.log_determinant
    }

    /// Entry (row, column) of L times the inverse of `other`'s L.
    pub(crate) fn factor_ratio(&self, other: &Self, row: usize, column: usize) -> f64 {
        let size = self.size;
        let product = |k| self.factor[row + k * size] * other.inverse_factor[k + column * size];
        (column..=row).map(product).sum()
    }

    /// The log density, up to a constant, of effects on `levels` levels with U' R^-1 U = `form`.
    pub fn log_likelihood(&self, form: &[f64], levels: usize) -> f64 {
        -0.5 * (levels as f64 * self.log_determinant + dot(&self.precision, form))
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.edit(|coordinates| coordinates.copy_from_slice(&other.coordinates));
    }

    /// Multiplies every standard deviation by exp(`log_scale`).
    pub(crate) fn rescale(&mut self, log_scale: f64) {
        let size = self.size;
        self.edit(|coordinates| coordinates[..size].iter_mut().for_each(|log| *log += log_scale));
    }

    /// Changes the coordinates and all that follows from them.
    pub(crate) fn edit(&mut self, change: impl FnOnce(&mut [f64])) {
        change(&mut self.coordinates);
        let size = self.size;
        for (index, (known, &value)) in self.functions.iter_mut().zip(&self.coordinates).enumerate()
        {
            match known.0 == value {
                true => {}
                false if index < size => *known = (value, [value.exp(); 3]),
                false => *known = (value, [value.tanh(), value.cosh(), value.cosh().ln()]),
            }
        }
        let (logs, partials) = self.functions.split_at(size);
        let total: f64 = logs.iter().map(|(log, _)| log).sum();
        (self.log_determinant, self.log_jacobian) = (2.0 * total, (size + 1) as f64 * total);
        // A row's diagonal entry holds the length that its earlier entries have left over.
        (0..size).for_each(|row| self.factor[row * (size + 1)] = logs[row].1[0]);
        for (&(_, [tanh, cosh, log_cosh]), (row, column)) in partials.iter().zip(pairs(size)) {
            let left = self.factor[row * (size + 1)];
            self.factor[row + column * size] = left * tanh;
            self.factor[row * (size + 1)] = left / cosh;
            self.log_determinant -= 2.0 * log_cosh;
            self.log_jacobian -= (size - column) as f64 * log_cosh;
        }
        self.invert();
    }

    fn invert(&mut self) {
        let Self { size, ref factor, inverse_factor: ref mut inverse, .. } = *self;
        for column in 0..size {
            for row in column..size {
                let product = |k: usize| factor[row + k * size] * inverse[k + column * size];
                let rest = f64::from(row == column) - (column..row).map(product).sum::<f64>();
                inverse[row + column * size] = rest / factor[row * (size + 1)];
            }
        }
        for (first, out) in inverse.chunks_exact(size).zip(self.precision.chunks_exact_mut(size)) {
            for (second, out) in inverse.chunks_exact(size).zip(out) {
                *out = first.iter().zip(second).map(|(a, b)| a * b).sum();
            }
        }
    }
}

/// A prior on one term's Lambda.
#[derive(Clone, Debug)]
pub enum CovariancePrior {
    /// Huang and Wand's (2013), under which each standard deviation is half-t with its own scale.
    /// Its limit would have no correlations, so an infinite `df` stands for independent half-normal
    /// standard deviations and a uniform correlation matrix.
    HalfT { df: f64, scales: Vec<f64> },
    /// With the whole scale matrix.
    InverseWishart { df: f64, scale: Vec<f64> },
}

impl CovariancePrior {
    pub(crate) fn size(&self) -> usize {
        match self {
            Self::HalfT { scales, .. } => scales.len(),
            Self::InverseWishart { scale, .. } => scale.len().isqrt(),
        }
    }

    /// The log density of the coordinates, up to a constant.
    pub(crate) fn log_density(&self, covariance: &Covariance) -> f64 {
        let (size, precision) = (covariance.size as f64, &covariance.precision);
        let (power, rest) = match self {
            Self::HalfT { df: f64::INFINITY, scales } => {
                let term =
                    |(log, scale): (&f64, &f64)| (log.exp() / scale).powi(2) + 2.0 * size * log;
                (0.0, covariance.coordinates.iter().zip(scales).map(term).sum())
            }
            Self::HalfT { df, scales } => {
                let diagonal = precision.iter().step_by(covariance.size + 1);
                let log = |(entry, scale): (&f64, &f64)| (df * entry + scale.powi(-2)).ln();
                (df + 2.0 * size, (df + size) * diagonal.zip(scales).map(log).sum::<f64>())
            }
            Self::InverseWishart { df, scale } => (df + size + 1.0, dot(scale, precision)),
        };
        covariance.log_jacobian - 0.5 * (power * covariance.log_determinant + rest)
    }
}
