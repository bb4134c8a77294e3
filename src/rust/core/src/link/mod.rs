//! Log-likelihoods of binary links and their derivatives.
//!
//! A margin is the linear predictor times the sign of the response.

use statrs::distribution::{Continuous, ContinuousCDF, StudentsT};

const LOG_ROOT_TWO_PI: f64 = 0.918_938_533_204_672_8;

/// A symmetric distribution function `F`.
#[derive(Clone, Debug)]
pub struct Link(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Logit,
    Probit,
    Robit(StudentsT),
}

/// The normal upper tail over the density at `size >= 0`.
fn mills_ratio(size: f64) -> f64 {
    if size > 2.0 {
        return 1.0 / (1..120).rev().fold(size, |rest, index| size + f64::from(index) / rest);
    }
    let square = size * size;
    let series = (1..30).rev().fold(1.0, |rest, k| 1.0 + rest * square / f64::from(2 * k + 1));
    0.5 * (0.5 * square + LOG_ROOT_TWO_PI).exp() - size * series
}

impl Link {
    pub fn logit() -> Self {
        Self(Kind::Logit)
    }

    pub fn probit() -> Self {
        Self(Kind::Probit)
    }

    pub fn robit(df: f64) -> Self {
        Self(Kind::Robit(StudentsT::new(0.0, 1.0, df).expect("df is positive")))
    }

    fn log_density(&self, margin: f64) -> f64 {
        match &self.0 {
            Kind::Logit => self.log_cdf(margin) + self.log_cdf(-margin),
            Kind::Probit => -0.5 * margin * margin - LOG_ROOT_TWO_PI,
            Kind::Robit(law) => law.ln_pdf(margin),
        }
    }

    pub fn log_cdf(&self, margin: f64) -> f64 {
        let size = margin.abs();
        let log_tail = match &self.0 {
            _ if margin.is_nan() => margin,
            Kind::Logit => -size - (-size).exp().ln_1p(),
            Kind::Probit => self.log_density(size) + mills_ratio(size).ln(),
            Kind::Robit(law) => law.cdf(-size).ln(),
        };
        if margin > 0.0 {
            (-log_tail.exp()).ln_1p()
        } else {
            log_tail
        }
    }

    /// The first derivative of `log F` and minus the second.
    pub fn derivatives(&self, margin: f64) -> (f64, f64) {
        let score = (self.log_density(margin) - self.log_cdf(margin)).exp();
        let decay = match &self.0 {
            Kind::Logit => (0.5 * margin).tanh(),
            Kind::Probit => margin,
            Kind::Robit(law) => (law.freedom() + 1.0) * margin / (law.freedom() + margin * margin),
        };
        (score, score * (score + decay))
    }

    /// The sum of `weight * log F(margin)`.
    pub fn log_likelihood(&self, margins: &[f64], weights: Option<&[f64]>) -> f64 {
        let term = |row: usize| weights.map_or(1.0, |all| all[row]) * self.log_cdf(margins[row]);
        (0..margins.len()).map(term).sum()
    }

    /// As [`Self::log_likelihood`], and sets `score` to each term's derivative.
    pub fn log_likelihood_and_score(
        &self,
        margins: &[f64],
        weights: Option<&[f64]>,
        score: &mut [f64],
    ) -> f64 {
        for (row, score) in score.iter_mut().enumerate() {
            *score = weights.map_or(1.0, |all| all[row]) * self.derivatives(margins[row]).0;
        }
        self.log_likelihood(margins, weights)
    }
}
