//! Block-diagonal matrices over the effects.
//!
//! A small cluster is one block, so that its effects move together, nested ones above all. In a
//! large cluster each level of each term is a block.

use super::clusters::Clusters;
use super::problem::Entry;
use super::Matrix;
use crate::random::Term;
use crate::sampler::gibbs::Design;

/// A cluster is small if it has at most this many effects, and its matrix at most this many entries
/// for each of its trials. With fewer trials the effects are too far from normal to gain by it.
const LARGEST_BLOCK: f64 = 48.0;
const ENTRIES_FOR_A_TRIAL: f64 = 2.0;

/// What an effect is, and where it lies among the blocks.
#[derive(Clone, Copy)]
struct Place {
    term: u32,
    component: u32,
    block: u32,
    /// Its position within the block.
    rank: u32,
}

pub(super) struct Blocks {
    places: Vec<Place>,
    members: Vec<Vec<usize>>,
    /// Where each block's numbers start in a [`BlockMatrix`], and where the last ends.
    starts: Vec<usize>,
    /// Whether any block has effects of several terms.
    pub joins_terms: bool,
}

/// The blocks' square matrices, one after another and each by column.
#[derive(Clone)]
pub(super) struct BlockMatrix<'a> {
    blocks: &'a Blocks,
    values: Vec<f64>,
}

impl Blocks {
    pub fn new(design: &Design, clusters: &Clusters) -> Self {
        let (terms, weights) = (&design.terms, (0..).map(|row| design.responses.weight(row)));
        let (mut sizes, mut trials) = (vec![0.0; clusters.count], vec![0.0; clusters.count]);
        clusters.effects.add(std::iter::repeat_n(1.0, design.effects()), &mut sizes);
        clusters.rows.add(weights.take(design.rows()), &mut trials);
        let is_small = |cluster: usize| {
            sizes[cluster] <= LARGEST_BLOCK.min((ENTRIES_FOR_A_TRIAL * trials[cluster]).sqrt())
        };
        let (mut members, mut places) = (Vec::<Vec<usize>>::new(), Vec::new());
        let mut of_cluster = vec![None; clusters.count];
        for (index, term) in terms.iter().enumerate() {
            let mut of_level = vec![None; term.levels()];
            for (count, effect) in term.effects().enumerate() {
                let cluster = clusters.effects.0[effect] as usize;
                let known = if is_small(cluster) {
                    &mut of_cluster[cluster]
                } else {
                    &mut of_level[count % term.levels()]
                };
                let block = *known.get_or_insert_with(|| {
                    members.push(Vec::new());
                    members.len() - 1
                });
                let [term, component, rank] =
                    [index, count / term.levels(), members[block].len()].map(|it| it as u32);
                places.push(Place { term, component, block: block as u32, rank });
                members[block].push(effect);
            }
        }
        let mut starts = vec![0];
        members.iter().for_each(|own| starts.push(starts[starts.len() - 1] + own.len().pow(2)));
        let joins = |own: &Vec<usize>| places[own[0]].term != places[own[own.len() - 1]].term;
        Self { joins_terms: members.iter().any(joins), places, members, starts }
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// Where the entry of two effects lies, if they share a block.
    fn slot(&self, row: usize, column: usize) -> Option<usize> {
        let (row, column) = (self.places[row], self.places[column]);
        let (block, size) = (row.block as usize, self.members[row.block as usize].len());
        let within = row.rank as usize + column.rank as usize * size;
        (row.block == column.block).then(|| self.starts[block] + within)
    }

    pub fn zero(&self) -> BlockMatrix<'_> {
        BlockMatrix { blocks: self, values: vec![0.0; self.starts[self.count()]] }
    }

    /// The matrix that multiplies every level's effects by its term's matrix.
    pub fn by_term(&self, terms: &[Term], matrices: &[Matrix]) -> BlockMatrix<'_> {
        let mut whole = self.zero();
        for (term, matrix) in terms.iter().zip(matrices) {
            for (index, &value) in matrix.iter().enumerate() {
                let pairs = term.span(index % term.size()).zip(term.span(index / term.size()));
                pairs.for_each(|(row, column)| whole.add(row, column, value));
            }
        }
        whole
    }

    /// The blocks of the standardised effects' prior precision.
    pub fn prior_precision(&self, terms: &[Term]) -> BlockMatrix<'_> {
        let mut whole = self.zero();
        for term in terms {
            let (pattern, values) = (&term.structure.pattern, &term.structure.values);
            for first in (0..term.size()).map(|component| term.span(component).start) {
                (0..term.levels()).for_each(|at| whole.add(first + at, first + at, values[at]));
                for (row, column) in pattern.entries().filter(|(row, column)| row != column) {
                    let value = values[pattern.slot(row, column)];
                    whole.add(first + row, first + column, value);
                    whole.add(first + column, first + row, value);
                }
            }
        }
        whole
    }

    /// The blocks of Z'WZ.
    pub fn information(&self, terms: &[Term], weights: &[f64]) -> BlockMatrix<'_> {
        let (mut whole, mut entries) = (self.zero(), Vec::new());
        for (row, weight) in weights.iter().enumerate() {
            entries.clear();
            for term in terms {
                entries.extend(term.components.iter().enumerate().map(|(index, component)| {
                    (term.span(index).start + term.level[row] as usize, component.value(row))
                }));
            }
            for &(first, a) in &entries {
                entries.iter().for_each(|&(second, b)| whole.add(first, second, weight * a * b));
            }
        }
        whole
    }
}

impl BlockMatrix<'_> {
    /// What lies outside the blocks is dropped.
    fn add(&mut self, row: usize, column: usize, value: f64) {
        if let Some(slot) = self.blocks.slot(row, column) {
            self.values[slot] += value;
        }
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.blocks.slot(row, column).map_or(0.0, |slot| self.values[slot])
    }

    pub fn get(&self, block: usize) -> Matrix {
        let size = self.blocks.members[block].len();
        Matrix::from_column_slice(
            size,
            size,
            &self.values[self.blocks.starts[block]..][..size * size],
        )
    }

    pub fn set(&mut self, block: usize, matrix: &Matrix) {
        self.values[self.blocks.starts[block]..][..matrix.len()].copy_from_slice(matrix.as_slice());
    }

    /// The effects of a column's block, and its entries in their rows.
    #[inline]
    fn column(&self, effect: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let Place { block, rank, .. } = self.blocks.places[effect];
        let members = &self.blocks.members[block as usize];
        let start = self.blocks.starts[block as usize] + rank as usize * members.len();
        members.iter().copied().zip(self.values[start..].iter().copied())
    }

    /// Adds `scale` times the product of the columns from `first` on with `factors`.
    pub fn multiply_add(&self, scale: f64, first: usize, factors: &[f64], out: &mut [f64]) {
        for (effect, factor) in (first..).zip(factors) {
            self.column(effect).for_each(|(row, value)| out[row] += scale * factor * value);
        }
    }

    pub fn transpose_multiply_add(&self, scale: f64, effects: &[f64], out: &mut [f64]) {
        for (effect, out) in out.iter_mut().enumerate() {
            *out += scale * self.column(effect).map(|(row, it)| it * effects[row]).sum::<f64>();
        }
    }

    pub fn times(&self, effects: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; effects.len()];
        self.multiply_add(1.0, 0, effects, &mut product);
        product
    }

    /// With K this matrix and L_k the derivative of L in an `entry`, tr(K L_k).
    pub fn trace(&self, terms: &[Term], Entry { term, row, column }: Entry) -> f64 {
        terms[term].span(column).zip(terms[term].span(row)).map(|(a, b)| self.at(a, b)).sum()
    }

    /// tr(K L_k K L_j).
    pub fn trace_of_pair(&self, terms: &[Term], k: Entry, j: Entry) -> f64 {
        let [j_rows, j_columns] = [j.row, j.column].map(|it| terms[j.term].span(it).start);
        let of_level = |(k_row, k_column): (usize, usize)| {
            let is_column = |&(effect, _): &(usize, f64)| {
                let Place { term, component, .. } = self.blocks.places[effect];
                (term as usize, component as usize) == (j.term, j.column)
            };
            let term = |(effect, value)| value * self.at(k_column, effect - j_columns + j_rows);
            self.column(k_row).filter(is_column).map(term).sum::<f64>()
        };
        terms[k.term].span(k.row).zip(terms[k.term].span(k.column)).map(of_level).sum()
    }
}
