//! Draws against the distribution function, found by inverting the Laplace transform
//! (cosh(tilt / 2) / cosh(sqrt(tilt^2 / 4 + s / 2)))^shape, which no sampler here uses.

use super::unit::{TABLES_END, TILT_STEP};
use super::*;
use crate::variates::goodness::{assert_law, repeat};
use crate::Stream;
use nalgebra::{Complex, ComplexField};
use std::f64::consts::PI;

fn log_transform(shape: f64, tilt: f64, argument: Complex<f64>) -> Complex<f64> {
    let half = 0.5 * tilt.abs();
    let root = ComplexField::sqrt(0.5 * argument + half * half);
    let ratio = (1.0 + ComplexField::exp(-2.0 * root)) / (1.0 + (-2.0 * half).exp());
    -shape * (0.5 * argument / (root + half) + ComplexField::ln(ratio))
}

/// The Euler algorithm of Abate and Whitt (1995), for a law that is spread out.
fn cdf_by_euler(shape: f64, tilt: f64, point: f64) -> f64 {
    const DAMPING: f64 = 10.0;
    let mut sum = 0.0;
    let partial_sum = |index: i32| {
        let argument = Complex::new(DAMPING, PI * f64::from(index)) / point;
        let term = (ComplexField::exp(log_transform(shape, tilt, argument)) / argument).re;
        sum += if index == 0 { 0.5 } else { (-1.0).powi(index) } * term;
        sum
    };
    let mut sums = (0..80).map(partial_sum).collect::<Vec<f64>>().split_off(60);
    while sums.len() > 1 {
        sums = sums.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect();
    }
    sums[0] * DAMPING.exp() / point
}

/// The inversion formula of Gil-Pelaez (1951), for a law that is concentrated.
fn cdf_by_fourier(shape: f64, tilt: f64, point: f64) -> f64 {
    // This is the standard deviation to within a factor of 1.4.
    let step = 0.15 / (shape / (24.0 + 2.0 * tilt.abs().powi(3))).sqrt();
    let term = |index: i32| {
        let argument = Complex::new(0.0, -step * (f64::from(index) + 0.5));
        let value = ComplexField::exp(log_transform(shape, tilt, argument) + argument * point);
        value.im / (PI * (f64::from(index) + 0.5))
    };
    0.5 - (0..120).map(term).sum::<f64>()
}

fn cdf(shape: f64, tilt: f64) -> impl Fn(f64) -> f64 {
    let concentrated = shape * (1.0 + tilt.abs() / 8.0) > 30.0;
    move |point| if concentrated { cdf_by_fourier } else { cdf_by_euler }(shape, tilt, point)
}

#[test]
fn batches_of_shape_one_follow_their_law() {
    let seams = [0.0, TILT_STEP - 1e-9, TILT_STEP, 3.0 - 1e-9, TABLES_END - 1e-9, TABLES_END];
    for tilt in seams.into_iter().chain([-1.3, -7.7, 40.0, -2e14]) {
        let fill = |out: &mut [f64], rng: &mut Generator| {
            fill_polya_gamma(None, &vec![tilt; out.len()], out, rng);
        };
        assert_law(&format!("batch {tilt}"), 2_000_000, fill, cdf(1.0, tilt));
    }
}

#[test]
fn every_shape_and_tilt_follows_its_law() {
    for shape in [1e-6, 0.01, 0.3, 0.999, 1.0, 2.7, 7.0, 31.5, 32.0, 100.5, 1e4, 1e9] {
        for tilt in [0.0, 0.6, -2.99, 9.0, 50.0, -2e14] {
            let draw = repeat(|rng| polya_gamma(shape, tilt, rng));
            assert_law(&format!("PG({shape}, {tilt})"), 100_000, draw, cdf(shape, tilt));
        }
    }
}

/// The rejection steps matter most at these two points.
#[test]
fn the_hardest_cases_pass_with_many_draws() {
    for shape in [0.9, large::SMALLEST_SHAPE] {
        let draw = repeat(|rng| polya_gamma(shape, 0.0, rng));
        assert_law(&format!("many {shape}"), 2_000_000, draw, cdf(shape, 0.0));
    }
}

#[test]
fn a_batch_pairs_each_draw_with_its_own_parameters() {
    let cycle = |values: [f64; 3], length| values.into_iter().cycle().take(length).collect();
    let tilts = [0.4, -20.0, 5.1];
    for shapes in [[1.0; 3], [0.5, 40.0, 3.0]] {
        for place in 0..3 {
            let fill = |out: &mut [f64], rng: &mut Generator| {
                let [shapes, tilts, mut all]: [Vec<f64>; 3] =
                    [shapes, tilts, [0.0; 3]].map(|values| cycle(values, 3 * out.len()));
                fill_polya_gamma(Some(&shapes), &tilts, &mut all, rng);
                out.iter_mut().zip(all.chunks(3)).for_each(|(draw, row)| *draw = row[place]);
            };
            assert_law(&format!("place {place}"), 50_000, fill, cdf(shapes[place], tilts[place]));
        }
    }
}

#[test]
fn extreme_arguments_give_numbers_and_invalid_ones_nan() {
    let rng = &mut Stream::new(1).generator();
    for shape in [0.0, 5e-324, 1e-200, 0.5, 1.0, 33.0, 1e100, f64::MAX] {
        for tilt in [0.0, 5e-324, 1e-160, 1e39, 1e200, f64::MIN] {
            let draws = [0; 100].map(|_| polya_gamma(shape, tilt, rng));
            assert!(draws.iter().all(|draw| draw.is_finite() && *draw >= 0.0), "{shape}, {tilt}");
        }
    }
    assert_eq!(polya_gamma(0.0, 1.0, rng), 0.0);
    let mut out = [0.0; 2];
    fill_polya_gamma(None, &[f64::NAN, f64::INFINITY], &mut out, rng);
    let others = [-1.0, f64::NAN, f64::INFINITY].map(|shape| polya_gamma(shape, 1.0, rng));
    assert!(out.iter().chain(&others).all(|draw| draw.is_nan()));
}
