//! Responses eta + sigma t, where t has Student's law.
//!
//! With u = (y - eta)^2 / (df sigma^2), a row of weight w has the likelihood (1 + u)^-a for
//! a = w (df + 1) / 2. That is the integral of g^(a - 1) exp(-g (1 + u)) over g, so the latent
//! weight is a gamma variate whether or not w is whole.

use super::elementary::ln_1p;
use super::kernel::{Kernel, Row, Term};
use super::positive::Positives;
use super::{stirling, summaries, Family, Guess, Rows, Wanted, Weights};
use crate::data::Observations;
use crate::job::Job;
use crate::parameter::Choice;
use crate::{variates, Generator, Result};
use pulp::Simd;

pub struct Student {
    /// Sigma and the degrees of freedom.
    parameters: Positives<2>,
    /// The sum of the weights.
    count: f64,
    center: f64,
    spread: f64,
}

impl Student {
    pub fn new(choice: &Choice, data: &Observations) -> Result<Self> {
        let (center, spread) =
            summaries::median_and_spread(data, |row| data.y[row] - data.offset(row));
        let parameters = Positives::new(choice, ["sigma", "df"])?;
        Ok(Self { parameters, count: summaries::total(data, |_| 1.0), center, spread })
    }
}

/// Student's density short of its normaliser, with slopes in log sigma and log df.
struct Density {
    df: f64,
    /// 1 / (df sigma^2).
    precision: f64,
}

impl Kernel<2> for Density {
    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 2> {
        let residual = row.y - row.eta;
        let square = residual * residual * self.precision;
        let logarithm = ln_1p(square);
        let score = residual * ((self.df + 1.0) * self.precision) / (square + 1.0);
        let by_sigma = score * residual;
        let by_df = by_sigma.sub_product(logarithm, self.df) * 0.5;
        Term { value: logarithm * (-0.5 * (self.df + 1.0)), score, slopes: [by_sigma, by_df] }
    }
}

impl Density {
    fn new([sigma, df]: [f64; 2]) -> Self {
        Self { df, precision: (df * sigma * sigma).recip() }
    }

    /// The log normaliser of rows whose weights sum to `count`, with the same slopes.
    fn normaliser([sigma, df]: [f64; 2], count: f64) -> (f64, [f64; 2]) {
        let half = 0.5 * df;
        let (above, below) = (stirling::remainder(half + 0.5), stirling::remainder(half));
        let growth = half * df.recip().ln_1p();
        let by_df = growth - half / (df + 1.0) + half * (above.1 - below.1);
        (count * (growth + above.0 - below.0 - sigma.ln()), [-count, count * by_df])
    }

    fn augment(&self, rows: Rows, [values, weights]: [&mut [f64]; 2], rng: &mut Generator) {
        for (row, (value, weight)) in values.iter_mut().zip(weights).enumerate() {
            let shape = 0.5 * (self.df + 1.0) * rows.weights.map_or(1.0, |weights| weights[row]);
            let residual = rows.y[row] - *value;
            let rate = self.precision.recip() + residual * residual;
            *weight = 2.0 * variates::gamma(shape, rng) / rate;
            *value = *weight * residual;
        }
    }
}

impl Family for Student {
    fn guess(&self) -> Guess {
        let [sigma, df] = self.parameters.given();
        let parameters = self.parameters.guess([self.spread, df]);
        Guess {
            intercepts: vec![self.center],
            parameters,
            unit: summaries::unit(self.spread, sigma),
        }
    }

    fn log_likelihood(&self, rows: Rows, eta: &[f64], free: &[f64], mut wanted: Wanted) -> f64 {
        let (total, slopes) =
            Density::new(self.parameters.values(free)).sum(rows, eta, &mut wanted);
        self.parameters.add_slopes(slopes, wanted.gradient);
        total
    }

    fn log_rest(&self, free: &[f64], gradient: &mut [f64]) -> f64 {
        let normaliser = Density::normaliser(self.parameters.values(free), self.count);
        self.parameters.with_prior(normaliser, free, gradient)
    }

    fn has_sigma(&self) -> bool {
        self.parameters.is_sampled(0)
    }

    fn sigma(&self, free: &[f64]) -> f64 {
        self.parameters.values(free)[0]
    }

    fn has_heavy_tails(&self) -> bool {
        true
    }

    fn mixture(&self) -> Option<Weights> {
        Some(Weights::Latent)
    }

    fn augment(
        &self,
        rows: Rows,
        free: &[f64],
        out: [&mut [f64]; 2],
        _: &Job,
        rng: &mut Generator,
    ) -> Result<f64> {
        Density::new(self.parameters.values(free)).augment(rows, out, rng);
        Ok(0.0)
    }
}
