//! Estimates and standard errors, with Monte Carlo errors from the jackknife over chains.

use super::likelihood::evaluate;
use super::newton::{between, mean_error, Quadratic};
use super::problem::{Entry, Problem};
use super::sample::Sample;
use super::transport::Transport;
use super::{Matrix, Vector};
use crate::job::Job;
use crate::Result;
use rayon::prelude::*;

/// An entry of L within this many standard errors of zero is zero. That costs the log-likelihood
/// about 0.001 at most.
const BOUNDARY: f64 = 0.05;

/// The coefficients, then each term's standard deviations and correlations, on the user's scale.
/// A value on the boundary has NaN for its standard error.
pub struct Estimate {
    pub values: Vec<f64>,
    pub value_errors: Vec<f64>,
    /// The whole inverse of the observed information.
    pub covariance: Vec<f64>,
    /// What each value's Monte Carlo errors are measured against.
    yardsticks: Vec<f64>,
    pub standard_error_errors: Vec<f64>,
    /// Each term's whole Lambda, and whether it is singular.
    pub covariances: Vec<Vec<f64>>,
    pub singular: Vec<bool>,
    pub(super) parameters: Vector,
}

/// The entries of L that are zero at the maximum: diagonal ones, and others in their columns.
fn boundary(problem: &Problem, parameters: &Vector, quadratic: &Quadratic) -> Vec<usize> {
    let is_zero = |index: usize| {
        parameters[index].abs() * quadratic.mean.information[(index, index)].sqrt() < BOUNDARY
    };
    let is_held = |&(index, Entry { row, column, .. }): &(usize, Entry)| {
        quadratic.is_concave && is_zero(index) && is_zero(index - (row - column))
    };
    problem.indexed_entries().filter(is_held).map(|(index, _)| index).collect()
}

/// Where each chain alone puts the maximum, less the sample's parameters, and the `boundary`.
fn chain_changes(problem: &Problem, sample: &Sample, at: &Quadratic) -> (Vec<Vector>, Vec<usize>) {
    let origin = &sample.parameters.values;
    let held = boundary(problem, &(origin + &at.change + &at.step), at);
    let change = |score: &Vector| {
        let mut change = &at.change + &at.variance * score;
        held.iter().for_each(|&index| change[index] = -origin[index]);
        change
    };
    (at.chains.iter().map(|chain| change(&chain.score)).collect(), held)
}

fn informations(at: &Quadratic) -> Vec<Matrix> {
    at.chains.iter().map(|chain| chain.information.clone()).collect()
}

impl Estimate {
    /// At the maximum of the quadratic, with the information as it stands.
    pub(super) fn rough(problem: &Problem, sample: &Sample, at: &Quadratic) -> Self {
        let (changes, held) = chain_changes(problem, sample, at);
        Self::new(problem, &sample.parameters.values, &changes, &informations(at), &held)
    }

    /// As [`Self::rough`], but at the quadratic's own point: for a search that found no maximum.
    pub(super) fn unsettled(problem: &Problem, sample: &Sample, at: &Quadratic) -> Self {
        let changes: Vec<_> =
            at.chains.iter().map(|chain| &at.variance * (&chain.score - &at.mean.score)).collect();
        Self::new(
            problem,
            &(&sample.parameters.values + &at.change),
            &changes,
            &informations(at),
            &[],
        )
    }

    /// Measures each chain's information at that chain's own maximum, so that the Monte Carlo error
    /// of a standard error includes that of the place where it is measured.
    pub(super) fn refined(
        transport: &Transport,
        sample: &Sample,
        at: &Quadratic,
        job: &Job,
    ) -> Result<Option<Self>> {
        let (changes, held) = chain_changes(transport.problem, sample, at);
        let information = |index: usize| {
            let Some(moved) = transport.moved(&changes[index]) else { return Ok(None) };
            let own = evaluate(&moved, sample, &sample.chains[index], job)?.information;
            Ok(Some(own - between(&at.chains[index].score, &at.mean.score)))
        };
        let informations: Result<Vec<_>> =
            (0..changes.len()).into_par_iter().map(information).collect();
        Ok(informations?.into_iter().collect::<Option<Vec<_>>>().map(|informations| {
            Self::new(transport.problem, &sample.parameters.values, &changes, &informations, &held)
        }))
    }

    fn new(
        problem: &Problem,
        origin: &Vector,
        changes: &[Vector],
        informations: &[Matrix],
        held: &[usize],
    ) -> Self {
        let count = changes.len() as f64;
        let (change, information) =
            (changes.iter().sum::<Vector>(), informations.iter().sum::<Matrix>());
        let summarise = |change: Vector, information: Matrix| {
            let mut parameters = origin + change;
            held.iter().for_each(|&index| parameters[index] = 0.0);
            let covariance = problem.reported_covariance(&parameters, &information, held);
            (parameters, covariance)
        };
        let without = |(own_change, own): (&Vector, &Matrix)| {
            let (parameters, covariance) = summarise(
                (&change - own_change) / (count - 1.0),
                (&information - own) / (count - 1.0),
            );
            [problem.report(&parameters), covariance.diagonal().map(f64::sqrt)]
        };
        let replicates: Vec<_> = changes.iter().zip(informations).map(without).collect();
        let errors = |part: usize| {
            let values = |index| replicates.iter().map(|all| all[part][index]).collect::<Vec<_>>();
            (0..origin.len())
                .map(|index: usize| (count - 1.0) * mean_error(&values(index)))
                .collect()
        };
        let (parameters, covariance) = summarise(&change / count, &information / count);
        let whole = |matrix: &Matrix| matrix.as_slice().to_vec();
        let is_singular = |factor: &Matrix| factor.diagonal().iter().any(|&entry| entry == 0.0);
        let values = problem.report(&parameters);
        Self {
            yardsticks: problem.yardsticks(&values, &covariance),
            values: values.as_slice().to_vec(),
            value_errors: errors(0),
            covariance: whole(&covariance),
            standard_error_errors: errors(1),
            covariances: problem.user_covariances(&parameters).iter().map(whole).collect(),
            singular: problem.factors(&parameters).iter().map(is_singular).collect(),
            parameters,
        }
    }

    /// The largest Monte Carlo error of an estimate or a standard error, over its yardstick.
    pub fn worst_share(&self) -> f64 {
        let errors = self.value_errors.iter().chain(&self.standard_error_errors);
        let pairs = errors.zip(self.yardsticks.iter().cycle()).filter(|(_, se)| !se.is_nan());
        let shares =
            pairs.map(|(error, se)| if error.is_nan() { f64::INFINITY } else { error / se });
        let none = if self.singular.contains(&true) { 0.0 } else { f64::INFINITY };
        shares.reduce(f64::max).unwrap_or(none)
    }
}
