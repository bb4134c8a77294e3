//! The laws in single precision, against the exact ones.

use super::{assert_near, choice, evaluate, Case};
use crate::family::rough::{RoughRows, Slips, ROUNDING};
use crate::linalg::dispatch::on_every_arch;
use crate::linalg::Rough;

/// Runs of several lines, so that the sum is rounded as often as it can be.
const ROWS: usize = 5 * Rough::LINE;

/// Visits rows that all have the response `y` and one linear predictor, over its whole range. The
/// other predictors of a multinomial are multiples of it.
fn check(name: &str, categories: usize, y: f64, free: &[f64]) {
    let case = Case::new(choice(name, categories), &[y; ROWS]).weighted(|row| 0.7 + row as f64);
    let (responses, _) = case.responses();
    let (rows, family) = (responses.within(0, 0..ROWS), &responses.family);
    let (law, weights) = (family.rough(rows, &[0.3]).unwrap(), rows.weights.unwrap());
    let narrow = |values: &[f64]| values.iter().map(|&value| value as f32).collect::<Vec<f32>>();
    let (rough, weight) =
        (RoughRows { y: narrow(&[y; ROWS]), weights: narrow(weights) }, weights.iter().sum());
    let mut out = vec![0.0; (family.predictors() + 2) * ROWS];
    for step in -3000..=3000 {
        let level = (f64::from(step) / 500.0 + 1e-4).sinh();
        let of_predictor = |index: usize| [level * [1.0, -0.4, 0.9][index % 3]; ROWS];
        let eta: Vec<f64> = (0..family.predictors()).flat_map(of_predictor).collect();
        let origins: Vec<f64> = eta.iter().map(|&eta| law.origin(y, eta)).collect();
        let (slip, origins) = (4.0 * ROUNDING * origins[0].abs(), narrow(&origins));
        let root = slip * f64::sqrt(weight);
        let slips = Slips { total: slip * weight, root, root_by_response: root * y.abs().sqrt() };
        let (exact, mut gradient) = (evaluate(&responses, &eta, free), vec![0.0; free.len()]);
        let sum = law.sum(&rough, &origins, free, &mut out);
        let total = sum + law.rest(free, &mut gradient) + family.log_rest(free, &mut gradient);
        let (error, label) =
            (law.error(sum, weight, slips, free), format!("{name} {y} at {level}"));
        assert!(
            (total - exact.total).abs() <= error + 1e-13 * total.abs(),
            "{label}: {total} {error}"
        );
        assert!(
            error < (1e-5 + 4.0 * slip) * (weight + sum.abs()),
            "{label}: the bound is {error}"
        );
        law.scores(&rough, (&origins, free), 0.0, &mut out, &mut gradient);
        for (&found, wanted) in out.iter().zip(&exact.score).step_by(ROWS) {
            assert_near(f64::from(found) / law.unit(), *wanted, 1e-4, &label);
        }
        for (found, wanted) in gradient.iter().zip(&exact.gradient) {
            assert_near(found / weight, wanted / weight, 1e-4, &label);
        }
    }
}

#[test]
fn every_rough_law_keeps_its_bound_and_follows_the_scores() {
    on_every_arch(|_| {
        check("logit", 0, 1.0, &[]);
        check("probit", 0, 1.0, &[]);
        check("quantile", 0, 0.37, &[-1.0]);
        for (y, log_size) in [(0.0, 0.2), (3.0, -5.0), (7.0, 1.0), (60.0, 9.0)] {
            check("negbin", 0, y, &[log_size]);
        }
        for (categories, y) in [(2, 0.0), (4, 0.0), (4, 1.0), (4, 2.0), (20, 19.0)] {
            check("multinomial", categories, y, &[]);
        }
    });
}
