//! Moments, quantiles and rank-normalised convergence diagnostics of each variable.

use super::draws::{mean, variance, Draws};
use super::split::Split;
use crate::job::Job;
use crate::Result;
use statrs::function::erf::erfc_inv;

/// The quantiles whose indicators give the tail ESS.
const TAILS: [f64; 2] = [0.05, 0.95];

#[derive(Default)]
struct Workspace {
    keys: Vec<i64>,
    /// The variable's draws with their indices, in increasing order.
    sorted: Vec<(f64, usize)>,
    folded: Vec<(f64, usize)>,
    series: Vec<f64>,
}

/// For each variable its mean, standard deviation, the mean's Monte Carlo standard error and the
/// mean's effective sample size; NaN where undefined.
pub fn mean_errors(draws: &Draws, job: &Job) -> Result<Vec<f64>> {
    draws.tabulate(4, job, |variable, row, series| {
        row.copy_from_slice(&moments(draws, variable, series, job)?);
        Ok(())
    })
}

/// For each variable its mean, standard deviation, the quantiles at `probabilities`, the mean's
/// Monte Carlo standard error, bulk ESS, tail ESS and R-hat; NaN where undefined.
pub fn summarise(draws: &Draws, probabilities: &[f64], job: &Job) -> Result<Vec<f64>> {
    let scores = NormalScores::new(draws.length / 2 * 2 * draws.chains, job)?;
    draws.tabulate(probabilities.len() + 6, job, |variable, row, space: &mut Workspace| {
        let [mean, sd, error, _] = moments(draws, variable, &mut space.series, job)?;
        space.sort(variable);
        let quantiles = probabilities.iter().map(|&level| quantile(&space.sorted, level));
        let mut entries: Vec<f64> = [mean, sd].into_iter().chain(quantiles).collect();
        entries.push(error);
        entries.extend(space.convergence(draws, variable, &scores, job)?);
        row.copy_from_slice(&entries);
        Ok(())
    })
}

/// Works on deviations from the first draw over their largest, so that no square overflows.
fn moments(draws: &Draws, variable: &[f64], series: &mut Vec<f64>, job: &Job) -> Result<[f64; 4]> {
    let origin = variable[0];
    let unit = variable.iter().map(|value| (value - origin).abs()).fold(1e-300, f64::max);
    let standardise = |value: &f64| (value - origin) * unit.recip();
    series.clear();
    series.extend(variable.iter().map(standardise));
    let (mean, sd) = (origin + unit * mean(series), unit * variance(series).sqrt());
    let size = effective_size(draws, variable, standardise, series, job)?;
    Ok([mean, sd, sd / size.sqrt(), size])
}

fn effective_size(
    draws: &Draws,
    variable: &[f64],
    transform: impl Fn(&f64) -> f64,
    series: &mut Vec<f64>,
    job: &Job,
) -> Result<f64> {
    series.clear();
    draws.halves(variable).for_each(|half| series.extend(half.iter().map(&transform)));
    Split::new(series, draws.length / 2).map_or(Ok(f64::NAN), |split| split.effective_size(job))
}

/// R's default quantile (type 7).
fn quantile(sorted: &[(f64, usize)], level: f64) -> f64 {
    let position = level * (sorted.len() - 1) as f64;
    let (low, high) = (sorted[position.floor() as usize].0, sorted[position.ceil() as usize].0);
    if low == high {
        return low;
    }
    (1.0 - position.fract()) * low + position.fract() * high
}

impl Workspace {
    /// Sorts integers that hold a draw's leading bits and its index, which is twice as quick as
    /// sorting pairs and leaves the final sort next to nothing to do.
    fn sort(&mut self, variable: &[f64]) {
        let index_mask = variable.len().next_power_of_two() as i64 - 1;
        let key = |(index, value): (usize, &f64)| {
            let bits = value.to_bits() as i64;
            (bits ^ (bits >> 63 & i64::MAX)) & !index_mask | index as i64
        };
        self.keys.clear();
        self.keys.extend(variable.iter().enumerate().map(key));
        self.keys.sort_unstable();
        let indices = self.keys.iter().map(|key| (key & index_mask) as usize);
        self.sorted.clear();
        self.sorted.extend(indices.map(|index| (variable[index], index)));
        self.sorted.sort_by(|left, right| left.0.total_cmp(&right.0));
    }

    /// Takes the middle draw out of each chain of odd `length`, and closes the gaps in the indices.
    fn drop_middles(&mut self, length: usize) {
        self.sorted.retain_mut(|(_, index)| {
            let (chain, draw) = (*index / length, *index % length);
            *index -= chain + usize::from(draw > length / 2);
            draw != length / 2
        });
    }

    /// Bulk ESS, tail ESS and R-hat.
    fn convergence(
        &mut self,
        draws: &Draws,
        variable: &[f64],
        scores: &NormalScores,
        job: &Job,
    ) -> Result<[f64; 3]> {
        let mut tail = f64::NAN;
        for level in TAILS {
            let cut = quantile(&self.sorted, level);
            let below = |value: &f64| f64::from(u8::from(*value <= cut));
            tail = tail.min(effective_size(draws, variable, below, &mut self.series, job)?);
        }
        let (median, half) = (quantile(&self.sorted, 0.5), draws.length / 2);
        if draws.length % 2 == 1 {
            self.drop_middles(draws.length);
        }
        scores.scatter(&self.sorted, &mut self.series);
        let Some(bulk) = Split::new(&mut self.series, half) else { return Ok([f64::NAN; 3]) };
        let (size, rhat) = (bulk.effective_size(job)?, bulk.rhat());
        self.fold(median);
        scores.scatter(&self.folded, &mut self.series);
        let folded = Split::new(&mut self.series, half).map_or(f64::NAN, |split| split.rhat());
        Ok([size, tail, rhat.max(folded)])
    }

    /// The distances from `median` in increasing order: a merge from both ends of the sorted draws.
    fn fold(&mut self, median: f64) {
        let distance = |(value, place): (f64, usize)| ((value - median).abs(), place);
        self.folded.resize(self.sorted.len(), (0.0, 0));
        let (mut low, mut high) = (0, self.sorted.len());
        for slot in self.folded.iter_mut().rev() {
            let ends = [distance(self.sorted[high - 1]), distance(self.sorted[low])];
            let from_low = usize::from(ends[1].0 > ends[0].0);
            *slot = ends[from_low];
            (low, high) = (low + from_low, high + from_low - 1);
        }
    }
}

/// Blom's normal score of each rank.
struct NormalScores(Vec<f64>);

impl NormalScores {
    fn new(count: usize, job: &Job) -> Result<Self> {
        let score = |rank: usize| job.check().map(|()| Self::score(rank as f64, count));
        (1..=count).map(score).collect::<Result<_>>().map(Self)
    }

    fn score(rank: f64, count: usize) -> f64 {
        -std::f64::consts::SQRT_2 * erfc_inv(2.0 * (rank - 0.375) / (count as f64 + 0.25))
    }

    /// Puts each draw's score in its place; ties share their mean rank.
    fn scatter(&self, sorted: &[(f64, usize)], series: &mut [f64]) {
        let mut before = 0;
        for ties in sorted.chunk_by(|left, right| left.0 == right.0) {
            let score = match ties.len() % 2 {
                1 => self.0[before + ties.len() / 2],
                _ => Self::score((before + ties.len() / 2) as f64 + 0.5, self.0.len()),
            };
            ties.iter().for_each(|&(_, place)| series[place] = score);
            before += ties.len();
        }
    }
}
