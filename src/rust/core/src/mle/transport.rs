//! A change of variables under which draws of v follow a change of the parameters.
//!
//! When the parameters change by d, and with them L by D, the v of a block becomes
//! (I + K D)^-1 (v + sum of d_k c_k). The likelihood is the same integral for any gains K and
//! drifts c, so they affect the Monte Carlo error alone. K = 0 is the non-centred augmentation and
//! K = L^-1 the centred one. The values chosen here would keep the draws exact if the effects of
//! different blocks were independent and normal given the data.

use super::blocks::BlockMatrix;
use super::problem::{Entry, Parameters, Problem};
use super::sample::Sample;
use super::solve::conjugate_gradients;
use super::{Matrix, Vector};
use crate::job::Job;
use crate::linalg::axpy;
use crate::Result;
use rayon::prelude::*;

/// The transport as seen from `parameters`: from there on, v moves with velocity c_k - K (dL/dk) v.
pub(super) struct Transport<'a> {
    pub problem: &'a Problem,
    pub parameters: Parameters,
    pub gains: BlockMatrix<'a>,
    /// c, for each parameter.
    drifts: Vec<Vec<f64>>,
    /// (I + K D)^-1 and the shift that follows it, unless these are the sample's own parameters.
    map: Option<(BlockMatrix<'a>, Vec<f64>)>,
    pub log_jacobian: f64,
}

impl<'a> Transport<'a> {
    /// With S a block of Z'WZ, and H = L'SL + P its precision, K = H^-1 L'S.
    pub fn new(problem: &'a Problem, sample: &Sample, job: &Job) -> Result<Self> {
        let terms = &problem.design().terms;
        let parameters = Parameters::new(problem, sample.parameters.values.clone());
        let blocks = &problem.blocks;
        let information = blocks.information(terms, &sample.typical.weights);
        let (factors, prior) =
            (blocks.by_term(terms, &parameters.factors), blocks.prior_precision(terms));
        let (mut gains, mut variances) = (blocks.zero(), blocks.zero());
        for block in 0..blocks.count() {
            job.check()?;
            let factor = factors.get(block);
            let cross = factor.tr_mul(&information.get(block));
            let precision = &cross * &factor + prior.get(block);
            let identity = || Matrix::identity(factor.nrows(), factor.nrows());
            let variance = precision.try_inverse().unwrap_or_else(identity);
            gains.set(block, &(&variance * cross));
            variances.set(block, &variance);
        }
        let mut transport =
            Self { problem, parameters, gains, drifts: Vec::new(), map: None, log_jacobian: 0.0 };
        let drift = |index| transport.drift(index, sample, &variances, job);
        transport.drifts = (0..problem.size()).into_par_iter().map(drift).collect::<Result<_>>()?;
        Ok(transport)
    }

    /// The drift under which the typical v moves as the mode of v would: by H^-1 times the
    /// derivative of the gradient (ZL)' score - P v.
    fn drift(
        &self,
        index: usize,
        Sample { typical, .. }: &Sample,
        variances: &BlockMatrix,
        job: &Job,
    ) -> Result<Vec<f64>> {
        let (problem, terms) = (self.problem, &self.problem.design().terms);
        let [mut target, mut work, mut other] =
            std::array::from_fn(|_| vec![0.0; typical.effects.len()]);
        let mut by_row = vec![0.0; typical.weights.len()];
        let weigh_and_sum = |by_row: &mut [f64], work: &mut [f64], out: &mut [f64]| {
            by_row.iter_mut().zip(&typical.weights).for_each(|(value, weight)| *value *= weight);
            problem.sum_rows(by_row, work);
            problem.transform(&self.parameters.transposes, work, out);
        };
        self.add_direct_change(index, &typical.effects, &mut work, &mut by_row);
        weigh_and_sum(&mut by_row, &mut work, &mut target);
        target.iter_mut().for_each(|value| *value = -*value);
        let entry = problem.entry(index);
        if let Some(Entry { term, row, column }) = entry {
            terms[term].transpose_multiply(&typical.scores, &mut work);
            axpy(1.0, &work[terms[term].span(row)], &mut target[terms[term].span(column)]);
        }
        let multiply = |effects: &[f64], out: &mut [f64]| {
            problem.transform(&self.parameters.factors, effects, &mut work);
            by_row.fill(0.0);
            problem.add_to_rows(&work, &mut by_row);
            weigh_and_sum(&mut by_row, &mut work, out);
            problem.prior_pull(effects, &mut other);
            axpy(1.0, &other, out);
        };
        let divide = |effects: &[f64], out: &mut [f64]| {
            out.fill(0.0);
            variances.multiply_add(1.0, 0, effects, out);
        };
        let mut drift = conjugate_gradients(target, multiply, divide, job)?;
        if let Some(entry) = entry {
            self.add_gain(1.0, entry, &typical.effects, &mut drift);
        }
        Ok(drift)
    }

    /// Adds `sign` K (dL/dk) v.
    fn add_gain(&self, sign: f64, entry: Entry, effects: &[f64], out: &mut [f64]) {
        let term = &self.problem.design().terms[entry.term];
        let (first, factors) = (term.span(entry.row).start, &effects[term.span(entry.column)]);
        self.gains.multiply_add(sign, first, factors, out);
    }

    /// Adds the derivative of the linear predictors in a parameter, with v held.
    fn add_direct_change(&self, index: usize, effects: &[f64], work: &mut [f64], out: &mut [f64]) {
        let design = self.problem.design();
        let Some(Entry { term, row, column }) = self.problem.entry(index) else {
            let (x, column) = design.locate(index);
            x.add_stored(column, 1.0, out);
            return out.iter_mut().for_each(|value| *value -= x.shift(column));
        };
        let term = &design.terms[term];
        work[term.effects()].fill(0.0);
        work[term.span(row)].copy_from_slice(&effects[term.span(column)]);
        term.multiply_add(work, out);
    }

    /// The derivatives in a parameter of the linear predictors and then of v, at v = 0. For a
    /// coefficient they are the same at every v.
    pub fn constant_velocity(&self, index: usize) -> Vec<f64> {
        let (problem, drift) = (self.problem, &self.drifts[index]);
        let (mut by_row, mut work) = (vec![0.0; problem.design().rows()], drift.clone());
        if problem.entry(index).is_none() {
            self.add_direct_change(index, &[], &mut work, &mut by_row);
        }
        problem.transform(&self.parameters.factors, drift, &mut work);
        problem.add_to_rows(&work, &mut by_row);
        [&by_row[..], drift].concat()
    }

    /// Adds the part of those derivatives that is linear in v, for an entry of L.
    pub fn add_velocity(
        &self,
        entry: Entry,
        effects: &[f64],
        [own, moved]: &mut [Vec<f64>; 2],
        out: &mut [f64],
    ) {
        let (problem, term) = (self.problem, &self.problem.design().terms[entry.term]);
        let (by_row, by_effect) = out.split_at_mut(problem.design().rows());
        own.fill(0.0);
        self.add_gain(-1.0, entry, effects, own);
        axpy(1.0, own, by_effect);
        problem.transform(&self.parameters.factors, own, moved);
        axpy(1.0, &effects[term.span(entry.column)], &mut moved[term.span(entry.row)]);
        if problem.blocks.joins_terms {
            problem.add_to_rows(moved, by_row);
        } else {
            term.multiply_add(moved, by_row);
        }
    }

    /// The same transport, seen after a `change` of the sample's parameters. `None` if it folds
    /// over on the way.
    pub fn moved(&self, change: &Vector) -> Option<Self> {
        let (problem, terms) = (self.problem, &self.problem.design().terms);
        let (mut gains, mut map, mut log_jacobian) = (self.gains.clone(), self.gains.clone(), 0.0);
        let steps = problem.blocks.by_term(terms, &problem.factors(change));
        for block in 0..problem.blocks.count() {
            let gain = self.gains.get(block);
            let stretch = &gain * steps.get(block) + Matrix::identity(gain.nrows(), gain.nrows());
            let stretch = stretch.lu();
            log_jacobian -= stretch.determinant().ln();
            let inverse = stretch.try_inverse()?;
            gains.set(block, &(&inverse * gain));
            map.set(block, &inverse);
        }
        let drifts: Vec<_> = self.drifts.iter().map(|drift| map.times(drift)).collect();
        let mut shift = vec![0.0; problem.design().effects()];
        drifts.iter().zip(change).for_each(|(drift, &step)| axpy(step, drift, &mut shift));
        let parameters = Parameters::new(problem, &self.parameters.values + change);
        let map = Some((map, shift));
        log_jacobian.is_finite().then_some(Self {
            problem,
            parameters,
            gains,
            drifts,
            map,
            log_jacobian,
        })
    }

    pub fn is_moved(&self) -> bool {
        self.map.is_some()
    }

    /// Writes what a draw of the sample has become.
    pub fn carry(&self, draw: &[f64], out: &mut [f64]) {
        let Some((map, shift)) = &self.map else { return out.copy_from_slice(draw) };
        out.copy_from_slice(shift);
        map.multiply_add(1.0, 0, draw, out);
    }
}
