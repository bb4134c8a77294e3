//! The rows' latent data, which are all that tells one family from another in a DA sweep.
//!
//! Given them, the log-likelihood of a change d in the linear predictors is
//! sum(residual d - weight d^2 / 2).

use super::block::Scratch;
use super::Design;
use crate::chain::Iteration;
use crate::family::MOST_ROWS;
use crate::memory;
use crate::random::Term;
use crate::Result;
use rayon::prelude::*;

/// Rows that share a random stream; their buffers stay in the first-level cache.
const PIECE: usize = MOST_ROWS;
/// Rows below which a second thread costs more than it saves.
const LEAST_PARALLEL_ROWS: usize = 1 << 15;

pub(super) struct Latent {
    pub residual: Vec<f64>,
    pub weights: Vec<f64>,
    /// The weight of every row, if they all have the same.
    common_weight: Option<f64>,
    /// For each piece, probit's sum of squared residuals over single trials.
    squares: Vec<f64>,
}

impl Latent {
    pub fn new(rows: usize) -> Self {
        Self {
            residual: memory::zeros(rows),
            weights: memory::zeros(rows),
            common_weight: None,
            squares: vec![0.0; rows.div_ceil(PIECE)],
        }
    }

    pub fn squares(&self) -> f64 {
        self.squares.iter().sum()
    }

    /// Sets the weights to the rows' own, times `factor`.
    pub fn weigh_in_proportion(&mut self, design: &Design, factor: f64) {
        match &design.responses.weights {
            Some(own) => {
                self.weights.iter_mut().zip(own).for_each(|(out, own)| *out = factor * own)
            }
            None => self.weights.fill(factor),
        }
        self.common_weight = design.responses.weights.is_none().then_some(factor);
    }

    /// Updates the residuals for the changes of a term's effects, which `scratch.by_effect` holds.
    pub fn absorb(&mut self, term: &Term, scratch: &mut Scratch) {
        let Scratch { by_row, by_effect: changes } = scratch;
        let factor = -self.common_weight.unwrap_or(1.0);
        changes[term.effects()].iter_mut().for_each(|change| *change *= factor);
        if self.common_weight.is_some() {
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
        parameters: &[f64],
        predict: impl Fn(usize, &mut [f64]) + Sync,
        at: &Iteration,
    ) -> Result<()> {
        type Parts<'a> = (usize, ((&'a mut [f64], &'a mut [f64]), &'a mut f64));
        let draw = |(index, ((values, weights), squares)): Parts| {
            at.job.check()?;
            let (start, rng) = (index * PIECE, &mut at.stream.child(index as u64).generator());
            predict(start, values);
            *squares = 0.0;
            for (span, rows) in design.responses.pieces(start..start + values.len()) {
                let outputs = [&mut values[span.clone()], &mut weights[span]];
                *squares += design.family().augment(rows, parameters, outputs, at.job, rng)?;
            }
            Ok(())
        };
        let Self { residual, weights, squares, .. } = self;
        if at.parallel && residual.len() >= LEAST_PARALLEL_ROWS {
            let pieces = residual.par_chunks_mut(PIECE).zip(weights.par_chunks_mut(PIECE));
            pieces.zip(squares).enumerate().try_for_each(draw)
        } else {
            let pieces = residual.chunks_mut(PIECE).zip(weights.chunks_mut(PIECE));
            pieces.zip(squares).enumerate().try_for_each(draw)
        }
    }
}
