//! Every chain against the joint law of parameter and data.

use super::super::block::BlockChain;
use super::super::iterative::IterativeChain;
use super::super::lines::LineMoves;
use super::super::model::{Point, Shrinkage};
use super::super::plan::Plan;
use super::super::projection::Preconditioner;
use super::super::rounded::Rounded;
use super::super::sampler::{Algorithm, ShrinkageSampler};
use super::super::sweep::Sweeps;
use super::joint::{Joint, HALF_T, PENALISED};
use super::*;
use crate::chain::Augmentation;
use crate::chain::{Iteration, Sampler, State};
use crate::linalg::axpy;
use crate::prior::tests::direct;
use crate::prior::Parameter;
use crate::testing::{geweke_score, iteration, mean_and_error, TOLERANCE};
use crate::variates::{gamma, uniform};
use crate::Stream;

const COLUMNS: usize = 3;
const STEPS: usize = 8_000;

fn draw_standardised(penalty: &Penalty, lambdas: &[f64], rng: &mut Generator) -> Vec<f64> {
    let name = |term: &Term| match term.norm {
        Norm::Absolute => "absolute",
        Norm::Square => "square",
        Norm::Groups(_) => "groups",
        Norm::Differences => "differences",
    };
    let names: Vec<&str> = penalty.terms.iter().map(name).collect();
    direct::penalised((&names, &GROUP_WEIGHTS), lambdas, COLUMNS, rng)
}

/// A draw from the prior, laid out as it is recorded.
fn draw_prior(penalty: &Penalty, rng: &mut Generator) -> Vec<f64> {
    let mut lambda = |term: &Term| {
        direct::parameter(Parameter { value: term.value, prior: term.hyperprior }, rng)
    };
    let lambdas: Vec<f64> = penalty.terms.iter().map(&mut lambda).collect();
    let variance = VARIANCE_PRIOR.scale / gamma(VARIANCE_PRIOR.shape, rng);
    let coefficients =
        draw_standardised(penalty, &lambdas, rng).into_iter().map(|b| b * variance.sqrt());
    coefficients.chain([variance]).chain(penalty.sampled().map(|index| lambdas[index])).collect()
}

/// Simulates data and then makes the `transition`, on the tall route with four rows or the wide one
/// with two.
fn with_data<'a>(
    penalty: &'a Penalty,
    tall: bool,
    transition: impl Fn(Shrinkage, &mut [f64], &Iteration) + 'a,
) -> impl Fn(&mut Vec<f64>, &mut Generator, &Iteration) + 'a {
    let rows = if tall { 4 } else { 2 };
    let design: Vec<f64> = normals(rows * COLUMNS, &mut Stream::new(7).generator())
        .iter()
        .map(|x| 0.3 + x / 2.0)
        .collect();
    move |parameter: &mut Vec<f64>, rng: &mut Generator, at: &Iteration| {
        let mut response: Vec<f64> =
            normals(rows, rng).iter().map(|z| z * parameter[COLUMNS].sqrt()).collect();
        design
            .chunks(rows)
            .zip(&*parameter)
            .for_each(|(column, &beta)| axpy(beta, column, &mut response));
        let model = Shrinkage::with_route(
            data(&design, &response),
            penalty.clone(),
            NOISE_PRIOR,
            tall,
            at.job,
        );
        transition(model.unwrap(), parameter, at);
    }
}

fn score(
    penalty: &Penalty,
    tall: bool,
    transition: impl Fn(Shrinkage, &mut [f64], &Iteration),
) -> f64 {
    geweke_score(STEPS, |rng| draw_prior(penalty, rng), with_data(penalty, tall, transition))
}

/// For a chain that may stick: each step starts from a new draw of the prior.
fn score_afresh(
    penalty: &Penalty,
    tall: bool,
    transition: impl Fn(Shrinkage, &mut [f64], &Iteration),
) -> f64 {
    let advance = with_data(penalty, tall, transition);
    let afresh = |parameter: &mut Vec<f64>, rng: &mut Generator, at: &Iteration| {
        *parameter = draw_prior(penalty, rng);
        advance(parameter, rng, at);
    };
    geweke_score(5 * STEPS, |rng| draw_prior(penalty, rng), afresh)
}

/// Three iterations with every move switched on, which a model this small would not choose.
fn run(algorithm: Algorithm, model: Shrinkage, parameter: &mut [f64], at: &Iteration) {
    let sweeps = (algorithm == Algorithm::Coordinate).then(|| Sweeps::with(&model, 1, None));
    let mut sampler = ShrinkageSampler::new(model, algorithm, at.job).unwrap();
    sampler.sweeps = sweeps.map(Into::into).unwrap_or_default();
    if algorithm == Algorithm::Collapsed {
        sampler.plan = Plan { cycle: 2, prominent: 2, ..sampler.plan };
    }
    let mut chain = sampler.start(Some(parameter), at.stream).unwrap();
    if algorithm == Algorithm::Collapsed {
        // Long step_sizes, as warm-up would choose, make an error in a collapsed move show.
        let state = State::default().with("parameter", chain.save().get("parameter").unwrap());
        chain = sampler.resume(&state.with("strides", &[1.6, 1.0])).unwrap();
    }
    for index in 0..3 {
        chain.step(&Iteration { stream: at.stream.child(index), index, ..*at }).unwrap();
    }
    chain.record(parameter);
}

fn check(algorithm: Algorithm, routes: &[bool], applies: impl Fn(&Penalty) -> bool) {
    for (name, norms) in families(COLUMNS) {
        let mixed = (norms.len() == 2).then_some([false, true]);
        for (case, sampled) in [[false; 2], [true; 2]].into_iter().chain(mixed).enumerate() {
            let penalty = penalty(&norms, sampled, COLUMNS);
            let routes = if case == 2 { &routes[routes.len() - 1..] } else { routes };
            for &tall in routes.iter().filter(|_| applies(&penalty)) {
                let score = score(&penalty, tall, |model, parameter, at| {
                    run(algorithm, model, parameter, at)
                });
                assert!(score < TOLERANCE, "{name}, sampled {sampled:?}, tall {tall}: {score}");
            }
        }
    }
}

#[test]
fn the_two_block_chain_is_exact() {
    check(Algorithm::Da, &[true, false], |_| true);
}

#[test]
fn the_collapsed_chain_is_exact() {
    check(Algorithm::Collapsed, &[true, false], |_| true);
}

#[test]
fn the_coordinate_chain_is_exact() {
    check(Algorithm::Coordinate, &[true, false], |penalty| !penalty.is_tied());
}

/// The entries are rounded to whole numbers, so that the chain would be far off without its decision.
#[test]
fn sweeps_over_a_rounded_design_are_exact() {
    for (name, norms) in families(COLUMNS) {
        let penalty = penalty(&norms, [true; 2], COLUMNS);
        let transition = |model: Shrinkage, parameter: &mut [f64], at: &Iteration| {
            let rounded = Rounded::new(&model.likelihood.data.design, f64::round);
            let sweeps = Sweeps::with(&model, 1, Some(rounded));
            let mut sampler = ShrinkageSampler::new(model, Algorithm::Coordinate, at.job).unwrap();
            sampler.sweeps = sweeps.into();
            let mut chain = sampler.start(Some(parameter), at.stream).unwrap();
            for index in 0..6 {
                chain.step(&Iteration { stream: at.stream.child(index), index, ..*at }).unwrap();
            }
            chain.record(parameter);
        };
        if !penalty.is_tied() {
            let score = score_afresh(&penalty, true, transition);
            assert!(score < TOLERANCE, "{name}: {score}");
        }
    }
}

#[test]
fn the_iterative_chain_is_exact() {
    check(Algorithm::Iterative, &[false], |penalty| !penalty.is_tied());
}

/// With no round of conjugate gradients the projection ignores the latent values, so that the chain
/// would be far off without its decision.
#[test]
fn reflections_through_a_poor_projection_are_exact() {
    let transition = |model: Shrinkage, draw: &mut [f64], at: &Iteration| {
        let mut shared = Preconditioner::new(&model, at.job).unwrap();
        shared.tolerance = f32::INFINITY;
        let mut parameter = model.initial_parameter(Some(draw), at.stream).unwrap();
        let mut chain = IterativeChain::new(&model, &shared, &parameter);
        for index in 0..6 {
            chain.step(&mut parameter, &Iteration { stream: at.stream.child(index), index, ..*at });
        }
        model.record(&parameter, draw);
    };
    for (name, norms) in families(COLUMNS) {
        let penalty = penalty(&norms, [false; 2], COLUMNS);
        if !penalty.is_tied() {
            let score = score_afresh(&penalty, false, transition);
            assert!(score < TOLERANCE, "{name}: {score}");
        }
    }
}

#[test]
fn the_whitened_chain_is_exact() {
    check(Algorithm::Whitened, &[true], Penalty::is_separable);
}

#[test]
fn a_half_t_sigma_and_a_normal_intercept_keep_every_chain_exact() {
    let laws = direct::choices(PENALISED);
    for (algorithm, name) in [
        ("da", "lasso"),
        ("collapsed", "lasso"),
        ("collapsed", "elastic net"),
        ("coordinate", "group"),
        ("whitened", "lasso"),
    ] {
        let law = laws.iter().find(|entry| entry.0 == name).unwrap().1.clone();
        let score = Joint { law, sigma: HALF_T, unpenalised: 1 }.score(5000, |model, draw, at| {
            let sampler = super::super::sampler(model, algorithm, at.job).unwrap();
            let mut chain = sampler.start(Some(draw), at.stream).unwrap();
            for index in 0..6 {
                chain.step(&Iteration { stream: at.stream.child(index), index, ..*at }).unwrap();
            }
            chain.record(draw);
        });
        assert!(score < TOLERANCE, "{algorithm}, {name}: {score}");
    }
}

/// In a whole chain the Gaussian step follows these moves, and would hide most of an error.
#[test]
fn the_moves_along_lines_are_exact() {
    let transition = |model: Shrinkage, draw: &mut [f64], at: &Iteration| {
        let mut parameter = model.initial_parameter(Some(draw), at.stream).unwrap();
        BlockChain::new(&model, Plan::PLAIN).step(&mut parameter, at).unwrap();
        let rng = &mut at.stream.child(9).generator();
        let (mut point, mut residual) =
            (Point::new(&mut parameter), model.likelihood.data.response.clone());
        model.likelihood.data.residual(point.coefficients, &mut residual);
        LineMoves::new(&model).apply(&model, COLUMNS, &mut point, &mut residual, rng);
        model.record(&parameter, draw);
    };
    for (index, (name, norms)) in families(COLUMNS).iter().enumerate() {
        let score = score(&penalty(norms, [false; 2], COLUMNS), index % 2 == 0, transition);
        assert!(score < TOLERANCE, "{name}: {score}");
    }
}

#[test]
fn stale_latent_values_keep_the_two_block_chain_exact() {
    let transition = |model: Shrinkage, draw: &mut [f64], at: &Iteration| {
        let (rng, mut workspace) = (&mut at.stream.generator(), model.workspace());
        let mut parameter = model.initial_parameter(Some(draw), at.stream.child(0)).unwrap();
        let mut shares = vec![vec![0.0; model.summary_len()]; COLUMNS];
        for round in 0..6 {
            let mut summary = vec![0.0; model.summary_len()];
            for (unit, share) in shares.iter_mut().enumerate() {
                if round == 0 || uniform(rng) < 0.4 {
                    share.fill(0.0);
                    model
                        .draw_latent(unit..unit + 1, &parameter, share, &mut workspace, rng)
                        .unwrap();
                }
                axpy(1.0, share, &mut summary);
            }
            model.draw_parameter(&summary, &mut parameter, &mut workspace, rng).unwrap();
        }
        model.record(&parameter, draw);
    };
    for (name, norms) in &families(COLUMNS)[..2] {
        for sampled in [[true, false], [true; 2]].into_iter().take(norms.len()) {
            let score = score(&penalty(norms, sampled, COLUMNS), false, transition);
            assert!(score < TOLERANCE, "{name}, sampled {sampled:?}: {score}");
        }
    }
}

/// With columns of zeros the penalties keep their hyperprior. Given so many latent values they can
/// do so only through the collapsed moves, whose maps this tests at a length that Geweke's cannot.
#[test]
fn uninformed_penalties_keep_their_hyperprior_and_mix() {
    let (columns, draws, job) = (120, 6_000, Job::default());
    for (name, norms) in families(columns).iter().filter(|(_, norms)| norms.len() == 2) {
        let data = data(&vec![0.0; 2 * columns], &[1.0, -1.0]);
        let model = Shrinkage::new(data, penalty(norms, [true; 2], columns), NOISE_PRIOR, &job);
        let sampler = ShrinkageSampler::new(model.unwrap(), Algorithm::Collapsed, &job).unwrap();
        let (mut chain, mut draw) =
            (sampler.start(None, Stream::new(1)).unwrap(), vec![0.0; columns + 3]);
        let step = |index| {
            chain.step(&Iteration { warmup: 200, ..iteration(3, index, &job) }).unwrap();
            chain.record(&mut draw);
            (draw[columns + 1] / draw[columns + 2]).ln()
        };
        let ratios: Vec<f64> = (0..200 + draws).map(step).skip(200).collect();
        let (mean, error) = mean_and_error(&ratios);
        assert!(mean.abs() < TOLERANCE * error && error < 0.025, "{name}: {mean} ({error})");
        // Twice the trigamma function at the shape, 4.
        let variance = std::f64::consts::PI.powi(2) / 3.0 - 2.0 * (1.0 + 1.0 / 4.0 + 1.0 / 9.0);
        let (square, error) = mean_and_error(&ratios.iter().map(|x| x * x).collect::<Vec<f64>>());
        assert!((square - variance).abs() < TOLERANCE * error, "{name}: {square} ({error})");
    }
}
