//! Interweaving for probit (Yu and Meng 2011).
//!
//! After the DA step, which holds the latent responses z fixed, the coefficients move again with
//! the errors z - x'b fixed. Their law is then the prior, cut to the region where every z stays
//! positive; one Gibbs sweep goes over its coordinates.

use super::augmentation::Workspace;
use super::model::Binary;
use super::summary::Parts;
use crate::chain::{Augmentation, Iteration};
use crate::family::Rows;
use crate::job::Job;
use crate::linalg::{axpy, Tiles};
use crate::sampler::marginal::chain::{Kernel, Recipe, FREE_STREAM};
use crate::sampler::marginal::landscape::Landscape;
use crate::sampler::marginal::model::WorkingModel;
use crate::{variates, Generator, Result};

pub struct Interweaving(pub Binary);

impl Recipe for Interweaving {
    fn kernel<'a>(&'a self, model: &'a WorkingModel, _: &'a Landscape) -> Box<dyn Kernel + 'a> {
        Box::new(Interweave {
            binary: &self.0,
            model,
            workspace: self.0.workspace(),
            summary: vec![0.0; self.0.summary_len()],
            least: vec![0.0; model.rows.count()],
        })
    }
}

struct Interweave<'a> {
    binary: &'a Binary,
    model: &'a WorkingModel,
    workspace: Workspace,
    summary: Vec<f64>,
    /// Each row's least latent response.
    least: Vec<f64>,
}

impl Interweave<'_> {
    /// Draws every trial's latent response by itself, since the least of each row is needed.
    fn draw_latent(&mut self, coefficients: &[f64], job: &Job, rng: &mut Generator) -> Result<()> {
        let rows = &self.model.rows;
        let mut draw_errors = |margins: &mut [f64]| {
            let trials =
                Rows { stratum: 0, count: margins.len(), y: &[], upper: &[], weights: None };
            rows.family().augment(trials, &[], [margins, &mut []], job, rng)
        };
        let [mut margins, mut sums, mut errors] = [[0.0; Tiles::MAX_ROWS]; 3];
        self.summary.fill(0.0);
        for tile in rows.design.iter() {
            let margins = rows.predictor(&tile, coefficients, &mut margins);
            let least = &mut self.least[tile.range()];
            least.copy_from_slice(margins);
            draw_errors(least)?;
            axpy(1.0, margins, least);
            sums[..least.len()].copy_from_slice(least);
            for (row, &count) in
                rows.responses_of(&tile).weights.unwrap_or_default().iter().enumerate()
            {
                for drawn in (1..count as usize).step_by(Tiles::MAX_ROWS) {
                    let errors = &mut errors[..Tiles::MAX_ROWS.min(count as usize - drawn)];
                    errors.fill(margins[row]);
                    draw_errors(errors)?;
                    for response in errors.iter().map(|error| margins[row] + error) {
                        (least[row], sums[row]) = (least[row].min(response), sums[row] + response);
                    }
                }
            }
            tile.transpose_multiply_add(
                &sums,
                Parts::of_mut(&mut self.summary, rows.columns()).response,
            );
        }
        Ok(())
    }

    /// How far coefficient `column` can fall and rise before a latent response reaches zero.
    fn room(&self, column: usize) -> (f64, f64) {
        let (mut most, mut fewest) = (0.0f64, 0.0f64);
        for tile in self.model.rows.design.iter() {
            for (entry, least) in tile.column(column).iter().zip(&self.least[tile.range()]) {
                let pressure = entry / least.max(f64::MIN_POSITIVE);
                (most, fewest) = (most.max(pressure), fewest.min(pressure));
            }
        }
        (-1.0 / most.abs(), 1.0 / fewest.abs())
    }

    fn draw_change(&self, column: usize, coefficients: &[f64], rng: &mut Generator) -> f64 {
        let (prior, (lower, upper)) = (&self.model.prior, self.room(column));
        let row = &prior.precision[column * coefficients.len()..][..coefficients.len()];
        if row[column] == 0.0 {
            return lower + (upper - lower) * variates::uniform(rng);
        }
        let terms = row.iter().zip(&prior.mean).zip(coefficients);
        let pull: f64 = terms.map(|((entry, mean), value)| entry * (mean - value)).sum();
        let (mean, sd) = (pull / row[column], row[column].sqrt().recip());
        let (from, to) = ((lower - mean) / sd, (upper - mean) / sd);
        if from >= to {
            return 0.0;
        }
        (mean + sd * variates::truncated_normal(from, to, rng)).clamp(lower, upper)
    }
}

impl Kernel for Interweave<'_> {
    fn advance(&mut self, coefficients: &mut [f64], at: &Iteration) -> Result<()> {
        let (model, rng) = (self.model, &mut at.stream.child(FREE_STREAM).generator());
        self.draw_latent(coefficients, at.job, rng)?;
        self.binary.draw_parameter(&self.summary, coefficients, &mut self.workspace, rng)?;
        for column in 0..coefficients.len() {
            at.job.check()?;
            let change = self.draw_change(column, coefficients, rng);
            coefficients[column] += change;
            for tile in model.rows.design.iter() {
                axpy(change, tile.column(column), &mut self.least[tile.range()]);
            }
        }
        Ok(())
    }
}
