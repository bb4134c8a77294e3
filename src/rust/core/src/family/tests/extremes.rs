//! Where the textbook formulas overflow or cancel, against their limits.

use super::*;
use crate::family::link::Link;

fn total(case: &Case, eta: &[f64], free: &[f64]) -> f64 {
    evaluate(&case.responses().0, eta, free).total
}

#[test]
fn huge_counts_keep_small_changes_of_the_likelihood() {
    let (count, step) = (1e12_f64, 2.0_f64.powi(-20));
    let change = |name: &str, free: &[f64]| {
        let (case, eta) = (Case::new(choice(name, 0), &[count; 1000]), count.ln());
        let at = |step: f64| total(&case, &[eta + step; 1000], free);
        (at(step) + at(-step) - 2.0 * at(0.0)) / 1000.0
    };
    assert_near(change("poisson", &[]), -count * step * step, 1e-3, "poisson");
    assert_near(change("negbin", &[count.ln()]), -0.5 * count * step * step, 1e-3, "negbin");
}

#[test]
fn a_huge_size_leaves_the_score_test_of_overdispersion() {
    let (y, eta) =
        ([0.0, 3.0, 15.0, 16.0, 17.0, 40.0, 1000.0], [1.0, 0.5, 3.0, 2.0, 3.0, 4.0, 6.8]);
    let case = Case::new(choice("negbin", 0), &y);
    let statistic: f64 = y.iter().zip(eta).map(|(y, eta)| (y - f64::exp(eta)).powi(2) - y).sum();
    let limit = total(&case, &eta, &[100.0]);
    for size in [1e8_f64, 1e11] {
        let at = evaluate(&case.responses().0, &eta, &[size.ln()]);
        assert_near((at.total - limit) * size, 0.5 * statistic, 1e-3, "value");
        assert_near(at.gradient[0] * size, -0.5 * statistic, 1e-3, "slope");
    }
}

#[test]
fn huge_degrees_of_freedom_give_the_normal_law() {
    let change = |name: &str, free: [&[f64]; 2]| {
        let case = Case::new(choice(name, 0), &[0.3, -2.0, 1.0]);
        total(&case, &[0.0; 3], free[0]) - total(&case, &[1.0; 3], free[1])
    };
    let expected = change("gaussian", [&[0.2], &[-0.4]]);
    assert_near(change("student", [&[0.2, 30.0], &[-0.4, 60.0]]), expected, 1e-10, "student");
}

#[test]
fn far_tails_follow_their_asymptotes() {
    let slope = |case: &Case, eta: f64, free: &[f64]| {
        let rise = total(case, &[eta + 0.5], free) - total(case, &[eta - 0.5], free);
        let score = evaluate(&case.responses().0, &[eta], free).score[0];
        assert_near(score, rise, 1e-6, case.name());
        rise
    };
    let one = |name: &str, categories: usize, y: f64| Case::new(choice(name, categories), &[y]);
    for eta in [800.0, 1e5] {
        assert_near(slope(&one("cloglog", 0, 1.0), -eta, &[]), 1.0, 1e-9, "cloglog");
        assert_near(slope(&one("cloglog", 0, 1.0), eta, &[]), 0.0, 1e-9, "cloglog");
        assert_near(slope(&one("negbin", 0, 7.0), eta, &[0.0]), -1.0, 1e-9, "negbin");
        assert_near(slope(&one("negbin", 0, 7.0), -eta, &[0.0]), 7.0, 1e-9, "negbin");
        assert_near(slope(&one("multinomial", 2, 0.0), eta, &[]), -1.0, 1e-9, "multinomial");
        assert_near(slope(&one("ordinal_logit", 3, 1.0), eta, &[0.0; 2]), -1.0, 1e-9, "ordinal");
        assert_near(slope(&one("ordinal_probit", 3, 1.0), -eta, &[0.0; 2]), eta, 1e-2, "ordinal");
        assert_eq!(total(&one("poisson", 0, 7.0), &[eta], &[]), f64::NEG_INFINITY);
    }
}

#[test]
fn an_interval_is_a_half_line_if_far_and_a_density_if_narrow() {
    let mass = |lower: f64, upper: f64| {
        let case = Case { upper: Some(vec![upper]), ..Case::new(choice("gaussian", 0), &[lower]) };
        total(&case, &[0.0], &[0.0])
    };
    assert_near(mass(50.0, 52.0), Link::probit().log_cdf(-50.0), 1e-14, "far");
    for power in [15, 19, 21, 30, 48] {
        let width = 0.5_f64.powi(power);
        let density = -0.5 * ((2.0 + 0.5 * width).powi(2) + std::f64::consts::TAU.ln());
        assert_near(mass(2.0, 2.0 + width) - width.ln(), density, 1e-9, "narrow");
    }
}

#[test]
fn gaps_of_any_size_can_start_a_chain_but_must_be_positive() {
    let (responses, _) = Case::new(choice("ordinal_logit", 4), &[0.0, 1.0, 3.0]).responses();
    let mut free = [0.0; 3];
    for gap in [1e-12, 1e-3, 1.0, 1e3, 1e9] {
        responses.family.initialise(&[-gap, 0.0, gap], 0.0, &mut free).unwrap();
        let values = reported(&responses, &free);
        assert_near((values[2] - values[0]) / gap, 2.0, 1e-10, "gap");
    }
    for thresholds in [[0.0, 0.0, 1.0], [0.0, 2.0, 1.0]] {
        assert!(responses.family.initialise(&thresholds, 0.0, &mut free).is_err());
    }
}
