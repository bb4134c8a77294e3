//! The posterior with the latent data integrated out.

use super::landscape::Landscape;
use super::model::WorkingModel;
use super::query::Query;
use super::rows::{Kink, Scratch};
use super::sketch::RoughPosterior;
use crate::gaussian::GaussianApproximation;
use crate::job::{Blocks, Job};
use crate::moves::{Bracket, LogDensity, Sketch, Work, BATCH};
use crate::Result;

/// Operations in one row's log likelihood, roughly.
pub const ROW_WORK: usize = 16;

/// The memory for evaluating it.
pub struct Posterior<'a> {
    model: &'a WorkingModel,
    blocks: Blocks<Scratch>,
    sums: Vec<f64>,
    deviation: Vec<f64>,
    kink: Option<Kink>,
    landscape: Option<&'a Landscape>,
    /// One for each of the landscape's shells, or for the loose rows of its bounds.
    inner: Vec<Posterior<'a>>,
    values: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> Posterior<'a> {
    pub fn new(model: &'a WorkingModel) -> Self {
        let (rows, length) = (&model.rows, 1 + model.size());
        let scratch = || Scratch::new(rows);
        let blocks =
            Blocks::new(rows.design.count(), rows.work(ROW_WORK), BATCH.max(length), scratch);
        let deviation = vec![0.0; rows.coefficients()];
        let (sums, inner) = (vec![0.0; length], Vec::new());
        Self {
            model,
            blocks,
            sums,
            deviation,
            kink: None,
            landscape: None,
            inner,
            values: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// The same function, with the short cuts and the sketch that `landscape` allows.
    pub fn in_landscape(model: &'a WorkingModel, landscape: &'a Landscape) -> Self {
        let shells = landscape.shells.iter().flat_map(|shells| &shells.models);
        let loose = landscape.taylor.iter().flat_map(|taylor| &taylor.loose);
        let inner = shells.map(|(_, model)| model).chain(loose).map(Self::new).collect();
        Self { landscape: Some(landscape), inner, ..Self::new(model) }
    }

    /// The posterior of fewest rows that is exact at `point`.
    fn narrowest(&mut self, point: &[f64]) -> &mut Self {
        let shells = self.landscape.and_then(|landscape| landscape.shells.as_ref());
        match shells.and_then(|shells| shells.holding(point, &mut self.sums[1..])) {
            Some(index) => {
                self.inner[index].kink = self.kink;
                &mut self.inner[index]
            }
            None => self,
        }
    }

    /// The sum of the family's terms over the rows, and its gradient unless that slice is empty.
    ///
    /// It is NaN if a worker is lost. The host then cancels the job, and keeps nothing of it.
    pub fn log_likelihood(&mut self, point: &[f64], gradient: &mut [f64], parallel: bool) -> f64 {
        let (rows, sums) = (&self.model.rows, &mut self.sums[..=gradient.len()]);
        let kink = self.kink;
        let summed = match &self.model.shards {
            Some(shards) if gradient.is_empty() => shards.sum(Query::Values(point), sums),
            Some(shards) => shards.sum(Query::Gradient(point), sums),
            None => self.blocks.sum(parallel, sums, |_, tiles, sums, scratch| {
                let (value, gradient) = sums.split_at_mut(1);
                for tile in tiles.map(|index| rows.design.tile(index)) {
                    value[0] += rows.log_likelihood(&tile, point, (gradient, kink), scratch);
                }
                Ok(())
            }),
        };
        gradient.copy_from_slice(&sums[1..]);
        summed.map_or(f64::NAN, |()| sums[0])
    }

    /// The same sum at each of a batch of points. A tile serves them all while it is in the cache.
    pub fn log_likelihoods(
        &mut self,
        points: &[f64],
        values: &mut [f64],
        parallel: bool,
        job: &Job,
    ) -> Result<()> {
        let model = self.model;
        if let Some(shards) = &model.shards {
            return shards.sum(Query::Values(points), values);
        }
        self.blocks.sum(parallel, values, |_, tiles, sums, scratch| {
            for tile in tiles.map(|index| model.rows.design.tile(index)) {
                job.check()?;
                for (point, sum) in points.chunks_exact(model.size()).zip(&mut *sums) {
                    *sum += model.rows.log_likelihood(&tile, point, (&mut [], None), scratch);
                }
            }
            Ok(())
        })
    }

    /// The log posterior up to a constant, and its gradient unless that slice is empty.
    pub fn log_density(&mut self, point: &[f64], gradient: &mut [f64], parallel: bool) -> f64 {
        let sum = self.log_likelihood(point, gradient, parallel);
        self.complete(sum, point, gradient)
    }

    /// Adds the prior to the rows' `sum`. Where the arithmetic has overflowed, the density is nil.
    fn complete(&mut self, sum: f64, point: &[f64], gradient: &mut [f64]) -> f64 {
        let value = sum + self.model.log_rest(point, gradient, &mut self.deviation);
        if value.is_finite() {
            value
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The posterior as a move's target, with spare threads if `parallel`.
    pub fn target<'t>(&'t mut self, job: &'t Job, parallel: bool) -> Target<'t, 'a> {
        Target { posterior: self, job, parallel }
    }
}

pub struct Target<'t, 'a> {
    posterior: &'t mut Posterior<'a>,
    job: &'t Job,
    parallel: bool,
}

impl LogDensity for Target<'_, '_> {
    fn at(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64> {
        self.job.check()?;
        Ok(self.posterior.narrowest(point).log_density(point, gradient, self.parallel))
    }

    fn soften(&mut self, step_size: f64) {
        let kink = self.posterior.landscape.and_then(|landscape| landscape.kink);
        self.posterior.kink = kink.map(|kink| kink.times(step_size));
    }

    fn work(&self) -> Option<Work> {
        Some(self.posterior.landscape?.work(self.posterior.model))
    }

    fn sketch(&self, shape: &GaussianApproximation) -> Result<Option<Sketch>> {
        let outline = self.posterior.landscape.and_then(|landscape| landscape.outline.as_ref());
        let Some(outline) = outline else { return Ok(None) };
        Ok(Some(Box::new(RoughPosterior::new(outline, shape, self.job)?)))
    }

    fn batch(&self) -> usize {
        self.posterior.model.shards.as_ref().map_or(BATCH, |shards| shards.batch)
    }

    fn bracket_each(&mut self, points: &[f64], brackets: &mut [Bracket]) -> Result<()> {
        let (Self { posterior, job, parallel }, size) = (self, points.len() / brackets.len());
        let taylor = posterior.landscape.and_then(|landscape| landscape.taylor.as_ref());
        let mut values = std::mem::take(&mut posterior.values);
        values.clear();
        values.resize(brackets.len(), 0.0);
        match (taylor, posterior.inner.first_mut()) {
            (None, None) => posterior.log_likelihoods(points, &mut values, *parallel, job)?,
            (None, Some(_)) => {
                for (point, value) in points.chunks_exact(size).zip(&mut values) {
                    job.check()?;
                    *value = posterior.narrowest(point).log_likelihood(point, &mut [], *parallel);
                }
            }
            (Some(_), Some(loose)) => loose.log_likelihoods(points, &mut values, *parallel, job)?,
            (Some(_), None) => {}
        }
        for ((point, bracket), &sum) in points.chunks_exact(size).zip(brackets).zip(&values) {
            let known = posterior.complete(sum, point, &mut []);
            *bracket = match taylor {
                Some(taylor) if known.is_finite() => {
                    taylor.bracket(point, &mut posterior.scratch).plus(known)
                }
                _ => Bracket::exactly(known),
            };
        }
        posterior.values = values;
        Ok(())
    }
}
