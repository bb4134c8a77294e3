//! Searches a posterior with heavy-tailed errors for its modes.
//!
//! Each mode fits some rows and gives up on others. So the search climbs from fits that leave rows
//! out, and from each mode that it finds it tries to change its mind about one influential row.
//! Its random subsets have a fixed stream: the data alone decide what it finds. If they are in
//! shards, each is searched alone, and the modes found there are the starts for all rows together.

use super::laplace::{Climber, Peak};
use super::leverage::Leverage;
use super::model::WorkingModel;
use super::posterior::Posterior;
use super::query::{Query, Shards};
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::linalg::{axpy, dot};
use crate::{Error, Result, Stream};
use rand::Rng;

/// The shares of the rows that are set aside in turn for their leverage, one more row at least.
const TRIMMED: [f64; 4] = [0.0, 0.01, 0.05, 0.25];
/// Random subsets to fit. They find clusters of rows that have no leverage.
const SUBSETS: usize = 6;
/// Binary rows to a column in such a subset; a continuous response needs one.
const BINARY_ROWS: usize = 10;
/// A mode with less than this share of the largest one's mass is dropped. Laplace's estimate of a
/// mass can be well out, so it is far below any share that matters.
const NEGLIGIBLE: f64 = 1e-5;
/// Peaks within this many standard deviations of each other, by the shapes of both, are one mode.
const SAME_MODE: f64 = 3.0;
/// A mode has given up on a row whose residual, in units of sigma, is beyond this.
const GIVEN_UP: f64 = 2.0;
/// A binary row with a greater margin than this holds no mode in place.
const SAFE_MARGIN: f64 = 10.0;
/// A row whose predictor has a smaller variance than this, in units, is one among many.
const INFLUENTIAL: f64 = 0.25;
/// A start that lies further than this below the highest peak is not worth a climb.
const DEEPEST_START: f64 = 50.0;
/// A peak whose sigma is below this share of the first one's is a spike at an exact fit.
const SPIKE: f64 = 1e-8;
/// Bounds on the work: the rows tried from one mode, the climbs, and the modes in a proposal.
const MOST_ROWS: usize = 16;
const MOST_CLIMBS: usize = 400;
const MOST_MODES: usize = 32;
/// The lower quartile of the absolute value of a standard normal variable.
const LOWER_QUARTILE: f64 = 0.32;

/// The modes, the heaviest first, and whether the search ran out of leads within its bounds.
pub fn find_modes(
    model: &WorkingModel,
    climber: Climber,
    first: Peak,
    job: &Job,
) -> Result<(Vec<Peak>, bool)> {
    let origin = first.shape.clone();
    let least_sigma = SPIKE * model.unit(origin.center());
    let mut search =
        Search { model, climber, job, peaks: vec![(first, false)], climbs: 0, least_sigma };
    if let Some(shards) = &model.shards {
        let is_complete = search.follow(shards)? && search.peaks.len() <= MOST_MODES;
        return Ok((search.heaviest(), is_complete));
    }
    search.trim(&origin)?;
    search.split(origin.center())?;
    while search.climbs < MOST_CLIMBS {
        let Some((peak, is_explored)) = search.peaks.iter_mut().find(|(_, done)| !done) else {
            break;
        };
        *is_explored = true;
        let shape = peak.shape.clone();
        search.reconsider(&shape)?;
    }
    let is_complete =
        search.peaks.len() <= MOST_MODES && search.peaks.iter().all(|(_, done)| *done);
    Ok((search.heaviest(), is_complete))
}

/// A worker's answer to [`Query::Modes`]: the flag, then each peak's centre and precision.
pub fn describe_peaks(peaks: &[Peak], is_complete: bool) -> Vec<f64> {
    let numbers = peaks.iter().flat_map(|peak| [peak.shape.center(), peak.shape.precision()]);
    std::iter::once(is_complete.into()).chain(numbers.flatten().copied()).collect()
}

struct Search<'a, 'c> {
    model: &'a WorkingModel,
    climber: Climber<'c>,
    job: &'a Job,
    /// The heaviest first, each with whether its rows have been reconsidered.
    peaks: Vec<(Peak, bool)>,
    climbs: usize,
    least_sigma: f64,
}

impl Search<'_, '_> {
    fn heaviest(self) -> Vec<Peak> {
        self.peaks.into_iter().take(MOST_MODES).map(|(peak, _)| peak).collect()
    }

    /// Climbs from each shard's modes, unless one differs from where an earlier climb began or
    /// ended by no more than its own sampling error. Returns whether no lead is left.
    fn follow(&mut self, shards: &Shards) -> Result<bool> {
        let (size, answers) = (self.model.size(), shards.ask(Query::Modes)?);
        let reach = SAME_MODE + (2.0 * size as f64).sqrt();
        let (mut tried, mut standard) = (Vec::new(), vec![0.0; size]);
        for peak in answers.iter().flat_map(|own| own[1..].chunks_exact(size * (size + 1))) {
            let (center, precision) = peak.split_at(size);
            let shape = GaussianApproximation::new(center.to_vec(), precision.to_vec())?;
            let ends = self.peaks.iter().map(|(known, _)| known.shape.center());
            let is_known = ends.chain(tried.iter().copied()).any(|point| {
                shape.standardise(point, &mut standard);
                dot(&standard, &standard) < reach * reach
            });
            if is_known {
                continue;
            }
            if self.climbs == MOST_CLIMBS {
                return Ok(false);
            }
            tried.push(center);
            self.climb(center.to_vec())?;
        }
        Ok(answers.iter().all(|own| own[0] != 0.0))
    }

    /// Sets ever more rows of high leverage aside. Some may hide others, so it is found afresh.
    fn trim(&mut self, origin: &GaussianApproximation) -> Result<()> {
        let rows = &self.model.rows;
        let (mut kept, mut shape) = (vec![true; rows.count()], origin.clone());
        let mut start = origin.center().to_vec();
        start[..rows.coefficients()].copy_from_slice(&self.model.guess[..rows.coefficients()]);
        for share in TRIMMED {
            let variances = Leverage::new(self.model, &shape, self.job)?.variances;
            let mut left: Vec<usize> = (0..kept.len()).filter(|&row| kept[row]).collect();
            let wanted = (share * kept.len() as f64) as usize;
            let more = wanted.saturating_sub(kept.len() - left.len()).max(1);
            if more >= left.len() {
                break;
            }
            left.select_nth_unstable_by(more, |&a, &b| variances[b].total_cmp(&variances[a]));
            left[..more].iter().for_each(|&row| kept[row] = false);
            shape = self.climb_without(start.clone(), &kept)?.unwrap_or(shape);
        }
        Ok(())
    }

    /// Fits the rows on either side of a continuous fit, and small random subsets.
    fn split(&mut self, origin: &[f64]) -> Result<()> {
        let rows = &self.model.rows;
        let is_binary = rows.family().binary_link().is_some();
        if !is_binary {
            let residuals = self.residuals(origin);
            for side in [-1.0, 1.0] {
                let kept: Vec<bool> =
                    residuals.iter().map(|residual| side * residual > 0.0).collect();
                self.climb_without(origin.to_vec(), &kept)?;
            }
        }
        let length = rows.columns() * if is_binary { BINARY_ROWS } else { 1 };
        let rng = &mut Stream::new(0).generator();
        for _ in (0..SUBSETS).filter(|_| length < rows.count()) {
            let mut kept = vec![false; rows.count()];
            (0..length).for_each(|_| kept[rng.random_range(0..rows.count())] = true);
            self.climb_without(origin.to_vec(), &kept)?;
        }
        Ok(())
    }

    /// Fits each influential row that a mode has given up on, and drops each that it fits.
    fn reconsider(&mut self, shape: &GaussianApproximation) -> Result<()> {
        let (model, center) = (self.model, shape.center());
        let (residuals, unit) = (self.residuals(center), model.unit(center));
        let is_binary = model.rows.family().binary_link().is_some();
        let miss =
            |row: usize| if is_binary { residuals[row] } else { residuals[row].abs() } / unit;
        let leverage = Leverage::new(model, shape, self.job)?;
        let mut posterior = Posterior::new(model);
        for row in leverage.distinct(MOST_ROWS, |row, _| miss(row) > GIVEN_UP, self.job)? {
            let mut start = center.to_vec();
            axpy(residuals[row.index] / leverage.variances[row.index], &row.covariance, &mut start);
            let depth = self.peaks[0].0.log_density - posterior.log_density(&start, &mut [], false);
            if depth < DEEPEST_START {
                self.climb(start)?;
            }
        }
        let holds = |row: usize, variance: f64| {
            let influence = model.rows.responses.weight(row) * variance / (unit * unit);
            (-SAFE_MARGIN..=GIVEN_UP).contains(&miss(row)) && influence > INFLUENTIAL
        };
        for row in leverage.distinct(MOST_ROWS, holds, self.job)? {
            let kept: Vec<bool> = (0..residuals.len()).map(|other| other != row.index).collect();
            self.climb_without(center.to_vec(), &kept)?;
        }
        Ok(())
    }

    /// How far each linear predictor is from fitting its row: from the response, from a censored
    /// one's interval, or from a binary row's margin of zero.
    fn residuals(&self, point: &[f64]) -> Vec<f64> {
        let rows = &self.model.rows;
        let mut values = rows.fitted(point);
        for (span, piece) in rows.responses.pieces(0..rows.count()) {
            for (row, eta) in values[span].iter_mut().enumerate() {
                let lower = piece.y.get(row).copied().unwrap_or(0.0);
                *eta = eta.max(lower).min(piece.upper.get(row).copied().unwrap_or(lower)) - *eta;
            }
        }
        values
    }

    /// Fits the `kept` rows, and climbs from there with all. Returns the first of these fits.
    fn climb_without(
        &mut self,
        start: Vec<f64>,
        kept: &[bool],
    ) -> Result<Option<GaussianApproximation>> {
        let Some(shape) = unless_broken(self.climber.climb_coefficients(start, Some(kept)))? else {
            return Ok(None);
        };
        let mut start = shape.center().to_vec();
        if self.model.rows.family().has_sigma() {
            // A tight cluster has a mode only at its own small sigma.
            let mut sizes: Vec<f64> = self.residuals(&start).into_iter().map(f64::abs).collect();
            sizes.retain(|&size| size > self.least_sigma);
            if !sizes.is_empty() {
                let rank = sizes.len() / 4;
                let quartile = *sizes.select_nth_unstable_by(rank, f64::total_cmp).1;
                start[self.model.rows.coefficients()] = (quartile / LOWER_QUARTILE).ln();
            }
        }
        self.climb(start)?;
        Ok(Some(shape))
    }

    fn climb(&mut self, start: Vec<f64>) -> Result<()> {
        self.climbs += 1;
        let is_sound =
            |peak: &Peak| peak.is_mode && self.model.unit(peak.shape.center()) > self.least_sigma;
        let Some(peak) = unless_broken(self.climber.climb(start))?.filter(is_sound) else {
            return Ok(());
        };
        match self.peaks.iter_mut().find(|(known, _)| are_near(&known.shape, &peak.shape)) {
            Some((known, _)) if known.log_density < peak.log_density => *known = peak,
            Some(_) => {}
            None => self.peaks.push((peak, false)),
        }
        self.peaks.sort_by(|a, b| b.0.log_mass().total_cmp(&a.0.log_mass()));
        let least = self.peaks[0].0.log_mass() + NEGLIGIBLE.ln();
        self.peaks.retain(|(peak, _)| peak.log_mass() >= least);
        Ok(())
    }
}

/// A climb whose arithmetic breaks down has found nothing.
pub fn unless_broken<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Numerical(_)) => Ok(None),
        result => result.map(Some),
    }
}

fn are_near(first: &GaussianApproximation, second: &GaussianApproximation) -> bool {
    let mut standard = first.center().to_vec();
    [(first, second), (second, first)].iter().all(|(from, to)| {
        from.standardise(to.center(), &mut standard);
        dot(&standard, &standard) < SAME_MODE * SAME_MODE
    })
}
