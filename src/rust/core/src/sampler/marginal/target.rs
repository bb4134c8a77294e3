//! The posterior as the target of Metropolis steps, by whatever short cuts its landscape allows.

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
    /// One for each of the landscape's shells, and one for the rows that its bounds leave loose.
    shells: Vec<Posterior<'a>>,
    loose: Option<Posterior<'a>>,
    scratch: Vec<f64>,
    sums: Vec<f64>,
}

impl<'a> ShortCuts<'a> {
    pub fn new(model: &'a WorkingModel, landscape: &'a Landscape) -> Self {
        let shells = landscape.shells.iter().flat_map(|shells| &shells.models);
        Self {
            model,
            landscape,
            whole: Posterior::new(model),
            shells: shells.map(|(_, model)| Posterior::new(model)).collect(),
            loose: landscape.taylor.as_ref().and_then(|it| it.loose.as_ref()).map(Posterior::new),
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
        Ok(Some(Box::new(RoughPosterior::new(outline, shape, self.job)?)))
    }

    /// Bounds need no message to the shards.
    fn batch(&self) -> usize {
        let shards = self.own.model.shards.as_ref().filter(|_| self.own.landscape.taylor.is_none());
        shards.map_or(BATCH, |shards| shards.batch)
    }

    fn bracket_each(&mut self, points: &[f64], brackets: &mut [Bracket]) -> Result<()> {
        let each = points.chunks_exact(self.own.model.size());
        if !self.own.shells.is_empty() {
            for (point, bracket) in each.zip(brackets) {
                *bracket = Bracket::exactly(self.at(point, &mut [])?);
            }
            return Ok(());
        }
        let ShortCuts { landscape: Landscape { taylor, .. }, whole, loose, scratch, sums, .. } =
            self.own;
        sums.clear();
        sums.resize(brackets.len(), 0.0);
        if let Some(unbounded) = if taylor.is_some() { loose.as_mut() } else { Some(&mut *whole) } {
            unbounded.log_likelihoods(points, sums, self.parallel, self.job)?;
        }
        for ((point, bracket), &sum) in each.zip(brackets).zip(&*sums) {
            let known = whole.complete(sum, point, &mut []);
            *bracket = match taylor {
                Some(taylor) if known.is_finite() => taylor.bracket(point, scratch).plus(known),
                _ => Bracket::exactly(known),
            };
        }
        Ok(())
    }
}
