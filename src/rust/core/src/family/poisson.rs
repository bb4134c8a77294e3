//! Poisson counts of mean exp(eta), which are no exact mixture of normal laws.

use super::counts::{linear_term, Counts};
use super::elementary::exp;
use super::kernel::{Kernel, Row, Term};
use super::{Expansion, Family, Guess, Rows, Wanted};
use crate::data::Observations;
use crate::Result;
use pulp::Simd;

pub struct Poisson(Counts);

impl Poisson {
    pub fn new(data: &Observations) -> Result<Self> {
        Counts::new(data).map(Self)
    }
}

struct Density<const LARGE: bool>;

impl<const LARGE: bool> Kernel<0> for Density<LARGE> {
    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 0> {
        let score = row.y - exp(row.eta);
        Term { value: linear_term::<S, N, LARGE>(row) + score, score, slopes: [] }
    }
}

impl Family for Poisson {
    fn guess(&self) -> Guess {
        Guess { intercepts: vec![self.0.intercept], parameters: Vec::new(), unit: 1.0 }
    }

    fn log_likelihood(&self, rows: Rows, eta: &[f64], _: &[f64], mut wanted: Wanted) -> f64 {
        if self.0.large {
            Density::<true>.sum(rows, eta, &mut wanted).0
        } else {
            Density::<false>.sum(rows, eta, &mut wanted).0
        }
    }

    fn expand(&self, rows: Rows, [eta, reach]: [&[f64]; 2], out: &mut [Expansion]) -> bool {
        for (row, out) in out.iter_mut().enumerate() {
            let mean = eta[row].exp();
            let derivatives = [rows.y[row] - mean, -mean, -mean];
            *out = Expansion { derivatives, bound: (eta[row] + reach[row]).exp() };
        }
        true
    }
}
