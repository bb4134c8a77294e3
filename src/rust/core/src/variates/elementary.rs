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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variates::goodness::{assert_law, repeat};
    use statrs::distribution::{self as exact, ContinuousCDF};

    #[test]
    fn draws_follow_their_laws() {
        let normal = exact::Normal::standard();
        assert_law("normal", 1_000_000, repeat(standard_normal), |point| normal.cdf(point));
        assert_law("uniform", 100_000, repeat(uniform), |point| point);
        assert_law("exponential", 100_000, repeat(exponential), |point| -(-point).exp_m1());
        for shape in [0.5, 1.0, 3.5, 1e4] {
            let (law, draw) =
                (exact::Gamma::new(shape, 1.0).unwrap(), repeat(|rng| gamma(shape, rng)));
            assert_law(&format!("gamma {shape}"), 100_000, draw, |point| law.cdf(point));
        }
    }
}
