//! Unordered categories with probabilities proportional to 1, exp(eta_1), exp(eta_2) and so on.
//! The linear predictors together are no exact mixture of normal laws.

use super::elementary::{exp_minus, ln};
use super::rough::{self, RoughLaw};
use super::{categories, kernel, summaries, Family, Guess, Rows, Wanted};
use crate::data::Observations;
use crate::linalg::dispatch::vectorize;
use crate::linalg::lanes::Lanes;
use crate::parameter::Choice;
use crate::Result;
use pulp::Simd;

pub struct Multinomial {
    /// The log odds of each category against the first, with half a row added to each.
    intercepts: Vec<f64>,
}

impl Multinomial {
    pub fn new(choice: &Choice, data: &Observations) -> Result<Self> {
        let counts = categories::tally(choice, data)?;
        let base = (counts[0] + 0.5).ln() + summaries::mean(data, |row| data.offset(row));
        Ok(Self { intercepts: counts[1..].iter().map(|count| (count + 0.5).ln() - base).collect() })
    }
}

struct Pass<'a> {
    rows: Rows<'a>,
    predictors: usize,
    eta: &'a [f64],
    pointwise: &'a mut [f64],
    score: &'a mut [f64],
}

impl Pass<'_> {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) -> f64 {
        let (mut total, mut row) = (Lanes::splat(simd, 0.0), 0);
        while row + 2 * S::F64_LANES <= self.rows.count {
            row += self.step::<S, 2>(row, &mut total);
        }
        while row < self.rows.count {
            row += self.step::<S, 1>(row, &mut total);
        }
        total.sum()
    }

    /// Takes `N` registers of rows into `total`, and returns how many rows they hold.
    #[inline(always)]
    fn step<S: Simd, const N: usize>(&mut self, row: usize, total: &mut Lanes<S>) -> usize {
        let (simd, count) = (total.0, self.rows.count);
        let span = |predictor: usize| predictor * count + row..(predictor + 1) * count;
        let category = Lanes::<S, N>::load(simd, &self.rows.y[span(0)]) - 1.0;
        let weight = match self.rows.weights {
            Some(weights) => Lanes::load(simd, &weights[span(0)]),
            None => Lanes::splat(simd, 1.0),
        };
        let (mut top, mut chosen) = (Lanes::<S, N>::splat(simd, 0.0), Lanes::splat(simd, 0.0));
        for predictor in 0..self.predictors {
            let eta = Lanes::<S, N>::load(simd, &self.eta[span(predictor)]);
            top = (eta - top).above(0.0).select(eta, top);
            chosen = category.equals(predictor as f64).select(eta, chosen);
        }
        let mut sum = exp_minus(top, None);
        for predictor in 0..self.predictors {
            let odds = exp_minus(top - Lanes::load(simd, &self.eta[span(predictor)]), None);
            sum = sum + odds;
            if !self.score.is_empty() {
                odds.store(&mut self.score[span(predictor)]);
            }
        }
        let value = (chosen - top - ln(sum)) * weight;
        kernel::add(total, value, count - row);
        if !self.pointwise.is_empty() {
            value.store(&mut self.pointwise[span(0)]);
        }
        if !self.score.is_empty() {
            let share = weight / sum;
            for predictor in 0..self.predictors {
                let score = &mut self.score[span(predictor)];
                let observed = category.equals(predictor as f64).select(weight, 0.0);
                observed.sub_product(Lanes::load(simd, score), share).store(score);
            }
        }
        N * S::F64_LANES
    }
}

impl Family for Multinomial {
    fn predictors(&self) -> usize {
        self.intercepts.len()
    }

    fn guess(&self) -> Guess {
        Guess { intercepts: self.intercepts.clone(), parameters: Vec::new(), unit: 1.0 }
    }

    fn log_likelihood(&self, rows: Rows, eta: &[f64], _: &[f64], wanted: Wanted) -> f64 {
        let Wanted { pointwise, score, .. } = wanted;
        let mut pass = Pass { rows, predictors: self.predictors(), eta, pointwise, score };
        vectorize!(|simd| pass.run(simd))
    }

    fn rough(&self, _: Rows, _: &[f64]) -> Option<Box<dyn RoughLaw>> {
        Some(Box::new(rough::Multinomial { predictors: self.predictors() }))
    }
}
