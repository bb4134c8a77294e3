//! The uniform, normal, exponential and gamma variates from which the others are built.

use crate::Generator;
use rand::Rng;
use rand_distr::{Exp1, Gamma, Open01, StandardNormal};

/// Uniform on the open interval from 0 to 1.
#[inline]
pub fn uniform(rng: &mut Generator) -> f64 {
    rng.sample(Open01)
}

#[inline]
pub fn standard_normal(rng: &mut Generator) -> f64 {
    rng.sample(StandardNormal)
}

pub fn fill_standard_normal(out: &mut [f64], rng: &mut Generator) {
    out.fill_with(|| standard_normal(rng));
}

/// Exponential with rate 1.
#[inline]
pub fn exponential(rng: &mut Generator) -> f64 {
    rng.sample(Exp1)
}

/// Gamma with rate 1.
#[inline]
pub fn gamma(shape: f64, rng: &mut Generator) -> f64 {
    match Gamma::new(shape, 1.0) {
        Ok(law) if shape.is_finite() => rng.sample(law),
        _ => f64::NAN,
    }
}
