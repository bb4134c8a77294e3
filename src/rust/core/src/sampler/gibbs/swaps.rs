//! Metropolis moves that hand a signal from one column to a nearly equal one.
//!
//! Under a sparse prior the way between the two leads through improbable states. Two coefficients
//! change places together with their local scales, which an exchangeable prior does not notice.

use super::coefficient_prior::Mixture;
use super::likelihood::Likelihood;
use super::position::Position;
use super::precision::Precision;
use super::Design;
use crate::moves::accepts;
use crate::variates::uniform;
use crate::Generator;
use std::collections::HashMap;

/// Columns that are less alike than this seldom stand in for each other.
const LEAST_CORRELATION: f64 = 0.7;
const MOST_PARTNERS: usize = 4;
/// The swaps tried in each sweep.
const ATTEMPTS: usize = 3;

/// For the columns asked about so far, the most correlated ones with the sign of the correlation.
#[derive(Default)]
pub(super) struct Swaps {
    partners: HashMap<usize, Vec<(usize, f64)>>,
    squares: Vec<f64>,
}

impl Swaps {
    /// Columns are named by their index among the mixture's first `size` coefficients.
    fn partners(
        &mut self,
        design: &Design,
        mixture: &Mixture,
        size: usize,
        index: usize,
    ) -> &[(usize, f64)] {
        let ones = || vec![1.0; design.rows()];
        if self.squares.is_empty() {
            let ones = ones();
            let squares = |(x, index): (&super::columns::Columns, usize)| {
                x.moments(index, &ones, ones.len() as f64)[1]
            };
            self.squares =
                (0..design.columns()).map(|column| squares(design.locate(column))).collect();
        }
        let (column, squares) = (mixture.coefficients[index], &self.squares);
        self.partners.entry(column).or_insert_with(|| {
            let (mut own, mut products) = (ones(), vec![0.0; design.columns()]);
            let (x, place) = design.locate(column);
            x.write_weighted(place, &ones(), &mut own);
            design.joint.transpose_multiply_add(&own, &mut products);
            design.single.transpose_multiply_add(&own, &mut products);
            let correlation =
                |other: usize| products[other] / (squares[column] * squares[other]).sqrt();
            let all = (0..size).map(|other| (other, correlation(mixture.coefficients[other])));
            let mut close: Vec<_> = all
                .filter(|&(other, value)| other != index && value.abs() >= LEAST_CORRELATION)
                .collect();
            close.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
            close
                .iter()
                .take(MOST_PARTNERS)
                .map(|&(other, value)| (other, value.signum()))
                .collect()
        })
    }

    pub fn advance(
        &mut self,
        position: &mut Position,
        prior: &mut Precision,
        likelihood: &mut Likelihood,
        rng: &mut Generator,
    ) {
        for (rank, mixture) in prior.prior.mixtures.iter().enumerate() {
            let helps = mixture.law.moves_locally() && !mixture.is_smooth(likelihood.design);
            for _ in 0..if helps { ATTEMPTS } else { 0 } {
                self.try_swap(rank, position, prior, likelihood, rng);
            }
        }
    }

    fn try_swap(
        &mut self,
        rank: usize,
        position: &mut Position,
        prior: &mut Precision,
        likelihood: &mut Likelihood,
        rng: &mut Generator,
    ) {
        let (design, mixture) = (likelihood.design, &prior.prior.mixtures[rank]);
        let deviation = |at: usize| position.coefficients[at] - prior.prior.mean[at];
        // A coefficient is picked by its square, and so as readily after the swap as before.
        let squares = mixture.coefficients.iter().map(|&at| deviation(at).powi(2));
        let mut left = uniform(rng) * squares.clone().sum::<f64>();
        let spends = |square: f64| {
            left -= square;
            left < 0.0
        };
        let Some(first) = squares.into_iter().position(spends) else { return };
        let size = mixture.coefficients.len() / design.predictors();
        let forward = self.partners(design, mixture, size, first % size);
        let choices = forward.len() as f64;
        let Some(&(partner, sign)) = forward.get((uniform(rng) * choices) as usize) else { return };
        let backward = self.partners(design, mixture, size, partner);
        if !backward.iter().any(|&(other, _)| other == first % size) {
            return;
        }
        let second = first - first % size + partner;
        let [one, other] = [first, second].map(|index| mixture.coefficients[index]);
        let (mut change, mut moved) =
            (vec![0.0; position.coefficients.len()], position.coefficients.clone());
        for (to, from) in [(one, other), (other, one)] {
            moved[to] = prior.prior.mean[to] + sign * deviation(from);
            change[to] = moved[to] - position.coefficients[to];
        }
        let mut log_ratio = (choices / backward.len() as f64).ln()
            - likelihood.current(&position.parameters)
            - prior.exponent(&position.coefficients, &mut []);
        prior.mixed.swap(one, other);
        let value = likelihood.propose(&change, &position.parameters);
        log_ratio += value + prior.exponent(&moved, &mut []);
        if accepts(log_ratio, rng) {
            position.coefficients = moved;
            position.scales[rank].local.swap(first, second);
            likelihood.accept(value);
        } else {
            prior.mixed.swap(one, other);
        }
    }
}
