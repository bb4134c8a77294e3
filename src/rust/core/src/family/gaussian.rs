//! Normal responses of mean eta and standard deviation sigma, which need no latent data.

use super::kernel::{Kernel, Row, Term};
use super::positive::Positives;
use super::{summaries, Family, Guess, Rows, Wanted, Weights};
use crate::data::Observations;
use crate::job::Job;
use crate::parameter::Choice;
use crate::{Error, Generator, Result};
use pulp::Simd;

pub struct Gaussian {
    sigma: Positives<1>,
    /// The power of sigma that is reported.
    power: f64,
    /// The sum of the weights.
    count: f64,
    center: f64,
    spread: f64,
}

impl Gaussian {
    pub fn new(choice: &Choice, data: &Observations) -> Result<Self> {
        let (center, spread) = summaries::mean_and_sd(data, |row| data.y[row] - data.offset(row));
        Ok(Self {
            sigma: Positives::new(choice, ["sigma"])?,
            power: if choice.vector("variance").is_ok_and(|flag| flag == [1.0]) {
                2.0
            } else {
                1.0
            },
            count: summaries::total(data, |_| 1.0),
            center,
            spread,
        })
    }
}

/// The exponent of the normal density, with its slope in log sigma.
struct Square {
    precision: f64,
}

impl Kernel<1> for Square {
    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 1> {
        let residual = row.y - row.eta;
        let score = residual * self.precision;
        Term { value: score * residual * -0.5, score, slopes: [score * residual] }
    }
}

impl Family for Gaussian {
    fn guess(&self) -> Guess {
        let (parameters, [given]) = (self.sigma.guess([self.spread]), self.sigma.given());
        Guess {
            intercepts: vec![self.center],
            parameters,
            unit: summaries::unit(self.spread, given),
        }
    }

    fn log_likelihood(&self, rows: Rows, eta: &[f64], free: &[f64], mut wanted: Wanted) -> f64 {
        let square = Square { precision: self.sigma(free).powi(-2) };
        let (total, slopes) = square.sum(rows, eta, &mut wanted);
        self.sigma.add_slopes(slopes, wanted.gradient);
        total
    }

    fn log_rest(&self, free: &[f64], gradient: &mut [f64]) -> f64 {
        let log_sigma = free.first().copied().unwrap_or(0.0);
        self.sigma.with_prior((-self.count * log_sigma, [-self.count]), free, gradient)
    }

    fn sigma_power(&self) -> Option<f64> {
        self.has_sigma().then_some(2.0)
    }

    fn has_sigma(&self) -> bool {
        self.sigma.is_sampled(0)
    }

    fn sigma(&self, free: &[f64]) -> f64 {
        self.sigma.values(free)[0]
    }

    fn mixture(&self) -> Option<Weights> {
        Some(Weights::Proportional)
    }

    fn augment(
        &self,
        rows: Rows,
        free: &[f64],
        [values, _]: [&mut [f64]; 2],
        _: &Job,
        _: &mut Generator,
    ) -> Result<f64> {
        let (precision, weights) = (self.sigma(free).powi(-2), rows.weights.unwrap_or_default());
        values.iter_mut().zip(rows.y).for_each(|(value, y)| *value = (y - *value) * precision);
        values.iter_mut().zip(weights).for_each(|(value, weight)| *value *= weight);
        Ok(0.0)
    }

    fn report(&self, free: &[f64], _: f64, out: &mut [f64]) {
        out.iter_mut().zip(free).for_each(|(out, log)| *out = (self.power * log).exp());
    }

    fn initialise(&self, reported: &[f64], _: f64, out: &mut [f64]) -> Result<()> {
        out.iter_mut().zip(reported).for_each(|(out, value)| *out = value.ln() / self.power);
        let valid = out.iter().all(|log| log.is_finite());
        valid.then_some(()).ok_or_else(|| Error::input("`init` has a scale that is not positive."))
    }
}
