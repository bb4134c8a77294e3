//! The normalising constants against closed forms and quadrature.

use super::constant::RatioConstant;
use super::{Groups, Norm};

fn one_group(size: usize, weight: f64) -> Norm {
    Norm::Groups(Groups::new(&vec![0; size], &[weight]).unwrap())
}

#[test]
fn two_coefficients_match_the_integral_over_their_angle() {
    // Along the ray at an angle, the integral of r exp(-r P) is 1 / P^2.
    let polar = |penalty: &dyn Fn(f64, f64) -> f64| {
        let step = std::f64::consts::TAU / 80_000.0;
        let ray = |index: i32| {
            let (sine, cosine) = ((f64::from(index) + 0.5) * step).sin_cos();
            step / (sine.abs() + cosine.abs() + penalty(sine, cosine)).powi(2)
        };
        (0..80_000).map(ray).sum::<f64>().ln()
    };
    for ratio in [0.01_f64, 0.7, 9.0] {
        let fused = RatioConstant::new(Norm::Differences, 2).at(ratio.ln());
        assert!((fused - polar(&|a, b| ratio * (a - b).abs())).abs() < 1e-6);
        let group = RatioConstant::new(one_group(2, 1.5), 2).at(ratio.ln());
        assert!((group - polar(&|_, _| 1.5 * ratio)).abs() < 1e-6);
    }
}

#[test]
fn the_elastic_net_matches_quadrature() {
    for ratio in [1e-4_f64, 0.5, 30.0] {
        let step = 1e-4 / (1.0 + ratio);
        let height = |index: i32| {
            let b = (f64::from(index) + 0.5) * step;
            2.0 * step * (-b - (ratio * b).powi(2) / 2.0).exp()
        };
        let exact = (0..300_000).map(height).sum::<f64>().ln();
        assert!((RatioConstant::new(Norm::Square, 1).at(ratio.ln()) - exact).abs() < 1e-8);
    }
}

#[test]
fn a_long_fused_chain_matches_its_transfer_operator() {
    // The trapezoid rule on two grids, with the error of order step^2 extrapolated away.
    let transfer = |columns: usize, ratio: f64, step: f64| {
        let reach = (14.0 / step) as i32;
        let own: Vec<f64> =
            (-reach..=reach).map(|i| step * (-step * f64::from(i.abs())).exp()).collect();
        let (mut density, mut log_total, decay) = (own.clone(), 0.0, (-ratio * step).exp());
        for _ in 1..columns {
            let total: f64 = density.iter().sum();
            let (mut next, mut below, mut above) = (density.clone(), 0.0, 0.0);
            for (up, down) in (0..own.len()).zip((0..own.len()).rev()) {
                next[up] += below;
                next[down] += above;
                (below, above) = (decay * (below + density[up]), decay * (above + density[down]));
            }
            density = next.iter().zip(&own).map(|(next, own)| next * own / total).collect();
            log_total += total.ln();
        }
        log_total + density.iter().sum::<f64>().ln()
    };
    for (columns, ratio) in [(7, 0.3), (700, 2.0), (700, 20.0)] {
        let exact = (4.0 * transfer(columns, ratio, 0.002) - transfer(columns, ratio, 0.004)) / 3.0;
        let computed = RatioConstant::new(Norm::Differences, columns).at(f64::ln(ratio));
        assert!((computed - exact).abs() < 1e-4, "{columns}, {ratio}: {computed} {exact}");
    }
}

#[test]
fn extreme_ratios_give_the_limiting_priors() {
    let (columns, p) = (900, 900.0_f64);
    let fused = RatioConstant::new(Norm::Differences, columns);
    let group = RatioConstant::new(one_group(columns, 1.0), columns);
    for constant in [&fused, &group] {
        assert!((constant.at(-200.0) - p * 2.0_f64.ln()).abs() < 1e-9);
    }
    // A random walk about a common level, and a spherical law.
    assert!((fused.at(200.0) - (2.0 / p).ln() - (p - 1.0) * (2.0_f64.ln() - 200.0)).abs() < 1e-8);
    let log_gamma = statrs::function::gamma::ln_gamma;
    let sphere =
        2.0_f64.ln() + p / 2.0 * std::f64::consts::PI.ln() + log_gamma(p) - log_gamma(p / 2.0);
    assert!((group.at(200.0) - sphere + 200.0 * p).abs() < 1e-8);
}

#[test]
fn the_series_reproduce_the_constants_to_rounding() {
    for other in [Norm::Differences, one_group(500, 1.0)] {
        let constant = RatioConstant::new(other, 500);
        for log_ratio in [-3.3, 0.02, 2.71, 7.5, 12.99] {
            let direct = constant.compute(log_ratio);
            assert!((constant.at(log_ratio) - direct).abs() < 1e-13 * (500.0 + direct.abs()));
        }
    }
}
