//! Keeps the effects of each term in order of their variance.
//!
//! Where an early diagonal entry of L is small, the entries below it hardly change Lambda as they
//! turn about each other, and the likelihood has a curved ridge that Newton's method cannot follow.

use super::problem::Problem;
use super::Vector;
use crate::linalg::rotation;

/// Two effects swap once the later one's conditional standard deviation is this many times larger.
const IMBALANCE: f64 = 1.5;

impl Problem {
    /// Reorders effects where needed, and rewrites the parameters and some `draws` of v so that
    /// they mean what they did. Says whether anything changed.
    pub(super) fn pivot(&mut self, parameters: &mut Vector, draws: &mut [Vec<f64>]) -> bool {
        let (mut factors, mut changed) = (self.factors(parameters), false);
        let terms = self.setup.design.terms.iter_mut().zip(&mut self.bases);
        for ((term, basis), factor) in terms.zip(&mut factors) {
            for (first, second) in (1..term.size()).rev().map(|second| (second - 1, second)) {
                let (a, b) = (factor[(second, first)], factor[(second, second)]);
                if a.hypot(b) <= IMBALANCE * factor[(first, first)].abs() {
                    continue;
                }
                changed = true;
                term.components.swap(first, second);
                basis.swap_columns(first, second);
                factor.swap_rows(first, second);
                // A Givens rotation of two columns makes L triangular again.
                let rotate = rotation(a, b);
                for mut row in factor.row_iter_mut() {
                    [row[first], row[second]] = rotate(row[first], row[second]);
                }
                for draw in draws.iter_mut() {
                    for (a, b) in term.span(first).zip(term.span(second)) {
                        [draw[a], draw[b]] = rotate(draw[a], draw[b]);
                    }
                }
            }
        }
        for (index, entry) in self.indexed_entries() {
            parameters[index] = factors[entry.term][(entry.row, entry.column)];
        }
        changed
    }
}
