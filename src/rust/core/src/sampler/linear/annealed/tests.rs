//! Each move, and the whole chain, against the joint law of parameter and data.

use super::block::Block;
use super::moves::Moves;
use super::posterior::{Position, Posterior};
use super::scale::{rescale, update_scales};
use super::swaps::{find_pairs, swap};
use super::AnnealedSampler;
use crate::chain::Iteration;
use crate::model::Model;
use crate::prior::tests::direct;
use crate::prior::Parameter;
use crate::sampler::linear::parts::Parts;
use crate::sampler::linear::tests::joint::{Joint, HALF_T, PENALISED};
use crate::testing::TOLERANCE;
use crate::Generator;

const REPLICATES: usize = 5000;
/// Updates after which the local scales have forgotten their start.
const SETTLING: usize = 25;

type Step = fn(&Posterior, &mut Moves, &mut Position, &mut Generator);

fn check(names: &[&str], sigma: Parameter, step: Step) {
    check_closely(REPLICATES, names, sigma, step);
}

/// Repeats `step` with two of the four penalised columns in the block, and three held as bytes.
fn check_closely(replicates: usize, names: &[&str], sigma: Parameter, step: Step) {
    let transition = |model: Model, draw: &mut [f64], at: &Iteration| {
        let sampler = AnnealedSampler::with_bytes_from(&Parts::new(&model).unwrap(), 0, at.job);
        let (sampler, rng) = (sampler.unwrap(), &mut at.stream.generator());
        let (posterior, mut position) =
            (&sampler.posterior, sampler.position(Some(draw), rng).unwrap());
        let relative: Vec<f64> = position.coefficients.iter().map(|x| x / position.sigma).collect();
        (0..SETTLING).for_each(|_| posterior.law.update(&relative, &mut position.scales, rng));
        posterior.law.precision(&position.scales, &mut position.precision);

        let regression = &posterior.regression;
        let block = Block::new(regression, vec![0, 3], at.job).unwrap();
        let mut moves = Moves::new(posterior, &position, block, rng);
        if posterior.is_sparse {
            moves.pairs = find_pairs(regression, &[0, 1, 2], at.job).unwrap();
            assert!(!moves.pairs.is_empty());
        }
        moves.axes.set_lengths(0.8);
        (0..10).for_each(|_| step(posterior, &mut moves, &mut position, rng));
        let mut unpenalised = [0.0; 2];
        regression.unpenalised.draw(
            &position.residual.further,
            position.sigma,
            &mut unpenalised,
            rng,
        );
        sampler.record(&unpenalised, &position, draw);
    };
    let laws = direct::choices(PENALISED);
    for name in names {
        let law = laws.iter().find(|entry| entry.0 == *name).unwrap().1.clone();
        let score = Joint { law, sigma, unpenalised: 2 }.score(replicates, transition);
        assert!(score < TOLERANCE, "{name}: {score}");
    }
}

#[test]
fn whole_rounds_are_exact() {
    let round: Step =
        |posterior, moves, position, rng| moves.round(posterior, position, false, rng);
    check(&["lasso", "sparse group", "horseshoe", "spike and slab"], HALF_T, round);
    check(&["horseshoe with a slab"], Parameter::fixed(0.7), round);
    // An error in how exact moves are put together is small, and takes this many to show.
    check_closely(16 * REPLICATES, &["lasso"], HALF_T, round);
}

#[test]
fn annealed_proposals_are_exact() {
    let names = ["elastic net", "horseshoe with a slab", "fixed horseshoe", "spike and slab"];
    check(&names, HALF_T, |posterior, moves, position, rng| {
        moves.anneal(posterior, position, false, rng);
    });
}

#[test]
fn moves_of_the_scales_are_exact() {
    let names = ["elastic net", "horseshoe", "fixed horseshoe", "fixed spike and slab"];
    check(&names, HALF_T, |posterior, _, position, rng| {
        update_scales(posterior, position, rng);
        rescale(posterior, position, rng);
    });
}

#[test]
fn swaps_are_exact() {
    check(&["horseshoe", "spike and slab"], HALF_T, |posterior, moves, position, rng| {
        swap(posterior, &moves.pairs, position, rng);
    });
}
