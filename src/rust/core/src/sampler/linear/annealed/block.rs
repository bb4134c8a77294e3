//! Joint moves of a fixed set of coefficients: all of them if they are few, or else the largest.
//!
//! These are the ones that the data tie to each other, and that one-at-a-time draws move slowly.

use super::posterior::{Position, Posterior};
use super::regression::Regression;
use crate::job::Job;
use crate::linalg::wide::sum_of_logs;
use crate::linalg::{axpy, dot, Cholesky};
use crate::prior::{visit_cavities, System};
use crate::variates::standard_normal;
use crate::{Generator, Result};

pub(super) struct Block {
    /// In rising order, and likewise the columns outside.
    pub members: Vec<usize>,
    pub outside: Vec<usize>,
    /// The lower triangle of the stored rows' `X'X`, and as one more row their products with the
    /// residual.
    stored: Vec<f64>,
    /// The same for all rows and for `beta / sigma`.
    system: Vec<f64>,
    matrix: Vec<f64>,
    cholesky: Cholesky,
    /// The factor's inverse times the linear term.
    whitened: Vec<f64>,
    /// The members' coefficients before [`Self::lift`].
    lifted: Vec<f64>,
}

impl Block {
    pub fn new(regression: &Regression, members: Vec<usize>, job: &Job) -> Result<Self> {
        let (size, mut entries) = (members.len(), regression.response.stored.clone());
        let mut stored = vec![0.0; size * (size + 1)];
        for (index, products) in stored.chunks_exact_mut(size + 1).enumerate() {
            job.check()?;
            regression.read_stored(members[index], &mut entries);
            for (product, &other) in products.iter_mut().zip(&members).skip(index) {
                *product = regression.stored_product(other, &entries);
            }
        }
        let outside = (0..regression.columns()).filter(|at| members.binary_search(at).is_err());
        Ok(Self {
            outside: outside.collect(),
            members,
            system: stored.clone(),
            stored,
            matrix: vec![0.0; size * size],
            cholesky: Cholesky::new(size),
            whitened: vec![0.0; size],
            lifted: vec![0.0; size],
        })
    }

    /// Moves the members' local scales with all members integrated out, and then draws them.
    pub fn update(&mut self, posterior: &Posterior, position: &mut Position, rng: &mut Generator) {
        self.lift(posterior, position);
        self.assemble(posterior, position, position.sigma);
        let Position { scales, precision, .. } = position;
        let mut before = Vec::new();
        if posterior.is_sparse {
            let mut own: Vec<f64> = self.members.iter().map(|&at| precision.own[at]).collect();
            let system = System { values: &self.system, stride: own.len() + 1 };
            let held = posterior.law.hold(scales);
            visit_cavities(system, &mut own, &mut |index, evidence| {
                let (column, own) = (self.members[index], &mut precision.own);
                before.push((column, scales.local[column], own[column]));
                let moved =
                    posterior.law.move_local((held, evidence), &mut scales.local[column], rng);
                own[column] = moved.unwrap_or(own[column]);
                own[column]
            });
        }
        if self.factor(&precision.own).is_some() {
            return self.draw(posterior, position, rng);
        }
        // Equal columns under a prior too faint for double precision: the move is rejected.
        for (column, local, own) in before {
            (scales.local[column], precision.own[column]) = (local, own);
        }
        for (&column, &value) in self.members.iter().zip(&self.lifted) {
            posterior.set(column, value, position);
        }
    }

    /// Draws the members under the sigma and the scales of `position`. Returns the log ratio of the
    /// likelihoods under those and under `before`'s, with the members integrated out.
    pub fn carry(
        &mut self,
        posterior: &Posterior,
        before: &Position,
        position: &mut Position,
        rng: &mut Generator,
    ) -> Option<f64> {
        self.lift(posterior, position);
        let mut log_marginal = |scales: &Position| {
            self.assemble(posterior, position, scales.sigma);
            let gain = self.factor(&scales.precision.own)?;
            Some(gain + posterior.log_likelihood(&position.residual, scales.sigma))
        };
        let (old, new) = (log_marginal(before)?, log_marginal(position)?);
        self.draw(posterior, position, rng);
        Some(new - old)
    }

    /// Sets the members to zero, and takes their products with the residual that this leaves.
    fn lift(&mut self, posterior: &Posterior, position: &mut Position) {
        let (regression, size) = (&posterior.regression, self.members.len());
        for (&column, lifted) in self.members.iter().zip(&mut self.lifted) {
            *lifted = position.coefficients[column];
        }
        if self.outside.is_empty() {
            position.coefficients.fill(0.0);
            position.residual.set(&regression.response);
        }
        self.members.iter().for_each(|&column| posterior.set(column, 0.0, position));
        for (&column, products) in self.members.iter().zip(self.stored.chunks_exact_mut(size + 1)) {
            products[size] = regression.stored_product(column, &position.residual.stored);
        }
    }

    fn assemble(&mut self, posterior: &Posterior, position: &Position, sigma: f64) {
        let (regression, size) = (&posterior.regression, self.members.len());
        self.system.copy_from_slice(&self.stored);
        for (row, weight) in regression.weights(sigma).iter().enumerate() {
            let entries = self.members.iter().map(|&column| regression.further(column)[row]);
            let entries: Vec<f64> = entries.chain([position.residual.further[row]]).collect();
            for (index, column) in self.system.chunks_exact_mut(size + 1).enumerate() {
                axpy(weight * entries[index], &entries[index..], &mut column[index..]);
            }
        }
        self.system.chunks_exact_mut(size + 1).for_each(|column| column[size] /= sigma);
    }

    /// Factors the members' conditional precision, in which one that is exactly zero stands apart.
    /// Returns the log of their marginal likelihood over that of zeros.
    fn factor(&mut self, own: &[f64]) -> Option<f64> {
        let size = self.members.len();
        let own: Vec<f64> = self.members.iter().map(|&column| own[column]).collect();
        let present: Vec<f64> = own.iter().map(|own| f64::from(own.is_finite())).collect();
        let columns = self.matrix.chunks_exact_mut(size).zip(self.system.chunks_exact(size + 1));
        for (index, (to, from)) in columns.enumerate() {
            let entries = to[index..].iter_mut().zip(&from[index..]).zip(&present[index..]);
            entries.for_each(|((to, from), other)| *to = from * other * present[index]);
            to[index] += if own[index].is_finite() { own[index] } else { 1.0 };
            self.whitened[index] = present[index] * from[size];
        }
        self.cholesky.factor(&self.matrix).ok()?;
        self.cholesky.solve_lower(&mut self.whitened);
        let prior = sum_of_logs(own.into_iter().filter(|own| own.is_finite()));
        Some(0.5 * (prior - self.cholesky.log_determinant() + dot(&self.whitened, &self.whitened)))
    }

    fn draw(&mut self, posterior: &Posterior, position: &mut Position, rng: &mut Generator) {
        self.whitened.iter_mut().for_each(|value| *value += standard_normal(rng));
        self.cholesky.solve_upper(&mut self.whitened);
        for (&column, value) in self.members.iter().zip(&self.whitened) {
            if position.precision.own[column].is_finite() {
                posterior.set(column, position.sigma * value, position);
            }
        }
    }
}
