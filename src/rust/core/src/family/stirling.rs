//! What Stirling's formula leaves of the log gamma function. Differences of log gammas are written
//! with it, since they cancel where a size, a shape or the degrees of freedom are large.

use statrs::function::gamma::{digamma, ln_gamma};
use std::f64::consts::TAU;

/// From here on the series is right to 1e-16.
pub const SERIES_START: f64 = 16.0;
/// The remainder times x, as a polynomial in 1 / x^2.
pub const SERIES: [f64; 5] = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0];
/// Its derivative times x^2, likewise.
pub const SLOPE_SERIES: [f64; 5] =
    [-1.0 / 12.0, 1.0 / 120.0, -1.0 / 252.0, 1.0 / 240.0, -1.0 / 132.0];

/// `log Gamma(x) - (x - 1/2) log x + x - log(2 pi) / 2`, and its derivative.
pub fn remainder(x: f64) -> (f64, f64) {
    if x < SERIES_START {
        let log = x.ln();
        return (ln_gamma(x) - (x - 0.5) * log + x - 0.5 * TAU.ln(), digamma(x) - log + 0.5 / x);
    }
    let square = (x * x).recip();
    let sum = |series: [f64; 5]| series.iter().rev().fold(0.0, |sum, term| sum * square + term);
    (sum(SERIES) / x, sum(SLOPE_SERIES) * square)
}
