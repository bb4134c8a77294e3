//! The centred and non-centred updates of Lambda, which interweaving (Yu and Meng 2011) alternates.

use super::block::Block;
use super::covariance_steps::{update_coordinates, Relaxation};
use super::line::HELD_BACK;
use crate::chain::Iteration;
use crate::linalg::dot;
use crate::random::{Covariance, CovariancePrior, Term};
use crate::Generator;
use std::slice::from_mut;

/// Lambda given the effects, over-relaxed if the iteration is given. `scratch` needs a number for
/// each level.
pub(super) fn update_centred(
    (term, prior): (&Term, &CovariancePrior),
    effects: &[f64],
    covariance: &mut Covariance,
    (scratch, relaxed): (&mut [f64], Option<&Iteration>),
    rng: &mut Generator,
) {
    let mut form = vec![0.0; term.size().pow(2)];
    term.quadratic_form(effects, &mut form, scratch);
    // Given the effects, a coordinate's spread depends on little but their number.
    let mut widths = vec![0.7 / (term.levels() as f64).sqrt(); covariance.coordinates().len()];
    let log_likelihood = |at: &[Covariance]| at[0].log_likelihood(&form, term.levels());
    let relaxation = Some((&mut widths[..], HELD_BACK)).zip(relaxed);
    update_coordinates(from_mut(covariance), (0, prior), log_likelihood, relaxation, rng);
}

/// The memory for one term's updates.
pub(super) struct Interweaver<'a> {
    term: &'a Term,
    prior: &'a CovariancePrior,
    before: Covariance,
    /// The entries (row, column) of a lower-triangular map between the term's components.
    entries: Vec<(usize, usize)>,
    /// The log-likelihood's gradient and negated Hessian in those entries, and their change.
    gradient: Vec<f64>,
    curvature: Vec<f64>,
    change: Vec<f64>,
}

impl<'a> Interweaver<'a> {
    pub fn new(term: &'a Term, prior: &'a CovariancePrior) -> Self {
        let size = term.size();
        let entries: Vec<_> = (0..size).flat_map(|row| (0..=row).map(move |k| (row, k))).collect();
        Self {
            term,
            prior,
            before: Covariance::diagonal(&vec![1.0; size]),
            gradient: vec![0.0; entries.len()],
            curvature: vec![0.0; entries.len().pow(2)],
            change: vec![0.0; entries.len()],
            entries,
        }
    }

    /// [`update_centred`] for a block's effects. `by_effect` is scratch.
    pub fn centred(
        &mut self,
        block: &mut Block,
        covariance: &mut Covariance,
        (by_effect, relaxed): (&mut [f64], Option<&Iteration>),
        rng: &mut Generator,
    ) {
        block.layout.scatter(&block.effects, by_effect);
        update_centred(
            (self.term, self.prior),
            by_effect,
            covariance,
            (&mut block.work[0], relaxed),
            rng,
        );
    }

    /// Lambda = LL' given L^-1 u. Each level's effects are multiplied by T = L_new L^-1, and the
    /// likelihood is Gaussian in T.
    pub fn noncentred(
        &mut self,
        block: &mut Block,
        covariance: &mut Covariance,
        relaxation: Relaxation,
        rng: &mut Generator,
    ) {
        self.summarise(block);
        self.before.copy_from(covariance);
        let Self { term, before, entries, gradient, curvature, change, .. } = self;
        let log_likelihood = |at: &[Covariance]| {
            for (out, &(row, column)) in change.iter_mut().zip(&*entries) {
                *out = at[0].factor_ratio(before, row, column) - f64::from(row == column);
            }
            let rows = curvature.chunks_exact(change.len()).zip(&*gradient).zip(&*change);
            rows.map(|((row, slope), step)| step * (slope - 0.5 * dot(row, change))).sum()
        };
        update_coordinates(from_mut(covariance), (0, self.prior), log_likelihood, relaxation, rng);
        if block.effects.len() == term.levels() {
            let ratio = covariance.factor_ratio(before, 0, 0);
            return block.effects.iter_mut().for_each(|effect| *effect *= ratio);
        }
        // Later components first, and each one's own scale before the others are added to it.
        let position = &block.layout.position;
        for &(row, column) in entries.iter().rev() {
            let ratio = covariance.factor_ratio(before, row, column);
            for (&to, &from) in position[term.span(row)].iter().zip(&position[term.span(column)]) {
                let kept = if row == column { 0.0 } else { block.effects[to] };
                block.effects[to] = kept + ratio * block.effects[from];
            }
        }
    }

    /// An entry of T moves the effects along the direction that copies one component into another.
    fn summarise(&mut self, block: &mut Block) {
        let Block { layout, information, linear, effects, work: [direction, product], .. } = block;
        let moves = |(row, column): (usize, usize)| {
            let sources = layout.position[self.term.span(column)].iter().map(|&from| effects[from]);
            layout.position[self.term.span(row)].iter().copied().zip(sources)
        };
        let along = |entry, vector: &[f64]| moves(entry).map(|(to, u)| u * vector[to]).sum::<f64>();
        let count = self.entries.len();
        for (index, &entry) in self.entries.iter().enumerate() {
            if effects.len() == self.term.levels() {
                direction.copy_from_slice(effects);
            } else {
                direction.fill(0.0);
                moves(entry).for_each(|(to, value)| direction[to] = value);
            }
            product.fill(0.0);
            layout.multiply_information(information, direction, product);
            self.gradient[index] = dot(direction, linear) - dot(product, effects);
            self.curvature[index * (count + 1)] = dot(direction, product);
            for (earlier, &other) in self.entries[..index].iter().enumerate() {
                let value = along(other, product);
                self.curvature[index + earlier * count] = value;
                self.curvature[earlier + index * count] = value;
            }
        }
    }
}
