//! Block-diagonal matrices over the effects, with a block for each level of each term.

use super::problem::Entry;
use super::Matrix;
use crate::random::Term;

/// A square matrix for every level: by term, an array of level by row by column.
#[derive(Clone)]
pub(super) struct LevelMatrices(Vec<Vec<f64>>);

impl LevelMatrices {
    pub fn zero(terms: &[Term]) -> Self {
        Self(terms.iter().map(|term| vec![0.0; term.effects().len() * term.size()]).collect())
    }

    /// One place in the matrices of all levels of a term.
    pub fn at(&self, terms: &[Term], Entry { term, row, column }: Entry) -> &[f64] {
        let (size, levels) = (terms[term].size(), terms[term].levels());
        &self.0[term][(row + column * size) * levels..][..levels]
    }

    pub fn get(&self, terms: &[Term], term: usize, level: usize) -> Matrix {
        let size = terms[term].size();
        Matrix::from_fn(size, size, |row, column| {
            self.at(terms, Entry { term, row, column })[level]
        })
    }

    pub fn set(&mut self, term: usize, level: usize, matrix: &Matrix) {
        let levels = self.0[term].len() / matrix.len();
        let places = self.0[term][level..].iter_mut().step_by(levels);
        places.zip(matrix.iter()).for_each(|(place, &value)| *place = value);
    }

    /// Adds `scale` times the product of each level's matrix, or its transpose, and its effects.
    pub fn multiply_add<const TRANSPOSE: bool>(
        &self,
        terms: &[Term],
        scale: f64,
        effects: &[f64],
        out: &mut [f64],
    ) {
        for (term, matrices) in terms.iter().zip(&self.0) {
            for (index, values) in matrices.chunks_exact(term.levels()).enumerate() {
                let (row, column) = (index % term.size(), index / term.size());
                let (to, from) = if TRANSPOSE { (column, row) } else { (row, column) };
                add_products(scale, values, &effects[term.span(from)], &mut out[term.span(to)]);
            }
        }
    }

    pub fn times(&self, terms: &[Term], effects: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; effects.len()];
        self.multiply_add::<false>(terms, 1.0, effects, &mut product);
        product
    }
}

/// Adds `scale` times the products of two vectors' entries.
pub(super) fn add_products(scale: f64, first: &[f64], second: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(first.iter().zip(second)).for_each(|(out, (a, b))| *out += scale * a * b);
}

/// Each level's block of Z'WZ.
pub(super) fn level_information(terms: &[Term], weights: &[f64]) -> LevelMatrices {
    let mut sums = LevelMatrices::zero(terms);
    for (term, sums) in terms.iter().zip(&mut sums.0) {
        for (index, sums) in sums.chunks_exact_mut(term.levels()).enumerate() {
            let [a, b] = [index % term.size(), index / term.size()].map(|at| &term.components[at]);
            for (row, (&level, weight)) in term.level.iter().zip(weights).enumerate() {
                sums[level as usize] += weight * a.value(row) * b.value(row);
            }
        }
    }
    sums
}
