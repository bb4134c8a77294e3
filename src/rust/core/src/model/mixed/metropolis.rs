//! A Metropolis step for every effect on the likelihood itself, with no latent data.
//!
//! Where a level's outcomes are all alike, its effect ranges as widely as the prior allows, yet the
//! latent data hold it within about 1 / sqrt(trials) of its last value. This step has no such limit.

use super::setup::Position;
use super::{Design, Family, Model, Term};
use crate::dist::{exponential, fill_standard_normal};
use crate::engine::Job;
use crate::linalg::axpy;
use crate::link::Link;
use crate::{Generator, Result};

/// The best random-walk step in one dimension, in standard deviations.
const STEP: f64 = 2.4;

pub(super) struct LevelMetropolis<'a> {
    design: &'a Design,
    link: Link,
    /// For each effect, roughly what its rows' outcomes say about it. It sets the step alone.
    information: Vec<f64>,
    /// For each row: the margin and log-likelihood now, and the proposed log-likelihood.
    margins: Vec<f64>,
    current: Vec<f64>,
    proposed: Vec<f64>,
    /// For each level: the step, its gain in log-likelihood, and two vectors of scratch.
    by_level: [Vec<f64>; 4],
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
            by_level: std::array::from_fn(|_| vec![0.0; levels]),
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
        for (out, &margin) in self.current.iter_mut().zip(&self.margins) {
            *out = self.link.log_cdf(margin);
        }
        for (term, covariance) in design.terms.iter().zip(&position.covariances) {
            for (index, precisions) in covariance.precision().chunks_exact(term.size()).enumerate()
            {
                job.check()?;
                self.propose(term, index, precisions[index], rng);
                self.decide(term, index, precisions, &mut position.effects, rng);
                self.commit(term, index);
            }
        }
        Ok(())
    }

    fn margin_change(&self, term: &Term, component: usize, row: usize) -> f64 {
        let sign = if row < self.design.successes { 1.0 } else { -1.0 };
        sign * term.components[component].value(row) * self.by_level[0][term.level[row] as usize]
    }

    /// A row belongs to one level, so one pass prices the steps of all levels.
    fn propose(&mut self, term: &Term, component: usize, precision: f64, rng: &mut Generator) {
        let steps = &mut self.by_level[0][..term.levels()];
        fill_standard_normal(steps, rng);
        let information = self.information[term.span(component)].iter();
        for (step, (data, prior)) in steps.iter_mut().zip(information.zip(&term.structure.values)) {
            *step *= STEP / (data + prior * precision).sqrt();
        }
        self.by_level[1].fill(0.0);
        for (row, &level) in term.level.iter().enumerate() {
            let margin = self.margins[row] + self.margin_change(term, component, row);
            self.proposed[row] = self.link.log_cdf(margin);
            self.by_level[1][level as usize] +=
                self.design.count(row) * (self.proposed[row] - self.current[row]);
        }
    }

    /// Takes the levels in turn, since the prior may link them. A rejected step becomes 0.
    fn decide(
        &mut self,
        term: &Term,
        component: usize,
        precisions: &[f64],
        effects: &mut [f64],
        rng: &mut Generator,
    ) {
        let [steps, gains, pull, scratch] =
            self.by_level.each_mut().map(|v| &mut v[..term.levels()]);
        let (pattern, values) = (&term.structure.pattern, &term.structure.values);
        scratch.fill(0.0);
        for other in (0..term.size()).filter(|&other| other != component) {
            axpy(precisions[other], &effects[term.span(other)], scratch);
        }
        pull.fill(0.0);
        pattern.multiply_add(values, scratch, pull);
        let update = |level: usize, value: f64, neighbours: f64| {
            let midway = values[level] * (value + 0.5 * steps[level]) + neighbours;
            let loss = steps[level] * (precisions[component] * midway + pull[level]);
            let accept = gains[level] - loss > -exponential(rng);
            steps[level] = if accept { steps[level] } else { 0.0 };
            value + steps[level]
        };
        pattern.relax(values, &mut effects[term.span(component)], scratch, update);
    }

    fn commit(&mut self, term: &Term, component: usize) {
        for row in 0..self.margins.len() {
            let change = self.margin_change(term, component, row);
            self.margins[row] += change;
            self.current[row] = if change == 0.0 { self.current[row] } else { self.proposed[row] };
        }
    }
}
