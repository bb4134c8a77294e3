//! Moves that add a constant to one term's effects and take it from another's.
//!
//! Two terms that share a column, such as their intercepts, can exchange its mean without changing any
//! linear predictor, so the priors alone give the amount. Blocks drawn in turn make that exchange only
//! slowly, unless a free coefficient of the same column carries it between them.

use super::position::Position;
use super::Design;
use crate::linalg::dot;
use crate::random::Structure;
use crate::variates::standard_normal;
use crate::Generator;

pub(super) struct MeanExchanges<'a> {
    design: &'a Design,
    /// Components with equal columns, each named by its term and its index there.
    pairs: Vec<[(usize, usize); 2]>,
    /// R^-1 1 and its sum, for each term.
    row_sums: Vec<(Vec<f64>, f64)>,
}

impl<'a> MeanExchanges<'a> {
    pub fn new(design: &'a Design) -> Self {
        let terms = design.terms.iter().enumerate();
        let all: Vec<_> =
            terms.flat_map(|(j, term)| (0..term.size()).map(move |k| (j, k))).collect();
        let column = |(term, component): (usize, usize)| {
            (design.terms[term].predictor, &design.terms[term].components[component].values)
        };
        let pairs = all.iter().flat_map(|&first| all.iter().map(move |&second| [first, second]));
        let row_sums = |Structure { pattern, values }: &Structure| {
            let mut sums = vec![0.0; pattern.size()];
            pattern.multiply_add(values, &vec![1.0; pattern.size()], &mut sums);
            let total = sums.iter().sum();
            (sums, total)
        };
        Self {
            design,
            pairs: pairs.filter(|&[a, b]| a.0 < b.0 && column(a) == column(b)).collect(),
            row_sums: design.terms.iter().map(|term| row_sums(&term.structure)).collect(),
        }
    }

    pub fn advance(&self, position: &mut Position, rng: &mut Generator) {
        for &[gainer, loser] in &self.pairs {
            let (first, second) =
                (self.resistance(gainer, position), self.resistance(loser, position));
            let precision = first.1 + second.1;
            let amount = (second.0 - first.0) / precision + standard_normal(rng) / precision.sqrt();
            for ((term, component), change) in [(gainer, amount), (loser, -amount)] {
                let effects = &mut position.effects[self.design.terms[term].span(component)];
                effects.iter_mut().for_each(|effect| *effect += change);
            }
        }
    }

    /// The first two derivatives of minus the log prior in a constant added to a component.
    fn resistance(&self, (index, component): (usize, usize), position: &Position) -> (f64, f64) {
        let (term, (sums, total)) = (&self.design.terms[index], &self.row_sums[index]);
        let precisions = &position.covariances[index].precision()[component * term.size()..];
        let slope =
            |other: usize| precisions[other] * dot(sums, &position.effects[term.span(other)]);
        ((0..term.size()).map(slope).sum(), precisions[component] * total)
    }
}
