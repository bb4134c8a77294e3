//! The log-likelihood at a sample's parameters, by bridge sampling (Meng and Wong 1996).
//!
//! The bridge runs from the chains' draws to a normal law with their typical mean and precision.
//! Each cluster has a bridge of its own. With t the log ratio of the two densities and any constant
//! c, the cluster's likelihood is exp(c) E_normal expit(t - c) / E_chain expit(c - t).

use super::point::Point;
use super::problem::Problem;
use super::sample::Sample;
use super::Matrix;
use crate::job::Job;
use crate::linalg::axpy;
use crate::linalg::sparse::SparseCholesky;
use crate::sampler::gibbs::{Block, Layout, Scratch};
use crate::variates::fill_standard_normal;
use crate::{Result, Stream};
use rayon::prelude::*;

/// The draws of each chain, and the iterations, that find c. The error is least at the answer.
const PILOT_DRAWS: usize = 10;
const PILOT_ITERATIONS: usize = 8;
/// With fewer draws than this where the two laws overlap, the error cannot be judged.
const LEAST_OVERLAP: f64 = 10.0;

struct Bridge<'a> {
    problem: &'a Problem,
    sample: &'a Sample,
    /// The factor of the normal law's precision of u, and the effect at each of its positions.
    factor: &'a SparseCholesky<'a>,
    order: &'a [usize],
    mean: Vec<f64>,
    inverses: Vec<Matrix>,
    job: &'a Job,
}

/// For the chain's draws and for as many normal ones: t, draw by draw and within a draw by cluster.
type Ratios = [Vec<f64>; 2];

impl Bridge<'_> {
    /// The gradient in u has mean zero, so a Newton step along its typical value takes most of the
    /// noise out of the typical mean. Over thousands of effects that noise would part the two laws.
    fn steady_mean(&mut self) {
        let (problem, typical) = (self.problem, &self.sample.typical);
        let [mut gradient, mut pull, mut work] = std::array::from_fn(|_| self.mean.clone());
        let transposes: Vec<Matrix> = self.inverses.iter().map(Matrix::transpose).collect();
        problem.sum_rows(&typical.scores, &mut gradient);
        problem.prior_pull(&typical.effects, &mut work);
        problem.transform(&transposes, &work, &mut pull);
        let mut step: Vec<f64> = self.order.iter().map(|&at| gradient[at] - pull[at]).collect();
        self.factor.solve_lower(&mut step);
        self.factor.solve_upper(&mut step);
        self.order.iter().zip(step).for_each(|(&at, step)| self.mean[at] += step);
    }

    fn ratios(&self, draws: &[f64], stream: Stream) -> Result<Ratios> {
        let (problem, parameters) = (self.problem, &self.sample.parameters);
        let (size, clusters) = (self.mean.len(), problem.clusters.count);
        let mut ratios: Ratios = std::array::from_fn(|_| vec![0.0; draws.len() / size * clusters]);
        let [mut white, mut effects, mut standardised] = std::array::from_fn(|_| vec![0.0; size]);
        let (mut point, rng) = (Point::new(problem), &mut stream.generator());
        let add_squares = |white: &[f64], sums: &mut [f64]| {
            for (&effect, value) in self.order.iter().zip(white) {
                sums[problem.clusters.effects.0[effect] as usize] += 0.5 * value * value;
            }
        };
        for (index, draw) in draws.chunks_exact(size).enumerate() {
            self.job.check()?;
            let [own, normal] =
                ratios.each_mut().map(|all| &mut all[index * clusters..][..clusters]);
            point.add_log_densities(1.0, parameters, draw, own);
            for (white, &effect) in white.iter_mut().zip(self.order) {
                *white = point.effects[effect] - self.mean[effect];
            }
            self.factor.multiply_upper(&mut white);
            add_squares(&white, own);
            fill_standard_normal(&mut white, rng);
            add_squares(&white, normal);
            self.factor.solve_upper(&mut white);
            for (value, &effect) in white.iter().zip(self.order) {
                effects[effect] = self.mean[effect] + value;
            }
            problem.transform(&self.inverses, &effects, &mut standardised);
            point.add_log_densities(1.0, parameters, &standardised, normal);
        }
        Ok(ratios)
    }

    /// Each cluster's c.
    fn centres(&self, stream: Stream) -> Result<Vec<f64>> {
        let pilot = |(index, draws): (usize, &Vec<f64>)| {
            let length = draws.len().min(PILOT_DRAWS * self.mean.len());
            self.ratios(&draws[..length], stream.child(index as u64))
        };
        let pilots: Vec<Ratios> =
            self.sample.chains.par_iter().enumerate().map(pilot).collect::<Result<_>>()?;
        let mut centres = pilots[0][0][..self.problem.clusters.count].to_vec();
        for _ in 0..PILOT_ITERATIONS {
            self.job.check()?;
            let means: Vec<_> = pilots.iter().map(|ratios| overlaps(ratios, &centres)).collect();
            let [own, normal] = pool(&means);
            for (centre, (own, normal)) in centres.iter_mut().zip(own.iter().zip(normal)) {
                *centre += (normal / own).ln();
            }
        }
        Ok(centres)
    }
}

/// Each cluster's E_chain expit(c - t) and E_normal expit(t - c).
fn overlaps([own, normal]: &Ratios, centres: &[f64]) -> [Vec<f64>; 2] {
    let share = centres.len() as f64 / own.len() as f64;
    [(own, 1.0), (normal, -1.0)].map(|(ratios, sign)| {
        let mut means = vec![0.0; centres.len()];
        for draw in ratios.chunks_exact(centres.len()) {
            for (mean, (ratio, centre)) in means.iter_mut().zip(draw.iter().zip(centres)) {
                *mean += share / (1.0 + (sign * (ratio - centre)).exp());
            }
        }
        means
    })
}

fn pool(chains: &[[Vec<f64>; 2]]) -> [Vec<f64>; 2] {
    std::array::from_fn(|side| {
        let mut means = vec![0.0; chains[0][side].len()];
        chains.iter().for_each(|own| axpy(1.0 / chains.len() as f64, &own[side], &mut means));
        means
    })
}

/// For each chain, the log-likelihood without binomial coefficients, linearised so that the mean
/// over chains is the estimate. `None` if the precision of all effects is too costly to factor, or
/// if the effects are too far from normal.
pub(super) fn log_likelihoods(
    problem: &Problem,
    sample: &Sample,
    stream: Stream,
    job: &Job,
) -> Result<Option<Vec<f64>>> {
    let (design, covariances) = (problem.design(), sample.parameters.covariances()?);
    let layout = Layout::whole(design, job)?;
    let mut block = Block::new(design, &layout, 0);
    let (mut scratch, mut constant) = (Scratch { by_row: Vec::new(), by_effect: Vec::new() }, 0.0);
    // The normal constants of the effects' own law, which has no weights, and of the bridge's end.
    for (sign, weights) in [(0.5, &vec![0.0; design.rows()]), (-0.5, &sample.typical.weights)] {
        block.reweigh(design, weights, &mut scratch);
        let (true, Some(factor)) = (block.try_factor(&covariances, job)?, &block.factor) else {
            return Ok(None);
        };
        constant += sign * factor.log_determinant();
    }
    let Some(factor) = &block.factor else { return Ok(None) };
    let (mut mean, inverses) = (vec![0.0; design.effects()], sample.parameters.inverse_factors()?);
    problem.transform(&sample.parameters.factors, &sample.typical.effects, &mut mean);
    let mut bridge = Bridge { problem, sample, factor, order: &layout.order, mean, inverses, job };
    bridge.steady_mean();
    let centres = bridge.centres(stream.child(0))?;
    let run = |(index, draws): (usize, &Vec<f64>)| {
        Ok(overlaps(&bridge.ratios(draws, stream.child(1).child(index as u64))?, &centres))
    };
    let chains: Vec<_> = sample.chains.par_iter().enumerate().map(run).collect::<Result<_>>()?;
    let [own, normal] = pool(&chains);
    let value = |[own_part, normal_part]: &[Vec<f64>; 2]| {
        let of_cluster = |at: usize| {
            let influence = normal_part[at] / normal[at] - own_part[at] / own[at];
            centres[at] + (normal[at] / own[at]).ln() + influence
        };
        constant + (0..centres.len()).map(of_cluster).sum::<f64>()
    };
    let draws = (sample.chains.iter().map(Vec::len).sum::<usize>() / design.effects()) as f64;
    let overlap = own.iter().chain(&normal).all(|mean| mean * draws >= LEAST_OVERLAP);
    Ok(overlap.then(|| chains.iter().map(value).collect()))
}
