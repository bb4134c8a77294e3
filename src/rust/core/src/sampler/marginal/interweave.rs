//! Interweaving for probit (Yu and Meng 2011).
//!
//! After the DA step, which holds the latent responses z fixed, the coefficients move again with
//! the errors z - x'b fixed. Their law is then the prior, cut to the region where every z stays
//! positive; one Gibbs sweep goes over its coordinates.

use super::chain::{Kernel, Recipe, FREE_STREAM};
use super::{Binary, Regression};
use crate::chain::Augmentation;
use crate::chain::Iteration;
use crate::gaussian::GaussianApproximation;
use crate::linalg::axpy;
use crate::{variates, Generator, Result};

pub struct Interweaving;

impl Recipe<Binary> for Interweaving {
    fn kernel<'a>(
        &'a self,
        model: &'a Binary,
        _: &'a GaussianApproximation,
    ) -> Box<dyn Kernel + 'a> {
        Box::new(Interweave {
            model,
            workspace: model.workspace(),
            summary: vec![0.0; model.summary_len()],
            least: vec![0.0; model.rows().design.rows()],
        })
    }
}

struct Interweave<'a> {
    model: &'a Binary,
    workspace: <Binary as Augmentation>::Workspace,
    summary: Vec<f64>,
    /// Each row's least latent response.
    least: Vec<f64>,
}

impl Interweave<'_> {
    /// How far coefficient `column` can fall and rise before a latent response reaches zero.
    fn room(&self, column: usize) -> (f64, f64) {
        let (mut most, mut fewest) = (0.0f64, 0.0f64);
        for tile in self.model.rows().design.iter() {
            for (entry, least) in tile.column(column).iter().zip(&self.least[tile.range()]) {
                let pressure = entry / least.max(f64::MIN_POSITIVE);
                (most, fewest) = (most.max(pressure), fewest.min(pressure));
            }
        }
        (-1.0 / most.abs(), 1.0 / fewest.abs())
    }

    fn draw_change(&self, column: usize, coefficients: &[f64], rng: &mut Generator) -> f64 {
        let (prior, (lower, upper)) = (self.model.prior(), self.room(column));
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
        self.summary.fill(0.0);
        for (index, tile) in model.rows().design.iter().enumerate() {
            let least =
                model.draw_tile(index, coefficients, &mut self.summary, &mut self.workspace, rng);
            self.least[tile.range()].copy_from_slice(least);
        }
        model.draw_parameter(&self.summary, coefficients, &mut self.workspace, rng)?;
        for column in 0..coefficients.len() {
            at.job.check()?;
            let change = self.draw_change(column, coefficients, rng);
            coefficients[column] += change;
            for tile in model.rows().design.iter() {
                axpy(change, tile.column(column), &mut self.least[tile.range()]);
            }
        }
        Ok(())
    }
}
