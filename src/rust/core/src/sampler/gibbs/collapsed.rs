//! Updates of Lambda with a block's effects integrated out.
//!
//! These mix equally well whether the levels say much or little about their effects, so neither a
//! variance near zero nor a large one slows them.

use super::block::Block;
use crate::chain::Iteration;
use crate::job::Job;
use crate::linalg::dispatch::vectorize;
use crate::linalg::dot;
use crate::moves::{reflect, slice_step};
use crate::random::{Covariance, CovariancePrior, Term};
use crate::variates::uniform;
use crate::Generator;

/// The share of updates that reflect. The others are plain slice steps, which change the distance
/// from the mode.
const REFLECTED: f64 = 0.8;
/// Grid cells that a slice should span.
const CELLS: f64 = 3.5;
const ADAPTATION_RATE: f64 = 0.1;
/// Iterations of plain steps, which bring a chain in from its start.
const SETTLING: u64 = 10;

/// A first guess at the conditional standard deviation of each of a term's coordinates.
pub(super) fn initial_widths(term: &Term) -> Vec<f64> {
    vec![1.5 / (term.levels() as f64).sqrt(); term.size() * (term.size() + 1) / 2]
}

/// Updates each coordinate of the Lambda of a `term` with so many `levels`; adapts their `widths`
/// in warm-up. `log_integral` gives the target, short of the `prior` and of |Lambda|^(-levels / 2).
pub(super) fn update(
    (term, levels, prior): (usize, usize, &CovariancePrior),
    mut log_integral: impl FnMut(&[Covariance]) -> f64,
    covariances: &mut [Covariance],
    widths: &mut [f64],
    at: &Iteration,
    rng: &mut Generator,
) {
    for (index, width) in widths.iter_mut().enumerate() {
        let current = covariances[term].coordinates()[index];
        let log_density = |value: f64| {
            covariances[term].edit(|coordinates| coordinates[index] = value);
            prior.log_density(&covariances[term])
                - 0.5 * levels as f64 * covariances[term].log_determinant()
                + log_integral(covariances)
        };
        let settled = !at.is_warmup() || at.index >= SETTLING;
        let value = if settled && uniform(rng) < REFLECTED {
            let (value, cells) = reflect(current, *width, log_density, rng);
            if at.is_warmup() {
                *width *= (f64::from(cells) / CELLS).powf(ADAPTATION_RATE);
            }
            value
        } else {
            slice_step(current, CELLS * *width, log_density, rng)
        };
        covariances[term].edit(|coordinates| coordinates[index] = value);
    }
}

/// (t'H^-1 t - log |H|) / 2. A cancelled job gives minus infinity here and fails at its next check.
pub(super) fn log_integral(block: &mut Block, covariances: &[Covariance], job: &Job) -> f64 {
    let layout = block.layout;
    if let ([term], true) = (&layout.terms[..], layout.is_exchangeable) {
        return diagonal_integral(
            &block.information,
            &block.linear,
            covariances[*term].precision()[0],
        );
    }
    match (block.try_factor(covariances, job), &block.factor) {
        (Ok(true), Some(factor)) => {
            let whitened = &mut block.work[0];
            whitened.copy_from_slice(&block.linear);
            factor.solve_lower(whitened);
            0.5 * (dot(whitened, whitened) - factor.log_determinant())
        }
        _ => f64::NEG_INFINITY,
    }
}

/// [`log_integral`] for H = diag(information) + precision I, without square roots, and with one
/// logarithm for many levels.
fn diagonal_integral(information: &[f64], linear: &[f64], precision: f64) -> f64 {
    let exact = |(entry, t): (&f64, &f64)| t * t / (entry + precision) - (entry + precision).ln();
    let stretch = |(information, linear): (&[f64], &[f64])| {
        let (sum, products) = vectorize!(|_simd| lane_totals(information, linear, precision));
        let (done, total) = if products.iter().all(|product| product.is_normal()) {
            (linear.len() / LANES * LANES, sum - products.map(f64::ln).iter().sum::<f64>())
        } else {
            (0, 0.0)
        };
        total + information[done..].iter().zip(&linear[done..]).map(exact).sum::<f64>()
    };
    0.5 * information.chunks(48 * LANES).zip(linear.chunks(48 * LANES)).map(stretch).sum::<f64>()
}

const LANES: usize = 8;

/// Over whole groups of lanes, the sum of t^2 / h and each lane's product of h.
#[inline(always)]
fn lane_totals(information: &[f64], linear: &[f64], precision: f64) -> (f64, [f64; LANES]) {
    let (mut sums, mut products) = ([0.0; LANES], [1.0; LANES]);
    for (entry, t) in information.chunks_exact(LANES).zip(linear.chunks_exact(LANES)) {
        for lane in 0..LANES {
            sums[lane] += t[lane] * t[lane] / (entry[lane] + precision);
            products[lane] *= entry[lane] + precision;
        }
    }
    (sums.iter().sum(), products)
}

#[cfg(test)]
mod tests {
    use super::diagonal_integral;

    #[test]
    fn the_diagonal_kernel_matches_its_formula_at_any_scale() {
        let information: Vec<f64> = (0..1003).map(|level| f64::from(level % 17)).collect();
        let linear: Vec<f64> = information.iter().map(|entry| entry.sin()).collect();
        for precision in [1e-200, 0.3, 1e200] {
            let term = |(s, t): (&f64, &f64)| t * t / (s + precision) - (s + precision).ln();
            let expected = 0.5 * information.iter().zip(&linear).map(term).sum::<f64>();
            let found = diagonal_integral(&information, &linear, precision);
            assert!((found / expected - 1.0).abs() < 1e-12);
        }
    }
}
