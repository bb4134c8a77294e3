//! A normal approximation to the posterior of `b = beta / sigma` under the lasso or the elastic
//! net, by expectation propagation. It only shapes proposals, so its error costs time, not accuracy.

use super::likelihood::Route;
use super::model::Shrinkage;
use crate::job::Job;
use crate::linalg::{dot, Cholesky};
use crate::prior::penalty::{normal_hazard, Pair};
use crate::{Error, Result, Stream};

const MOST_ROUNDS: usize = 24;
const DAMPING: f64 = 0.8;
/// The rounds end when no mean moves by this many sds, and no sd by this share.
const SETTLED: f64 = 0.1;

/// Each coefficient's prior is replaced by a site `exp(linear b - precision b^2 / 2)`.
pub(super) struct Approximation {
    pub precisions: Vec<f64>,
    pub linear: Vec<f64>,
    /// The posterior variance of each `b`.
    pub variances: Vec<f64>,
    means: Vec<f64>,
    /// An estimate of `1 / sigma`.
    pub inverse_sigma: f64,
}

/// The sites' posterior, with the coefficients taken in a given order.
pub(super) struct Solution {
    pub cholesky: Cholesky,
    /// The mean of `b` is `slope / sigma + offset`.
    pub slope: Vec<f64>,
    pub offset: Vec<f64>,
}

impl Solution {
    /// Writes column `index` of `L'^-1`.
    pub fn direction(&self, index: usize, out: &mut [f64]) {
        out.fill(0.0);
        out[index] = 1.0;
        self.cholesky.solve_upper(out);
    }
}

impl Approximation {
    pub fn new(model: &Shrinkage, job: &Job) -> Result<Self> {
        let (penalty, columns) = (&model.penalty, model.penalty.columns);
        let mut penalties = penalty.values();
        let mut precision = penalty.empty_precision();
        penalty.assemble(penalties, &penalty.typical_latent(), &mut precision);
        let zeros = || vec![0.0; columns];
        let mut sites = Self {
            precisions: precision.own,
            linear: zeros(),
            variances: zeros(),
            means: zeros(),
            inverse_sigma: 1.0 / model.ridge.1.sqrt(),
        };
        let rng = &mut Stream::new(0).generator();
        for round in 0..MOST_ROUNDS {
            if sites.update_moments(model, job)? < SETTLED {
                break;
            }
            if round < MOST_ROUNDS / 4 {
                let typical =
                    sites.means.iter().zip(&sites.variances).map(|(m, v)| (m * m + 0.8 * v).sqrt());
                penalty.update_given(&typical.collect::<Vec<f64>>(), 1.0, &mut penalties, rng);
            }
            sites.update_sites(model, penalties);
        }
        Ok(sites)
    }

    pub fn solve(&self, model: &Shrinkage, order: &[usize]) -> Result<Solution> {
        let (Route::Tall { gram, linear }, true) =
            (&model.likelihood.route, model.penalty.is_separable())
        else {
            return Err(Error::input(
                "`algorithm = \"whitened\"` needs about as many independent rows as columns; use \"auto\".",
            ));
        };
        let size = order.len();
        let mut matrix = vec![0.0; size * size];
        for (position, (out, &column)) in matrix.chunks_exact_mut(size).zip(order).enumerate() {
            out.iter_mut().zip(order).for_each(|(out, row)| *out = gram[column * size + row]);
            out[position] += self.precisions[column];
        }
        let mut cholesky = Cholesky::new(size);
        cholesky.factor(&matrix)?;
        let [slope, offset] = [linear, &self.linear].map(|right| {
            let mut solved: Vec<f64> = order.iter().map(|&column| right[column]).collect();
            cholesky.solve_lower(&mut solved);
            cholesky.solve_upper(&mut solved);
            solved
        });
        Ok(Solution { cholesky, slope, offset })
    }

    /// Returns the largest change.
    fn update_moments(&mut self, model: &Shrinkage, job: &Job) -> Result<f64> {
        let (likelihood, columns) = (&model.likelihood, model.penalty.columns);
        let solution = self.solve(model, &(0..columns).collect::<Vec<usize>>())?;
        let mut residual = likelihood.data.response.clone();
        likelihood.data.residual(&solution.slope, &mut residual);
        let prior: f64 = solution.slope.iter().zip(&self.precisions).map(|(v, q)| q * v * v).sum();
        // The mode of t^(2 shape) exp(linear t - squares t^2 / 2).
        let squares = 2.0 * likelihood.prior.limit().scale
            + likelihood.data.leftover
            + dot(&residual, &residual)
            + prior;
        let linear = dot(&solution.slope, &self.linear);
        let root = (linear * linear + 8.0 * likelihood.shape() * squares).sqrt();
        self.inverse_sigma = 4.0 * likelihood.shape() / (root - linear);

        let (mut unit, mut change) = (vec![0.0; columns], 0.0_f64);
        for column in 0..columns {
            job.check()?;
            unit.fill(0.0);
            unit[column] = 1.0;
            solution.cholesky.solve_lower(&mut unit);
            let variance = dot(&unit, &unit);
            let mean = self.inverse_sigma * solution.slope[column] + solution.offset[column];
            let moved = (mean - self.means[column]).abs()
                + (variance.sqrt() - self.variances[column].sqrt()).abs();
            change = change.max(moved / variance.sqrt());
            (self.means[column], self.variances[column]) = (mean, variance);
        }
        Ok(change)
    }

    fn update_sites(&mut self, model: &Shrinkage, penalties: Pair) {
        let [lasso, ridge] = model.penalty.separate(penalties);
        for column in 0..self.means.len() {
            let (precision, linear) = (&mut self.precisions[column], &mut self.linear[column]);
            let (mean, marginal) = (self.means[column], 1.0 / self.variances[column]);
            let cavity = (marginal - *precision + ridge).max(1e-4 * lasso * lasso);
            let (site, site_linear) = laplace_site(lasso, cavity, mean * marginal - *linear);
            *precision += DAMPING * (site + ridge - *precision);
            *linear += DAMPING * (site_linear - *linear);
        }
    }
}

/// The precision and linear term of the normal site that gives `exp(linear b - precision b^2 / 2)`
/// the same mean and variance as `exp(-penalty |b|)` does: those of two truncated normal pieces.
fn laplace_site(penalty: f64, precision: f64, linear: f64) -> (f64, f64) {
    let sd = 1.0 / precision.sqrt();
    let bounds = [(penalty - linear) * sd, (penalty + linear) * sd];
    let hazards = bounds.map(normal_hazard);
    let excess = [0, 1].map(|side| hazards[side] - bounds[side]);
    let shares = [1, 0].map(|other| hazards[other] / (hazards[0] + hazards[1]));
    let within: f64 = (0..2).map(|side| shares[side] * (1.0 - hazards[side] * excess[side])).sum();
    let variance = within + shares[0] * shares[1] * (excess[0] + excess[1]).powi(2);
    let mean = sd * (shares[0] * excess[0] - shares[1] * excess[1]);
    let site = precision * (1.0 / variance - 1.0).max(0.0);
    (site, site * mean - penalty * (shares[0] - shares[1]))
}
