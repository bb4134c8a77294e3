//! Negative binomial counts of mean m = exp(eta) and variance m + m^2 / size.
//!
//! A row's term is y eta - (y + size) log((m + size) / (y + size)). What that leaves is the log
//! likelihood of a perfect fit, a function s(y) of the size that stays small however large the count
//! and the size are. The latent weights are PG(y + size, eta - log size).

use super::counts::{linear_term, table_rows, tabulate, Counts};
use super::elementary::{exp, ln, ln_1p, polynomial, Factor};
use super::kernel::{Kernel, Row, Term};
use super::positive::Positives;
use super::rough::{self, RoughLaw};
use super::stirling::{self, SERIES, SERIES_START, SLOPE_SERIES};
use super::{summaries, Family, Guess, Rows, Wanted, Weights};
use crate::data::Observations;
use crate::job::Job;
use crate::parameter::Choice;
use crate::{variates, Generator, Result};
use pulp::Simd;
use std::array::from_fn;

/// Past this eta, log(m + size) rises as eta does; m itself would soon overflow.
const LINEAR_START: f64 = 400.0;
/// The sizes for which that holds and nothing else overflows.
const SIZES: std::ops::Range<f64> = 1e-100..1e150;
/// s(y) is summed step by step up to this count, and by Stirling's series from there.
const STEPS: usize = SERIES_START as usize;
/// A first guess of the size stays within these, since it ignores the predictors.
const GUESSES: [f64; 2] = [0.05, 100.0];

pub struct NegativeBinomial {
    counts: Counts,
    size: Positives<1>,
    /// The weight of the rows whose count exceeds 0, 1, 2 and so on.
    exceeding: [f64; STEPS + 1],
    /// The distinct counts above `STEPS`, and the weight of each.
    distinct: (Vec<f64>, Vec<f64>),
    /// The size by the method of moments.
    estimate: f64,
}

impl NegativeBinomial {
    pub fn new(choice: &Choice, data: &Observations) -> Result<Self> {
        let counts = Counts::new(data)?;
        let table = tabulate(data.counted().map(|(row, weight)| (data.y[row], weight)));
        let above = |count: usize| table.iter().filter(move |pair| pair.0 > count as f64);
        let mean = |row: usize| (counts.intercept + data.offset(row)).exp();
        let excess = summaries::total(data, |row| (data.y[row] - mean(row)).powi(2) - data.y[row]);
        let estimate = summaries::total(data, |row| mean(row).powi(2)) / excess.max(0.0);
        Ok(Self {
            size: Positives::new(choice, ["size"])?,
            exceeding: from_fn(|count| above(count).map(|pair| pair.1).sum()),
            distinct: above(STEPS).copied().unzip(),
            estimate: estimate.clamp(GUESSES[0], GUESSES[1]),
            counts,
        })
    }

    /// The sum of s(y) over the rows, up to a constant, and its slope in log size.
    fn perfect_fit(&self, size: f64) -> (f64, [f64; 1]) {
        let wanted = &mut Wanted { gradient: &mut [0.0], ..Wanted::default() };
        let (small, (large, weights)) =
            (from_fn::<_, STEPS, _>(|count| count as f64), &self.distinct);
        let steps = Step { size }.sum(table_rows(&self.exceeding[..STEPS]), &small, wanted);
        let far = Stirling { size }.sum(table_rows(weights), large, wanted);
        let (start, weight) = (SERIES_START + size, self.exceeding[STEPS]);
        let (remainder, slope) = stirling::remainder(start);
        let value = steps.0 + far.0 - weight * remainder;
        (value, [steps.1[0] + far.1[0] + weight * size * (0.5 / start - slope)])
    }
}

struct Density<const LARGE: bool> {
    size: f64,
}

impl<const LARGE: bool> Kernel<1> for Density<LARGE> {
    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 1> {
        let bounded = row.eta.at_most(LINEAR_START);
        let (mean, shape) = (exp(bounded), row.y + self.size);
        let (total, excess, share) = (mean + self.size, mean - row.y, shape.recip());
        let ratio = Factor { value: total * share, excess: excess * share };
        let logarithm = ratio.ln() + (row.eta - bounded);
        let score = excess / total * -self.size;
        let value = linear_term::<S, N, LARGE>(row).sub_product(shape, logarithm);
        Term { value, score, slopes: [(-score).sub_product(logarithm, self.size)] }
    }
}

/// s(y + 1) - s(y), for counts that are passed in place of eta.
struct Step {
    size: f64,
}

impl Kernel<1> for Step {
    const RESPONSES: usize = 0;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 1> {
        let shape = row.eta + self.size;
        let (share, logarithm) = (shape.recip(), ln_1p(shape.recip()));
        let value = (-logarithm).mul_add(shape + 1.0, 1.0);
        Term { value, score: value, slopes: [(share - logarithm) * self.size] }
    }
}

/// s(y) - s(STEPS), likewise, but for Stirling's remainder at `STEPS` and the slope there.
struct Stirling {
    size: f64,
}

impl Kernel<1> for Stirling {
    const RESPONSES: usize = 0;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 1> {
        let share = (row.eta + self.size).recip();
        let square = share * share;
        let logarithm = ln(share * (SERIES_START + self.size));
        let value = polynomial(square, &SERIES).mul_add(share, logarithm * 0.5);
        let slope = polynomial(square, &SLOPE_SERIES).mul_add(square, share * -0.5);
        Term { value, score: value, slopes: [slope * self.size] }
    }
}

impl Family for NegativeBinomial {
    fn guess(&self) -> Guess {
        let parameters = self.size.guess([self.estimate]);
        Guess { intercepts: vec![self.counts.intercept], parameters, unit: 1.0 }
    }

    fn log_likelihood(&self, rows: Rows, eta: &[f64], free: &[f64], mut wanted: Wanted) -> f64 {
        let [size] = self.size.values(free);
        let size = size.clamp(SIZES.start, SIZES.end);
        let (total, slopes) = if self.counts.large {
            Density::<true> { size }.sum(rows, eta, &mut wanted)
        } else {
            Density::<false> { size }.sum(rows, eta, &mut wanted)
        };
        self.size.add_slopes(slopes, wanted.gradient);
        total
    }

    fn log_rest(&self, free: &[f64], gradient: &mut [f64]) -> f64 {
        match self.size.values(free) {
            _ if free.is_empty() => 0.0,
            [size] if SIZES.contains(&size) => {
                self.size.with_prior(self.perfect_fit(size), free, gradient)
            }
            _ => f64::NEG_INFINITY,
        }
    }

    fn rough(&self, rows: Rows, _: &[f64]) -> Option<Box<dyn RoughLaw>> {
        (!self.counts.large).then(|| Box::new(rough::NegativeBinomial::new(self.size, rows)) as _)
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
        let [size] = self.size.values(free);
        let log_size = size.ln();
        for (row, (value, weight)) in values.iter_mut().zip(weights).enumerate() {
            let (count, tilt) = (rows.y[row], *value - log_size);
            let power = rows.weights.map_or(1.0, |weights| weights[row]);
            *weight = variates::polya_gamma(power * (count + size), tilt, rng);
            *value = 0.5 * power * (count - size) - *weight * tilt;
        }
        Ok(0.0)
    }
}
