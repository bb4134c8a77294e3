//! The draw of a [`Block`] whose precision H is too costly to factor.
//!
//! The effects move one at a time. Then the coefficients move by d in (beta + d, u - A d). That is
//! exact for any guide A that depends on neither, and the nearer A is to H^-1 C, the nearer it comes
//! to integrating the effects out.

use super::block::{assemble, subtract_columns, Block};
use super::coefficients::{overrelax, Coefficients};
use crate::linalg::dispatch::vectorize;
use crate::linalg::sparse::Pattern;
use crate::linalg::{axpy, dot};
use crate::random::Covariance;
use crate::variates::fill_standard_normal;
use crate::{Generator, Result};

/// Gauss-Seidel passes for a guide that serves one sweep, and for one that is kept.
const PASSES: usize = 2;
const KEPT_PASSES: usize = 6;
/// A kept guide is that of logarithms of variances rounded to a multiple of this.
const GRID: f64 = 1.0;

#[derive(Default)]
pub(super) struct SingleSite {
    /// H.
    precision: Vec<f64>,
    /// HA - C, column by column.
    excess: Vec<f64>,
    /// Each site's conditional standard deviation.
    spreads: Vec<f64>,
    /// For a kept guide, the parts of H.
    parts: Vec<Vec<f64>>,
    kept: Kept,
    /// The guide before that, to which a variance near a boundary soon returns, and its A.
    earlier: (Kept, Vec<f64>),
}

/// A guide's rounded logarithms, and the product of each part of H with its A.
#[derive(Default)]
struct Kept {
    key: Vec<f64>,
    products: Vec<Vec<f64>>,
}

/// Writes the guide for the matrix `precision`.
fn solve(
    pattern: &Pattern,
    [precision, cross]: [&[f64]; 2],
    passes: usize,
    [guide, scratch]: [&mut [f64]; 2],
) {
    let size = pattern.size();
    guide.fill(0.0);
    for (guide, cross) in guide.chunks_exact_mut(size).zip(cross.chunks_exact(size)) {
        for _ in 0..passes {
            let solve = |site: usize, _, others: f64| (cross[site] - others) / precision[site];
            pattern.relax(precision, guide, scratch, solve);
        }
    }
}

fn multiply_add(pattern: &Pattern, matrix: &[f64], columns: &[f64], out: &mut [f64]) {
    let pairs = columns.chunks_exact(pattern.size()).zip(out.chunks_exact_mut(pattern.size()));
    pairs.for_each(|(column, out)| pattern.multiply_add(matrix, column, out));
}

impl SingleSite {
    /// As [`Block::draw`]. The weights are `factor` times fixed ones, if that is given.
    pub fn draw(
        &mut self,
        block: &mut Block,
        fixed: &mut Coefficients,
        (covariances, factor): (&[Covariance], Option<f64>),
        correlations: [f64; 2],
        rng: &mut Generator,
    ) -> Result<()> {
        let (pattern, size) = (block.layout.pattern(), block.effects.len());
        self.excess.clear();
        self.excess.extend(block.cross.iter().map(|entry| -entry));
        self.precision.resize(pattern.slots(), 0.0);
        let is_scalar = block.layout.terms.iter().all(|&term| covariances[term].size() == 1);
        if let Some(factor) = factor.filter(|_| is_scalar) {
            let precisions = block.layout.terms.iter().map(|&at| covariances[at].precision()[0]);
            let multiples: Vec<f64> = std::iter::once(factor).chain(precisions).collect();
            self.keep_guide(block, &multiples);
            // The last part is a prior's, and the likelihood's may be no more than a diagonal.
            let mut parts = self.parts.iter().zip(&multiples).rev();
            if let Some((last, &multiple)) = parts.next() {
                let entries = self.precision.iter_mut().zip(last);
                vectorize!(|_simd| for (out, entry) in entries {
                    *out = multiple * entry;
                });
            }
            parts.for_each(|(part, &multiple)| axpy(multiple, part, &mut self.precision));
            let products = self.kept.products.iter().zip(&multiples);
            products.for_each(|(product, &multiple)| axpy(multiple, product, &mut self.excess));
        } else {
            assemble(block.layout, &block.information, covariances, &mut self.precision);
            let outputs = [&mut block.projected[..], &mut block.work[0]];
            solve(pattern, [&self.precision, &block.cross], PASSES, outputs);
            multiply_add(pattern, &self.precision, &block.projected, &mut self.excess);
        }
        self.relax(block, correlations[1], rng);
        fixed.condition();
        let count = fixed.size();
        let columns = || block.projected.chunks_exact(size).zip(block.cross.chunks_exact(size));
        for (column, ((guide, _), excess)) in columns().zip(self.excess.chunks(size)).enumerate() {
            fixed.reduced_score[column] += dot(excess, &block.effects) - dot(guide, &block.linear);
            for (row, (other_guide, other_cross)) in columns().enumerate().skip(column) {
                fixed.reduced_precision[row + column * count] +=
                    dot(excess, other_guide) - dot(guide, other_cross);
            }
        }
        let change = fixed.draw(correlations[0], rng)?;
        subtract_columns(&block.projected, change, &mut block.effects);
        subtract_columns(&block.cross, change, &mut block.linear);
        Ok(())
    }

    fn relax(&mut self, block: &mut Block, correlation: f64, rng: &mut Generator) {
        let Block { layout, linear, effects, work: [scratch, noise], .. } = block;
        self.spreads.clear();
        self.spreads.extend_from_slice(&self.precision[..effects.len()]);
        vectorize!(|_simd| for spread in &mut self.spreads {
            *spread = spread.sqrt().recip();
        });
        fill_standard_normal(noise, rng);
        let update = |site: usize, value: f64, others: f64| {
            let spread = self.spreads[site];
            let mean = (linear[site] - others) * (spread * spread);
            mean + overrelax(value - mean, correlation, spread * noise[site])
        };
        layout.pattern().relax(&self.precision, effects, scratch, update);
    }

    /// H is a sum of fixed parts with these `multiples`. The guide depends on their rounded ratios
    /// alone, so it is seldom made anew, and yet owes nothing to the chain's past.
    fn keep_guide(&mut self, block: &mut Block, multiples: &[f64]) {
        let rounded = |multiple: &f64| ((multiple / multiples[0]).ln() / GRID).round() * GRID;
        if multiples.iter().map(rounded).eq(self.kept.key.iter().copied()) {
            return;
        }
        std::mem::swap(&mut self.kept, &mut self.earlier.0);
        std::mem::swap(&mut block.projected, &mut self.earlier.1);
        if multiples.iter().map(rounded).eq(self.kept.key.iter().copied()) {
            return;
        }
        self.kept.key = multiples.iter().map(rounded).collect();
        block.projected.resize(block.cross.len(), 0.0);
        let (layout, pattern) = (block.layout, block.layout.pattern());
        let [information, cross] =
            block.summed.as_ref().map_or([&block.information, &block.cross], <[_; 2]>::each_ref);
        let mut parts = vec![information.clone()];
        for entries in &layout.priors {
            let mut part = vec![0.0; pattern.slots()];
            entries.iter().for_each(|entry| part[entry.slot as usize] += entry.value);
            parts.push(part);
        }
        let mut rough = vec![0.0; pattern.slots()];
        parts.iter().zip(&self.kept.key).for_each(|(part, log)| axpy(log.exp(), part, &mut rough));
        solve(pattern, [&rough, cross], KEPT_PASSES, [&mut block.projected, &mut block.work[0]]);
        let product = |part: &Vec<f64>| {
            let mut product = vec![0.0; cross.len()];
            multiply_add(pattern, part, &block.projected, &mut product);
            product
        };
        self.kept.products = parts.iter().map(product).collect();
        if layout.products.len() == 1 {
            parts[0].truncate(pattern.size());
        }
        self.parts = parts;
    }
}
