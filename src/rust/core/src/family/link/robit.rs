//! Student's t law.
//!
//! With `u = |m| / sqrt(df)` the tail is `(1 + u^2)^(-df / 2)` times a ratio that is analytic in
//! `z = sqrt(df + 1) u / sqrt(1 + u^2)` on the whole of `0 <= z <= sqrt(df + 1)`, and that tends to
//! the normal's as `df` grows. So the normal's change of variable suits it too, and one polynomial,
//! fitted when the link is made, serves every margin.

use super::law::{Law, Term};
use super::tail::{Tail, MIDDLE, TERMS};
use crate::family::elementary::{polynomial, Factor};
use crate::linalg::lanes::Lanes;
use pulp::Simd;
use std::array::from_fn;
use std::f64::consts::PI;

/// Beyond this `u`, `1 + u^2` is `u^2` and may overflow.
const FAR: f64 = 1e100;
/// The step of the quadrature; its multiples are exact.
const STEP: f64 = 7.0 / 32.0;

#[derive(Clone, Debug)]
pub struct Robit {
    df: f64,
    root_df: f64,
    log_root_df: f64,
    /// The largest `z`.
    top: f64,
    /// Maps `z / (z + MIDDLE)` onto 0 to 2.
    stretch: f64,
    /// `1 / B(df / 2, 1 / 2)`.
    normaliser: f64,
    /// The ratio times `(z + MIDDLE) / MIDDLE`.
    ratio: [f64; TERMS],
}

impl Robit {
    pub fn new(df: f64) -> Self {
        let (root_df, top) = (df.sqrt(), (df + 1.0).sqrt());
        let stretch = 2.0 * (top + MIDDLE) / top;
        let integral = RatioIntegral::new(df);
        // The ratio is 1/2 at zero, which fixes the constant without a gamma function.
        let constant = 0.5 / integral.at(0.0);
        let ratio = interpolate(|node| {
            let share = (node + 1.0) / stretch;
            constant * integral.at(MIDDLE * share / (1.0 - share)) / (1.0 - share)
        });
        let normaliser = constant * df / top;
        Self { df, root_df, log_root_df: root_df.ln(), top, stretch, normaliser, ratio }
    }
}

impl Law for Robit {
    const POWER: f64 = 1.0;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, margin: Lanes<S, N>) -> Term<S, N> {
        let size = margin.abs();
        let scaled = size * self.root_df.recip();
        let (far, scaled) = (scaled.above(FAR), scaled.at_most(FAR));
        let near = Factor::one_plus(scaled * scaled);
        let spread = near.value.sqrt();

        let (rising, level) = (scaled * self.top, spread * MIDDLE);
        let inverse = (rising + level).recip();
        let node = (rising * inverse).mul_add(self.stretch, -1.0);
        let ratio = polynomial(node, &self.ratio) * (level * inverse);

        let base = Factor {
            value: far.select(size, near.value),
            excess: far.select(size - 1.0, near.excess),
        };
        let logarithm = base.ln();
        let decay = far.select(logarithm - self.log_root_df, logarithm * 0.5) * self.df;
        let decay = size.equals(f64::INFINITY).select(size, decay);
        let density = (self.normaliser, far.select(size, spread * self.root_df));
        Tail { decay, correction: None, ratio, density }.term(margin)
    }

    /// `score (score + (df + 1) m / (df + m^2))`, negative far in the left tail.
    fn curvature(&self, margin: f64, score: f64) -> f64 {
        score * (score + (self.df + 1.0) / (self.df / margin + margin))
    }
}

/// The incomplete beta integral makes the ratio proportional to the integral over `v > 0` of
/// `exp(-v) / sqrt(z^2 exp(-2 v / df) + (df + 1) (1 - exp(-2 v / df)))`, in which nothing cancels.
/// The trapezoidal rule in `log v` converges geometrically.
struct RatioIntegral {
    /// At each point: its weight, the factor of `z^2` and the term beside it.
    points: Vec<[f64; 3]>,
}

impl RatioIntegral {
    fn new(df: f64) -> Self {
        let point = |index: i32| {
            let v = (f64::from(index) * STEP).exp();
            let rate = 2.0 * v / df;
            let rise = if rate < 1e-20 {
                2.0 * v * (1.0 + 1.0 / df)
            } else {
                -(df + 1.0) * (-rate).exp_m1()
            };
            [STEP * v * (-v).exp(), (-rate).exp(), rise]
        };
        Self { points: (-360..=18).map(point).collect() }
    }

    fn at(&self, z: f64) -> f64 {
        self.points.iter().map(|[weight, fall, rise]| weight / (z * z * fall + rise).sqrt()).sum()
    }
}

/// The monomial coefficients of the polynomial that equals `function` at the Chebyshev nodes.
fn interpolate(function: impl Fn(f64) -> f64) -> [f64; TERMS] {
    let cosines: [f64; 4 * TERMS] = from_fn(|step| (PI * step as f64 / (2 * TERMS) as f64).cos());
    let basis = |degree: usize, node: usize| cosines[degree * (2 * node + 1) % (4 * TERMS)];
    let mut residuals: [f64; TERMS] = from_fn(|node| function(basis(1, node)));
    let unit = |power: usize| from_fn(|index| f64::from(index == power));
    let (mut previous, mut current): ([f64; TERMS], [f64; TERMS]) = (unit(1), unit(0));
    let mut coefficients = [0.0; TERMS];
    for degree in 0..TERMS {
        // Projecting what is left, not the values, keeps the rounding of the cosines harmless.
        let sum: f64 = (0..TERMS).map(|node| residuals[node] * basis(degree, node)).sum();
        let amount = sum * if degree == 0 { 1.0 } else { 2.0 } / TERMS as f64;
        for index in 0..TERMS {
            residuals[index] -= amount * basis(degree, index);
            coefficients[index] += amount * current[index];
        }
        let shifted = |power: usize| power.checked_sub(1).map_or(0.0, |lower| current[lower]);
        (previous, current) = (current, from_fn(|power| 2.0 * shifted(power) - previous[power]));
    }
    coefficients
}
