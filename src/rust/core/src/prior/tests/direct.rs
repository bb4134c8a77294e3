//! Small priors of every kind, and draws from them that share no code with the mixtures.

use crate::linalg::dot;
use crate::prior::{Choice, Hyperprior, Parameter};
use crate::variates::{exponential, gamma, standard_normal, uniform};
use crate::Generator;

fn sampled(prior: Hyperprior) -> Parameter {
    Parameter { value: 0.5, prior: Some(prior) }
}

/// Groups have two columns each, and one of what is left.
pub fn choices(size: usize) -> Vec<(&'static str, Choice)> {
    let lambda = |power: f64| sampled(Hyperprior::Gamma { shape: 4.0, rate: 3.0, power });
    let scale = sampled(Hyperprior::HalfT { df: 3.0, scale: 0.8 });
    let cycle =
        |values: &[f64], count| values.iter().copied().cycle().take(count).collect::<Vec<_>>();
    let groups: Vec<f64> = (0..size).map(|column| (column / 2 + 1) as f64).collect();
    let penalty = |name: &str| Choice::named("penalty").with(name, lambda(1.0));
    let grouped = penalty("groups")
        .with_vector("groups", &groups)
        .with_vector("weights", &cycle(&[1.4, 0.7], size.div_ceil(2)));
    let horseshoe = |tau: Parameter, slab: f64| {
        Choice::named("horseshoe").with("tau", tau).with("slab", Parameter::fixed(slab))
    };
    let spike_slab = |inclusion: Parameter| {
        Choice::named("spike_slab").with("inclusion", inclusion).with("sd", scale)
    };
    let student = Choice::named("student")
        .with_vector("df", &cycle(&[1.0, 4.0, f64::INFINITY], size))
        .with_vector("scale", &cycle(&[0.5, 2.0], size));
    vec![
        ("lasso", Choice::named("penalty").with("absolute", lambda(2.0))),
        ("ridge", penalty("square")),
        ("elastic net", penalty("absolute").with("square", lambda(1.0))),
        ("group", grouped.clone()),
        ("sparse group", grouped.with("absolute", Parameter::fixed(0.8))),
        ("fused", penalty("absolute").with("differences", lambda(1.0))),
        ("student", student),
        ("horseshoe", horseshoe(scale, f64::INFINITY)),
        ("horseshoe with a slab", horseshoe(scale, 1.5)),
        ("fixed horseshoe", horseshoe(Parameter::fixed(0.2), 3.0)),
        ("spike and slab", spike_slab(sampled(Hyperprior::Beta { a: 2.0, b: 3.0 }))),
        ("fixed spike and slab", spike_slab(Parameter::fixed(0.3))),
    ]
}

fn student(df: f64, rng: &mut Generator) -> f64 {
    let weight = if df.is_finite() { 2.0 * gamma(df / 2.0, rng) / df } else { 1.0 };
    standard_normal(rng) / weight.sqrt()
}

pub fn parameter(parameter: Parameter, rng: &mut Generator) -> f64 {
    match parameter.prior {
        None => parameter.value,
        Some(Hyperprior::Gamma { shape, rate, power }) => {
            (gamma(shape, rng) / rate).powf(1.0 / power)
        }
        Some(Hyperprior::HalfT { df, scale }) => scale * student(df, rng).abs(),
        Some(Hyperprior::Beta { a, b }) => 1.0 / (1.0 + gamma(b, rng) / gamma(a, rng)),
    }
}

/// The coefficients of every run, and then the sampled hyperparameters.
pub fn draw(choice: &Choice, size: usize, copies: usize, rng: &mut Generator) -> Vec<f64> {
    let values: Vec<f64> = choice.parameters.iter().map(|entry| parameter(entry.1, rng)).collect();
    let one = |column: usize, rng: &mut Generator| match choice.name.as_str() {
        "student" => {
            let [df, scale] = ["df", "scale"].map(|name| choice.vector(name).unwrap()[column]);
            scale * student(df, rng)
        }
        "horseshoe" => {
            let precision = (values[0] * student(1.0, rng)).powi(-2) + values[1].powi(-2);
            standard_normal(rng) / precision.sqrt()
        }
        _ => f64::from(uniform(rng) < values[0]) * values[1] * standard_normal(rng),
    };
    let names: Vec<&str> = choice.parameters.iter().map(|entry| entry.0.as_str()).collect();
    let (weights, mut all) = (choice.vector("weights").unwrap_or_default(), Vec::new());
    for _ in 0..copies {
        match choice.name.as_str() {
            "penalty" => all.extend(penalised((&names, weights), &values, size, rng)),
            _ => all.extend((0..size).map(|column| one(column, rng))),
        }
    }
    let pairs = choice.parameters.iter().zip(&values);
    all.extend(pairs.filter(|(entry, _)| entry.1.prior.is_some()).map(|(_, value)| value));
    all
}

/// From the first term's own law, by rejection against the second. The terms have these `names`, and
/// pairs of columns are the groups that have these `weights`.
pub fn penalised(
    (names, weights): (&[&str], &[f64]),
    lambdas: &[f64],
    size: usize,
    rng: &mut Generator,
) -> Vec<f64> {
    loop {
        let mut b: Vec<f64> = (0..size).map(|_| standard_normal(rng)).collect();
        match names[0] {
            "square" => b.iter_mut().for_each(|b| *b /= lambdas[0].sqrt()),
            "absolute" => {
                b.iter_mut().for_each(|b| *b = b.signum() * exponential(rng) / lambdas[0])
            }
            _ => {
                for (group, weight) in b.chunks_mut(2).zip(weights) {
                    let radius = gamma(group.len() as f64, rng) / (lambdas[0] * weight);
                    let length = dot(group, group).sqrt();
                    group.iter_mut().for_each(|b| *b *= radius / length);
                }
            }
        }
        let second = match names.get(1).copied() {
            None => return b,
            Some("square") => dot(&b, &b) / 2.0,
            Some("differences") => b.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum(),
            Some(_) => b.iter().map(|b| b.abs()).sum(),
        };
        if exponential(rng) > lambdas[1] * second {
            return b;
        }
    }
}
