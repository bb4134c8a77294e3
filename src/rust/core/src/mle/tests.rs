use super::likelihood::evaluate;
use super::newton::{mean_error, Quadratic};
use super::problem::Parameters;
use super::sample::{Plan, Sample, CHAINS};
use super::transport::Transport;
use super::*;
use crate::data::Observations;
use crate::job::Job;
use crate::model::Model;
use crate::prior::{Choice, Prior};
use crate::random::{RandomTerm, Structure};
use crate::sampler::gibbs::{Algorithm, Setup};
use crate::variates::{standard_normal, uniform};
use crate::Stream;

const ROWS: usize = 48;

/// A term's level for each row, its number of columns, and its structure.
type Shape = (fn(usize) -> usize, usize, Structure);

/// An intercept and a slope, two trials a row, and the given terms.
fn problem(family: &str, shapes: Vec<Shape>) -> Problem {
    let rng = &mut Stream::new(1).generator();
    let mut x = vec![1.0; ROWS];
    x.extend((0..ROWS).map(|_| standard_normal(rng)));
    let successes: Vec<f64> = (0..ROWS).map(|_| (3.0 * uniform(rng)).floor()).collect();
    let bases: Vec<_> = shapes.iter().map(|shape| Matrix::identity(shape.1, shape.1)).collect();
    let term = |(level, size, structure): Shape| RandomTerm {
        level: (0..ROWS).map(level).collect(),
        z: &x[..size * ROWS],
        basis: None,
        structure,
        prior: None,
    };
    let model = Model {
        data: Observations { trials: Some(&[2.0; ROWS]), ..Observations::dense(&x, &successes) },
        family: Choice::named(family),
        prior: Prior::default(),
        terms: shapes.into_iter().map(term).collect(),
    };
    let job = &Job::default();
    let setup = Setup::held(&model, Algorithm::Auto, job).unwrap();
    Problem::new(setup, &bases.iter().map(Matrix::as_slice).collect::<Vec<_>>(), job).unwrap()
}

fn slopes() -> Shape {
    (|row| row / 6, 2, Structure::independent(8))
}

fn nested() -> Shape {
    (|row| row / 12, 1, Structure::independent(4))
}

fn autoregressive() -> Shape {
    let diagonal = (0..6).map(|level| (level, level, 1.25));
    let entries: Vec<_> = diagonal.chain((1..6).map(|level| (level, level - 1, -0.5))).collect();
    (|row| row % 6, 1, Structure::from_entries(6, &entries))
}

fn draw(problem: &Problem, values: &Vector, length: usize, seed: u64) -> Sample {
    let (stream, job) = (Stream::new(seed), &Job::default());
    let plan = Plan { length, thin: 2, stream, job, on_chain: &|| () };
    let origins = vec![vec![0.0; problem.design().effects()]; CHAINS];
    Sample::draw(problem, Parameters::new(problem, values.clone()), &origins, &plan).unwrap()
}

fn values() -> Vector {
    Vector::from_vec(vec![0.2, -0.3, 0.9, -0.4, -0.5, 0.6])
}

#[test]
fn clusters_follow_rows_and_structures() {
    let count = |shapes| problem("logit", shapes).clusters.count;
    assert_eq!(count(vec![slopes()]), 8);
    assert_eq!(count(vec![slopes(), nested()]), 4);
    assert_eq!(count(vec![autoregressive()]), 1);
    assert_eq!(count(vec![slopes(), (|row| row % 6, 1, Structure::independent(7))]), 2);
}

#[test]
fn score_and_information_are_derivatives_of_the_log_ratio() {
    let (job, step) = (&Job::default(), 1e-5);
    for (family, other) in [("logit", nested()), ("probit", autoregressive())] {
        let problem = problem(family, vec![slopes(), other]);
        let sample = draw(&problem, &values(), 20, 1);
        let transport = Transport::new(&problem, &sample, job).unwrap();
        let at = |change: Vector| {
            evaluate(&transport.moved(&change).unwrap(), &sample, &sample.chains[0], job).unwrap()
        };
        let change = Vector::from_vec(vec![0.1, 0.05, -0.1, 0.15, 0.1, 0.2]);
        let middle = at(change.clone());
        for index in 0..change.len() {
            let nudge = Vector::from_fn(change.len(), |row, _| f64::from(row == index) * step);
            let (above, below) = (at(&change + &nudge), at(&change - &nudge));
            let slope = (above.log_ratio - below.log_ratio) / (2.0 * step);
            assert!((slope - middle.score[index]).abs() < 1e-6, "score {index}");
            let curvatures = (below.score - above.score) / (2.0 * step);
            assert!(
                (curvatures - middle.information.column(index)).norm() < 1e-5,
                "column {index}"
            );
        }
    }
}

#[test]
fn importance_weights_agree_with_two_bridges() {
    let (job, problem) = (&Job::default(), problem("probit", vec![slopes(), autoregressive()]));
    let change = Vector::from_vec(vec![-0.2, 0.2, -0.2, 0.1, 0.1, -0.15]);
    let samples =
        [draw(&problem, &values(), 400, 1), draw(&problem, &(values() + &change), 400, 2)];
    let [from, to] = [0, 1].map(|index| {
        let stream = Stream::new(3 + index as u64);
        bridge::log_likelihoods(&problem, &samples[index], stream, job).unwrap().unwrap()
    });
    let transport = Transport::new(&problem, &samples[0], job).unwrap();
    let moved = Quadratic::after(change, &transport, &samples[0], job).unwrap().unwrap();
    let gaps: Vec<f64> =
        (0..CHAINS).map(|at| to[at] - from[at] - moved.chains[at].log_ratio).collect();
    let error = mean_error(&gaps);
    assert!((gaps.iter().sum::<f64>() / CHAINS as f64).abs() < 4.0 * error);
    assert!(moved.mean.log_ratio > 40.0 * error);
}

#[test]
fn pivoting_changes_neither_the_report_nor_the_linear_predictors() {
    let mut problem = problem("logit", vec![slopes(), nested()]);
    let rng = &mut Stream::new(2).generator();
    let mut draws = [(0..20).map(|_| standard_normal(rng)).collect::<Vec<_>>()];
    let mut values = values();
    assert!(!problem.pivot(&mut values, &mut draws));
    values[2] = 0.1;
    let meaning = |problem: &Problem, values: &Vector, draw: &[f64]| {
        let (mut effects, mut rows) = (vec![0.0; draw.len()], vec![0.0; problem.design().rows()]);
        problem.transform(&problem.factors(values), draw, &mut effects);
        problem.add_to_rows(&effects, &mut rows);
        rows.extend(&problem.report(values));
        Vector::from_vec(rows)
    };
    let before = meaning(&problem, &values, &draws[0]);
    assert!(problem.pivot(&mut values, &mut draws));
    assert!(values[2].abs() > 0.6);
    assert!((meaning(&problem, &values, &draws[0]) - before).norm() < 1e-12);
}

#[test]
fn a_cancelled_search_ends_at_once() {
    let settings = Settings {
        method: Method::Em,
        tolerance: 1e-9,
        max_iterations: 1000,
        max_draws: 1 << 40,
        max_numbers: 1 << 20,
        stream: Stream::new(1),
    };
    let (problem, job) = (problem("logit", vec![nested()]), Job::default());
    job.cancel();
    assert_eq!(maximise(problem, &[0.0; 2], &settings, &job).err(), Some(crate::Error::Cancelled));
}
