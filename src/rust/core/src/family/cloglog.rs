//! Successes with probability 1 - exp(-exp(eta)), which are no exact mixture of normal laws.

use super::binary::{outcomes, success_rate};
use super::elementary::{exp, exp_minus, exprel, Factor, EXPREL_REACH};
use super::kernel::{Kernel, Row, Term};
use super::{summaries, Family, Guess, Rows, Wanted};
use crate::data::Observations;
use crate::Result;
use pulp::Simd;

/// Past this eta a success is certain to the last bit.
const CERTAIN: f64 = 7.0;

pub struct Cloglog {
    intercept: f64,
}

impl Cloglog {
    pub fn new(data: &Observations) -> Result<Self> {
        let hazard = -(-success_rate(data)?).ln_1p();
        Ok(Self { intercept: hazard.ln() - summaries::mean(data, |row| data.offset(row)) })
    }
}

struct Success;

impl Kernel<0> for Success {
    const RESPONSES: usize = 0;

    /// For a small hazard h the probability is h times (1 - exp(-h)) / h, in which nothing cancels.
    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 0> {
        let hazard = exp(row.eta.at_most(CERTAIN));
        let (small, survival) = (hazard.below(EXPREL_REACH), exp_minus(hazard, None));
        let factor = Factor::one_plus(small.select(exprel(-hazard) - 1.0, -survival));
        let score = small.select(1.0, hazard) * survival / factor.value;
        Term { value: small.select(row.eta, 0.0) + factor.ln(), score, slopes: [] }
    }
}

struct Failure;

impl Kernel<0> for Failure {
    const RESPONSES: usize = 0;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 0> {
        let value = -exp(row.eta);
        Term { value, score: value, slopes: [] }
    }
}

impl Family for Cloglog {
    fn guess(&self) -> Guess {
        Guess { intercepts: vec![self.intercept], parameters: Vec::new(), unit: 1.0 }
    }

    fn strata(&self) -> usize {
        2
    }

    fn split(&self, data: &Observations, row: usize, place: &mut dyn FnMut(usize, f64)) {
        (0..).zip(outcomes(data, row)).for_each(|(stratum, count)| place(stratum, count));
    }

    fn reads_response(&self) -> bool {
        false
    }

    fn log_likelihood(&self, rows: Rows, eta: &[f64], _: &[f64], mut wanted: Wanted) -> f64 {
        match rows.stratum {
            0 => Success.sum(rows, eta, &mut wanted).0,
            _ => Failure.sum(rows, eta, &mut wanted).0,
        }
    }
}
