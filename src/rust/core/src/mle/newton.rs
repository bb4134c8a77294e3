//! The step that a sample suggests: Newton's where Louis' information can be told from its noise,
//! and nearer EM's where it cannot.

use super::likelihood::{evaluate, Evaluation};
use super::problem::Problem;
use super::sample::Sample;
use super::transport::Transport;
use super::{Matrix, Vector};
use crate::job::Job;
use crate::{Error, Result};
use rayon::prelude::*;

/// An eigenvalue of the information counts once it is this many Monte Carlo errors from zero.
const RESOLUTION: f64 = 3.0;
/// No direction is taken to keep less than this share of the complete-data information.
const LEAST_SHARE: f64 = 1e-6;
/// The least step away from a saddle, such as a variance of zero, in complete-data standard errors.
const ESCAPE: f64 = 0.3;
/// A step may change a term's L by this share.
const FACTOR_REACH: f64 = 0.6;
/// A step may turn a row's linear predictor this far against its outcome.
const MARGIN_REACH: f64 = 2.0;

/// The Monte Carlo error of the mean of independent `values`.
pub(super) fn mean_error(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0) / count).sqrt()
}

/// The quadratic approximation to the log-likelihood around one point, from all chains.
pub(super) struct Quadratic {
    /// The point, less the sample's parameters.
    pub change: Vector,
    pub chains: Vec<Evaluation>,
    pub mean: Evaluation,
    /// The inverse information, with its eigenvalues made safely positive.
    pub variance: Matrix,
    /// Whether they were so already.
    pub is_concave: bool,
    pub step: Vector,
}

fn average(chains: &[Evaluation]) -> Evaluation {
    let count = chains.len() as f64;
    Evaluation {
        log_ratio: chains.iter().map(|chain| chain.log_ratio).sum::<f64>() / count,
        score: chains.iter().map(|chain| &chain.score).sum::<Vector>() / count,
        complete: chains.iter().map(|chain| &chain.complete).sum::<Matrix>() / count,
        information: chains.iter().map(|chain| &chain.information).sum::<Matrix>() / count,
        evenness: chains.iter().map(|chain| chain.evenness).sum::<f64>() / count,
    }
}

impl Quadratic {
    /// At the sample's own parameters.
    pub fn at_sample(transport: &Transport, sample: &Sample, job: &Job) -> Result<Self> {
        Self::new(transport, sample, Vector::zeros(transport.problem.size()), job)?.ok_or_else(|| {
            Error::numerical(
                "The likelihood's derivatives are singular to rounding. Look for an extreme `offset` or predictor.",
            )
        })
    }

    /// After a `change` of the parameters; `None` if the sample says nothing about that point.
    pub fn after(
        change: Vector,
        transport: &Transport,
        sample: &Sample,
        job: &Job,
    ) -> Result<Option<Self>> {
        transport.moved(&change).map_or(Ok(None), |moved| Self::new(&moved, sample, change, job))
    }

    fn new(at: &Transport, sample: &Sample, change: Vector, job: &Job) -> Result<Option<Self>> {
        let chains = sample.chains.par_iter().map(|draws| evaluate(at, sample, draws, job));
        let mut chains: Vec<Evaluation> = chains.collect::<Result<_>>()?;
        let score = average(&chains).score;
        // A chain's weights are normalised by its own draws, so all three miss the same variance.
        for chain in &mut chains {
            let hidden = between(&chain.score, &score);
            let slope = &hidden * &change;
            chain.log_ratio += 0.5 * slope.dot(&change);
            chain.score += slope;
            chain.information -= hidden;
        }
        Ok(Self::solve(change, chains))
    }

    fn solve(change: Vector, chains: Vec<Evaluation>) -> Option<Self> {
        let (mean, size) = (average(&chains), change.len());
        let root = mean.complete.clone().cholesky()?.l();
        let whiten = root.solve_lower_triangular(&Matrix::identity(size, size))?;
        let shares = &whiten * &mean.information * whiten.transpose();
        (shares.sum() + mean.score.sum()).is_finite().then_some(())?;
        let eigen = shares.try_symmetric_eigen(f64::EPSILON, 100 * size)?;
        let directions = whiten.tr_mul(&eigen.eigenvectors);
        let (mut variance, mut step) = (Matrix::zeros(size, size), Vector::zeros(size));
        let mut is_concave = true;
        for (direction, &share) in directions.column_iter().zip(&eigen.eigenvalues) {
            let along = |chain: &Evaluation| direction.dot(&(&chain.information * direction));
            let noise = mean_error(&chains.iter().map(along).collect::<Vec<_>>());
            let least = (RESOLUTION * noise).max(LEAST_SHARE);
            is_concave &= share > least;
            let curvature = share.abs().max(least);
            let length = direction.dot(&mean.score) / curvature;
            let escape = if share < -least { ESCAPE } else { 0.0 };
            step += direction * length.abs().max(escape).copysign(length);
            variance.ger(curvature.recip(), &direction, &direction, 1.0);
        }
        Some(Self { change, chains, mean, variance, is_concave, step })
    }

    /// The squared length of Newton's step, in standard errors.
    pub fn decrement(&self) -> f64 {
        self.mean.score.dot(&self.step)
    }

    /// What Monte Carlo error alone adds to the decrement.
    pub fn noise(&self) -> f64 {
        let apart =
            |chain: &Evaluation| between(&chain.score, &self.mean.score).dot(&self.variance);
        self.chains.iter().map(apart).sum::<f64>() / (self.chains.len() as f64 - 1.0).powi(2)
    }

    /// The size of a `change` of the parameters, where 1 is as far as this approximation is
    /// trusted.
    pub fn reach(&self, problem: &Problem, sample: &Sample, change: &Vector) -> f64 {
        let (design, from) = (problem.design(), &sample.parameters);
        let (mut margins, mut moves) = (from.fixed_part.clone(), vec![0.0; design.rows()]);
        design.multiply_add(&change.as_slice()[..problem.fixed()], &mut moves);
        design.apply_signs(&mut margins);
        design.apply_signs(&mut moves);
        let spreads = problem.spreads(&from.values);
        let allowed = MARGIN_REACH * (1.0 + spreads.iter().map(|sd| sd * sd).sum::<f64>()).sqrt();
        let of_row = |(step, margin): (&f64, &f64)| -step / (allowed + margin.max(0.0));
        // Near zero a large share of L may still be within a standard error, of L itself and of a
        // level's effect. The second matters when the coefficients can stand in for a few levels.
        let mut squares = vec![0.0; spreads.len()];
        for (index, entry) in problem.indexed_entries() {
            squares[entry.term] += change[index].powi(2) * self.mean.complete[(index, index)];
        }
        let steps = problem.spreads(change);
        let weight = sample.typical.weights.iter().sum::<f64>();
        let of_term = |at: usize| {
            let by_level = steps[at].powi(2) * weight / design.terms[at].levels() as f64;
            (steps[at] / spreads[at] / FACTOR_REACH).min(squares[at].max(by_level).sqrt())
        };
        let terms = (0..spreads.len()).map(of_term);
        moves.iter().zip(&margins).map(of_row).chain(terms).fold(0.0, f64::max)
    }
}

/// The part of the score's variance that one chain's own mean hides from it.
pub(super) fn between(score: &Vector, mean: &Vector) -> Matrix {
    let apart = score - mean;
    &apart * apart.transpose()
}
