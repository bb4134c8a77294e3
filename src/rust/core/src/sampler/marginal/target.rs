//! The posterior as the target of Metropolis steps, by whatever short cuts its landscape allows.

use super::estimate::Estimates;
use super::landscape::Landscape;
use super::model::WorkingModel;
use super::posterior::Posterior;
use super::sketch::RoughPosterior;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::moves::{Bracket, LogDensity, Sketch, Work, BATCH};
use crate::Result;

/// One chain's memory for that.
pub struct ShortCuts<'a> {
    model: &'a WorkingModel,
    landscape: &'a Landscape,
    whole: Posterior<'a>,
    /// One for each of the landscape's shells.
    shells: Vec<Posterior<'a>>,
    visited: Visited<'a>,
    scratch: Vec<f64>,
    sums: Vec<f64>,
}

/// The pass over the rows that [`Landscape::visited`] names.
enum Visited<'a> {
    Roughly(Estimates<'a>),
    Exactly(Posterior<'a>),
    Nothing,
}

impl<'a> ShortCuts<'a> {
    pub fn new(model: &'a WorkingModel, landscape: &'a Landscape) -> Self {
        let shells = landscape.shells.iter().flat_map(|shells| &shells.models);
        let visited = match (&landscape.estimator, landscape.visited(model)) {
            (Some(estimator), _) => Visited::Roughly(Estimates::new(estimator)),
            (None, Some(model)) => Visited::Exactly(Posterior::new(model)),
            (None, None) => Visited::Nothing,
        };
        Self {
            model,
            landscape,
            whole: Posterior::new(model),
            shells: shells.map(|(_, model)| Posterior::new(model)).collect(),
            visited,
            scratch: vec![0.0; model.size()],
            sums: Vec::new(),
        }
    }

    /// The target, with spare threads if `parallel`.
    pub fn target<'t>(&'t mut self, job: &'t Job, parallel: bool) -> Target<'t, 'a> {
        Target { own: self, job, parallel }
    }

    /// The posterior of fewest rows that is exact at `point`.
    fn narrowest(&mut self, point: &[f64]) -> &mut Posterior<'a> {
        let shells = self.landscape.shells.as_ref();
        let shell = shells.and_then(|shells| shells.holding(point, &mut self.scratch));
        shell.map_or(&mut self.whole, |index| &mut self.shells[index])
    }
}

pub struct Target<'t, 'a> {
    own: &'t mut ShortCuts<'a>,
    job: &'t Job,
    parallel: bool,
}

impl LogDensity for Target<'_, '_> {
    fn at(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64> {
        self.job.check()?;
        Ok(self.own.narrowest(point).log_density(point, gradient, self.parallel))
    }

    fn soften(&mut self, step_size: f64) {
        let ShortCuts { landscape, whole, shells, .. } = self.own;
        let kink = landscape.kink.map(|kink| kink.times(step_size));
        shells.iter_mut().chain([whole]).for_each(|posterior| posterior.kink = kink);
    }

    fn work(&self) -> Option<Work> {
        Some(self.own.landscape.work(self.own.model))
    }

    fn sketch(&self, shape: &GaussianApproximation) -> Result<Option<Sketch>> {
        let Some(outline) = &self.own.landscape.outline else { return Ok(None) };
        Ok(Some(Box::new(RoughPosterior::new(
            (outline, self.own.landscape.kink),
            shape,
            self.job,
        )?)))
    }

    /// Bounds need no message to the shards.
    fn batch(&self) -> usize {
        let shards = self.own.model.shards.as_ref().filter(|_| self.own.landscape.taylor.is_none());
        shards.map_or(BATCH, |shards| shards.batch)
    }

    fn bracket_each(&mut self, points: &[f64], brackets: &mut [Bracket]) -> Result<()> {
        let (size, Self { own, job, parallel }) = (self.own.model.size(), &mut *self);
        match &mut own.visited {
            Visited::Roughly(estimates) => {
                estimates.bracket_each(points, brackets, *parallel, job)?
            }
            Visited::Exactly(posterior) => {
                own.sums.resize(brackets.len(), 0.0);
                posterior.log_likelihoods(points, &mut own.sums, *parallel, job)?;
                brackets
                    .iter_mut()
                    .zip(&own.sums)
                    .for_each(|(it, &sum)| *it = Bracket::exactly(sum));
            }
            Visited::Nothing => brackets.fill(Bracket::exactly(0.0)),
        }
        for (point, bracket) in points.chunks_exact(size).zip(brackets) {
            *bracket = self.complete(point, *bracket)?;
        }
        Ok(())
    }
}

impl Target<'_, '_> {
    /// Bounds on the log density, from those on the `visited` rows' log likelihood.
    fn complete(&mut self, point: &[f64], visited: Bracket) -> Result<Bracket> {
        let ShortCuts { landscape, whole, shells, scratch, .. } = self.own;
        let is_outside = !shells.is_empty()
            && landscape.shells.as_ref().is_some_and(|it| it.holding(point, scratch) != Some(0));
        if is_outside || visited.high == f64::INFINITY {
            return self.at(point, &mut []).map(Bracket::exactly);
        }
        let high = whole.complete(visited.high, point, &mut []);
        if !high.is_finite() {
            return Ok(Bracket::exactly(high));
        }
        let known = Bracket { low: high - (visited.high - visited.low), high };
        Ok(landscape.taylor.as_ref().map_or(known, |it| it.bracket(point, scratch).plus(known)))
    }
}
