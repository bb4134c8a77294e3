//! A prior precision that is diagonal, or also ties each coefficient to its neighbours.

use crate::linalg::dispatch::vectorize;
use crate::variates::fill_standard_normal;
use crate::Generator;
use std::ops::Range;

/// The matrix `Q` of the form `sum own[j] b[j]^2 + sum ties[j] (b[j] - b[j-1])^2`.
pub struct Tridiagonal {
    pub own: Vec<f64>,
    /// Empty for a diagonal matrix. The first entry is zero.
    pub ties: Vec<f64>,
    variances: Vec<f64>,
    carries: Vec<f64>,
}

impl Tridiagonal {
    pub fn new(size: usize, tied: bool) -> Self {
        let (own, ties) = (vec![0.0; size], vec![0.0; if tied { size } else { 0 }]);
        Self { variances: own.clone(), carries: ties.clone(), own, ties }
    }

    /// Factors `Q = L D L'`, which the other methods rely on. The recursion has no subtraction, so
    /// it stays accurate however strong the ties.
    pub fn factor(&mut self) {
        if self.ties.is_empty() {
            return self.factor_diagonal(0..self.own.len());
        }
        let mut inherited = 0.0;
        for index in 0..self.own.len() {
            let from_left = self.own[index] + inherited;
            let tie = self.ties.get(index + 1).copied().unwrap_or(0.0);
            self.variances[index] = 1.0 / (from_left + tie);
            let carry = tie * self.variances[index];
            inherited = carry * from_left;
            if let Some(next) = self.carries.get_mut(index + 1) {
                *next = carry;
            }
        }
    }

    /// Factors the part `range` of a diagonal matrix.
    pub fn factor_diagonal(&mut self, range: Range<usize>) {
        for (variance, own) in self.variances[range.clone()].iter_mut().zip(&self.own[range]) {
            *variance = 1.0 / own;
        }
    }

    /// The diagonal of `D^-1`.
    pub(super) fn variances(&self) -> &[f64] {
        &self.variances
    }

    /// Minus the entry left of the diagonal in each row of `L`; empty for a diagonal matrix.
    pub(super) fn carries(&self) -> &[f64] {
        &self.carries
    }

    /// Replaces `v` by `Q^-1 v`.
    pub fn solve(&self, vector: &mut [f64]) {
        for index in 1..self.carries.len() {
            vector[index] += self.carries[index] * vector[index - 1];
        }
        vector.iter_mut().zip(&self.variances).for_each(|(value, variance)| *value *= variance);
        self.solve_upper(vector);
    }

    fn solve_upper(&self, vector: &mut [f64]) {
        for index in (1..self.carries.len()).rev() {
            vector[index - 1] += self.carries[index] * vector[index];
        }
    }

    /// Fills `out` with a draw from `N(0, spread^2 Q^-1)`.
    pub fn draw(&self, spread: f64, out: &mut [f64], rng: &mut Generator) {
        fill_standard_normal(out, rng);
        vectorize!(|_simd| for (z, variance) in out.iter_mut().zip(&self.variances) {
            *z *= spread * variance.sqrt();
        });
        self.solve_upper(out);
    }

    /// `b'Q b`.
    pub fn quadratic_form(&self, vector: &[f64]) -> f64 {
        let own: f64 = vector.iter().zip(&self.own).map(|(b, own)| own * b * b).sum();
        let steps = vector.windows(2).zip(self.ties.iter().skip(1));
        own + steps.map(|(pair, tie)| tie * (pair[1] - pair[0]).powi(2)).sum::<f64>()
    }

    /// Adds `factor Q` to the lower triangle of a dense matrix.
    pub fn add_to(&self, factor: f64, lower: &mut [f64]) {
        let step = self.own.len() + 1;
        lower.iter_mut().step_by(step).zip(&self.own).for_each(|(sum, own)| *sum += factor * own);
        for (before, tie) in self.ties.iter().skip(1).enumerate() {
            lower[before * step] += factor * tie;
            lower[before * step + 1] -= factor * tie;
            lower[(before + 1) * step] += factor * tie;
        }
    }

    pub fn log_determinant(&self) -> f64 {
        -self.variances.iter().map(|variance| variance.ln()).sum::<f64>()
    }

    /// The trace of `Q^-1`.
    pub fn total_variance(&self) -> f64 {
        let (mut total, mut passed_on) = (0.0, 0.0);
        for (index, variance) in self.variances.iter().enumerate().rev() {
            let marginal = variance + passed_on;
            total += marginal;
            passed_on = self.carries.get(index).map_or(0.0, |carry| carry * carry * marginal);
        }
        total
    }
}
