//! Gamma responses of mean exp(eta), which are no exact mixture of normal laws.

use super::elementary::exp;
use super::kernel::{Kernel, Row, Term};
use super::positive::Positives;
use super::{stirling, summaries, Family, Guess, Rows, Wanted};
use crate::data::Observations;
use crate::parameter::Choice;
use crate::{Error, Result};
use pulp::Simd;

pub struct Gamma {
    shape: Positives<1>,
    /// The sum of the weights, and the weighted sum of log y.
    count: f64,
    logarithms: f64,
    intercept: f64,
    /// The shape by the method of moments.
    estimate: f64,
}

impl Gamma {
    pub fn new(choice: &Choice, data: &Observations) -> Result<Self> {
        if !data.counted().all(|(row, _)| data.y[row] > 0.0) {
            return Err(Error::input("A gamma response must be positive."));
        }
        let (mean, sd) = summaries::mean_and_sd(data, |row| data.y[row] / data.offset(row).exp());
        Ok(Self {
            shape: Positives::new(choice, ["shape"])?,
            count: summaries::total(data, |_| 1.0),
            logarithms: summaries::total(data, |row| data.y[row].ln()),
            intercept: summaries::unit(mean, 1.0).ln(),
            estimate: (mean / sd).powi(2),
        })
    }
}

/// shape (1 - eta - y exp(-eta)), which is its own slope in log shape.
struct Density {
    shape: f64,
}

impl Kernel<0> for Density {
    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 0> {
        let score = row.y.mul_add(exp(-row.eta), -1.0) * self.shape;
        Term { value: (-score).sub_product(row.eta, self.shape), score, slopes: [] }
    }
}

impl Family for Gamma {
    fn guess(&self) -> Guess {
        let parameters = self.shape.guess([self.estimate]);
        Guess { intercepts: vec![self.intercept], parameters, unit: 1.0 }
    }

    fn log_likelihood(&self, rows: Rows, eta: &[f64], free: &[f64], mut wanted: Wanted) -> f64 {
        let [shape] = self.shape.values(free);
        let (total, _) = Density { shape }.sum(rows, eta, &mut wanted);
        self.shape.add_slopes([total], wanted.gradient);
        total
    }

    fn log_rest(&self, free: &[f64], gradient: &mut [f64]) -> f64 {
        let [shape] = self.shape.values(free);
        let ((remainder, slope), linear) = (stirling::remainder(shape), shape * self.logarithms);
        let value = linear + self.count * (0.5 * shape.ln() - remainder);
        self.shape.with_prior(
            (value, [linear + self.count * (0.5 - shape * slope)]),
            free,
            gradient,
        )
    }
}
