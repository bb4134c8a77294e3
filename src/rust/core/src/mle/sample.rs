//! Draws of the standardised effects at one value of the parameters, from independent chains.

use super::point::Point;
use super::problem::{Parameters, Problem};
use crate::chain::{Chain, Iteration};
use crate::job::Job;
use crate::linalg::axpy;
use crate::sampler::gibbs::Conditional;
use crate::{Result, Stream};
use rayon::prelude::*;

/// Enough for their spread to give a Monte Carlo error to about 15%.
pub(super) const CHAINS: usize = 24;
/// A chain goes on from the last sample, so a short warm-up will do. It grows with the sample.
const LEAST_WARMUP: usize = 12;
const PILOT_DRAWS: usize = 32;
/// The range of a chain's memory. Using a draw costs more than a transition, so some thinning pays.
const MEMORY: (f64, f64) = (2.0, 50.0);

/// Means of v and of the rows' scores and weights. They come from warm-up, so that what is built
/// from them does not depend on the draws.
pub(super) struct Typical {
    pub effects: Vec<f64>,
    pub scores: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Typical {
    fn zero(problem: &Problem) -> Self {
        let (effects, rows) = (problem.design().effects(), problem.design().rows());
        Self { effects: vec![0.0; effects], scores: vec![0.0; rows], weights: vec![0.0; rows] }
    }

    fn add(&mut self, share: f64, effects: &[f64], scores: &[f64], weights: &[f64]) {
        axpy(share, effects, &mut self.effects);
        axpy(share, scores, &mut self.scores);
        axpy(share, weights, &mut self.weights);
    }
}

pub(super) struct Sample {
    pub parameters: Parameters,
    /// For each chain, draw after draw.
    pub chains: Vec<Vec<f64>>,
    pub typical: Typical,
    pub algorithm: String,
}

/// How to draw a sample.
pub(super) struct Plan<'a> {
    /// Transitions of each chain after warm-up.
    pub length: usize,
    pub thin: usize,
    pub stream: Stream,
    pub job: &'a Job,
    /// Called as each chain ends.
    pub on_chain: &'a (dyn Fn() + Sync),
}

impl Sample {
    /// `origins` holds each chain's first v.
    pub fn draw(
        problem: &Problem,
        parameters: Parameters,
        origins: &[Vec<f64>],
        plan: &Plan,
    ) -> Result<Self> {
        let run = |(index, origin): (usize, &Vec<f64>)| {
            run_chain(problem, &parameters, origin, plan.stream.child(index as u64), plan)
        };
        let runs: Vec<_> = origins.par_iter().enumerate().map(run).collect::<Result<_>>()?;
        let (mut typical, mut chains, mut names) = (Typical::zero(problem), Vec::new(), Vec::new());
        for (draws, own, name) in runs {
            typical.add(1.0 / origins.len() as f64, &own.effects, &own.scores, &own.weights);
            chains.push(draws);
            names.push(name);
        }
        names.sort();
        Ok(Self { parameters, chains, typical, algorithm: names.swap_remove(names.len() / 2) })
    }

    /// The transitions in which the effects' autocorrelation falls to 1 / e, were they
    /// autoregressive.
    pub fn memory(&self, thin: usize) -> usize {
        let (means, mut jumps, mut squares) = (&self.typical.effects, 0.0, 0.0);
        for draws in &self.chains {
            let pairs = draws.iter().zip(&draws[means.len()..]);
            for ((earlier, later), mean) in pairs.zip(means.iter().cycle()) {
                jumps += (later - earlier).powi(2);
                squares += (earlier - mean).powi(2) + (later - mean).powi(2);
            }
        }
        // A small correlation is mostly noise.
        let correlation = (1.0 - jumps / squares).max(0.02);
        (-(thin as f64) / correlation.ln()).round().clamp(MEMORY.0, MEMORY.1) as usize
    }
}

fn run_chain(
    problem: &Problem,
    parameters: &Parameters,
    origin: &[f64],
    stream: Stream,
    plan: &Plan,
) -> Result<(Vec<f64>, Typical, String)> {
    let (kept, warmup) = (plan.length / plan.thin, LEAST_WARMUP + plan.length / 8);
    let coefficients = &parameters.values.as_slice()[..problem.fixed()];
    let mut chain = Conditional::new(&problem.setup, coefficients, &parameters.covariances()?)?;
    problem.transform(&parameters.factors, origin, chain.effects_mut());
    let inverses = parameters.inverse_factors()?;
    let mut index = 0;
    let mut advance = |steps: usize, out: &mut [f64]| -> Result<()> {
        for _ in 0..steps {
            let (stream, warmup) = (stream.child(index), warmup as u64);
            chain.step(&Iteration { stream, index, warmup, parallel: false, job: plan.job })?;
            index += 1;
        }
        problem.transform(&inverses, chain.effects(), out);
        Ok(())
    };
    let (mut typical, mut point) = (Typical::zero(problem), Point::new(problem));
    let (mut current, pilots) = (origin.to_vec(), (warmup / 2).min(PILOT_DRAWS));
    let spacing = warmup / 2 / pilots;
    advance(warmup - pilots * spacing, &mut current)?;
    for _ in 0..pilots {
        advance(spacing, &mut current)?;
        point.visit(parameters, &current);
        typical.add(1.0 / pilots as f64, &current, &point.scores, &point.weights);
    }
    let mut draws = vec![0.0; kept * origin.len()];
    draws.chunks_exact_mut(origin.len()).try_for_each(|draw| advance(plan.thin, draw))?;
    (plan.on_chain)();
    Ok((draws, typical, chain.algorithm()))
}
