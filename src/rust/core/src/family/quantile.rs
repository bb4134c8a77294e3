//! The asymmetric Laplace law, of density proportional to exp(-loss(y - eta) / sigma) / sigma.
//!
//! The check loss is |r| / 2 + (level - 1/2) r. With a = w / (2 sigma) for a row of weight w,
//! exp(-a |r|) is a mixture of exp(-v r^2 / 2), and given r the latent weight v is inverse Gaussian
//! with mean a / |r| and shape a^2.

use super::kernel::{Kernel, Row, Term};
use super::positive::Positives;
use super::rough::{self, RoughLaw};
use super::{summaries, Family, Guess, Rows, Wanted, Weights, MOST_ROWS};
use crate::data::Observations;
use crate::job::Job;
use crate::parameter::Choice;
use crate::variates::fill_inverse_gaussian;
use crate::{Error, Generator, Result};
use pulp::Simd;

pub struct Quantile {
    level: f64,
    sigma: Positives<1>,
    /// The sum of the weights.
    count: f64,
    center: f64,
    /// The mean loss about the centre.
    loss: f64,
    spread: f64,
}

impl Quantile {
    pub fn new(choice: &Choice, data: &Observations) -> Result<Self> {
        let level = choice.parameter("quantile")?.value;
        if !(level > 0.0 && level < 1.0) {
            return Err(Error::input("`quantile` must lie strictly between 0 and 1."));
        }
        let response = |row: usize| data.y[row] - data.offset(row);
        let center = summaries::quantile(data, level, response);
        let loss = |residual: f64| residual * (level - f64::from(residual < 0.0));
        Ok(Self {
            level,
            sigma: Positives::new(choice, ["sigma"])?,
            count: summaries::total(data, |_| 1.0),
            center,
            loss: summaries::mean(data, |row| loss(response(row) - center)),
            spread: summaries::median_and_spread(data, response).1,
        })
    }
}

/// The check loss over minus sigma, from its slopes below and above the kink.
struct Check([f64; 2]);

impl Kernel<1> for Check {
    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 1> {
        let residual = row.y - row.eta;
        let score = residual.below(0.0).select(self.0[0], self.0[1]);
        Term { value: -(score * residual), score, slopes: [score * residual] }
    }
}

impl Family for Quantile {
    fn guess(&self) -> Guess {
        let (parameters, [given]) = (self.sigma.guess([self.loss]), self.sigma.given());
        Guess {
            intercepts: vec![self.center],
            parameters,
            unit: summaries::unit(self.spread, given),
        }
    }

    fn log_likelihood(&self, rows: Rows, eta: &[f64], free: &[f64], mut wanted: Wanted) -> f64 {
        let sigma = self.sigma(free);
        let check = Check([(self.level - 1.0) / sigma, self.level / sigma]);
        let (total, slopes) = check.sum(rows, eta, &mut wanted);
        self.sigma.add_slopes(slopes, wanted.gradient);
        total
    }

    fn log_rest(&self, free: &[f64], gradient: &mut [f64]) -> f64 {
        let log_sigma = free.first().copied().unwrap_or(0.0);
        self.sigma.with_prior((-self.count * log_sigma, [-self.count]), free, gradient)
    }

    fn sigma_power(&self) -> Option<f64> {
        self.has_sigma().then_some(1.0)
    }

    fn has_sigma(&self) -> bool {
        self.sigma.is_sampled(0)
    }

    fn sigma(&self, free: &[f64]) -> f64 {
        self.sigma.values(free)[0]
    }

    fn rough(&self, _: Rows, free: &[f64]) -> Option<Box<dyn RoughLaw>> {
        Some(Box::new(rough::Check {
            level: self.level,
            sigma: self.sigma,
            unit: self.sigma(free),
        }))
    }

    fn mixture(&self) -> Option<Weights> {
        Some(Weights::Latent)
    }

    fn augment(
        &self,
        rows: Rows,
        free: &[f64],
        [values, weights]: [&mut [f64]; 2],
        _: &Job,
        rng: &mut Generator,
    ) -> Result<f64> {
        let half_rate = 0.5 / self.sigma(free);
        let rate = |row: usize| half_rate * rows.weights.map_or(1.0, |weights| weights[row]);
        let means = &mut [0.0; MOST_ROWS][..values.len()];
        for (row, (value, mean)) in values.iter_mut().zip(&mut *means).enumerate() {
            *value = rows.y[row] - *value;
            *mean = (rate(row) * value.abs()).recip();
        }
        fill_inverse_gaussian(means, 1.0, weights, rng);
        for (row, (value, weight)) in values.iter_mut().zip(weights).enumerate() {
            *weight *= rate(row) * rate(row);
            *value = *weight * *value + rate(row) * (2.0 * self.level - 1.0);
        }
        Ok(0.0)
    }
}
