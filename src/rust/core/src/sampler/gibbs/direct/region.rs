//! The posterior of one region given all else, and the metric that the surrogate gives it.
//!
//! A region's point holds the jointly drawn coefficients and the family's free parameters, and then
//! either a block of effects or the other coefficients.

use super::surrogate::Surrogate;
use crate::family::Wanted;
use crate::gaussian::Metric;
use crate::job::Job;
use crate::linalg::{axpy, dot};
use crate::moves::LogDensity;
use crate::sampler::gibbs::block::{subtract_columns, Block, Scratch};
use crate::sampler::gibbs::coefficients::Coefficients;
use crate::sampler::gibbs::likelihood::{evaluate, Likelihood};
use crate::sampler::gibbs::position::Position;
use crate::sampler::gibbs::precision::Precision;
use crate::sampler::gibbs::Design;
use crate::Result;

/// A coefficient outside the joint draw, as the surrogate sees its column.
#[derive(Clone, Copy)]
pub(super) struct Single {
    pub coefficient: usize,
    /// The intercept's place in a point, and the column's weighted mean, which it takes up.
    intercept: usize,
    mean: f64,
    information: f64,
}

impl Single {
    pub fn all(design: &Design, surrogate: &Surrogate) -> Vec<Self> {
        let mut all = Vec::new();
        for predictor in 0..design.predictors() {
            let weights = &surrogate.weights[design.pair(predictor, predictor)];
            let total: f64 = weights.iter().sum();
            for (index, column) in design.single.columns.iter().enumerate() {
                let [sum, squares] = design.single.x.moments(index, weights, total);
                let mean = if design.intercept && total > 0.0 { sum / total } else { 0.0 };
                all.push(Self {
                    coefficient: predictor * design.columns() + column,
                    intercept: predictor * design.joint.columns.len(),
                    mean,
                    information: (squares - mean * sum).max(0.0),
                });
            }
        }
        all
    }
}

#[derive(Clone, Copy)]
pub(super) struct Region<'a> {
    /// With its factor up to date, and the block's effects integrated out of that.
    pub fixed: &'a Coefficients,
    pub block: Option<&'a Block<'a>>,
    /// Empty if there is a block.
    pub singles: &'a [Single],
    pub prior: &'a Precision<'a>,
}

impl Region<'_> {
    /// Calls `visit` on each value that a point holds, in order.
    pub fn for_each(&self, position: &mut Position, mut visit: impl FnMut(&mut f64)) {
        let free = self.fixed.size() - self.fixed.indices.len();
        self.fixed.indices.iter().for_each(|&at| visit(&mut position.coefficients[at]));
        position.parameters[..free].iter_mut().for_each(&mut visit);
        let effects = self.block.iter().flat_map(|block| &block.layout.order);
        effects.for_each(|&at| visit(&mut position.effects[at]));
        self.singles.iter().for_each(|it| visit(&mut position.coefficients[it.coefficient]));
    }

    pub fn store(&self, point: &[f64], position: &mut Position) {
        let mut values = point.iter();
        self.for_each(position, |slot| *slot = values.next().copied().unwrap_or(*slot));
        self.prior.pin(&mut position.coefficients);
    }

    fn spread(&self, single: &Single) -> f64 {
        let precision = single.information + self.prior.diagonal(single.coefficient);
        if precision > 0.0 {
            precision.sqrt().recip()
        } else {
            0.0
        }
    }
}

impl Metric for Region<'_> {
    fn displace(&self, standard: &mut [f64], point: &mut [f64]) {
        let (joint, rest) = standard.split_at_mut(self.fixed.size());
        if !joint.is_empty() {
            self.fixed.cholesky.solve_upper(joint);
        }
        if let Some(block @ Block { factor: Some(factor), .. }) = self.block {
            subtract_columns(&block.projected, joint, rest);
            factor.solve_upper(rest);
        }
        for (single, step) in self.singles.iter().zip(rest) {
            *step *= self.spread(single);
            if single.mean != 0.0 {
                joint[single.intercept] -= single.mean * *step;
            }
        }
        axpy(1.0, standard, point);
    }

    fn standardise_gradient(&self, gradient: &[f64], standard: &mut [f64]) {
        standard.copy_from_slice(gradient);
        let (joint, rest) = standard.split_at_mut(self.fixed.size());
        for (single, slope) in self.singles.iter().zip(rest.iter_mut()) {
            *slope = (*slope - single.mean * gradient[single.intercept]) * self.spread(single);
        }
        if let Some(block @ Block { factor: Some(factor), .. }) = self.block {
            factor.solve_lower(rest);
            let columns = block.projected.chunks_exact(rest.len());
            joint.iter_mut().zip(columns).for_each(|(slope, column)| *slope -= dot(column, rest));
        }
        if !joint.is_empty() {
            self.fixed.cholesky.solve_lower(joint);
        }
    }
}

/// Evaluates a region's density at a point by moving the position there.
pub(super) struct Target<'a, 'b> {
    region: Region<'a>,
    pub position: &'a mut Position,
    /// Its `proposed` holds what the region leaves alone of the linear predictors.
    likelihood: &'a mut Likelihood<'b>,
    scratch: &'a mut Scratch,
    /// The gradient in all effects, of which the block's are filled.
    by_effect: Vec<f64>,
    slopes: [Vec<f64>; 2],
    job: &'a Job,
}

impl<'a, 'b> Target<'a, 'b> {
    pub fn new(
        region: Region<'a>,
        position: &'a mut Position,
        likelihood: &'a mut Likelihood<'b>,
        scratch: &'a mut Scratch,
        job: &'a Job,
    ) -> Self {
        let (design, rest) = (likelihood.design, &mut likelihood.proposed);
        let own: &[usize] = region.block.map_or(&[], |block| &block.layout.terms);
        design.write_offset(rest);
        if region.singles.is_empty() {
            design.single.multiply_add(&position.coefficients, rest);
        }
        let others = design.terms.iter().enumerate().filter(|(index, _)| !own.contains(index));
        others.for_each(|(_, term)| term.multiply_add(&position.effects, rest));
        let by_effect = vec![0.0; region.block.map_or(0, |_| design.effects())];
        let slopes = [position.coefficients.clone(), position.parameters.clone()];
        Self { region, position, likelihood, scratch, by_effect, slopes, job }
    }
}

impl LogDensity for Target<'_, '_> {
    /// The gradient is always wanted.
    fn at(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64> {
        self.job.check()?;
        let Region { fixed, block, singles, prior } = self.region;
        self.region.store(point, self.position);
        let Position { coefficients, parameters, effects, covariances, .. } = &*self.position;
        let Likelihood { design, eta, proposed: rest, .. } = &mut *self.likelihood;
        let (Scratch { by_row: score, by_effect }, [slopes, own]) =
            (&mut *self.scratch, &mut self.slopes);
        eta.copy_from_slice(rest);
        design.joint.multiply_add(coefficients, eta);
        match block {
            Some(block) => block
                .layout
                .terms
                .iter()
                .for_each(|&at| design.terms[at].multiply_add(effects, eta)),
            None => design.single.multiply_add(coefficients, eta),
        }
        slopes.fill(0.0);
        own.fill(0.0);
        let own = &mut own[..fixed.size() - fixed.indices.len()];
        let mut total =
            evaluate(design, eta, parameters, Wanted { score, gradient: own, pointwise: &mut [] });
        if !own.is_empty() {
            total += design.family().log_rest(parameters, own);
        }
        total += prior.exponent(coefficients, slopes);
        design.joint.transpose_multiply_add(score, slopes);
        let (joint, further) = gradient.split_at_mut(fixed.size());
        let values = fixed.indices.iter().map(|&at| slopes[at]).chain(own.iter().copied());
        joint.iter_mut().zip(values).for_each(|(out, value)| *out = value);
        if let Some(Block { layout, .. }) = block {
            for &index in &layout.terms {
                let (term, precision) = (&design.terms[index], covariances[index].precision());
                total -= 0.5 * term.pull(precision, effects, further, by_effect);
                term.transpose_multiply(score, &mut self.by_effect);
                axpy(-1.0, further, &mut self.by_effect[term.effects()]);
            }
            layout.gather(&self.by_effect, further);
        } else {
            design.single.transpose_multiply_add(score, slopes);
            further.iter_mut().zip(singles).for_each(|(out, it)| *out = slopes[it.coefficient]);
        }
        Ok(total)
    }
}
