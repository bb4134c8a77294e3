//! Successes with probability F(eta), for a symmetric F: logit, probit and robit.
//!
//! Logit's latent weights are Polya-Gamma (Polson, Scott and Windle). Probit has a truncated normal
//! response for each trial (Albert and Chib), and robit a truncated Student one with its precision.

use super::impute::{self, BATCH};
use super::link::Link;
use super::rough::{self, RoughLaw};
use super::{summaries, Expansion, Family, Guess, Rows, Wanted, Weights};
use crate::data::Observations;
use crate::job::Job;
use crate::parameter::Choice;
use crate::variates::{fill_deviations, fill_polya_gamma, student_t_above};
use crate::{Error, Generator, Result};

#[derive(Clone, Copy)]
enum Latent {
    PolyaGamma,
    Normal,
    Student { df: f64 },
}

pub struct Binary {
    link: Link,
    latent: Latent,
    /// Whether a latent response can be drawn for each trial.
    imputable: bool,
    intercept: f64,
}

impl Binary {
    pub fn logit(data: &Observations) -> Result<Self> {
        Self::new(Link::logit(), Latent::PolyaGamma, data)
    }

    pub fn probit(data: &Observations) -> Result<Self> {
        Self::new(Link::probit(), Latent::Normal, data)
    }

    pub fn robit(choice: &Choice, data: &Observations) -> Result<Self> {
        match choice.parameter("df")?.value {
            f64::INFINITY => Self::probit(data),
            df if df > 0.0 => Self::new(Link::robit(df), Latent::Student { df }, data),
            _ => Err(Error::input("`df` must be positive.")),
        }
    }

    fn new(link: Link, latent: Latent, data: &Observations) -> Result<Self> {
        let weights = |(row, weight): (usize, f64)| outcomes(data, row).map(|count| weight * count);
        let imputable = impute::is_affordable(data.counted().flat_map(weights));
        let intercept =
            link.quantile(success_rate(data)?) - summaries::mean(data, |row| data.offset(row));
        Ok(Self { link, latent, imputable, intercept })
    }
}

/// A row's successes and failures.
pub fn outcomes(data: &Observations, row: usize) -> [f64; 2] {
    [data.y[row], data.trials(row) - data.y[row]]
}

/// The share of successes, with half a success and half a failure added.
pub fn success_rate(data: &Observations) -> Result<f64> {
    if !data.counted().all(|(row, _)| outcomes(data, row).iter().all(|&count| count >= 0.0)) {
        return Err(Error::input("The successes must lie between 0 and the number of trials."));
    }
    let successes = summaries::total(data, |row| data.y[row]);
    Ok((successes + 0.5) / (summaries::total(data, |row| data.trials(row)) + 1.0))
}

fn sign(rows: Rows) -> f64 {
    [1.0, -1.0][rows.stratum]
}

impl Family for Binary {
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

    fn log_likelihood(&self, rows: Rows, eta: &[f64], _: &[f64], wanted: Wanted) -> f64 {
        let (margins, out) = ((sign(rows), &eta[..rows.count]), [wanted.pointwise, wanted.score]);
        self.link.signed_log_likelihood(margins, rows.weights, out)
    }

    fn expand(&self, rows: Rows, [eta, reach]: [&[f64]; 2], out: &mut [Expansion]) -> bool {
        self.link.expand((sign(rows), eta), reach, out)
    }

    fn rough(&self, _: Rows, _: &[f64]) -> Option<Box<dyn RoughLaw>> {
        match self.latent {
            Latent::PolyaGamma => Some(Box::new(rough::Logit)),
            Latent::Normal => Some(Box::new(rough::Probit)),
            Latent::Student { .. } => None,
        }
    }

    fn mixture(&self) -> Option<Weights> {
        match self.latent {
            Latent::PolyaGamma => Some(Weights::Latent),
            Latent::Normal => self.imputable.then_some(Weights::Proportional),
            Latent::Student { .. } => self.imputable.then_some(Weights::Latent),
        }
    }

    fn augment(
        &self,
        rows: Rows,
        _: &[f64],
        [values, weights]: [&mut [f64]; 2],
        job: &Job,
        rng: &mut Generator,
    ) -> Result<f64> {
        let sign = sign(rows);
        match self.latent {
            Latent::PolyaGamma => {
                logistic(sign, rows.weights, [values, weights], rng);
                Ok(0.0)
            }
            Latent::Normal => impute::normal_errors(rows.weights, values, job, |_, eta, errors| {
                signed_errors(sign, eta, errors, rng);
            }),
            Latent::Student { df } => {
                let draw = |_, eta: f64, rng: &mut _| sign * student_t_above(df, -sign * eta, rng);
                impute::student_errors(rows, [1.0, df], [values, weights], (job, rng), draw)
            }
        }
    }

    fn has_heavy_tails(&self) -> bool {
        matches!(self.latent, Latent::Student { .. })
    }

    fn binary_link(&self) -> Option<&Link> {
        Some(&self.link)
    }
}

/// The weight is PG(count, eta), and the residual is sign count / 2 - weight eta.
fn logistic(
    sign: f64,
    counts: Option<&[f64]>,
    [values, weights]: [&mut [f64]; 2],
    rng: &mut Generator,
) {
    fill_polya_gamma(counts, values, weights, rng);
    let (half, rows) = (0.5 * sign, values.iter_mut().zip(&*weights));
    match counts {
        None => rows.for_each(|(value, weight)| *value = half - weight * *value),
        Some(counts) => rows
            .zip(counts)
            .for_each(|((value, weight), count)| *value = half * count - weight * *value),
    }
}

/// Standard normal errors, given that eta plus the error has this sign.
fn signed_errors(sign: f64, eta: &[f64], errors: &mut [f64], rng: &mut Generator) {
    if sign > 0.0 {
        return fill_deviations(eta, errors, rng);
    }
    let margins = &mut [0.0; BATCH][..eta.len()];
    margins.iter_mut().zip(eta).for_each(|(margin, eta)| *margin = -eta);
    fill_deviations(margins, errors, rng);
    errors.iter_mut().for_each(|error| *error = -*error);
}
