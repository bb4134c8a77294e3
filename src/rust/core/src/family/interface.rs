//! What a sampler asks of a family.

use super::link::Link;
use super::rough::RoughLaw;
use crate::data::{Observations, Scaling};
use crate::job::Job;
use crate::{Error, Generator, Result};

/// The most rows that a family is given at once, so that it can keep buffers on the stack.
pub const MOST_ROWS: usize = 1024;

/// Working rows of one stratum.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub stratum: usize,
    pub count: usize,
    /// Empty unless the family [reads it](Family::reads_response).
    pub y: &'a [f64],
    /// Empty unless some response is censored.
    pub upper: &'a [f64],
    /// Positive, or `None` if all are 1.
    pub weights: Option<&'a [f64]>,
}

/// What is wanted beside the sum. A slice that is not wanted is empty. All are weighted.
#[derive(Default)]
pub struct Wanted<'a> {
    /// Set to each row's term, up to whatever is free of its linear predictors.
    pub pointwise: &'a mut [f64],
    /// Set to the derivatives in the linear predictors, and laid out as they are.
    pub score: &'a mut [f64],
    /// The derivatives in the family's parameters are added to this.
    pub gradient: &'a mut [f64],
}

/// A row's log likelihood near a value of its linear predictor.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expansion {
    /// The first three derivatives there.
    pub derivatives: [f64; 3],
    /// A bound on the size of the fourth, nearby. Exact Metropolis decisions rest on it.
    pub bound: f64,
}

/// How the weights of a family's normal mixture change from one draw to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weights {
    /// They are the rows' own weights, over the square of [`Family::sigma`].
    Proportional,
    Latent,
}

/// A rough fit without predictors, from which the chains set out.
pub struct Guess {
    /// The level of each linear predictor, apart from the offset.
    pub intercepts: Vec<f64>,
    pub parameters: Vec<f64>,
    /// A change in a linear predictor that matters: 1 under a link, else the response's spread.
    pub unit: f64,
}

/// The law of a response given its linear predictors.
///
/// `parameters` are the family's sampled parameters, free of constraints. `eta` holds the rows'
/// first linear predictor, then their second and so on, with the offset. A family keeps no state,
/// but it is built for one data set and may keep summaries of that.
pub trait Family: Send + Sync {
    fn predictors(&self) -> usize {
        1
    }

    fn guess(&self) -> Guess;

    /// Rows are sorted into strata that share a formula: successes and failures, or categories.
    fn strata(&self) -> usize {
        1
    }

    /// Calls `place(stratum, share)` for each working row that a user's row makes. The working
    /// row's weight is the user's times `share`.
    fn split(&self, _data: &Observations, _row: usize, place: &mut dyn FnMut(usize, f64)) {
        place(0, 1.0);
    }

    /// False if a row's stratum says all about its response.
    fn reads_response(&self) -> bool {
        true
    }

    /// The weighted sum of the rows' log likelihoods, short of what [`Self::log_rest`] holds.
    /// Where the arithmetic overflows it is minus infinity or NaN, which samplers reject.
    fn log_likelihood(&self, rows: Rows, eta: &[f64], parameters: &[f64], wanted: Wanted) -> f64;

    /// The parameters' log prior, plus those terms of all rows' log likelihoods that are free of
    /// the linear predictors, up to a constant. Adds its derivatives to `gradient` unless that is
    /// empty.
    fn log_rest(&self, _parameters: &[f64], _gradient: &mut [f64]) -> f64 {
        0.0
    }

    /// `Some(k)` if the only parameter is log sigma and [`Self::log_likelihood`] is proportional
    /// to sigma^-k. One pass over the rows then gives the parameter's whole conditional law.
    fn sigma_power(&self) -> Option<f64> {
        None
    }

    /// Whether the first parameter is log sigma.
    fn has_sigma(&self) -> bool {
        false
    }

    /// Sigma, whether it is sampled or fixed; 1 for a family that has none.
    fn sigma(&self, _parameters: &[f64]) -> f64 {
        1.0
    }

    /// Whether the likelihood fails to be log-concave, so that a posterior can have several modes.
    fn has_heavy_tails(&self) -> bool {
        false
    }

    /// Writes the rows' unweighted expansions around `eta`, each good within its `reach`, and says
    /// whether it did. Only a log-concave family with one predictor and no parameters may.
    fn expand(&self, _rows: Rows, [_eta, _reach]: [&[f64]; 2], _out: &mut [Expansion]) -> bool {
        false
    }

    /// The law in single precision for all these rows, however many, near these parameters.
    fn rough(&self, _rows: Rows, _parameters: &[f64]) -> Option<Box<dyn RoughLaw>> {
        None
    }

    /// `None` unless these data have a normal mixture that is exact and affordable.
    fn mixture(&self) -> Option<Weights> {
        None
    }

    /// Draws the rows' latent data. Given those, the log likelihood of a change d in a linear
    /// predictor is `residual d - weight d^2 / 2`.
    ///
    /// `values` holds the linear predictors on entry and the residuals on return. Only
    /// [`Weights::Latent`] are written to `weights`. Probit and robit return the sum over
    /// single trials of the squared error times its precision, for their scale moves; what other
    /// families return has no meaning.
    fn augment(
        &self,
        _rows: Rows,
        _parameters: &[f64],
        [_values, _weights]: [&mut [f64]; 2],
        _job: &Job,
        _rng: &mut Generator,
    ) -> Result<f64> {
        Err(Error::input("This family has no data augmentation; use `algorithm = \"auto\"`."))
    }

    /// The link, if stratum 0 holds successes and stratum 1 failures under a symmetric one.
    fn binary_link(&self) -> Option<&Link> {
        None
    }

    /// Writes the parameters as the user sees them. `shift` is what [`Scaling::shift`] gives: a
    /// family that has thresholds in place of an intercept adds it to them.
    fn report(&self, parameters: &[f64], _shift: f64, out: &mut [f64]) {
        out.iter_mut().zip(parameters).for_each(|(out, log)| *out = log.exp());
    }

    /// The inverse of [`Self::report`].
    fn initialise(&self, reported: &[f64], _shift: f64, out: &mut [f64]) -> Result<()> {
        out.iter_mut().zip(reported).for_each(|(out, value)| *out = value.ln());
        let valid = out.iter().all(|log| log.is_finite());
        valid.then_some(()).ok_or_else(|| Error::input("`init` has a scale that is not positive."))
    }
}

/// Converts the working coefficients and parameters at the start of `draw` to the user's, in place.
pub fn report_draw(
    family: &dyn Family,
    (scaling, intercept): (&Scaling, bool),
    parameters: &[f64],
    draw: &mut [f64],
) {
    let columns = scaling.columns();
    let (coefficients, rest) = draw.split_at_mut(family.predictors() * columns);
    let shift = if parameters.is_empty() { 0.0 } else { scaling.shift(coefficients) };
    for run in coefficients.chunks_exact_mut(columns.max(1)) {
        if intercept {
            scaling.to_user(run);
        } else {
            run.iter_mut().zip(&scaling.scale).for_each(|(value, scale)| *value /= scale);
        }
    }
    family.report(parameters, shift, &mut rest[..parameters.len()]);
}

/// The inverse of [`report_draw`], for the coefficients and then as many parameters as `draw` has.
pub fn read_draw(
    family: &dyn Family,
    (scaling, intercept): (&Scaling, bool),
    draw: &[f64],
    [coefficients, parameters]: [&mut [f64]; 2],
) -> Result<()> {
    let short = || Error::input("`init` must give every coefficient.");
    let (given, rest) = draw.split_at_checked(coefficients.len()).ok_or_else(short)?;
    coefficients.copy_from_slice(given);
    for run in coefficients.chunks_exact_mut(scaling.columns().max(1)) {
        if intercept {
            scaling.to_working(run);
        } else {
            run.iter_mut().zip(&scaling.scale).for_each(|(value, scale)| *value *= scale);
        }
    }
    let shift = scaling.shift(coefficients);
    rest.get(..parameters.len()).map_or(Ok(()), |rest| family.initialise(rest, shift, parameters))
}
