//! The links on every instruction set, against high-precision values and closed forms.

use super::Link;
use crate::linalg::dispatch::on_every_arch;
use crate::Stream;
use rand::Rng;
use std::f64::consts::PI;

/// Eight units in the last place.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

fn links() -> [Link; 5] {
    [Link::logit(), Link::probit(), Link::robit(0.01), Link::robit(7.0), Link::robit(1e6)]
}

#[track_caller]
fn assert_close(actual: f64, expected: f64, tolerance: f64, case: &str) {
    let close = (actual - expected).abs() <= tolerance * expected.abs() + 1e-300;
    assert!(
        actual == expected || close && expected.is_finite(),
        "{case}: {actual:e} is not {expected:e}"
    );
}

/// Margins of both signs, dense where the laws bend and reaching from 1e-300 to 1e300.
fn margins() -> impl Iterator<Item = f64> {
    let dense = (1..4000).map(|step| f64::from(step) * 0.0101);
    let wide = (-1000..=1000).map(|step| 10.0_f64.powf(f64::from(step) * 0.3));
    dense.chain(wide).flat_map(|size| [-size, size])
}

#[test]
fn values_match_the_high_precision_table() {
    on_every_arch(|arch| {
        for line in include_str!("reference.csv").lines().filter(|line| !line.starts_with('#')) {
            let (name, rest) = line.split_once(',').unwrap();
            let numbers: Vec<f64> = rest.split(',').map(|text| text.parse().unwrap()).collect();
            let [df, margin, log_cdf, score, curvature] = numbers[..] else { panic!("{line}") };
            // Rounding in the logarithm of Student's right tail is magnified by its size.
            let log_tail = if margin > 0.0 { (-log_cdf).ln().max(-700.0) } else { 0.0 };
            let (link, tolerance, cancellation) = match name {
                "logit" => (Link::logit(), ROUNDING, 2.0),
                "probit" => (Link::probit(), ROUNDING, 20.0),
                _ => (
                    Link::robit(df),
                    1e-14 - 2.0 * f64::EPSILON * log_tail,
                    2.0 + (margin * margin).min(df),
                ),
            };
            let case = &format!("{arch}: {line}");
            assert_close(link.log_cdf(margin), log_cdf, tolerance, case);
            assert_close(link.log_likelihood(&[margin], None), log_cdf, tolerance, case);
            assert_close(link.derivatives(margin).0, score, tolerance, case);
            assert_close(link.derivatives(margin).1, curvature, tolerance * cancellation, case);
        }
    });
}

#[test]
fn logit_and_cauchit_match_their_closed_forms_everywhere() {
    on_every_arch(|arch| {
        let (logit, cauchit) = (Link::logit(), Link::robit(1.0));
        for margin in margins() {
            let case = &format!("{arch} at {margin:e}");
            let expected = margin.min(0.0) - (-margin.abs()).exp().ln_1p();
            assert_close(logit.log_cdf(margin), expected, ROUNDING, case);
            assert_close(logit.derivatives(margin).0, 1.0 / (1.0 + margin.exp()), ROUNDING, case);
            let tail = margin.abs().recip().atan() / PI;
            let expected = if margin < 0.0 { tail.ln() } else { (-tail).ln_1p() };
            assert_close(
                cauchit.log_cdf(margin),
                expected,
                1e-14 - 2.0 * f64::EPSILON * tail.ln(),
                case,
            );
        }
    });
}

/// The two share no coefficients: one table is fixed and the other comes from quadrature.
#[test]
fn robit_tends_to_probit() {
    on_every_arch(|arch| {
        for robit in [1e40, 1e300, f64::MAX, f64::INFINITY].map(Link::robit) {
            for margin in margins().filter(|margin| margin.abs() < 1e10) {
                let tolerance = 1e-14 + 2.0 * f64::EPSILON * margin.clamp(0.0, 40.0).powi(2);
                let case = &format!("{arch} at {margin:e}");
                assert_close(
                    robit.log_cdf(margin),
                    Link::probit().log_cdf(margin),
                    tolerance,
                    case,
                );
            }
        }
    });
}

fn check_sums(link: &Link, margins: &[f64], weights: Option<&[f64]>, case: &str) {
    let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
    let expected: f64 =
        (0..margins.len()).map(|row| weight(row) * link.log_cdf(margins[row])).sum();
    let mut score = vec![f64::NAN; margins.len()];
    let total = link.log_likelihood_and_score(margins, weights, &mut score);
    assert_close(total, expected, 1e-14, case);
    assert_eq!(total, link.log_likelihood(margins, weights));
    for (row, &score) in score.iter().enumerate() {
        assert_close(score, weight(row) * link.derivatives(margins[row]).0, ROUNDING, case);
    }
}

fn check_pointwise(link: &Link, margins: &[f64]) {
    let [mut alone, mut log_cdf, mut score, mut curvature] = [(); 4].map(|()| margins.to_vec());
    link.fill_log_cdf(margins, &mut alone);
    link.pointwise(margins, [&mut log_cdf, &mut score, &mut curvature]);
    for (row, &margin) in margins.iter().enumerate() {
        assert_eq!([alone[row], log_cdf[row]], [link.log_cdf(margin); 2]);
        assert_eq!((score[row], curvature[row]), link.derivatives(margin));
    }
}

#[test]
fn sums_equal_their_terms() {
    on_every_arch(|arch| {
        let rng = &mut Stream::new(1).generator();
        for length in (0..20).chain([255, 256, 1025, 2051]) {
            // Ordinary rows, rows whose terms are all tiny, and rows whose product underflows.
            for range in [-4.0..4.0, 20.0..30.0, -1e9..1e3] {
                let margins: Vec<f64> =
                    (0..length).map(|_| rng.random_range(range.clone())).collect();
                let weights: Vec<f64> =
                    (0..length).map(|_| f64::from(rng.random_range(0..5))).collect();
                let case = &format!("{arch}, {length} rows in {range:?}");
                for link in links() {
                    check_pointwise(&link, &margins);
                    check_sums(&link, &margins, None, case);
                    check_sums(&link, &margins, Some(&weights), case);
                }
            }
        }
    });
}

#[test]
fn nan_spreads_and_infinities_take_their_limits() {
    on_every_arch(|arch| {
        for link in links() {
            for (row, nan) in (0..11).zip([f64::NAN, -f64::NAN].into_iter().cycle()) {
                let (mut margins, mut score) = ([0.5; 11], [0.0; 11]);
                margins[row] = nan;
                assert!(link.log_likelihood(&margins, None).is_nan(), "{arch}");
                assert!(link
                    .log_likelihood_and_score(&margins, Some(&[2.0; 11]), &mut score)
                    .is_nan());
                assert_eq!(score.map(f64::is_nan), margins.map(f64::is_nan));
                assert!(link.log_cdf(nan).is_nan() && link.derivatives(nan).1.is_nan());
            }
            assert_eq!(link.log_cdf(f64::INFINITY), 0.0);
            assert_eq!(link.derivatives(f64::INFINITY), (0.0, 0.0));
            assert_eq!(link.log_cdf(f64::NEG_INFINITY), f64::NEG_INFINITY);
            let total = link.log_likelihood(&[-1e300, 1.0], Some(&[0.0, 1.0]));
            assert_eq!(total, link.log_cdf(1.0));
        }
        for df in [0.0, -1.0, f64::NAN] {
            assert!(Link::robit(df).log_cdf(1.0).is_nan());
        }
        assert_close(Link::robit(1e-300).log_cdf(-3.0), 0.5_f64.ln(), 1e-14, arch);
    });
}

#[test]
fn expansions_have_the_third_derivative_and_bound_the_fourth() {
    const STEP: f64 = 1e-3;
    for (link, sign) in
        [Link::logit(), Link::probit()].iter().flat_map(|it| [(it, 1.0), (it, -1.0)])
    {
        let expand = |eta: f64, reach: f64| {
            let mut out = [crate::family::Expansion::default()];
            assert!(link.expand((sign, &[eta]), &[reach], &mut out));
            out[0]
        };
        for eta in (-2500..=2500).map(|index| f64::from(index) / 100.0) {
            let [below, here, above] =
                [-STEP, 0.0, STEP].map(|step| expand(eta + step, 0.0).derivatives);
            let slope = |order: usize| (above[order] - below[order]) / (2.0 * STEP);
            assert!((here[0] - sign * link.derivatives(sign * eta).0).abs() < 1e-12);
            assert!(
                (here[1] - slope(0)).abs() < 1e-6 && (here[2] - slope(1)).abs() < 1e-6,
                "{eta}"
            );
            for away in [-2.0, -0.3, 0.0, 0.3, 2.0] {
                let bound = expand(eta + away, f64::abs(away) + STEP).bound;
                assert!(slope(2).abs() <= bound * (1.0 + 1e-9), "{link:?} at {eta}");
            }
        }
    }
    assert!(!Link::robit(3.0).expand((1.0, &[0.0]), &[1.0], &mut [Default::default()]));
}
