//! The latent step, which is all that tells the probit model from the logit.
//!
//! Given the latent data, the log-likelihood of a change d in the linear predictors is
//! sum(residual d - weight d^2 / 2).

use super::block::Scratch;
use super::Design;
use crate::chain::Iteration;
use crate::family::link::Link;
use crate::linalg::{axpy, dot, Tiles};
use crate::memory;
use crate::random::Term;
use crate::variates::{fill_polya_gamma, fill_positive_normal};
use crate::{Generator, Result};
use rayon::prelude::*;

/// Rows that share a random stream; their buffers stay in the first-level cache.
const PIECE: usize = 4 * Tiles::MAX_ROWS;
/// Rows below which a second thread costs more than it saves.
const LEAST_PARALLEL_ROWS: usize = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Probit,
    Logit,
}

impl Family {
    pub fn link(self) -> Link {
        match self {
            Self::Probit => Link::probit(),
            Self::Logit => Link::logit(),
        }
    }
}

pub(super) struct Latent {
    pub residual: Vec<f64>,
    /// Probit's weights are the counts and never change.
    pub weights: Vec<f64>,
    /// For each piece, probit's sum of squared residuals over single trials.
    squares: Vec<f64>,
}

impl Latent {
    pub fn new(design: &Design) -> Self {
        let rows = design.rows();
        let mut weights = memory::zeros(rows);
        weights.iter_mut().enumerate().for_each(|(row, weight)| *weight = design.count(row));
        Self { residual: memory::zeros(rows), weights, squares: vec![0.0; rows.div_ceil(PIECE)] }
    }

    pub fn squares(&self) -> f64 {
        self.squares.iter().sum()
    }

    /// Updates the residuals for the changes of a term's effects, which `scratch.by_effect` holds.
    pub fn absorb(&mut self, design: &Design, family: Family, term: &Term, scratch: &mut Scratch) {
        let Scratch { by_row, by_effect: changes } = scratch;
        changes[term.effects()].iter_mut().for_each(|change| *change = -*change);
        if family == Family::Probit && design.counts.is_none() {
            return term.multiply_add(changes, &mut self.residual);
        }
        let pieces = self.residual.chunks_mut(PIECE).zip(self.weights.chunks(PIECE));
        for (start, (residuals, weights)) in (0..).step_by(PIECE).zip(pieces) {
            let moved = &mut by_row[..weights.len()];
            moved.fill(0.0);
            term.add_to_rows(start, changes, moved);
            let weighted = moved.iter().zip(weights).map(|(change, weight)| change * weight);
            residuals.iter_mut().zip(weighted).for_each(|(residual, change)| *residual += change);
        }
    }

    /// Draws new latent data, a piece at a time. `predict(start, out)` writes the linear predictors
    /// of the rows from `start` on.
    pub fn draw(
        &mut self,
        design: &Design,
        family: Family,
        predict: impl Fn(usize, &mut [f64]) + Sync,
        at: &Iteration,
    ) -> Result<()> {
        type Parts<'a> = (usize, ((&'a mut [f64], &'a mut [f64]), &'a mut f64));
        let draw = |(index, ((values, weights), squares)): Parts| {
            at.job.check()?;
            let (start, rng) = (index * PIECE, &mut at.stream.child(index as u64).generator());
            predict(start, values);
            let successes = design.successes.saturating_sub(start).min(values.len());
            let counts = design.counts.as_ref().map(|counts| &counts[start..][..values.len()]);
            match (family, counts) {
                (Family::Logit, _) => logit(values, successes, counts, weights, rng),
                (Family::Probit, None) => *squares = probit(values, successes, rng),
                (Family::Probit, Some(counts)) => {
                    *squares = repeated_probit(values, successes, counts, at, rng)?;
                }
            }
            Ok(())
        };
        let Self { residual, weights, squares } = self;
        if at.parallel && residual.len() >= LEAST_PARALLEL_ROWS {
            let pieces = residual.par_chunks_mut(PIECE).zip(weights.par_chunks_mut(PIECE));
            pieces.zip(squares).enumerate().try_for_each(draw)
        } else {
            let pieces = residual.chunks_mut(PIECE).zip(weights.chunks_mut(PIECE));
            pieces.zip(squares).enumerate().try_for_each(draw)
        }
    }
}

/// weight ~ PG(count, eta), and the residual is +-count / 2 - weight eta.
fn logit(
    values: &mut [f64],
    successes: usize,
    counts: Option<&[f64]>,
    weights: &mut [f64],
    rng: &mut Generator,
) {
    fill_polya_gamma(counts, values, weights, rng);
    for (row, (value, weight)) in values.iter_mut().zip(weights).enumerate() {
        let half = if row < successes { 0.5 } else { -0.5 };
        *value = half * counts.map_or(1.0, |counts| counts[row]) - *weight * *value;
    }
}

/// z ~ N(eta, 1) given its sign, and the residual is z - eta. Returns their sum of squares.
fn probit(values: &mut [f64], successes: usize, rng: &mut Generator) -> f64 {
    let draws = &mut [0.0; PIECE][..values.len()];
    values[successes..].iter_mut().for_each(|value| *value = -*value);
    fill_positive_normal(values, draws, rng);
    let (positive, negative) = values.split_at_mut(successes);
    positive.iter_mut().zip(&*draws).for_each(|(value, draw)| *value = draw - *value);
    axpy(-1.0, &draws[successes..], negative);
    dot(values, values)
}

/// As [`probit`], with a draw for each trial and the residuals summed by row.
fn repeated_probit(
    values: &mut [f64],
    successes: usize,
    counts: &[f64],
    at: &Iteration,
    rng: &mut Generator,
) -> Result<f64> {
    let (mut trials, mut owners) = ([0.0; PIECE], [0; PIECE]);
    let mut sums = [0.0; PIECE];
    let rows = counts.iter().enumerate();
    let mut owed = rows.flat_map(|(row, &count)| std::iter::repeat_n(row, count as usize));
    let mut squares = 0.0;
    loop {
        at.job.check()?;
        let length = owners.iter_mut().zip(&mut owed).map(|(owner, row)| *owner = row).count();
        let (trials, owners) = (&mut trials[..length], &owners[..length]);
        trials.iter_mut().zip(owners).for_each(|(trial, &row)| *trial = values[row]);
        squares += probit(trials, owners.partition_point(|&row| row < successes), rng);
        trials.iter().zip(owners).for_each(|(trial, &row)| sums[row] += trial);
        if length < PIECE {
            values.copy_from_slice(&sums[..values.len()]);
            return Ok(squares);
        }
    }
}
