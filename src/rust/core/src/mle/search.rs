//! The iterations of both methods: draw, step, and decide whether to draw more or to stop.

use super::estimate::Estimate;
use super::newton::Quadratic;
use super::problem::{Parameters, Problem};
use super::round::Round;
use super::sample::{Plan, Sample, CHAINS};
use super::Vector;
use crate::chain::State;
use crate::job::Job;
use crate::{Result, Stream};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Transitions of each chain in the first samples, and the fewest draws kept of any.
const FIRST_LENGTH: usize = 24;
const LEAST_KEPT: usize = 8;
/// The last sample has at least this many times the chains' memory in each chain.
const LEAST_LAST_KEPT: usize = 60;
/// Once the draws fill their room, thinning helps up to about this many times the chains' memory.
const MOST_THINNING: usize = 4;
/// The sample grows once a step is shorter than this many standard errors for each parameter, or
/// than twice its own Monte Carlo error (Booth and Hobert 1999).
const SHORT_STEP: f64 = 0.3;
/// The sample aims at this share of the tolerance, and grows by a factor in this range.
const AIM: f64 = 0.8;
const GROWTH: (f64, f64) = (1.5, 6.0);
/// A likelihood that looks flat after this many times the chains' memory is taken to be so.
const FLAT_KEPT: usize = 1000;
/// After this many, an error that the largest sample would leave at twice the tolerance is final.
const HOPELESS_KEPT: usize = 300;
/// Iterations that the search may spend with a sample that cannot usefully grow.
const PATIENCE: usize = 2;
/// A term that adds this standard deviation to the linear predictor decides every outcome alone.
const LARGEST_SPREAD: f64 = 50.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Monte Carlo EM: one step from each sample, accelerated by Louis' information.
    Em,
    /// Monte Carlo maximum likelihood: each sample's importance-sampling likelihood is maximised.
    ImportanceSampling,
}

pub struct Settings {
    pub method: Method,
    /// The largest Monte Carlo error, as a share of the standard error.
    pub tolerance: f64,
    pub max_iterations: usize,
    /// The most transitions in one sample, over all chains.
    pub max_draws: usize,
    /// The most numbers that a sample may keep.
    pub max_numbers: usize,
    pub stream: Stream,
}

/// Why the search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Converged,
    /// At the maximum, but the largest sample does not or would not meet the tolerance.
    Imprecise,
    /// The information cannot be told from a singular matrix.
    Flat,
    /// A variance grows without limit.
    Unbounded,
    OutOfIterations,
}

impl Status {
    pub fn name(self) -> &'static str {
        ["converged", "imprecise", "flat", "unbounded", "iterations"][self as usize]
    }
}

/// One iteration: its transitions, and the reported values to which it led.
pub struct Visit {
    pub draws: usize,
    pub values: Vec<f64>,
    pub errors: Vec<f64>,
}

pub struct Fit {
    pub status: Status,
    pub estimate: Estimate,
    /// Without binomial coefficients. It and its Monte Carlo error are NaN if it is out of reach.
    pub log_likelihood: f64,
    pub log_likelihood_error: f64,
    pub path: Vec<Visit>,
    /// The moments of the user's effects given the data, at the estimate.
    pub effects: State,
    pub algorithm: String,
}

/// What carries over from one iteration to the next.
struct Search<'a> {
    settings: &'a Settings,
    /// Transitions of each chain: in the next sample, so far, and expected in the last.
    length: usize,
    spent: usize,
    expected: usize,
    /// The transitions in which a chain forgets much of its state, and the draws that it may keep.
    memory: usize,
    room: usize,
    /// Iterations in which a larger sample was needed but of no use.
    stalls: usize,
    radius: f64,
    /// The last change of the parameters, and the slope of the log-likelihood along it at its
    /// start.
    last: Option<(Vector, f64)>,
}

impl<'a> Search<'a> {
    fn new(problem: &Problem, settings: &'a Settings) -> Self {
        Self {
            settings,
            length: FIRST_LENGTH,
            spent: 0,
            expected: 20 * FIRST_LENGTH,
            memory: FIRST_LENGTH / LEAST_KEPT,
            room: (settings.max_numbers / (CHAINS * problem.design().effects())).max(LEAST_KEPT),
            stalls: 0,
            radius: 1.0,
            last: None,
        }
    }

    fn longest(&self) -> usize {
        let useful = self.room.saturating_mul(self.memory * MOST_THINNING);
        (self.settings.max_draws / CHAINS).min(useful).max(FIRST_LENGTH)
    }

    fn draw(
        &mut self,
        problem: &Problem,
        (parameters, origins): (Vector, &[Vec<f64>]),
        stream: Stream,
        job: &Job,
    ) -> Result<Sample> {
        let (done, length) = (AtomicUsize::new(self.spent * CHAINS), self.length);
        let rest = if 2 * length < self.expected { self.expected } else { length / 2 };
        let total = ((self.spent + length + rest) * CHAINS) as f64;
        let on_chain = || job.report((done.fetch_add(length, Relaxed) + length) as f64 / total);
        let thin = self.memory.min(length / LEAST_KEPT).max(length.div_ceil(self.room));
        let plan = Plan { length, thin, stream, job, on_chain: &on_chain };
        let sample = Sample::draw(problem, Parameters::new(problem, parameters), origins, &plan)?;
        self.spent += length;
        self.memory = sample.memory(thin);
        Ok(sample)
    }

    /// Halves the radius after a step that went far past the maximum.
    fn adapt_radius(&mut self, at: &Quadratic) {
        let Some((change, slope)) = &self.last else { return };
        let overshot = at.mean.score.dot(change) < -(0.7 * slope).max(1.0);
        self.radius = (self.radius * if overshot { 0.5 } else { 1.5 }).min(1.0);
    }

    /// Either ends the search or sets the next sample's length.
    fn judge(&mut self, round: &mut Round, rough: &Estimate) -> Result<Option<(Status, Estimate)>> {
        let (tolerance, mut share) = (self.settings.tolerance, rough.worst_share());
        let gain = (self.longest() as f64 / self.length as f64).sqrt();
        let is_hopeless = |share: f64| {
            gain <= 1.0
                || self.length >= HOPELESS_KEPT * self.memory && share > 2.0 * gain * tolerance
        };
        // The memory is measured afresh each time, so a sample that was sized by it gets some
        // slack.
        let is_enough = share <= tolerance && 3 * self.length >= 2 * LEAST_LAST_KEPT * self.memory;
        if round.is_near() && (is_hopeless(share) || is_enough) {
            if let Some(estimate) = round.refine()? {
                share = estimate.worst_share();
                if share <= tolerance {
                    return Ok(Some((Status::Converged, estimate)));
                } else if is_hopeless(share) && share.is_finite() {
                    return Ok(Some((Status::Imprecise, estimate)));
                }
            }
        }
        let at = &round.quadratic;
        if round.distance() < SHORT_STEP.powi(2) * at.step.len() as f64 + 4.0 * at.noise() {
            self.grow(share / tolerance, at.is_concave);
        }
        Ok(None)
    }

    /// Lengthens a sample whose Monte Carlo error is `excess` times what is allowed.
    fn grow(&mut self, excess: f64, is_concave: bool) {
        let (longest, length) = (self.longest(), self.length as f64);
        let is_flat = !is_concave && self.length >= FLAT_KEPT * self.memory;
        self.stalls += usize::from(self.length >= longest || is_flat);
        let wanted = if is_concave { (excess / AIM).powi(2) } else { GROWTH.1 };
        self.expected = ((length * wanted) as usize).min(longest);
        if !is_flat && (excess > 1.0 || !is_concave) {
            self.length = (length * wanted.clamp(GROWTH.0, GROWTH.1)) as usize;
        }
        self.length = self.length.max(LEAST_LAST_KEPT * self.memory).min(longest);
    }

    /// Why the search must end without an answer, if it must.
    fn failure(&self, round: &Round, iterations: usize) -> Option<Status> {
        let spreads = round.problem.spreads(&round.sample.parameters.values);
        if spreads.iter().any(|&spread| spread > LARGEST_SPREAD) {
            Some(Status::Unbounded)
        } else if self.stalls > PATIENCE {
            Some(Status::Flat)
        } else {
            (iterations >= self.settings.max_iterations).then_some(Status::OutOfIterations)
        }
    }
}

/// Maximises the likelihood, starting from working `coefficients`.
pub fn maximise(
    mut problem: Problem,
    coefficients: &[f64],
    settings: &Settings,
    job: &Job,
) -> Result<Fit> {
    let mut search = Search::new(&problem, settings);
    let (mut parameters, mut path) = (problem.start(coefficients)?, Vec::new());
    let mut origins = vec![vec![0.0; problem.design().effects()]; CHAINS];
    loop {
        let (stream, draws) = (settings.stream.child(path.len() as u64), search.length * CHAINS);
        let sample = search.draw(&problem, (parameters, &origins), stream.child(0), job)?;
        let mut round = Round::new(&problem, sample, job)?;
        search.adapt_radius(&round.quadratic);
        let score = round.quadratic.mean.score.clone();
        let change = match settings.method {
            Method::Em => round.change(search.radius),
            Method::ImportanceSampling => round.climb(search.radius)?,
        };
        let rough = Estimate::rough(&problem, &round.sample, &round.quadratic);
        let end = search.judge(&mut round, &rough)?.or_else(|| {
            let status = search.failure(&round, path.len() + 1)?;
            Some((status, Estimate::unsettled(&problem, &round.sample, &round.quadratic)))
        });
        if let Some((status, estimate)) = end {
            path.push(Visit {
                draws,
                values: estimate.values.clone(),
                errors: estimate.value_errors.clone(),
            });
            return round.finish(status, estimate, path, stream.child(1));
        }
        (parameters, origins) = (&round.sample.parameters.values + &change, round.origins(&change));
        let values = problem.report(&parameters).as_slice().to_vec();
        path.push(Visit { draws, values, errors: rough.value_errors });
        let is_reordered = problem.pivot(&mut parameters, &mut origins);
        search.last = (!is_reordered).then(|| (change.clone(), score.dot(&change)));
        parameters = problem.interior(parameters);
    }
}
