//! A Gaussian approximation to the posterior, whose log density has kinks and no curvature.

use crate::family::link::Link;
use crate::gaussian::GaussianApproximation;
use crate::job::{Blocks, Job};
use crate::linalg::{axpy, dot, Tiles};
use crate::moves::maximise;
use crate::sampler::marginal::laplace::{check_not_exact, sigma_given};
use crate::sampler::marginal::model::WorkingModel;
use crate::sampler::marginal::posterior::{Posterior, ROW_WORK};
use crate::sampler::marginal::query::Query;
use crate::sampler::marginal::rows::{Kink, Scratch};
use crate::Result;

/// The scale of the logistic law whose standard deviation is 1.
const LOGISTIC_SCALE: f64 = 0.55;
/// Each stage narrows the smoothing by this factor, so that the last fit is a good start.
const NARROWING: f64 = 4.0;
const MOST_STAGES: usize = 60;
/// The last stage is within this factor of the width wanted, and keeps this share of the loss.
const NEAR_WIDTH: f64 = 1.5;
const SETTLED_LOSS: f64 = 0.8;
/// A Hamiltonian step of size 1 rounds the kink off over this many times the last width.
const ROUNDING: f64 = 8.0;
/// However well the rows are fitted, a row's loss counts as this share of sigma at least.
const LEAST_LOSS: f64 = 1e-3;

/// The weighted sum of the check losses at the coefficients with which `point` begins.
pub fn check_loss(
    model: &WorkingModel,
    point: &[f64],
    posterior: &mut Posterior,
    parallel: bool,
) -> f64 {
    let mut at_guess = model.guess.clone();
    at_guess[..model.rows.columns()].copy_from_slice(&point[..model.rows.columns()]);
    -posterior.log_likelihood(&at_guess, &mut [], parallel) * model.unit(&at_guess)
}

/// Narrows the smoothing by stages, down to the posterior's own spread in a row's predictor: the
/// posterior's curvature is the loss's, averaged over that spread.
pub fn smoothed_laplace(
    model: &WorkingModel,
    level: f64,
    job: &Job,
) -> Result<(GaussianApproximation, Kink)> {
    let (family, columns, count) =
        (model.rows.family(), model.rows.columns(), model.rows.total_weight());
    let (mut posterior, balance) = (Posterior::new(model), level * (1.0 - level));
    let mut log_sigma = [model.unit(&model.guess).ln(), 1.0];
    // Sigma, and a row's typical loss: between what sigma says and what the residuals say, which
    // differ under a strong prior on sigma.
    let mut scales_at = |coefficients: &[f64]| -> Result<[f64; 2]> {
        let loss = check_loss(model, coefficients, &mut posterior, false);
        check_not_exact(model, loss / count)?;
        if family.has_sigma() {
            log_sigma = sigma_given(family, loss, 1.0, log_sigma[0])?;
        }
        let sigma = log_sigma[0].exp();
        Ok([sigma, (sigma * (loss / count).max(LEAST_LOSS * sigma)).sqrt()])
    };
    let narrowest = LOGISTIC_SCALE * (columns as f64 / (count * balance)).sqrt();
    let [mut sigma, mut row_loss] = scales_at(&model.guess)?;
    let mut width = row_loss / balance;
    let mut shape = climb(model, model.guess[..columns].to_vec(), [level, width, sigma], job)?;
    for _ in 0..MOST_STAGES {
        let previous = row_loss;
        [sigma, row_loss] = scales_at(shape.center())?;
        if width <= NEAR_WIDTH * narrowest * row_loss && row_loss > SETTLED_LOSS * previous {
            break;
        }
        width = (width / NARROWING).max(narrowest * row_loss);
        shape = climb(model, shape.center().to_vec(), [level, width, sigma], job)?;
    }
    let kink = Kink { level, width: ROUNDING * narrowest * row_loss };
    if !family.has_sigma() {
        return Ok((shape, kink));
    }
    // At a typical draw the loss exceeds its least value by half a sigma for each coefficient.
    let [mode, curvature] = log_sigma;
    let center = [shape.center(), &[mode + (columns as f64 / 2.0 / curvature).ln_1p()]].concat();
    let extended =
        shape.precision().chunks_exact(columns).flat_map(|column| column.iter().chain(&[0.0]));
    let mut precision: Vec<f64> = extended.copied().collect();
    precision.resize(center.len().pow(2) - 1, 0.0);
    precision.push(curvature);
    Ok((GaussianApproximation::new(center, precision)?, kink))
}

/// The Laplace approximation under a [`SmoothedLoss`].
fn climb(
    model: &WorkingModel,
    start: Vec<f64>,
    loss: [f64; 3],
    job: &Job,
) -> Result<GaussianApproximation> {
    let (size, mut loss) = (start.len(), SmoothedLoss::new(model, loss));
    let mut deviation = vec![0.0; size];
    maximise(start, |point, sums| {
        loss.of_rows(point, sums, job)?;
        sums[0] += model.prior.log_density(point, &mut sums[1..=size], &mut deviation);
        axpy(1.0, &model.prior.precision, &mut sums[1 + size..]);
        Ok(())
    })
}

/// The check loss over minus sigma, with its kink smoothed by a logistic kernel.
pub struct SmoothedLoss<'a> {
    model: &'a WorkingModel,
    /// The quantile's level, the kernel's scale and sigma.
    loss: [f64; 3],
    blocks: Blocks<Scratch>,
}

impl<'a> SmoothedLoss<'a> {
    pub fn new(model: &'a WorkingModel, loss: [f64; 3]) -> Self {
        let (rows, size) = (&model.rows, model.rows.columns());
        let (work, length) = (rows.work(2 * ROW_WORK + size * size / 2), 1 + size + size * size);
        let blocks = Blocks::new(rows.design.count(), work, length, || Scratch::new(rows));
        Self { model, loss, blocks }
    }

    /// Writes the value at the coefficients `point`, the gradient and the negative Hessian.
    pub fn of_rows(&mut self, point: &[f64], sums: &mut [f64], job: &Job) -> Result<()> {
        if let Some(shards) = &self.model.shards {
            return shards.sum(Query::Smoothed { point, loss: self.loss }, sums);
        }
        let (rows, [level, width, sigma], link) = (&self.model.rows, self.loss, Link::logit());
        self.blocks.sum(rayon::current_num_threads() > 1, sums, |_, tiles, sums, scratch| {
            job.check()?;
            let Scratch { vectors: [margins, score, _], gram } = scratch;
            for tile in tiles.map(|index| rows.design.tile(index)) {
                let (margins, responses) =
                    (rows.predictor(&tile, point, margins), rows.responses_of(&tile));
                let weights = responses.weights.unwrap_or(&[1.0; Tiles::MAX_ROWS]);
                margins.iter_mut().zip(responses.y).for_each(|(eta, y)| *eta = (y - *eta) / width);
                let score = &mut score[..margins.len()];
                let smooth = link.log_likelihood_and_score(margins, responses.weights, score);
                sums[0] += width * (smooth - level * dot(margins, weights)) / sigma;
                for ((curvature, score), weight) in margins.iter_mut().zip(&mut *score).zip(weights)
                {
                    *curvature = *score * (1.0 - *score / weight) / (width * sigma);
                    *score = (weight * level - *score) / sigma;
                }
                tile.transpose_multiply_add(score, &mut sums[1..]);
                tile.gram_add(margins, &mut sums[1 + point.len()..], gram);
            }
            Ok(())
        })
    }
}
