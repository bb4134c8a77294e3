//! Updates of Lambda on the likelihood itself, which carry the effects along.
//!
//! Under the surrogate a block's effects are Gaussian given Lambda. Holding their standardised
//! distance from that law's mean comes near to integrating them out, and is exact however poor the
//! surrogate is.

use super::surrogate::Surrogate;
use crate::chain::Iteration;
use crate::job::Job;
use crate::linalg::axpy;
use crate::random::Covariance;
use crate::sampler::gibbs::block::{Block, Scratch};
use crate::sampler::gibbs::collapsed;
use crate::sampler::gibbs::likelihood::Likelihood;
use crate::sampler::gibbs::line::HELD_BACK;
use crate::sampler::gibbs::position::Position;
use crate::sampler::gibbs::setup::Priors;
use crate::sampler::gibbs::Design;
use crate::{Generator, Result};

/// Puts the block's effects at their distance from the mean under these covariances. Returns their
/// prior's exponent and the log Jacobian of that map.
fn place(
    (design, block): (&Design, &mut Block),
    covariances: &[Covariance],
    effects: &mut [f64],
    job: &Job,
) -> f64 {
    let (Ok(true), Some(factor)) = (block.try_factor(covariances, job), &block.factor) else {
        return f64::NEG_INFINITY;
    };
    block.effects.copy_from_slice(&block.linear);
    factor.solve_lower(&mut block.effects);
    axpy(1.0, &block.deviation, &mut block.effects);
    factor.solve_upper(&mut block.effects);
    block.layout.scatter(&block.effects, effects);
    let [pull, scratch] = &mut block.work;
    let of_term = |&index: &usize| {
        design.terms[index].pull(covariances[index].precision(), effects, pull, scratch)
    };
    -0.5 * (block.layout.terms.iter().map(of_term).sum::<f64>() + factor.log_determinant())
}

/// Updates every Lambda of a factored block. It leaves `likelihood` out of date.
pub(super) fn update(
    (block, surrogate, priors): (&mut Block, &Surrogate, &Priors),
    position: &mut Position,
    (likelihood, scratch): (&mut Likelihood, &mut Scratch),
    widths: &mut [Vec<f64>],
    at: &Iteration,
    rng: &mut Generator,
) -> Result<()> {
    let (design, layout) = (likelihood.design, block.layout);
    let Position { coefficients, parameters, effects, covariances, .. } = position;
    layout.gather(effects, &mut block.effects);
    design.fixed_part(coefficients, &mut likelihood.eta);
    let others = design.terms.iter().enumerate().filter(|(index, _)| !layout.terms.contains(index));
    others.for_each(|(_, term)| term.multiply_add(effects, &mut likelihood.eta));
    surrogate.scores(design, &likelihood.eta, parameters, &mut scratch.by_row);
    layout.sum_rows(design, &scratch.by_row, &mut scratch.by_effect, &mut block.linear);
    block.standardise(covariances, at.job)?;
    for &term in &layout.terms {
        let log_density = |covariances: &[Covariance]| {
            let prior = place((design, block), covariances, effects, at.job);
            likelihood.proposed.copy_from_slice(&likelihood.eta);
            for &term in &layout.terms {
                design.terms[term].multiply_add(effects, &mut likelihood.proposed);
            }
            prior + likelihood.at_proposal(parameters)
        };
        let target = (term, design.terms[term].levels(), &priors.covariances[term]);
        let steps = (&mut widths[term][..], HELD_BACK);
        collapsed::update(target, log_density, covariances, steps, at, rng);
    }
    block.refactor(covariances, at.job)?;
    place((design, block), covariances, effects, at.job);
    at.job.check()
}
