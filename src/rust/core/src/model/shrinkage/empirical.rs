//! Penalties that maximise the marginal likelihood, by Newton's method on Monte Carlo derivatives.
//!
//! The ratio of the marginal likelihoods at two penalties is the posterior mean of a weight, so its
//! derivatives are moments of the weight's. There are two such weights. Holding `beta / sigma`
//! fixed is precise when the data determine the coefficients; holding the latent quantiles fixed,
//! with the rest integrated out, is precise when they do not, where EM would crawl. Each stage
//! uses the one that varies less.

use super::block::BlockChain;
use super::model::Point;
use super::penalty::Pair;
use super::plan::{Plan, Work};
use super::Shrinkage;
use crate::engine::{Iteration, Job};
use crate::{Result, Stream};
use nalgebra::{Matrix2, Vector2};

/// The step of the finite differences, in `log lambda`.
const SPACING: f64 = 0.01;
/// The longest Newton step.
const TRUST: f64 = 1.0;
const SEARCH_STAGES: usize = 40;
/// Operations that the stages after the search may take, and the limits on their draws.
const BUDGET: f64 = 2e10;
const DRAWS: (f64, f64) = (280.0, 28_000.0);
/// The search ends where the prior sd is this many times larger or smaller than the data suggest.
const REACH: f64 = 1000.0;

/// The penalties of all terms, and for each -1, 0 or 1 as it is at the lower end of the search,
/// inside, or at the upper end.
pub struct Maximum {
    pub penalties: Vec<f64>,
    pub boundary: Vec<f64>,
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
    /// is lost in the noise gives way to that noise, which keeps the step short.
    fn step(&self, moving: Vector2<f64>) -> Vector2<f64> {
        let mask = Matrix2::from_diagonal(&moving);
        let noise = mask * self.covariance() * mask;
        let information = -(mask * self.curvature * mask) / self.count - noise;
        let eigen = information.symmetric_eigen();
        let mut step = Vector2::zeros();
        for (axis, value) in eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues) {
            let floor = 2.0 * axis.dot(&(noise * axis)) / self.count.sqrt();
            let length = axis.dot(&(mask * self.gradient())) / value.abs().max(floor).max(1e-300);
            step += axis * length.clamp(-TRUST, TRUST);
        }
        mask * step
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
        let (step, before) = (derivatives.step(moving), self.position);
        for &index in self.free.iter().filter(|&&index| step[index].is_finite()) {
            let [lower, upper] = self.limits.map(|limit| limit[index]);
            self.position[index] = (before[index] + share * step[index]).clamp(lower, upper);
        }
        Ok((self.position - before).amax())
    }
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
        at: Iteration { stream, index: 0, warmup: 0, parallel: true, job },
        stream,
    };
    let work = Work::new(model);
    let systems = (1 + 2 * free.len()) as f64;
    let outer = if penalty.terms.len() == 2 {
        systems * (work.outer + 10.0 * work.draw)
    } else {
        work.outer
    };
    let draws =
        (BUDGET / (outer + systems * work.factor + work.draw)).clamp(DRAWS.0, DRAWS.1) as usize;
    let mut calm = 0;
    for _ in 0..SEARCH_STAGES {
        calm += usize::from(search.stage((draws / 50).max(12), 1.0)? < 0.15);
        if calm == 2 {
            break;
        }
    }
    for (sevenths, share) in [(1, 1.0), (2, 1.0), (4, 2.0 / 3.0)] {
        search.stage(draws * sevenths / 7, share)?;
    }
    let terms = 0..penalty.terms.len();
    let boundary = |index| if free.contains(&index) { search.boundary(index) } else { 0.0 };
    Ok(Maximum {
        penalties: search.penalties(Vector2::zeros())[terms.clone()].to_vec(),
        boundary: terms.map(boundary).collect(),
    })
}
