//! A change of variables under which draws of v follow a change of the parameters.
//!
//! When the parameters change by d, and with them a term's L by D, a level's v becomes
//! (I + K D)^-1 (v + sum of d_k c_k). The likelihood is the same integral for any gains K and
//! drifts c, so they affect the Monte Carlo error alone. K = 0 is the non-centred augmentation and
//! K = L^-1 the centred one. The values chosen here would keep the draws exact if the effects of
//! different levels were independent and normal given the data.

use super::levels::{add_products, level_information, LevelMatrices};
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
    pub gains: LevelMatrices,
    /// c, for each parameter.
    drifts: Vec<Vec<f64>>,
    /// (I + K D)^-1 and the shift that follows it, unless these are the sample's own parameters.
    map: Option<(LevelMatrices, Vec<f64>)>,
    pub log_jacobian: f64,
}

impl<'a> Transport<'a> {
    /// With S a level's block of Z'WZ, and H = L'SL + P its precision, K = H^-1 L'S.
    pub fn new(problem: &'a Problem, sample: &Sample, job: &Job) -> Result<Self> {
        let terms = &problem.design().terms;
        let parameters = Parameters::new(problem, sample.parameters.values.clone());
        let information = level_information(terms, &sample.typical.weights);
        let [mut gains, mut variances] = std::array::from_fn(|_| LevelMatrices::zero(terms));
        for (index, (term, factor)) in terms.iter().zip(&parameters.factors).enumerate() {
            let identity = Matrix::identity(term.size(), term.size());
            for level in 0..term.levels() {
                job.check()?;
                let cross = factor.tr_mul(&information.get(terms, index, level));
                let precision = &cross * factor + &identity * term.structure.values[level];
                let variance = precision.try_inverse().unwrap_or_else(|| identity.clone());
                gains.set(index, level, &(&variance * cross));
                variances.set(index, level, &variance);
            }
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
        variances: &LevelMatrices,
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
            variances.multiply_add::<false>(terms, 1.0, effects, out);
        };
        let mut drift = conjugate_gradients(target, multiply, divide, job)?;
        if let Some(entry) = entry {
            self.add_gain(1.0, entry, &typical.effects, &mut drift);
        }
        Ok(drift)
    }

    /// Adds `sign` K (dL/dk) v.
    fn add_gain(&self, sign: f64, entry: Entry, effects: &[f64], out: &mut [f64]) {
        let terms = &self.problem.design().terms;
        let term = &terms[entry.term];
        for row in 0..term.size() {
            let gains = self.gains.at(terms, Entry { term: entry.term, row, column: entry.row });
            add_products(sign, gains, &effects[term.span(entry.column)], &mut out[term.span(row)]);
        }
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

    /// Writes the derivatives in a parameter of the linear predictors and then of v. For a
    /// coefficient they do not depend on v.
    pub fn velocity(&self, index: usize, effects: &[f64], work: &mut [f64], out: &mut [f64]) {
        let (by_row, by_effect) = out.split_at_mut(self.problem.design().rows());
        by_effect.copy_from_slice(&self.drifts[index]);
        by_row.fill(0.0);
        if let Some(entry) = self.problem.entry(index) {
            self.add_gain(-1.0, entry, effects, by_effect);
        }
        self.add_direct_change(index, effects, work, by_row);
        self.problem.transform(&self.parameters.factors, by_effect, work);
        self.problem.add_to_rows(work, by_row);
    }

    /// The same transport, seen after a `change` of the sample's parameters. `None` if it folds
    /// over on the way.
    pub fn moved(&self, change: &Vector) -> Option<Self> {
        let (problem, terms) = (self.problem, &self.problem.design().terms);
        let (mut gains, mut map, mut log_jacobian) = (self.gains.clone(), self.gains.clone(), 0.0);
        for (index, (term, step)) in terms.iter().zip(problem.factors(change)).enumerate() {
            let identity = Matrix::identity(term.size(), term.size());
            for level in 0..term.levels() {
                let gain = self.gains.get(terms, index, level);
                let stretch = &gain * &step + &identity;
                log_jacobian -= stretch.determinant().ln();
                let inverse = stretch.try_inverse()?;
                gains.set(index, level, &(&inverse * gain));
                map.set(index, level, &inverse);
            }
        }
        let drifts: Vec<_> = self.drifts.iter().map(|drift| map.times(terms, drift)).collect();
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
        map.multiply_add::<false>(&self.problem.design().terms, 1.0, draw, out);
    }
}
