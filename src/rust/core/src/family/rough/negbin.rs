//! Negative binomial counts. With z = eta - log size and the logistic F, a row's term is
//! `y log F(z) + size log F(-z)`, and the rest is free of eta.

use super::binary::Logit;
use super::elementary::{at_least, at_most, ln_1p, mul_add, LEAST_RESULT};
use super::formula::Formula;
use super::{slip_effect, RoughLaw, RoughRows, Slips, ROUNDING};
use crate::family::elementary as exact;
use crate::family::kernel::{Kernel, Row, Term};
use crate::family::positive::Positives;
use crate::family::{counts, Rows, Wanted};
use pulp::Simd;

/// The sizes for which nothing overflows or becomes subnormal.
const SIZES: std::ops::Range<f64> = 1e-10..1e20;

pub struct NegativeBinomial {
    size: Positives<1>,
    /// The distinct counts, and the weight of each.
    table: (Vec<f64>, Vec<f64>),
    /// The weighted sum of the counts.
    total: f64,
}

impl NegativeBinomial {
    pub fn new(size: Positives<1>, rows: Rows) -> Self {
        let weight = |row: usize| rows.weights.map_or(1.0, |weights| weights[row]);
        let table = counts::tabulate(rows.y.iter().enumerate().map(|(row, &y)| (y, weight(row))));
        let total = table.iter().map(|(count, weight)| count * weight).sum();
        Self { size, table: table.into_iter().unzip(), total }
    }

    fn density<const SLOPE: bool>(&self, parameters: &[f64]) -> Density<SLOPE> {
        let [size] = self.size.values(parameters);
        Density { size: size as f32, log_size: size.ln() as f32 }
    }
}

/// With `SLOPE`, its value is the term's derivative in log size.
struct Density<const SLOPE: bool> {
    size: f32,
    log_size: f32,
}

impl<const SLOPE: bool> Formula for Density<SLOPE> {
    #[inline(always)]
    fn begin<S: Simd, const SCORE: bool>(&self, simd: S, eta: f32) -> f32 {
        Logit.begin::<S, SCORE>(simd, eta - self.log_size)
    }

    /// The size enters through z, and as the factor of what a count of zero would give.
    #[inline(always)]
    fn value<S: Simd>(&self, simd: S, y: f32, eta: f32, odds: f32) -> f32 {
        let (z, count) = (eta - self.log_size, if SLOPE { 0.0 } else { y });
        let linear = mul_add::<S>(count, at_most(z, 0.0), -self.size * at_least(z, 0.0));
        let value = mul_add::<S>(-(count + self.size), ln_1p::<S>(odds), linear);
        value - if SLOPE { self.score(simd, y, eta, odds) } else { 0.0 }
    }

    #[inline(always)]
    fn score<S: Simd>(&self, simd: S, y: f32, eta: f32, odds: f32) -> f32 {
        mul_add::<S>(-(y + self.size), Logit.score(simd, y, self.log_size - eta, odds), y)
    }
}

/// `(y + size) log(y + size) - size log size`, for counts that are passed in place of eta.
struct Rest {
    size: f64,
    log_size: f64,
}

impl Kernel<1> for Rest {
    const RESPONSES: usize = 0;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, row: Row<S, N>) -> Term<S, N, 1> {
        let logarithm = exact::ln_1p(row.eta / self.size);
        let value = (row.eta + self.size).mul_add(logarithm, row.eta * self.log_size);
        Term { value, score: value, slopes: [logarithm * self.size] }
    }
}

impl RoughLaw for NegativeBinomial {
    fn sum(&self, rows: &RoughRows, eta: &[f32], parameters: &[f64], scratch: &mut [f32]) -> f64 {
        self.density::<false>(parameters).sum_values(rows, eta, scratch)
    }

    fn scores(
        &self,
        rows: &RoughRows,
        (eta, parameters): (&[f32], &[f64]),
        _: f64,
        out: &mut [f32],
        gradient: &mut [f64],
    ) {
        let density = self.density::<true>(parameters);
        if let [slope] = gradient {
            *slope += density.sum_values(rows, eta, out);
        }
        density.fill_scores(rows, eta, out);
    }

    fn rest(&self, parameters: &[f64], gradient: &mut [f64]) -> f64 {
        let ([size], (counts, weights)) = (self.size.values(parameters), &self.table);
        let (rest, wanted) = (Rest { size, log_size: size.ln() }, &mut Wanted::default());
        wanted.gradient = &mut *gradient;
        let (value, slopes) = rest.sum(counts::table_rows(weights), counts, wanted);
        self.size.add_slopes(slopes, gradient);
        value
    }

    /// A row's curvature is at most a quarter of `y + size`.
    fn error(&self, sum: f64, weight: f64, slips: Slips, parameters: &[f64]) -> f64 {
        let [size] = self.size.values(parameters);
        if !SIZES.contains(&size) {
            return f64::INFINITY;
        }
        let (shift, mass) = (4.0 * ROUNDING * size.ln().abs(), self.total + size * weight);
        let own = (Logit::ERROR + 4.0 * ROUNDING) * sum.abs() + LEAST_RESULT * mass;
        let squares = slips.root_by_response.powi(2) + size * slips.root.powi(2);
        let root = squares.sqrt() + shift * mass.sqrt();
        own + slip_effect(root, sum.abs() + own, 0.25)
    }
}
