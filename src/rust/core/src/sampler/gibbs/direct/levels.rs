//! A Metropolis step for every effect on the likelihood itself, with no latent data.
//!
//! Where a level's outcomes are all alike, its effect ranges as widely as the prior allows, yet the
//! latent data hold it within about 1 / sqrt(trials) of its last value. This step has no such limit.

use crate::family::Wanted;
use crate::job::Job;
use crate::moves::accepts;
use crate::random::Term;
use crate::sampler::gibbs::likelihood::evaluate;
use crate::sampler::gibbs::position::Position;
use crate::sampler::gibbs::Design;
use crate::variates::fill_standard_normal;
use crate::{Generator, Result};

/// The best random-walk step in one dimension, in standard deviations.
const STEP: f64 = 2.4;

pub(in crate::sampler::gibbs) struct LevelMetropolis<'a> {
    design: &'a Design,
    /// For each effect, roughly what its rows' responses say about it. It shapes the proposal alone.
    pub information: Vec<f64>,
    /// The linear predictors and each row's log-likelihood, now and as proposed.
    eta: Vec<f64>,
    current: Vec<f64>,
    moved: Vec<f64>,
    proposed: Vec<f64>,
    /// For each level, the proposed step, its gain in log-likelihood and its fate.
    steps: Vec<f64>,
    gains: Vec<f64>,
    accepted: Vec<bool>,
    /// The share of the prior's negated gradient that is due to the term's other components.
    pull: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> LevelMetropolis<'a> {
    pub fn new(design: &'a Design) -> Self {
        let levels = design.terms.iter().map(Term::levels).max().unwrap_or(0);
        let rows = if levels > 0 { design.rows() } else { 0 };
        Self {
            design,
            information: vec![0.0; design.effects()],
            eta: vec![0.0; rows * design.predictors()],
            current: vec![0.0; rows],
            proposed: vec![0.0; rows],
            moved: vec![0.0; rows * design.predictors()],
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
        let (design, parameters) = (self.design, &position.parameters);
        if design.terms.is_empty() {
            return Ok(());
        }
        design.linear_predictor(&position.coefficients, &position.effects, &mut self.eta);
        evaluate(
            design,
            &self.eta,
            parameters,
            Wanted { pointwise: &mut self.current, ..Wanted::default() },
        );
        for (term, covariance) in design.terms.iter().zip(&position.covariances) {
            for (index, precisions) in covariance.precision().chunks_exact(term.size()).enumerate()
            {
                job.check()?;
                let others = precisions.iter().copied().enumerate().filter(|it| it.0 != index);
                term.mix(others, &position.effects, &mut self.pull, &mut self.scratch);
                let effects = &mut position.effects[term.span(index)];
                self.propose(term, index, precisions[index], effects, rng);
                self.find_gains(term, index, parameters);
                self.decide(term, index, precisions[index], effects, rng);
                self.commit(term);
            }
        }
        Ok(())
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
            *step = if draws_from_prior(term, data, prior) {
                *step / prior.sqrt() - self.pull[level] / prior - effects[level]
            } else {
                *step * STEP / (data + prior).sqrt()
            };
        }
    }

    /// A row belongs to one level, so one pass finds the gains of all levels.
    fn find_gains(&mut self, term: &Term, component: usize, parameters: &[f64]) {
        let values = &term.components[component];
        self.moved.copy_from_slice(&self.eta);
        for (row, (out, &level)) in self.moved[term.rows()].iter_mut().zip(&term.level).enumerate()
        {
            *out += values.value(row) * self.steps[level as usize];
        }
        let wanted = Wanted { pointwise: &mut self.proposed, ..Wanted::default() };
        evaluate(self.design, &self.moved, parameters, wanted);
        self.gains.fill(0.0);
        let changes = self.proposed.iter().zip(&self.current).map(|(new, old)| new - old);
        changes.zip(&term.level).for_each(|(change, &level)| self.gains[level as usize] += change);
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
            let loss = if draws_from_prior(
                term,
                information[level],
                structure.values[level] * precision,
            ) {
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
        let (eta, moved) = (&mut self.eta[term.rows()], &self.moved[term.rows()]);
        for (row, &level) in term.level.iter().enumerate() {
            // An index in place of a branch, which could not be predicted.
            let choice = usize::from(self.accepted[level as usize]);
            eta[row] = [eta[row], moved[row]][choice];
            self.current[row] = [self.current[row], self.proposed[row]][choice];
        }
    }
}

/// Where the responses say less than the `prior`, as when they are all alike, a fresh draw from that
/// is a better proposal than a step. It needs a prior that does not involve other levels.
fn draws_from_prior(term: &Term, information: f64, prior: f64) -> bool {
    information < prior && term.structure.pattern.is_diagonal()
}
