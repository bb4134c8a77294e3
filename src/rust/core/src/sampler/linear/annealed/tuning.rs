//! What the chain learns in warm-up: which coefficients matter, along which axes the global scales
//! move, and how many rounds make an iteration.

use super::posterior::{Position, Posterior};
use super::regression::Regression;
use crate::chain::Iteration;
use crate::moves::Autocorrelation;
use nalgebra::{DMatrix, DVector};

/// What a visit to a column costs beside its rows, in multiply-adds.
const VISIT_WORK: f64 = 400.0;
/// Up to this many columns make one block, which then takes a fraction of a millisecond.
const SMALL_BLOCK: usize = 100;
/// The largest block that slow sweeps can bring about.
const LARGEST_BLOCK: usize = 1000;
/// The rounds for an effective draw, with all columns in the block.
const WHOLE_BLOCK_TIME: f64 = 8.0;
/// The share of a sweep's work that a block of the largest coefficients may take.
const BLOCK_SHARE: f64 = 0.25;
/// The iterations that an effective draw should take: four default chains then give 800.
const TARGET_TIME: f64 = 5.0;
/// Limits on an iteration, in rounds and in multiply-adds. The latter take about 40 ms.
const MOST_ROUNDS: f64 = 32.0;
const MOST_WORK: f64 = 3e8;
/// The columns whose partners are sought: at most, and at least whatever the work.
const SOUGHT: (f64, f64) = (256.0, 16.0);
const SEARCH_WORK: f64 = 1e10;
/// The windows end at these shares of the warm-up. The first is for the start to wear off.
const WINDOW_ENDS: [f64; 5] = [0.05, 0.15, 0.3, 0.55, 1.0];

fn sweep_work(regression: &Regression) -> f64 {
    regression.columns() as f64 * (2.0 * regression.height() as f64 + VISIT_WORK)
}

pub(super) fn round_work(regression: &Regression, block_size: usize) -> f64 {
    2.0 * sweep_work(regression) + (block_size as f64).powi(3)
}

/// The size of the block, given the work that an effective draw has been seen to take.
pub(super) fn block_size(regression: &Regression, work_a_draw: f64) -> usize {
    let columns = regression.columns();
    let pays = work_a_draw > WHOLE_BLOCK_TIME * round_work(regression, columns);
    if columns <= SMALL_BLOCK || pays && columns <= LARGEST_BLOCK {
        return columns;
    }
    ((BLOCK_SHARE * sweep_work(regression)).cbrt() as usize).clamp(1, SMALL_BLOCK)
}

pub(super) fn partners_sought(regression: &Regression) -> usize {
    (SEARCH_WORK / sweep_work(regression)).clamp(SOUGHT.1, SOUGHT.0) as usize
}

/// The rounds of an iteration, if an effective draw takes `time` of them.
pub(super) fn rounds(time: f64, round_work: f64) -> usize {
    (time / TARGET_TIME).ceil().min(MOST_ROUNDS).min(MOST_WORK / round_work).max(1.0) as usize
}

/// The `count` columns of the highest scores, in rising order.
pub(super) fn highest(scores: &[f64], count: usize) -> Vec<usize> {
    let mut columns: Vec<usize> = (0..scores.len()).collect();
    columns.sort_by(|&first, &second| scores[second].total_cmp(&scores[first]));
    columns.truncate(count);
    columns.sort_unstable();
    columns
}

/// The free global scales, and then `log sigma` if it is sampled.
pub(super) fn free_scales(posterior: &Posterior, position: &Position) -> Vec<f64> {
    let sigma = posterior.sigma.prior.map(|_| position.sigma.ln());
    position.scales.global.iter().copied().chain(sigma).collect()
}

/// Sums over one stretch of the warm-up.
pub(super) struct Window {
    /// For each column, the squares of its share in the fit.
    pub scores: Vec<f64>,
    scales: Vec<DVector<f64>>,
    times: Autocorrelation,
}

impl Window {
    /// `watched` is the number of the block's members.
    pub fn new(posterior: &Posterior, position: &Position, watched: usize) -> Self {
        let times = Autocorrelation::new(watched + free_scales(posterior, position).len());
        Self { scores: vec![0.0; position.coefficients.len()], scales: Vec::new(), times }
    }

    pub fn ends(at: &Iteration) -> bool {
        WINDOW_ENDS.iter().any(|share| at.index + 1 == (share * at.warmup as f64) as u64)
    }

    pub fn watch(&mut self, posterior: &Posterior, position: &Position, members: &[usize]) {
        let weights = posterior.regression.weights(position.sigma);
        let statistic = |column: usize| {
            let size = posterior.regression.squares(column, &weights).sqrt();
            size * position.coefficients[column] / position.sigma
        };
        let scores = self.scores.iter_mut().enumerate();
        scores.for_each(|(column, score)| *score += statistic(column).powi(2));
        // One excursion into a heavy tail should not pass for a slow chain.
        let tamed = members.iter().map(|&column| statistic(column).asinh());
        let scales = free_scales(posterior, position);
        self.times.watch(tamed.chain(scales.iter().copied()));
        self.scales.push(scales.into());
    }

    /// The iterations that an effective draw takes.
    pub fn time(&self) -> Option<f64> {
        (self.times.batches() >= Autocorrelation::LEAST_BATCHES).then(|| self.times.longest_time(0))
    }

    /// Cholesky's factor of the free scales' covariance. Its first column moves the first scale, and
    /// the others by their regressions on that.
    pub fn axes(&self) -> Option<DMatrix<f64>> {
        let (count, first) = (self.scales.len() as f64, self.scales.first()?);
        if self.times.batches() < Autocorrelation::LEAST_BATCHES || first.is_empty() {
            return None;
        }
        let mean = self.scales.iter().sum::<DVector<f64>>() / count;
        let square = |scales: &DVector<f64>| (scales - &mean) * (scales - &mean).transpose();
        Some((self.scales.iter().map(square).sum::<DMatrix<f64>>() / count).cholesky()?.unpack())
    }
}
