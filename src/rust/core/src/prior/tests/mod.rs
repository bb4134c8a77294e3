//! Each scale mixture's moves against draws that are made straight from its definition.

pub mod direct;

use super::{scale_mixture, Choice, Evidence, MixingScales, Parameter, ScaleMixture};
use crate::chain::Iteration;
use crate::linalg::wide::Tridiagonal;
use crate::moves::accepts;
use crate::testing::{geweke_score, TOLERANCE};
use crate::variates::standard_normal;
use crate::{Generator, Stream};

const SIZE: usize = 3;
const COPIES: usize = 2;
const STEPS: usize = 20_000;

struct Walk<'a> {
    law: &'a dyn ScaleMixture,
    scales: MixingScales,
    precision: Tridiagonal,
    coefficients: Vec<f64>,
}

impl Walk<'_> {
    fn draw_coefficients(&mut self, rng: &mut Generator) {
        self.law.precision(&self.scales, &mut self.precision);
        self.precision.factor();
        self.precision.draw(1.0, &mut self.coefficients, rng);
    }

    /// The log density of the scales with the coefficients integrated out.
    fn log_marginal(&mut self) -> f64 {
        self.law.precision(&self.scales, &mut self.precision);
        let finite = self.precision.own.iter().filter(|own| own.is_finite());
        let log_determinant = if self.law.is_tied() {
            self.precision.factor();
            self.precision.log_determinant()
        } else {
            finite.map(|own| own.ln()).sum()
        };
        self.law.log_density(&self.scales) - log_determinant / 2.0
    }

    fn update(&mut self, rng: &mut Generator) {
        self.law.update(&self.coefficients, &mut self.scales, rng);
    }
}

/// Scores `step`, which must leave the coefficients in their law given the scales.
fn check(applies: fn(&dyn ScaleMixture) -> bool, step: fn(&mut Walk, &mut Generator)) {
    for (name, choice) in direct::choices(SIZE) {
        let law = scale_mixture(&choice, SIZE, COPIES).unwrap();
        if !applies(&*law) {
            continue;
        }
        let scales = law.start(&mut Stream::new(5).generator());
        let precision = Tridiagonal::new(SIZE * COPIES, law.is_tied());
        let mut walk =
            Walk { law: &*law, scales, precision, coefficients: vec![0.0; SIZE * COPIES] };
        let transition = |draw: &mut Vec<f64>, rng: &mut Generator, _: &Iteration| {
            let (coefficients, reported) = draw.split_at_mut(SIZE * COPIES);
            walk.coefficients.copy_from_slice(coefficients);
            law.initialise(reported, &mut walk.scales).unwrap();
            step(&mut walk, rng);
            coefficients.copy_from_slice(&walk.coefficients);
            law.report(&walk.scales, reported);
        };
        let score = geweke_score(STEPS, |rng| direct::draw(&choice, SIZE, COPIES, rng), transition);
        assert!(score < TOLERANCE, "{name}: {score}");
    }
}

/// Observes each coefficient with noise, and draws it again after a move of its local scale.
fn move_locals(walk: &mut Walk, rng: &mut Generator) {
    for (index, b) in walk.coefficients.iter_mut().enumerate() {
        let precision = [0.0, 0.5, 9.0][index % 3];
        let linear = precision * *b + f64::sqrt(precision) * standard_normal(rng);
        let evidence = Evidence { precision, linear };
        let setting = (walk.law.hold(&walk.scales), evidence);
        let own = walk.law.move_local(setting, &mut walk.scales.local[index], rng).unwrap();
        let variance = 1.0 / (own + precision);
        *b = variance * linear + variance.sqrt() * standard_normal(rng);
    }
}

#[test]
fn updates_given_the_coefficients_keep_the_prior() {
    check(
        |_| true,
        |walk, rng| {
            walk.update(rng);
            if walk.law.has_zeros() {
                move_locals(walk, rng);
            }
            walk.draw_coefficients(rng);
        },
    );
}

#[test]
fn local_moves_keep_the_prior() {
    check(
        |law| law.moves_locally(),
        |walk, rng| {
            // Precise observations alone would leave a coefficient to walk in a Cauchy tail.
            walk.update(rng);
            walk.draw_coefficients(rng);
            (0..4).for_each(|_| move_locals(walk, rng));
        },
    );
}

#[test]
fn the_log_density_serves_moves_of_the_global_scales() {
    check(
        |_| true,
        |walk, rng| {
            walk.update(rng);
            if walk.law.has_zeros() {
                move_locals(walk, rng);
            }
            for _ in 0..3 {
                let (before, current) = (walk.scales.global.clone(), walk.log_marginal());
                walk.scales.global.iter_mut().for_each(|free| *free += standard_normal(rng) / 2.0);
                if !accepts(walk.log_marginal() - current, rng) {
                    walk.scales.global = before;
                }
            }
            walk.draw_coefficients(rng);
        },
    );
}

#[test]
fn invalid_parameters_are_refused() {
    let fixed = |name: &str, parameters: &[(&str, f64)]| {
        let add = |choice: Choice, &(key, value)| choice.with(key, Parameter::fixed(value));
        parameters.iter().fold(Choice::named(name), add)
    };
    for (choice, culprit) in [
        (fixed("horseshoe", &[("tau", 0.0), ("slab", 1.0)]), "`tau`"),
        (fixed("horseshoe", &[("tau", 1.0), ("slab", f64::NAN)]), "`slab`"),
        (fixed("spike_slab", &[("inclusion", 1.5), ("sd", 1.0)]), "`inclusion`"),
        (fixed("penalty", &[("differences", 1.0)]), "proper"),
        (fixed("student", &[]).with_vector("scale", &[1.0]), "`scale`"),
    ] {
        let error = scale_mixture(&choice, SIZE, 1).err().unwrap().to_string();
        assert!(error.contains(culprit), "{error}");
    }
}
