//! The smaller models that stand in for a posterior, against that posterior.

use super::super::estimate::Estimator;
use super::super::landscape::Landscape;
use super::super::model::WorkingModel;
use super::super::posterior::Posterior;
use super::super::quantile::smoothed_laplace;
use super::super::target::ShortCuts;
use crate::data::Observations;
use crate::job::Job;
use crate::linalg::dispatch::on_every_arch;
use crate::moves::{Bracket, LogDensity};
use crate::prior::{Choice, Hyperprior, NormalPrior, Parameter};
use crate::variates::{exponential, fill_standard_normal, standard_normal, uniform};
use crate::{Generator, Stream};
use rand_distr::{Distribution, Poisson};
use std::sync::Arc;

const ROWS: usize = 20_000;

/// A model with an offset, weights, a long-tailed column and a rare level.
fn model_of(
    rows: usize,
    family: &Choice,
    respond: impl Fn(f64, &mut Generator) -> f64,
) -> Arc<WorkingModel> {
    let rng = &mut Stream::new(1).generator();
    let mut x = vec![1.0; rows];
    x.extend((0..rows).map(|_| standard_normal(rng).exp()));
    x.extend((0..rows).map(|row| f64::from(row % 1000 == 0)));
    let offset: Vec<f64> = (0..rows).map(|_| uniform(rng)).collect();
    let weights: Vec<f64> = (0..rows).map(|row| (1 + row % 2) as f64).collect();
    let y: Vec<f64> =
        (0..rows).map(|row| respond(offset[row] - 0.1 * x[rows + row] - 1.0, rng)).collect();
    let (offset, weights) = (Some(&offset[..]), Some(&weights[..]));
    let data = Observations { offset, weights, intercept: true, ..Observations::dense(&x, &y) };
    let predictors = family.parameter("categories").map_or(1, |count| count.value as usize - 1);
    let prior = NormalPrior::independent(&[0.5, -0.5, 1.0].repeat(predictors), 2.0);
    Arc::new(WorkingModel::new(family, &data, prior, 0.0).unwrap())
}

fn model(family: &Choice, respond: impl Fn(f64, &mut Generator) -> f64) -> Arc<WorkingModel> {
    model_of(ROWS, family, respond)
}

fn prepared(model: &Arc<WorkingModel>, level: Option<f64>) -> Landscape {
    let job = &Job::default();
    let mut landscape = match level.map(|level| smoothed_laplace(model, level, job).unwrap()) {
        Some((shape, kink)) => Landscape { kink: Some(kink), ..shape.into() },
        None => Landscape::survey(model, job).unwrap(),
    };
    landscape.prepare(model, false, job).unwrap();
    landscape
}

/// Visits 200 points at this multiple of the usual distance, with the log density from all rows.
fn visit(
    (model, landscape): (&WorkingModel, &Landscape),
    stretch: f64,
    mut check: impl FnMut(&[f64], &[f64], f64),
) {
    let (mut plain, rng) = (Posterior::new(model), &mut Stream::new(2).generator());
    let (mut standard, mut point) = (model.guess.clone(), model.guess.clone());
    for _ in 0..200 {
        fill_standard_normal(&mut standard, rng);
        standard.iter_mut().for_each(|entry| *entry *= stretch);
        landscape.modes.main().place(&standard, &mut point);
        check(&standard, &point, plain.log_density(&point, &mut [], false));
    }
}

/// The brackets hold everywhere, and are no wider than `width` at the usual distance on average.
fn check_brackets(model: &WorkingModel, landscape: &Landscape, width: f64) {
    let (job, mut posterior) = (Job::default(), ShortCuts::new(model, landscape));
    let (mut target, mut widths) = (posterior.target(&job, false), 0.0);
    for stretch in [1.0, 3.0, 10.0, 100.0] {
        visit((model, landscape), stretch, |_, point, exact| {
            let (mut bracket, rounding) = ([Bracket::default()], 1e-12 * exact.abs());
            target.bracket_each(point, &mut bracket).unwrap();
            let [Bracket { low, high }] = bracket;
            assert!(low - rounding <= exact && exact <= high + rounding, "{exact} {bracket:?}");
            widths += if stretch == 1.0 { (high - low) / 200.0 } else { 0.0 };
        });
    }
    assert!(widths <= width, "the mean width is {widths}");
}

/// The sketch takes a tenth of `ROWS` at most, and misses the log density by little.
fn check_sketch(model: &WorkingModel, landscape: &Landscape) {
    assert!(landscape.outline.as_ref().unwrap().model.rows.count() < ROWS / 10);
    let (job, mut posterior) = (Job::default(), ShortCuts::new(model, landscape));
    let shape = landscape.modes.main();
    let (mut sketch, mut squares) =
        (posterior.target(&job, false).sketch(shape).unwrap().unwrap(), 0.0);
    visit((model, landscape), 1.0, |standard, _, exact| {
        let mut gradient = standard.to_vec();
        squares += (sketch.at(standard, &mut gradient).unwrap() - exact).powi(2) / 200.0;
        let mut force = standard.to_vec();
        sketch.force(standard, &mut force).unwrap();
        assert_eq!(force, gradient);
        for (index, slope) in gradient.into_iter().enumerate() {
            let [below, above] = [-0.01, 0.01].map(|step| {
                let mut moved = standard.to_vec();
                moved[index] += step;
                sketch.at(&moved, &mut []).unwrap()
            });
            assert!(((above - below) / 0.02 - slope).abs() < 0.5, "slope {index} is {slope}");
        }
    });
    assert!(squares.sqrt() < 0.1, "the error is {}", squares.sqrt());
}

fn count(eta: f64, rng: &mut Generator) -> f64 {
    Poisson::new(eta.exp()).map_or(0.0, |law| law.sample(rng))
}

#[test]
fn expansions_bound_the_posterior_and_sketches_follow_it() {
    let binary = |eta, rng: &mut Generator| f64::from(standard_normal(rng) < eta);
    let binaries = ["logit", "probit"].map(|name| model(&Choice::named(name), binary));
    for model in binaries.into_iter().chain([model(&Choice::named("poisson"), count)]) {
        let landscape = prepared(&model, None);
        assert!(landscape.taylor.as_ref().unwrap().loose.is_some());
        check_brackets(&model, &landscape, 0.02);
        check_sketch(&model, &landscape);
    }
}

fn sampled_scale() -> Parameter {
    Parameter { value: 1.0, prior: Some(Hyperprior::Gamma { shape: 1.0, rate: 1.0, power: -1.0 }) }
}

#[test]
fn a_sketch_follows_the_parameters_of_a_family() {
    let family = Choice::named("negbin").with("size", sampled_scale());
    let model = model(&family, |eta, rng| count(eta + exponential(rng).ln(), rng));
    check_sketch(&model, &prepared(&model, None));
}

#[test]
fn shells_give_the_check_loss_exactly() {
    let family = Choice::named("quantile").with("quantile", Parameter::fixed(0.8));
    let model = model(&family.with("sigma", sampled_scale()), |eta, rng| eta + exponential(rng));
    let landscape = prepared(&model, Some(0.8));
    assert_eq!(landscape.shells.as_ref().unwrap().models.len(), 3);
    check_brackets(&model, &Landscape { estimator: None, ..prepared(&model, Some(0.8)) }, 0.0);
    check_brackets(&model, &landscape, 0.1);
    check_sketch(&model, &landscape);
}

#[test]
fn passes_in_single_precision_bound_the_posterior() {
    const FEW: usize = 1203;
    let binary = |eta, rng: &mut Generator| f64::from(standard_normal(rng) < eta);
    let classes = Choice::named("multinomial").with("categories", Parameter::fixed(4.0));
    let negbin = Choice::named("negbin").with("size", sampled_scale());
    let quantile = Choice::named("quantile").with("quantile", Parameter::fixed(0.3));
    let quantile = quantile.with("sigma", sampled_scale());
    on_every_arch(|_| {
        for (model, level) in [
            (model_of(FEW, &Choice::named("logit"), binary), None),
            (model_of(FEW, &Choice::named("probit"), binary), None),
            (model_of(FEW, &classes, |eta, rng| count(eta + 1.0, rng).min(3.0)), None),
            (model_of(FEW, &negbin, |eta, rng| count(eta + exponential(rng).ln(), rng)), None),
            (model_of(FEW, &quantile, |eta, rng| eta + 1e-3 * exponential(rng)), Some(0.3)),
        ] {
            let mut landscape = Landscape { taylor: None, ..prepared(&model, level) };
            let (rows, shape) = (&landscape.visited(&model).unwrap().rows, landscape.modes.main());
            landscape.estimator = Estimator::new(rows, shape, &Job::default()).unwrap();
            assert!(landscape.estimator.is_some());
            check_brackets(&model, &landscape, 0.02);
            check_sketch(&model, &landscape);
        }
    });
}
