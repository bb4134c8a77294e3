//! What one sample says: where to go next, or the answer.

use super::bridge::log_likelihoods;
use super::estimate::Estimate;
use super::newton::{mean_error, Quadratic};
use super::problem::Problem;
use super::sample::{Sample, CHAINS};
use super::transport::Transport;
use super::{Fit, Matrix, Status, Vector, Visit};
use crate::chain::State;
use crate::job::Job;
use crate::sampler::gibbs::Moments;
use crate::{Result, Stream};

/// The last sample is drawn within this many standard errors of the estimate.
const LAST_DISTANCE: f64 = 0.3;
/// Importance weights have degenerated when a cluster's effective share of the draws is below this.
const LEAST_EVENNESS: f64 = 0.5;
/// Evaluations of one sample's likelihood, and the step in standard errors that ends them.
const MOST_EVALUATIONS: usize = 10;
const SMALLEST_STEP: f64 = 0.05;

pub(super) struct Round<'a> {
    pub problem: &'a Problem,
    pub sample: Sample,
    transport: Transport<'a>,
    pub quadratic: Quadratic,
    job: &'a Job,
}

impl<'a> Round<'a> {
    pub fn new(problem: &'a Problem, sample: Sample, job: &'a Job) -> Result<Self> {
        let transport = Transport::new(problem, &sample, job)?;
        let quadratic = Quadratic::at_sample(&transport, &sample, job)?;
        Ok(Self { problem, sample, transport, quadratic, job })
    }

    fn reach(&self, change: &Vector) -> f64 {
        self.quadratic.reach(self.problem, &self.sample, change)
    }

    /// The change of the parameters that the quadratic suggests, cut to `radius`.
    pub fn change(&self, radius: f64) -> Vector {
        let change = &self.quadratic.change + &self.quadratic.step;
        let reach = self.reach(&change);
        change * (radius / reach).min(1.0)
    }

    /// The squared distance from the sample's parameters to the maximum, in standard errors.
    pub fn distance(&self) -> f64 {
        let Quadratic { change, mean, .. } = &self.quadratic;
        let travelled = change.dot(&(&mean.information * change)).abs();
        (travelled.sqrt() + self.quadratic.decrement().sqrt()).powi(2)
    }

    /// Whether the sample is close enough to a maximum to be the last.
    pub fn is_near(&self) -> bool {
        let close = LAST_DISTANCE.powi(2) + 4.0 * self.quadratic.noise();
        let change = &self.quadratic.change + &self.quadratic.step;
        self.quadratic.is_concave && self.distance() < close && self.reach(&change) < 0.5
    }

    /// Moves the quadratic to `change` if the importance weights stay even and the likelihood
    /// rises.
    fn try_move(&mut self, change: Vector) -> Result<bool> {
        let trial = Quadratic::after(change, &self.transport, &self.sample, self.job)?;
        let least = self.quadratic.mean.log_ratio - self.quadratic.noise();
        let is_good =
            |at: &Quadratic| at.mean.evenness > LEAST_EVENNESS && at.mean.log_ratio > least;
        Ok(trial.filter(is_good).map(|trial| self.quadratic = trial).is_some())
    }

    /// Maximises the sample's likelihood as far as its weights allow, and returns the change.
    pub fn climb(&mut self, radius: f64) -> Result<Vector> {
        let mut share = 1.0;
        for _ in 0..MOST_EVALUATIONS {
            let step = &self.quadratic.step * share;
            if self.quadratic.decrement() < SMALLEST_STEP.powi(2) {
                return Ok(self.change(f64::max(radius, self.reach(&self.quadratic.change))));
            }
            let step = &step * (radius * share / self.reach(&step)).min(1.0);
            match (self.try_move(&self.quadratic.change + step)?, share == 1.0) {
                (true, true) => {}
                (true, false) => return Ok(self.quadratic.change.clone()),
                (false, _) => share *= 0.5,
            }
        }
        Ok(self.quadratic.change.clone())
    }

    /// The estimate after a last, reweighted step, which removes the error of Newton's method.
    pub fn refine(&mut self) -> Result<Option<Estimate>> {
        if self.quadratic.change.iter().all(|&step| step == 0.0) {
            self.try_move(self.quadratic.step.clone())?;
        }
        Estimate::refined(&self.transport, &self.sample, &self.quadratic, self.job)
    }

    /// Each chain's last draw, carried along a change of the parameters.
    pub fn origins(&self, change: &Vector) -> Vec<Vec<f64>> {
        let (moved, size) = (self.transport.moved(change), self.problem.design().effects());
        let carry = |draws: &Vec<f64>| {
            let mut origin = vec![0.0; size];
            moved
                .as_ref()
                .unwrap_or(&self.transport)
                .carry(&draws[draws.len() - size..], &mut origin);
            origin
        };
        self.sample.chains.iter().map(carry).collect()
    }

    fn effects(&self, estimate: &Estimate) -> Result<State> {
        let (problem, design) = (self.problem, self.problem.design());
        let moved = self.transport.moved(&(&estimate.parameters - &self.sample.parameters.values));
        let factors = problem.factors(&estimate.parameters);
        let to_user: Vec<Matrix> = problem.bases.iter().zip(factors).map(|(b, l)| b * l).collect();
        let [mut carried, mut effects] = std::array::from_fn(|_| vec![0.0; design.effects()]);
        let mut moments = Moments::new(design);
        for draw in self.sample.chains.iter().flat_map(|draws| draws.chunks_exact(design.effects()))
        {
            self.job.check()?;
            moved.as_ref().unwrap_or(&self.transport).carry(draw, &mut carried);
            problem.transform(&to_user, &carried, &mut effects);
            moments.add(design, &effects);
        }
        Ok(moments.save(State::default()))
    }

    pub fn finish(
        self,
        status: Status,
        estimate: Estimate,
        path: Vec<Visit>,
        stream: Stream,
    ) -> Result<Fit> {
        let at = &self.quadratic;
        let rest = &estimate.parameters - &self.sample.parameters.values - &at.change;
        let bend = 0.5 * rest.dot(&(&at.mean.information * &rest));
        let mut values = log_likelihoods(self.problem, &self.sample, stream, self.job)?
            .unwrap_or_else(|| vec![f64::NAN; CHAINS]);
        for (value, chain) in values.iter_mut().zip(&at.chains) {
            *value += chain.log_ratio + chain.score.dot(&rest) - bend;
        }
        Ok(Fit {
            status,
            log_likelihood: values.iter().sum::<f64>() / CHAINS as f64,
            log_likelihood_error: mean_error(&values),
            path,
            effects: self.effects(&estimate)?,
            estimate,
            algorithm: self.sample.algorithm,
        })
    }
}
