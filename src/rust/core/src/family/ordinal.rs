//! Ordered categories with P(Y <= k) = F(threshold_k - eta), for a logistic or a normal F.
//!
//! The thresholds always move with the latent data integrated out. Under probit those are truncated
//! normal responses. Under logit, F(b) - F(a) = F(b) F(-a) (1 - exp(a - b)): a row is two binary
//! rows, each with its Polya-Gamma weight, and the last factor is free of eta.

use super::elementary::{exp_minus, Factor};
use super::impute::{self, BATCH};
use super::kernel::{Kernel, Row, Term};
use super::link::{Law, Link, Logit, Probit};
use super::thresholds::Thresholds;
use super::{categories, interval, summaries, Family, Guess, Rows, Wanted, Weights};
use crate::data::Observations;
use crate::job::Job;
use crate::linalg::lanes::Lanes;
use crate::parameter::Choice;
use crate::variates::{fill_polya_gamma, fill_truncated_normal};
use crate::{Error, Generator, Result};
use pulp::Simd;

pub struct Ordinal {
    logistic: bool,
    thresholds: Thresholds,
    counts: Vec<f64>,
    /// Whether a latent response can be drawn for each unit of weight.
    imputable: bool,
}

impl Ordinal {
    pub fn new(choice: &Choice, data: &Observations, logistic: bool) -> Result<Self> {
        let link = if logistic { Link::logit() } else { Link::probit() };
        let counts = categories::tally(choice, data)?;
        let level = summaries::mean(data, |row| data.offset(row));
        // Shards must agree on what the free parameters mean, so they are given the pooled counts.
        let pooled = choice.vector("counts").unwrap_or(&counts);
        let thresholds = Thresholds::new(choice, &link, pooled, level)?;
        let imputable = impute::is_affordable(data.counted().map(|(_, weight)| weight));
        Ok(Self { logistic, thresholds, counts, imputable })
    }

    /// A category's lower and upper threshold, infinite where it has none.
    fn bounds(&self, free: &[f64], category: usize) -> [f64; 2] {
        let value = |index: usize| self.thresholds.value(free, index);
        let upper = if category < free.len() { value(category) } else { f64::INFINITY };
        [category.checked_sub(1).map_or(f64::NEG_INFINITY, value), upper]
    }
}

/// The first category (sign 1) or the last (sign -1), with the slope in its threshold.
struct Outer<L> {
    law: L,
    threshold: f64,
    sign: f64,
}

impl<L: Law> Kernel<1> for Outer<L> {
    const RESPONSES: usize = 0;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 1> {
        let [value, slope] = interval::below(&self.law, (row.eta - self.threshold) * -self.sign);
        Term { value, score: slope * -self.sign, slopes: [slope * self.sign] }
    }
}

/// A category between two thresholds, with the slopes in its middle and in half its width.
struct NormalInner([f64; 2]);

impl Kernel<2> for NormalInner {
    const RESPONSES: usize = 0;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 2> {
        let half = Lanes::splat(row.eta.0, self.0[1]);
        let [value, score, by_half] = interval::between(&Probit, row.eta - self.0[0], half);
        Term { value, score, slopes: [-score, by_half] }
    }
}

/// Likewise log F(b) + log F(-a), for which one exponential serves both factors.
struct LogisticInner {
    span: [f64; 2],
    /// exp(-width).
    decay: f64,
}

impl Kernel<2> for LogisticInner {
    const RESPONSES: usize = 0;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 2> {
        let distance = row.eta - self.span[0];
        let beyond = distance.abs() - self.span[1];
        let (inside, near) = (beyond.below(0.0), exp_minus(beyond.abs(), None));
        let far = inside.select((near + f64::MIN_POSITIVE).recip(), near) * self.decay;
        let factor = Factor::one_plus(near).times(Factor::one_plus(far));
        // The chances of a latent response past the nearer threshold, and past the farther.
        let inverse = factor.value.recip();
        let past_near = inside.select(near, 1.0) * (far + 1.0) * inverse;
        let past_far = far * (near + 1.0) * inverse;
        let score = distance.below(0.0).select(past_near - past_far, past_far - past_near);
        let value = inside.select(0.0, -beyond) - factor.ln();
        Term { value, score, slopes: [-score, past_near + past_far] }
    }
}

impl Family for Ordinal {
    fn guess(&self) -> Guess {
        let mut parameters = self.thresholds.guess.clone();
        self.thresholds.to_free(&self.thresholds.guess, &mut parameters);
        Guess { intercepts: vec![0.0], parameters, unit: 1.0 }
    }

    fn strata(&self) -> usize {
        self.counts.len()
    }

    fn split(&self, data: &Observations, row: usize, place: &mut dyn FnMut(usize, f64)) {
        place(data.y[row] as usize, 1.0);
    }

    fn reads_response(&self) -> bool {
        false
    }

    fn log_likelihood(&self, rows: Rows, eta: &[f64], free: &[f64], mut wanted: Wanted) -> f64 {
        let category = rows.stratum;
        if category == 0 || category == free.len() {
            let (index, sign) = if category == 0 { (0, 1.0) } else { (category - 1, -1.0) };
            let threshold = self.thresholds.value(free, index);
            let (total, [slope]) = if self.logistic {
                Outer { law: Logit, threshold, sign }.sum(rows, eta, &mut wanted)
            } else {
                Outer { law: Probit, threshold, sign }.sum(rows, eta, &mut wanted)
            };
            self.thresholds.add_slope(free, index, slope, wanted.gradient);
            return total;
        }
        let span = self.thresholds.span(free, category);
        let (total, slopes) = if self.logistic {
            LogisticInner { span, decay: (-2.0 * span[1]).exp() }.sum(rows, eta, &mut wanted)
        } else {
            NormalInner(span).sum(rows, eta, &mut wanted)
        };
        self.thresholds.add_span_slopes(free, category, slopes, wanted.gradient);
        total
    }

    fn log_rest(&self, free: &[f64], gradient: &mut [f64]) -> f64 {
        let by_width = |category: usize, width: f64| match self.counts[category] {
            count if self.logistic && count > 0.0 => {
                let share = -(-width).exp_m1();
                (count * share.ln(), count * (1.0 - share) / share)
            }
            _ => (0.0, 0.0),
        };
        self.thresholds.log_prior(free, by_width, gradient)
    }

    fn mixture(&self) -> Option<Weights> {
        if self.logistic {
            return Some(Weights::Latent);
        }
        self.imputable.then_some(Weights::Proportional)
    }

    fn augment(
        &self,
        rows: Rows,
        free: &[f64],
        [values, weights]: [&mut [f64]; 2],
        job: &Job,
        rng: &mut Generator,
    ) -> Result<f64> {
        let bounds = self.bounds(free, rows.stratum);
        if self.logistic {
            let batches = values.chunks_mut(BATCH).zip(weights.chunks_mut(BATCH));
            for (start, (values, weights)) in (0..).step_by(BATCH).zip(batches) {
                let counts = rows.weights.map(|counts| &counts[start..][..values.len()]);
                two_logistic_rows(bounds, counts, [values, weights], rng);
            }
            return Ok(0.0);
        }
        let [sds, lower, upper] = [1.0, bounds[0], bounds[1]].map(|value| [value; BATCH]);
        impute::normal_errors(rows.weights, values, job, |_, eta, errors| {
            fill_truncated_normal([eta, &sds, &lower, &upper], errors, rng);
            errors.iter_mut().zip(eta).for_each(|(error, eta)| *error -= eta);
        })
    }

    fn report(&self, free: &[f64], shift: f64, out: &mut [f64]) {
        (0..).zip(out).for_each(|(index, out)| *out = self.thresholds.value(free, index) + shift);
    }

    fn initialise(&self, reported: &[f64], shift: f64, out: &mut [f64]) -> Result<()> {
        let working: Vec<f64> = reported.iter().map(|threshold| threshold - shift).collect();
        self.thresholds.to_free(&working, out);
        let valid = out.iter().all(|free| free.is_finite());
        valid.then_some(()).ok_or_else(|| Error::input("The thresholds in `init` must rise."))
    }
}

/// A success at eta less the lower bound and a failure at eta less the upper, where they are finite.
fn two_logistic_rows(
    bounds: [f64; 2],
    counts: Option<&[f64]>,
    [values, weights]: [&mut [f64]; 2],
    rng: &mut Generator,
) {
    let mut buffers = [[0.0; BATCH]; 3];
    let [residuals, tilts, draws] = buffers.each_mut().map(|buffer| &mut buffer[..values.len()]);
    weights.fill(0.0);
    for (bound, half) in bounds.into_iter().zip([0.5, -0.5]).filter(|(bound, _)| bound.is_finite())
    {
        tilts.iter_mut().zip(&*values).for_each(|(tilt, eta)| *tilt = eta - bound);
        fill_polya_gamma(counts, tilts, draws, rng);
        for (row, (residual, weight)) in residuals.iter_mut().zip(&mut *weights).enumerate() {
            *weight += draws[row];
            *residual += half * counts.map_or(1.0, |counts| counts[row]) - draws[row] * tilts[row];
        }
    }
    values.copy_from_slice(residuals);
}
