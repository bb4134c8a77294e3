//! Normal or Student responses of which some are known only to lie in an interval.
//!
//! The exact rows are left to the family without censoring. The latent data of the others are their
//! responses, drawn from the truncated law.

use super::impute::{self, BATCH};
use super::kernel::{Kernel, Row, Term};
use super::link::{Law, Probit, Robit};
use super::positive::Positives;
use super::{interval, summaries, Family, Guess, Rows, Wanted, Weights};
use crate::data::Observations;
use crate::job::Job;
use crate::parameter::Choice;
use crate::variates::{fill_truncated_normal, student_t_between};
use crate::{Error, Generator, Result};
use pulp::Simd;
use std::cell::RefCell;

/// The strata.
const EXACT: usize = 0;
const LEFT: usize = 1;
const RIGHT: usize = 2;
const INTERVAL: usize = 3;

/// The step of the difference in log df, in which the distribution function has no closed
/// derivative. It balances the rounding of 1e-14 against the curvature.
const DF_STEP: f64 = 1e-7;

pub struct Censored {
    exact: Box<dyn Family>,
    /// Sigma and the degrees of freedom, unless the errors are normal.
    student: Option<Positives<2>>,
    /// Whether a response can be drawn for each unit of the censored rows' weight.
    imputable: bool,
    center: f64,
    spread: f64,
}

/// A row's stratum; none if both its ends are open.
fn stratum(data: &Observations, row: usize) -> Option<usize> {
    let (lower, upper) = (data.y[row], data.upper.map_or(data.y[row], |upper| upper[row]));
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) => Some(if lower == upper { EXACT } else { INTERVAL }),
        (false, true) => Some(LEFT),
        (true, false) => Some(RIGHT),
        (false, false) => None,
    }
}

impl Censored {
    /// `uncensored` builds the family of the exact rows.
    pub fn new(
        choice: &Choice,
        data: &Observations,
        uncensored: impl FnOnce(&Observations) -> Result<Box<dyn Family>>,
    ) -> Result<Self> {
        let upper = data.upper.unwrap_or(data.y);
        if !data.counted().all(|(row, _)| data.y[row] <= upper[row]) {
            return Err(Error::input("An interval of the response has its ends swapped."));
        }
        let is_exact = |row: usize| stratum(data, row) == Some(EXACT);
        let weights: Vec<f64> = (0..upper.len())
            .map(|row| if is_exact(row) { data.weight(row) } else { 0.0 })
            .collect();
        let exact = uncensored(&Observations { weights: Some(&weights), ..data.clone() })?;
        let typical = |row: usize| match stratum(data, row) {
            Some(LEFT) => upper[row],
            Some(INTERVAL) => 0.5 * (data.y[row] + upper[row]),
            Some(_) => data.y[row],
            None => data.offset(row),
        };
        let (center, spread) = summaries::mean_and_sd(data, |row| typical(row) - data.offset(row));
        let student = exact.has_heavy_tails().then(|| Positives::new(choice, ["sigma", "df"]));
        let censored = data.counted().filter(|&(row, _)| !is_exact(row));
        let imputable = impute::is_affordable(censored.map(|(_, weight)| weight));
        Ok(Self { exact, student: student.transpose()?, imputable, center, spread })
    }
}

/// Student's distribution function. Fitting one takes as long as ten thousand rows do, so each
/// thread remembers its last two.
fn student_law(df: f64) -> Robit {
    thread_local!(static RECENT: RefCell<Vec<(f64, Robit)>> = const { RefCell::new(Vec::new()) });
    RECENT.with_borrow_mut(|recent| {
        let known = recent.iter().position(|(key, _)| *key == df);
        let entry = known.map_or_else(|| (df, Robit::new(df)), |index| recent.remove(index));
        recent.truncate(1);
        recent.insert(0, entry);
        recent[0].1.clone()
    })
}

/// The log probability of a row of one stratum, with its slope in log sigma.
struct Mass<'a, L, const STRATUM: usize> {
    law: &'a L,
    /// 1 / sigma.
    rate: f64,
}

impl<L: Law, const STRATUM: usize> Kernel<1> for Mass<'_, L, STRATUM> {
    const RESPONSES: usize = 2;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 1> {
        if const { STRATUM == INTERVAL } {
            let half = (row.upper - row.y) * (0.5 * self.rate);
            let middle = (row.eta - row.y) * self.rate - half;
            let [value, by_middle, by_half] = interval::between(self.law, middle, half);
            let slopes = [-by_middle.mul_add(middle, by_half * half)];
            return Term { value, score: by_middle * self.rate, slopes };
        }
        let (end, rate) =
            if STRATUM == LEFT { (row.upper, -self.rate) } else { (row.y, self.rate) };
        let margin = (row.eta - end) * rate;
        let [value, slope] = interval::below(self.law, margin);
        Term { value, score: slope * rate, slopes: [-(slope * margin)] }
    }
}

fn mass<L: Law>(law: &L, rate: f64, rows: Rows, eta: &[f64], wanted: &mut Wanted) -> (f64, f64) {
    let (total, [by_sigma]) = match rows.stratum {
        LEFT => Mass::<L, LEFT> { law, rate }.sum(rows, eta, wanted),
        RIGHT => Mass::<L, RIGHT> { law, rate }.sum(rows, eta, wanted),
        _ => Mass::<L, INTERVAL> { law, rate }.sum(rows, eta, wanted),
    };
    (total, by_sigma)
}

impl Family for Censored {
    fn guess(&self) -> Guess {
        let Guess { mut parameters, unit, .. } = self.exact.guess();
        let unit = summaries::unit(self.spread, unit);
        if self.has_sigma() {
            parameters[0] = unit.ln();
        }
        Guess { intercepts: vec![self.center], parameters, unit }
    }

    fn strata(&self) -> usize {
        INTERVAL + 1
    }

    fn split(&self, data: &Observations, row: usize, place: &mut dyn FnMut(usize, f64)) {
        stratum(data, row).into_iter().for_each(|stratum| place(stratum, 1.0));
    }

    fn log_likelihood(&self, rows: Rows, eta: &[f64], free: &[f64], mut wanted: Wanted) -> f64 {
        if rows.stratum == EXACT {
            return self.exact.log_likelihood(rows, eta, free, wanted);
        }
        let rate = self.sigma(free).recip();
        let Some(student) = &self.student else {
            let (total, by_sigma) = mass(&Probit, rate, rows, eta, &mut wanted);
            wanted.gradient.iter_mut().take(free.len()).for_each(|sum| *sum += by_sigma);
            return total;
        };
        let [_, df] = student.values(free);
        let (total, by_sigma) = mass(&student_law(df), rate, rows, eta, &mut wanted);
        let mut by_df = 0.0;
        if student.is_sampled(1) && !wanted.gradient.is_empty() {
            let law = student_law(df * DF_STEP.exp());
            by_df = (mass(&law, rate, rows, eta, &mut Wanted::default()).0 - total) / DF_STEP;
        }
        student.add_slopes([by_sigma, by_df], wanted.gradient);
        total
    }

    fn log_rest(&self, free: &[f64], gradient: &mut [f64]) -> f64 {
        self.exact.log_rest(free, gradient)
    }

    fn has_sigma(&self) -> bool {
        self.exact.has_sigma()
    }

    fn sigma(&self, free: &[f64]) -> f64 {
        self.exact.sigma(free)
    }

    fn has_heavy_tails(&self) -> bool {
        self.student.is_some()
    }

    fn mixture(&self) -> Option<Weights> {
        self.exact.mixture().filter(|_| self.imputable)
    }

    fn augment(
        &self,
        rows: Rows,
        free: &[f64],
        [values, weights]: [&mut [f64]; 2],
        job: &Job,
        rng: &mut Generator,
    ) -> Result<f64> {
        if rows.stratum == EXACT {
            return self.exact.augment(rows, free, [values, weights], job, rng);
        }
        let sigma = self.sigma(free);
        let ends =
            |row: usize, eta: f64| [rows.y[row], rows.upper[row]].map(|end| (end - eta) / sigma);
        if let Some(student) = &self.student {
            let [_, df] = student.values(free);
            let draw = |row: usize, eta: f64, rng: &mut Generator| {
                let [lower, upper] = ends(row, eta);
                student_t_between(df, lower, upper, rng)
            };
            return impute::student_errors(rows, [sigma, df], [values, weights], (job, rng), draw);
        }
        let (mut lower, mut upper) = ([0.0; BATCH], [0.0; BATCH]);
        impute::normal_errors(rows.weights, values, job, |owners, eta, errors| {
            for (index, (&row, &eta)) in owners.iter().zip(eta).enumerate() {
                [lower[index], upper[index]] = ends(row, eta);
            }
            fill_truncated_normal([&[0.0; BATCH], &[1.0; BATCH], &lower, &upper], errors, rng);
        })?;
        values.iter_mut().for_each(|value| *value /= sigma);
        Ok(0.0)
    }

    fn report(&self, free: &[f64], shift: f64, out: &mut [f64]) {
        self.exact.report(free, shift, out);
    }

    fn initialise(&self, reported: &[f64], shift: f64, out: &mut [f64]) -> Result<()> {
        self.exact.initialise(reported, shift, out)
    }
}
