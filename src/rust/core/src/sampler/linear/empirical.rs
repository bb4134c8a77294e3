//! Penalties that maximise the marginal likelihood, by Newton's method on Monte Carlo derivatives.
//!
//! The ratio of the marginal likelihoods at two penalties is the posterior mean of a weight, so its
//! derivatives are moments of the weight's. There are two such weights. Holding `beta / sigma`
//! fixed is precise when the data determine the coefficients; holding the latent quantiles fixed,
//! with the rest integrated out, is precise when they do not, where EM would crawl. Each stage
//! uses the one that varies less.

use super::block::BlockChain;
use super::model::{Point, Shrinkage};
use super::plan::{Plan, Work};
use crate::chain::Iteration;
use crate::job::Job;
use crate::prior::penalty::Pair;
use crate::{Result, Stream};
use nalgebra::{Matrix2, Vector2};

/// The step of the finite differences, in `log lambda`.
const SPACING: f64 = 0.01;
/// The longest Newton step.
const TRUST: f64 = 1.0;
/// A step shorter than this ends the stages of its length.
const ARRIVED: f64 = 0.2;
/// Operations that the long stages may take for each free penalty, and the limits on their draws.
const BUDGET: f64 = 2e10;
const DRAWS: (f64, f64) = (280.0, 28_000.0);
/// The search ends where the prior sd is this many times larger or smaller than the data suggest.
const REACH: f64 = 1000.0;

/// The outcome of a search, with an entry for each term.
pub struct Maximum {
    pub penalties: Vec<f64>,
    /// -1 at the lower end of the search, 1 at the upper end, and otherwise 0.
    pub boundary: Vec<f64>,
    /// How far `log lambda` may be from the maximum: the last step plus its Monte Carlo error.
    pub uncertainty: Vec<f64>,
}

/// Sums over draws of the derivatives of a log weight.
#[derive(Default)]
struct Derivatives {
    count: f64,
    score: Vector2<f64>,
    squares: Matrix2<f64>,
    curvature: Matrix2<f64>,
}

impl Derivatives {
    /// `log_weight` takes a change of the log penalties, and is zero at no change.
    fn add(
        &mut self,
        free: &[usize],
        mut log_weight: impl FnMut(Vector2<f64>) -> Result<f64>,
    ) -> Result<()> {
        let (mut score, mut curvature) = (Vector2::zeros(), Matrix2::zeros());
        let mut forward = 0.0;
        for &index in free {
            let step = Vector2::ith(index, SPACING);
            let (up, down) = (log_weight(step)?, log_weight(-step)?);
            score[index] = (up - down) / (2.0 * SPACING);
            curvature[(index, index)] = (up + down) / SPACING.powi(2);
            forward += up;
        }
        if free.len() == 2 {
            let mixed = (log_weight(Vector2::repeat(SPACING))? - forward) / SPACING.powi(2);
            (curvature[(0, 1)], curvature[(1, 0)]) = (mixed, mixed);
        }
        if curvature.sum().is_finite() {
            self.count += 1.0;
            self.score += score;
            self.squares += score * score.transpose();
            self.curvature += curvature;
        }
        Ok(())
    }

    fn gradient(&self) -> Vector2<f64> {
        self.score / self.count
    }

    fn covariance(&self) -> Matrix2<f64> {
        self.squares / self.count - self.gradient() * self.gradient().transpose()
    }

    /// Newton's step in the coordinates where `moving` is 1, by Louis' identity. A curvature that
    /// is lost in the noise gives way to that noise, which keeps the step short. Also
    /// returns the standard errors of the step.
    fn step(&self, moving: Vector2<f64>) -> [Vector2<f64>; 2] {
        let mask = Matrix2::from_diagonal(&moving);
        let noise = mask * self.covariance() * mask;
        let information = -(mask * self.curvature * mask) / self.count - noise;
        let eigen = information.symmetric_eigen();
        let (mut step, mut error) = (Vector2::zeros(), Vector2::zeros());
        for (axis, value) in eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues) {
            let variance = axis.dot(&(noise * axis)).max(0.0);
            let bend = value.abs().max(2.0 * variance / self.count.sqrt()).max(1e-300);
            step += axis * (axis.dot(&(mask * self.gradient())) / bend).clamp(-TRUST, TRUST);
            error += axis.abs() * ((variance / self.count).sqrt() / value.max(1e-300)).min(TRUST);
        }
        [mask * step, mask * error]
    }
}

struct Search<'a> {
    model: &'a Shrinkage,
    free: &'a [usize],
    chain: BlockChain<'a>,
    parameter: Vec<f64>,
    /// The least and greatest log penalties.
    limits: [Pair; 2],
    position: Vector2<f64>,
    uncertainty: Vector2<f64>,
    at: Iteration<'a>,
    stream: Stream,
}

impl Search<'_> {
    fn penalties(&self, change: Vector2<f64>) -> Pair {
        let mut penalties = self.model.penalty.values();
        self.free.iter().for_each(|&k| penalties[k] = (self.position[k] + change[k]).exp());
        penalties
    }

    fn derivatives(&mut self, draws: usize) -> Result<Derivatives> {
        let (penalty, here) = (&self.model.penalty, self.penalties(Vector2::zeros()));
        let changed = |change: Vector2<f64>| [0, 1].map(|k| here[k] * change[k].exp());
        *Point::new(&mut self.parameter).penalties = here;
        let (mut centred, mut collapsed) = (Derivatives::default(), Derivatives::default());
        let settling = 4 + draws / 20;
        for draw in 0..settling + draws {
            self.at.job.check()?;
            self.at.index += 1;
            self.at.stream = self.stream.child(self.at.index);
            self.chain.step(&mut self.parameter, &self.at)?;
            if draw < settling {
                continue;
            }
            let (coefficients, sigma, _) = Point::read(&self.parameter);
            let totals = penalty.totals(coefficients, sigma);
            let log_prior = |at: Pair| -penalty.value(at, totals) - penalty.log_constant(at);
            centred.add(self.free, |change| Ok(log_prior(changed(change)) - log_prior(here)))?;
            collapsed.add(self.free, |change| self.chain.log_weight(changed(change), &self.at))?;
        }
        let quieter = collapsed.covariance().trace() < centred.covariance().trace();
        Ok(if quieter { collapsed } else { centred })
    }

    fn boundary(&self, index: usize) -> f64 {
        let position = self.position[index];
        f64::from(position >= self.limits[1][index]) - f64::from(position <= self.limits[0][index])
    }

    /// Takes `share` of a Newton step from `draws` draws; returns how far it went.
    fn stage(&mut self, draws: usize, share: f64) -> Result<f64> {
        let derivatives = self.derivatives(draws)?;
        let mut moving = Vector2::zeros();
        for &index in self.free {
            moving[index] = f64::from(self.boundary(index) * derivatives.gradient()[index] <= 0.0);
        }
        let ([step, error], before) = (derivatives.step(moving), self.position);
        self.uncertainty = step.abs() + error;
        for &index in self.free.iter().filter(|&&index| step[index].is_finite()) {
            let [lower, upper] = self.limits.map(|limit| limit[index]);
            self.position[index] = (before[index] + share * step[index]).clamp(lower, upper);
        }
        Ok((self.position - before).amax())
    }

    /// Short stages come near the maximum, and longer ones repeat while they still travel, as they
    /// do on the way to a boundary. The last step is weighed against the one before by their draws.
    fn run(&mut self, draws: usize) -> Result<()> {
        for (draws, most) in [(draws / 50, 30), (draws / 7, 10), (2 * draws / 7, 4)] {
            for _ in 0..most {
                if self.stage(draws.max(12), 1.0)? < ARRIVED {
                    break;
                }
            }
        }
        self.stage(4 * draws / 7, 2.0 / 3.0).map(drop)
    }
}

fn affordable_draws(model: &Shrinkage, free: usize) -> usize {
    let (work, systems) = (Work::new(model), (1 + 2 * free) as f64);
    // With two terms every system needs its own latent values and outer product.
    let outer = if model.penalty.terms.len() == 2 {
        systems * (work.outer + 5.0 * work.draw)
    } else {
        work.outer
    };
    let draws = free as f64 * BUDGET / (outer + systems * work.factor + work.draw);
    draws.clamp(DRAWS.0, DRAWS.1) as usize
}

/// Maximises over the terms at the positions `free`, starting from their values. No term may have
/// a hyperprior.
pub fn maximise_marginal(
    model: &Shrinkage,
    free: &[usize],
    stream: Stream,
    job: &Job,
) -> Result<Maximum> {
    let (penalty, data) = (&model.penalty, &model.likelihood.data);
    let start = penalty.values();
    // The values suit a signal as large as the noise. Least squares may show a far larger signal,
    // and many rows can tell a far smaller one from none.
    let noise = if data.fits_exactly() { 1.0 } else { data.leftover / data.total_squares() };
    let scales = [noise / REACH.powi(2), data.degrees.max(1.0) * REACH];
    let mut search = Search {
        model,
        free,
        chain: BlockChain::new(model, Plan::PLAIN),
        parameter: model.initial_parameter(None, stream.child(0))?,
        limits: scales.map(|scale| penalty.scaled(start, scale).map(f64::ln)),
        position: Vector2::from(start.map(f64::ln)),
        uncertainty: Vector2::zeros(),
        at: Iteration { stream, index: 0, warmup: 0, parallel: true, job },
        stream,
    };
    search.run(affordable_draws(model, free.len()))?;
    let terms = 0..penalty.terms.len();
    let boundary = |index| if free.contains(&index) { search.boundary(index) } else { 0.0 };
    Ok(Maximum {
        penalties: search.penalties(Vector2::zeros())[terms.clone()].to_vec(),
        uncertainty: search.uncertainty.as_slice()[terms.clone()].to_vec(),
        boundary: terms.map(boundary).collect(),
    })
}
