//! Exchanges of a signal between two nearly equal columns.
//!
//! Under a sparse prior the states in which one column or the other carries it are far apart. A
//! swap of both coefficients with their local scales keeps the prior, so the likelihood alone
//! decides.

use super::posterior::{Position, Posterior};
use super::regression::{weighted_dot, Regression};
use crate::job::Job;
use crate::moves::accepts;
use crate::{Generator, Result};
use rand::Rng;

/// Below this correlation a swap of a clear signal is hardly ever accepted.
const LEAST_CORRELATION: f64 = 0.7;
/// Enough for a run of markers that are all the same.
const MOST_PARTNERS: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub column: usize,
    pub partner: usize,
    /// The product of their stored rows.
    pub product: f64,
}

/// The partners of each of `columns`, side by side. Each takes one pass over the design.
pub(super) fn find_pairs(
    regression: &Regression,
    columns: &[usize],
    job: &Job,
) -> Result<Vec<Pair>> {
    let (weights, mut entries) = (regression.weights(0.0), regression.response.stored.clone());
    let mut pairs = Vec::new();
    for &column in columns {
        job.check()?;
        regression.read_stored(column, &mut entries);
        let candidate = |partner: usize| {
            let pair =
                Pair { column, partner, product: regression.stored_product(partner, &entries) };
            let squares =
                regression.squares(column, &weights) * regression.squares(partner, &weights);
            let correlation = pair.weighted(regression, &weights).abs() / squares.sqrt();
            (partner != column && correlation >= LEAST_CORRELATION).then_some((correlation, pair))
        };
        let mut found: Vec<(f64, Pair)> = (0..regression.columns()).filter_map(candidate).collect();
        found.sort_by(|first, second| second.0.total_cmp(&first.0));
        pairs.extend(found.iter().take(MOST_PARTNERS).map(|entry| entry.1));
    }
    Ok(pairs)
}

/// Tries a swap of each column with one of its partners, or with none, so that two equal columns
/// do not just take turns.
pub(super) fn swap(
    posterior: &Posterior,
    pairs: &[Pair],
    position: &mut Position,
    rng: &mut Generator,
) {
    let weights = posterior.regression.weights(position.sigma);
    for choices in pairs.chunk_by(|first, second| first.column == second.column) {
        if let Some(pair) = choices.get(rng.random_range(0..=choices.len())) {
            pair.propose(posterior, &weights, position, rng);
        }
    }
}

impl Pair {
    fn weighted(&self, regression: &Regression, weights: &[f64]) -> f64 {
        let [own, other] = [self.column, self.partner].map(|column| regression.further(column));
        self.product + weighted_dot(own, other, weights)
    }

    fn propose(
        &self,
        posterior: &Posterior,
        weights: &[f64],
        position: &mut Position,
        rng: &mut Generator,
    ) {
        let (regression, columns) = (&posterior.regression, [self.column, self.partner]);
        let product = self.weighted(regression, weights);
        let (sign, [own, other]) = (product.signum(), columns.map(|at| position.coefficients[at]));
        // The fit changes by `change` times the difference of the two columns. The sweep makes a
        // change within the noise by itself; the reverse swap would be as small.
        let change = (sign * other - own) / position.sigma;
        if change * change * product.abs() < 1.0 {
            return;
        }
        let [first, second] = columns.map(|at| regression.product(at, &position.residual, weights));
        let squares: f64 = columns.iter().map(|&at| regression.squares(at, weights)).sum();
        let slope = (first - sign * second) / position.sigma;
        if accepts(change * (slope - change * (0.5 * squares - product.abs())), rng) {
            // Adding zero turns a negative zero into a plain one.
            posterior.set(self.column, sign * other + 0.0, position);
            posterior.set(self.partner, sign * own + 0.0, position);
            position.scales.local.swap(self.column, self.partner);
            position.precision.own.swap(self.column, self.partner);
        }
    }
}
