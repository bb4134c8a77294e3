//! One pass over the rows for the maximum-likelihood fit by which the default prior is widened.
//! The host takes Newton's steps, since the sums add over shards.

use super::Observations;
use crate::linalg::{axpy, GramScratch, Tiles};
use std::ops::Range;

/// A model with a canonical link. A logistic response is a share, and its trials are in the weight.
#[derive(Clone, Copy, PartialEq)]
pub enum PilotLaw {
    Logistic,
    Poisson,
    Linear,
}

impl PilotLaw {
    /// A linear predictor that about fits the response `y`.
    fn start(self, y: f64, weight: f64) -> f64 {
        match self {
            Self::Logistic => ((weight * y + 0.5) / (weight * (1.0 - y) + 0.5)).ln(),
            Self::Poisson => (y + 0.1).ln(),
            Self::Linear => y,
        }
    }

    /// The mean, variance and third cumulant at `eta`, and minus the log likelihood of `y`.
    fn at(self, eta: f64, y: f64) -> [f64; 4] {
        match self {
            Self::Logistic => {
                let tail = (-eta.abs()).exp();
                let larger = 1.0 / (1.0 + tail);
                let mean = if eta < 0.0 { tail * larger } else { larger };
                let variance = tail * larger * larger;
                let loss = eta.max(0.0) - eta * y - larger.ln();
                [mean, variance, variance * (1.0 - 2.0 * mean), loss]
            }
            Self::Poisson => {
                let mean = eta.exp();
                [mean, mean, mean, mean - y * eta]
            }
            Self::Linear => [eta, 1.0, 0.0, (y - eta).powi(2) / 2.0],
        }
    }
}

/// The linear predictor is the offset + `level` + Z theta, for Z = (1, X) `transform`, where X is
/// these `columns` of the design.
pub struct Pilot<'a> {
    pub law: PilotLaw,
    pub columns: &'a [usize],
    pub transform: &'a [f64],
    pub level: f64,
}

#[derive(Default)]
pub struct PilotSums {
    /// A whole matrix.
    pub information: Vec<f64>,
    pub score: Vec<f64>,
    pub loss: f64,
    pub count: f64,
    /// The sum of the responses' variances, and of their squared Pearson residuals.
    pub variance: f64,
    pub pearson: f64,
}

impl Pilot<'_> {
    pub fn size(&self) -> usize {
        self.transform.len() / (1 + self.columns.len())
    }

    /// The sums at `theta`. If that is `None`, they are those of a first step from the responses.
    pub fn sums(&self, data: &Observations, theta: Option<&[f64]>) -> PilotSums {
        let size = self.size();
        let (information, score) = (vec![0.0; size * size], vec![0.0; size]);
        let mut sums = PilotSums { information, score, ..PilotSums::default() };
        for (rows, z, fitted) in self.tiles(data, theta) {
            let [mut weights, mut pulls] = [[0.0; Tiles::MAX_ROWS]; 2];
            for (index, row) in rows.enumerate().filter(|&(_, row)| data.weight(row) > 0.0) {
                let (y, count, known) = (data.y[row], data.weight(row), self.known(data, row));
                let eta = theta.map_or_else(|| self.law.start(y, count), |_| known + fitted[index]);
                let [mean, variance, _, loss] = self.law.at(eta, y);
                let unexplained = if theta.is_some() { 0.0 } else { eta - known };
                weights[index] = count * variance;
                pulls[index] = count * (y - mean + variance * unexplained);
                sums.loss += count * loss;
                sums.count += count;
                sums.variance += count * variance;
                sums.pearson += count * (y - mean).powi(2) / variance.max(f64::MIN_POSITIVE);
            }
            z.transpose_multiply_add(&pulls, &mut sums.score);
            z.gram_add(&weights, &mut sums.information, &mut GramScratch::new(&z));
        }
        for (row, column) in (0..size).flat_map(|row| (0..row).map(move |column| (row, column))) {
            sums.information[column + row * size] = sums.information[row + column * size];
        }
        sums
    }

    /// Minus the log likelihood's third derivatives at `theta`, summed against a `covariance`.
    pub fn skewness(&self, data: &Observations, theta: &[f64], covariance: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.size()];
        for (rows, z, fitted) in self.tiles(data, Some(theta)) {
            let mut pulls = [0.0; Tiles::MAX_ROWS];
            for (column, covariances) in covariance.chunks_exact(self.size()).enumerate() {
                let mut product = [0.0; Tiles::MAX_ROWS];
                z.multiply_add(covariances, &mut product);
                let terms = product.iter().zip(z.tile(0).column(column));
                pulls.iter_mut().zip(terms).for_each(|(pull, (a, b))| *pull += a * b);
            }
            for (index, row) in rows.enumerate() {
                let third = || self.law.at(self.known(data, row) + fitted[index], data.y[row])[2];
                pulls[index] *=
                    if data.weight(row) > 0.0 { data.weight(row) * third() } else { 0.0 };
            }
            z.transpose_multiply_add(&pulls, &mut sums);
        }
        sums
    }

    fn known(&self, data: &Observations, row: usize) -> f64 {
        self.level + data.offset(row)
    }

    /// For each run of rows, its part of Z and of Z theta. The whole of Z is never held.
    fn tiles<'a>(
        &'a self,
        data: &'a Observations,
        theta: Option<&'a [f64]>,
    ) -> impl Iterator<Item = (Range<usize>, Tiles, [f64; Tiles::MAX_ROWS])> + 'a {
        let width = 1 + self.columns.len();
        data.rows.clone().step_by(Tiles::MAX_ROWS).map(move |start| {
            let rows = start..data.rows.end.min(start + Tiles::MAX_ROWS);
            let mut x = vec![[0.0; Tiles::MAX_ROWS]; width];
            x[0].fill(1.0);
            for (values, &column) in x[1..].iter_mut().zip(self.columns) {
                data.visit_column(column, rows.clone(), |row, value| values[row - start] = value);
            }
            let mut z = vec![[0.0; Tiles::MAX_ROWS]; self.size()];
            for (values, multipliers) in z.iter_mut().zip(self.transform.chunks_exact(width)) {
                let parts = multipliers.iter().zip(&x).filter(|(&multiplier, _)| multiplier != 0.0);
                parts.for_each(|(&multiplier, column)| axpy(multiplier, column, values));
            }
            let z = Tiles::from_fn(rows.len(), z.len(), |row, column| z[column][row]);
            let mut fitted = [0.0; Tiles::MAX_ROWS];
            theta.inspect(|theta| z.multiply_add(theta, &mut fitted));
            (rows, z, fitted)
        })
    }
}
