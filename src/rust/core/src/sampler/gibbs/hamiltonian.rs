//! A Hamiltonian step for the coefficients and each term's overall scale, with no latent data.
//!
//! With the standardised effects held, these are the coefficients of a small binary regression on X
//! and the columns Z_j u_j / sd_j, where sd_j is the term's first standard deviation in its unit.
//! With rare outcomes the latent data would allow them only tiny steps.
//!
//! The target changes with every sweep, so unlike the regressions' step this one keeps no gradient
//! and learns no trajectory length.

use super::setup::Position;
use super::{Design, Model, Priors};
use crate::chain::Iteration;
use crate::family::link::Link;
use crate::linalg::{axpy, dot, Cholesky, GramScratch, Tiles};
use crate::moves::accepts;
use crate::random::Covariance;
use crate::variates::{fill_standard_normal, uniform};
use crate::{Generator, Result};

/// The length of a trajectory: about a quarter turn of a Gaussian whose precision is the metric.
const LENGTH: f64 = 1.7;
const MOST_LEAPS: f64 = 12.0;
const ACCEPTANCE: f64 = 0.8;
const ADAPTATION_RATE: f64 = 0.1;

pub(super) struct Hamiltonian<'a> {
    design: &'a Design,
    priors: &'a Priors,
    link: Link,
    /// The lower triangle of the mass matrix.
    pub metric: Vec<f64>,
    pub step: f64,
    cholesky: Cholesky,
    /// Z_j u_j / sd_j for each term.
    columns: Vec<Vec<f64>>,
    margins: Vec<f64>,
    scores: Vec<f64>,
    /// The coefficients, then each sd_j. A negative sd_j negates the term's effects.
    point: Vec<f64>,
    /// Both are whitened by the metric.
    momentum: Vec<f64>,
    gradient: Vec<f64>,
    covariances: Vec<Covariance>,
    spare: Vec<f64>,
}

fn deviation(design: &Design, covariances: &[Covariance], term: usize) -> f64 {
    covariances[term].coordinates()[0].exp() / design.terms[term].components[0].unit
}

impl<'a> Hamiltonian<'a> {
    pub fn new(model: &'a Model, priors: &'a Priors) -> Self {
        let design = &model.design;
        let size = design.x.columns() + design.terms.len();
        Self {
            design,
            priors,
            link: model.family.link(),
            metric: vec![0.0; size * size],
            step: 0.6,
            cholesky: Cholesky::new(size),
            columns: vec![vec![0.0; design.rows()]; design.terms.len()],
            margins: vec![0.0; design.rows()],
            scores: vec![0.0; design.rows()],
            point: vec![0.0; size],
            momentum: vec![0.0; size],
            gradient: vec![0.0; size],
            covariances: Position::origin(design).covariances,
            spare: vec![0.0; design.x.columns()],
        }
    }

    fn load(&mut self, position: &Position) {
        let count = position.coefficients.len();
        self.point[..count].copy_from_slice(&position.coefficients);
        for (index, (term, column)) in self.design.terms.iter().zip(&mut self.columns).enumerate() {
            let deviation = deviation(self.design, &position.covariances, index);
            self.point[count + index] = deviation;
            column.fill(0.0);
            term.multiply_add(&position.effects, column);
            column.iter_mut().for_each(|value| *value /= deviation);
            self.covariances[index].copy_from(&position.covariances[index]);
        }
    }

    /// Takes as the metric the information at `position`, where the rows have these `curvatures`.
    /// It allocates, and is meant for a few moments of warm-up.
    pub fn measure(&mut self, position: &Position, curvatures: &[f64]) -> Result<()> {
        self.load(position);
        let (x, size) = (&self.design.x, self.point.len());
        let count = x.columns();
        self.metric.fill(0.0);
        for tile in x.iter() {
            let entry = |row: usize, column: usize| match column.checked_sub(count) {
                None => tile.column(column)[row],
                Some(term) => self.columns[term][tile.range().start + row],
            };
            let rows = Tiles::from_fn(tile.range().len(), size, entry);
            rows.gram_add(
                &curvatures[tile.range()],
                &mut self.metric,
                &mut GramScratch::new(&rows),
            );
        }
        for (column, prior) in self.priors.coefficients.precision.chunks(count.max(1)).enumerate() {
            axpy(1.0, prior, &mut self.metric[column * size..][..count]);
        }
        // Keeps the metric positive definite where the data say nothing.
        for index in 0..size {
            let floor = if index < count { 1e-6 } else { 1.0 / (1.0 + self.point[index].powi(2)) };
            self.metric[index * (size + 1)] =
                self.metric[index * (size + 1)] * (1.0 + 1e-9) + floor;
        }
        self.adopt_metric()
    }

    pub fn adopt_metric(&mut self) -> Result<()> {
        self.cholesky.factor(&self.metric)
    }

    /// The log density at `point`, which also sets `gradient`.
    fn evaluate(&mut self) -> f64 {
        let (design, count) = (self.design, self.design.x.columns());
        let (coefficients, deviations) = self.point.split_at(count);
        design.fixed_part(coefficients, &mut self.margins);
        self.columns.iter().zip(deviations).for_each(|(z, &sd)| axpy(sd, z, &mut self.margins));
        design.apply_signs(&mut self.margins);
        let counts = design.counts.as_deref();
        let mut total = self.link.log_likelihood_and_score(&self.margins, counts, &mut self.scores);
        design.apply_signs(&mut self.scores);
        self.gradient.fill(0.0);
        design.x.transpose_multiply_add(&self.scores, &mut self.gradient[..count]);
        total +=
            self.priors.coefficients.log_density(coefficients, &mut self.gradient, &mut self.spare);
        for (term, &sd) in deviations.iter().enumerate() {
            // A difference quotient serves as the prior's slope: leapfrog is exact for any force.
            let mut log_prior = |sd: f64| {
                let change = (sd.abs() / deviation(design, &self.covariances, term)).ln();
                self.covariances[term].rescale(change);
                self.priors.covariances[term].log_density(&self.covariances[term]) - sd.abs().ln()
            };
            let (further, here) = (log_prior(1.001 * sd), log_prior(sd));
            total += here;
            self.gradient[count + term] =
                dot(&self.columns[term], &self.scores) + (further - here) / (0.001 * sd);
        }
        self.cholesky.solve_lower(&mut self.gradient);
        total
    }

    pub fn advance(
        &mut self,
        position: &mut Position,
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<()> {
        self.load(position);
        fill_standard_normal(&mut self.momentum, rng);
        let leaps = (LENGTH / self.step).round().clamp(1.0, MOST_LEAPS);
        let step = self.step * (0.8 + 0.4 * uniform(rng));
        let before = self.evaluate() - 0.5 * dot(&self.momentum, &self.momentum);
        let mut log_ratio = f64::NAN;
        for _ in 0..leaps as usize {
            at.job.check()?;
            axpy(0.5 * step, &self.gradient, &mut self.momentum);
            self.gradient.copy_from_slice(&self.momentum);
            self.cholesky.solve_upper(&mut self.gradient);
            axpy(step, &self.gradient, &mut self.point);
            let log_density = self.evaluate();
            axpy(0.5 * step, &self.gradient, &mut self.momentum);
            log_ratio = log_density - 0.5 * dot(&self.momentum, &self.momentum) - before;
        }
        if at.is_warmup() {
            let chance = if log_ratio.is_nan() { 0.0 } else { log_ratio.min(0.0).exp() };
            self.step = (self.step * (ADAPTATION_RATE * (chance - ACCEPTANCE)).exp()).min(LENGTH);
        }
        if accepts(log_ratio, rng) {
            self.store(position);
        }
        Ok(())
    }

    fn store(&self, position: &mut Position) {
        let (coefficients, deviations) = self.point.split_at(position.coefficients.len());
        position.coefficients.copy_from_slice(coefficients);
        for (index, (term, sd)) in self.design.terms.iter().zip(deviations).enumerate() {
            let scale = sd / deviation(self.design, &position.covariances, index);
            position.effects[term.effects()].iter_mut().for_each(|effect| *effect *= scale);
            position.covariances[index].rescale(scale.abs().ln());
        }
    }
}
