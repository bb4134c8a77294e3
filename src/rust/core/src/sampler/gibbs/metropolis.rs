//! A Metropolis step for every effect on the likelihood itself, with no latent data.
//!
//! Where a level's outcomes are all alike, its effect ranges as widely as the prior allows, yet the
//! latent data hold it within about 1 / sqrt(trials) of its last value. This step has no such limit.

use super::setup::Position;
use super::{Design, Family, Model};
use crate::family::link::Link;
use crate::job::Job;
use crate::linalg::axpy;
use crate::moves::accepts;
use crate::random::Term;
use crate::variates::fill_standard_normal;
use crate::{Generator, Result};

/// The best random-walk step in one dimension, in standard deviations.
const STEP: f64 = 2.4;

pub(super) struct LevelMetropolis<'a> {
    design: &'a Design,
    link: Link,
    /// For each effect, roughly what its rows' outcomes say about it. It shapes the proposal alone.
    information: Vec<f64>,
    /// For each row, the margin and the log-likelihood, now and as proposed.
    margins: Vec<f64>,
    current: Vec<f64>,
    moved: Vec<f64>,
    proposed: Vec<f64>,
    /// For each level, the proposed step, its gain in log-likelihood and its fate.
    steps: Vec<f64>,
    gains: Vec<f64>,
    accepted: Vec<bool>,
    pull: Vec<f64>,
    scratch: Vec<f64>,
}

/// Successes times failures over trials, each weighted by the squared covariate.
fn empirical_information(design: &Design, family: Family) -> Vec<f64> {
    let mut sums = vec![[0.0; 2]; design.effects()];
    for term in &design.terms {
        for (index, component) in term.components.iter().enumerate() {
            let sums = &mut sums[term.span(index)];
            for (row, &level) in term.level.iter().enumerate() {
                sums[level as usize][usize::from(row < design.successes)] +=
                    design.count(row) * component.value(row).powi(2);
            }
        }
    }
    let steepness = if family == Family::Probit { 3.0 } else { 1.0 };
    sums.iter().map(|[a, b]| steepness * a * b / (a + b).max(f64::MIN_POSITIVE)).collect()
}

impl<'a> LevelMetropolis<'a> {
    pub fn new(model: &'a Model) -> Self {
        let design = &model.design;
        let levels = design.terms.iter().map(Term::levels).max().unwrap_or(0);
        Self {
            design,
            link: model.family.link(),
            information: empirical_information(design, model.family),
            margins: vec![0.0; design.rows()],
            current: vec![0.0; design.rows()],
            proposed: vec![0.0; design.rows()],
            moved: vec![0.0; design.rows()],
            steps: vec![0.0; levels],
            gains: vec![0.0; levels],
            accepted: vec![false; levels],
            pull: vec![0.0; levels],
            scratch: vec![0.0; levels],
        }
    }

    pub fn advance(
        &mut self,
        position: &mut Position,
        job: &Job,
        rng: &mut Generator,
    ) -> Result<()> {
        let design = self.design;
        design.linear_predictor(&position.coefficients, &position.effects, &mut self.margins);
        design.apply_signs(&mut self.margins);
        self.link.fill_log_cdf(&self.margins, &mut self.current);
        for (term, covariance) in design.terms.iter().zip(&position.covariances) {
            for (index, precisions) in covariance.precision().chunks_exact(term.size()).enumerate()
            {
                job.check()?;
                self.find_pull(term, index, precisions, &position.effects);
                let effects = &mut position.effects[term.span(index)];
                self.propose(term, index, precisions[index], effects, rng);
                self.price(term, index);
                self.decide(term, index, precisions[index], effects, rng);
                self.commit(term);
            }
        }
        Ok(())
    }

    /// The share of the prior's negated gradient that is due to the term's other components.
    fn find_pull(&mut self, term: &Term, component: usize, precisions: &[f64], effects: &[f64]) {
        let (pull, scratch) = (&mut self.pull[..term.levels()], &mut self.scratch[..term.levels()]);
        scratch.fill(0.0);
        for other in (0..term.size()).filter(|&other| other != component) {
            axpy(precisions[other], &effects[term.span(other)], scratch);
        }
        pull.fill(0.0);
        term.structure.pattern.multiply_add(&term.structure.values, scratch, pull);
    }

    fn propose(
        &mut self,
        term: &Term,
        component: usize,
        precision: f64,
        effects: &[f64],
        rng: &mut Generator,
    ) {
        let steps = &mut self.steps[..term.levels()];
        fill_standard_normal(steps, rng);
        let information = &self.information[term.span(component)];
        for (level, (step, &data)) in steps.iter_mut().zip(information).enumerate() {
            let prior = term.structure.values[level] * precision;
            *step = if draws_from_prior(term, data) {
                *step / prior.sqrt() - self.pull[level] / prior - effects[level]
            } else {
                *step * STEP / (data + prior).sqrt()
            };
        }
    }

    /// A row belongs to one level, so one pass finds the gains of all levels.
    fn price(&mut self, term: &Term, component: usize) {
        let (design, values) = (self.design, &term.components[component]);
        for (row, (out, &level)) in self.moved.iter_mut().zip(&term.level).enumerate() {
            *out = values.value(row) * self.steps[level as usize];
        }
        design.apply_signs(&mut self.moved);
        axpy(1.0, &self.margins, &mut self.moved);
        self.link.fill_log_cdf(&self.moved, &mut self.proposed);
        self.gains.fill(0.0);
        let changes = self.proposed.iter().zip(&self.current).map(|(new, old)| new - old);
        for (row, (change, &level)) in changes.zip(&term.level).enumerate() {
            self.gains[level as usize] += design.count(row) * change;
        }
    }

    /// Takes the levels in turn, since the prior may link them.
    fn decide(
        &mut self,
        term: &Term,
        component: usize,
        precision: f64,
        effects: &mut [f64],
        rng: &mut Generator,
    ) {
        let (structure, information) = (&term.structure, &self.information[term.span(component)]);
        let update = |level: usize, value: f64, neighbours: f64| {
            let step = self.steps[level];
            let midway = structure.values[level] * (value + 0.5 * step) + neighbours;
            let loss = if draws_from_prior(term, information[level]) {
                0.0
            } else {
                step * (precision * midway + self.pull[level])
            };
            self.accepted[level] = accepts(self.gains[level] - loss, rng);
            value + if self.accepted[level] { step } else { 0.0 }
        };
        structure.pattern.relax(
            &structure.values,
            effects,
            &mut self.scratch[..term.levels()],
            update,
        );
    }

    fn commit(&mut self, term: &Term) {
        for (row, &level) in term.level.iter().enumerate() {
            // An index in place of a branch, which could not be predicted.
            let choice = usize::from(self.accepted[level as usize]);
            self.margins[row] = [self.margins[row], self.moved[row]][choice];
            self.current[row] = [self.current[row], self.proposed[row]][choice];
        }
    }
}

/// Where the outcomes are all alike the likelihood is flat on one side, so a fresh draw from the
/// prior is a better proposal than a step. It needs a prior that does not involve other levels.
fn draws_from_prior(term: &Term, information: f64) -> bool {
    information == 0.0 && term.structure.pattern.is_diagonal()
}
