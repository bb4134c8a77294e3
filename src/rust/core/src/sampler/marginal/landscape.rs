//! What all chains know of the posterior before they start: its modes, its walls, and the
//! smaller models that stand in for it.

use super::estimate::Estimator;
use super::laplace::Climber;
use super::leverage::{uncertain_in_shards, Leverage};
use super::model::WorkingModel;
use super::outline::Outline;
use super::posterior::{Posterior, ROW_WORK};
use super::quantile::{Margins, Shells};
use super::rows::Kink;
use super::search::find_modes;
use super::taylor::Taylor;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::moves::{Modes, Wall, Work};
use crate::Result;
use std::sync::Arc;

/// The outline of a check loss keeps the rows within this many standard deviations of their kink,
/// unless they are more than this share.
const NEAR_KINK: f64 = 3.5;
const MOST_NEAR: f64 = 0.8;

pub struct Landscape {
    pub modes: Modes,
    /// Laplace's estimate of each mode's share of the posterior.
    pub masses: Vec<f64>,
    /// False if the search for modes had to stop short.
    pub is_complete: bool,
    pub walls: Vec<Wall>,
    /// How far a Hamiltonian step of size 1 should round a check loss off.
    pub kink: Option<Kink>,
    pub outline: Option<Arc<Outline>>,
    pub shells: Option<Shells>,
    pub taylor: Option<Taylor>,
    /// For the rows of [`Self::visited`].
    pub estimator: Option<Estimator>,
}

impl From<GaussianApproximation> for Landscape {
    fn from(shape: GaussianApproximation) -> Self {
        Self::of(shape.into())
    }
}

impl Landscape {
    fn of(modes: Modes) -> Self {
        let (masses, walls) = (vec![1.0], Vec::new());
        Self {
            modes,
            masses,
            is_complete: true,
            walls,
            kink: None,
            outline: None,
            shells: None,
            taylor: None,
            estimator: None,
        }
    }

    /// The modes of a smooth posterior.
    pub fn survey(model: &WorkingModel, job: &Job) -> Result<Self> {
        let mut climber = Climber::new(model, job);
        let first = climber.first_peak()?;
        if !model.rows.family().has_heavy_tails() || model.rows.count() == 0 {
            return Ok(first.shape.into());
        }
        let (peaks, is_complete) = find_modes(model, climber, first, job)?;
        let mut masses: Vec<f64> =
            peaks.iter().map(|peak| (peak.log_mass() - peaks[0].log_mass()).exp()).collect();
        let total: f64 = masses.iter().sum();
        masses.iter_mut().for_each(|mass| *mass /= total);
        let modes = Modes::new(peaks.into_iter().map(|peak| peak.shape).collect(), &masses);
        Ok(Self { masses, is_complete, ..Self::of(modes) })
    }

    /// Adds what Metropolis steps need: the stand-ins, and the walls if it `wants_walls`.
    pub fn prepare(
        &mut self,
        model: &Arc<WorkingModel>,
        wants_walls: bool,
        job: &Job,
    ) -> Result<()> {
        let shape = self.modes.main();
        self.taylor = Taylor::new(model, shape, job)?;
        let normals = match &model.shards {
            Some(shards) if wants_walls => uncertain_in_shards(shards, shape)?,
            Some(_) => Vec::new(),
            None => {
                let leverage = Leverage::new(model, shape, job)?;
                let normals = if wants_walls { leverage.uncertain(job)? } else { Vec::new() };
                let variances = leverage.variances;
                self.find_stand_ins(model, &variances, job)?;
                normals
            }
        };
        if wants_walls {
            self.find_walls(model, normals, job)?;
        }
        Ok(())
    }

    fn find_stand_ins(
        &mut self,
        model: &Arc<WorkingModel>,
        variances: &[f64],
        job: &Job,
    ) -> Result<()> {
        let (shape, rows) = (self.modes.main(), &model.rows);
        if self.modes.are_several() || rows.count() == 0 {
            return Ok(());
        }
        let outline = if self.kink.is_some() {
            let margins = Margins::new(rows, shape.center(), variances);
            self.shells = Some(Shells::new(model, shape, &margins));
            let near = margins.condense(model, NEAR_KINK, MOST_NEAR);
            Outline::whole(near.map_or_else(|| model.clone(), Arc::new), shape.center())
        } else if rows.predictors > 1 {
            Outline::whole(model.clone(), shape.center())
        } else {
            Outline::sampled(model, shape.center(), variances, job)?
        };
        self.outline = Some(Arc::new(outline));
        if let Some(visited) = self.visited(model) {
            self.estimator = Estimator::new(&visited.rows, shape, job)?;
        }
        Ok(())
    }

    /// The rows that a typical Metropolis decision passes over, if any.
    pub fn visited<'a>(&'a self, model: &'a WorkingModel) -> Option<&'a WorkingModel> {
        match &self.taylor {
            Some(taylor) => taylor.loose.as_ref(),
            None => Some(self.narrowest(model)),
        }
    }

    fn narrowest<'a>(&'a self, model: &'a WorkingModel) -> &'a WorkingModel {
        let shell = self.shells.as_ref().and_then(|shells| shells.models.first());
        shell.map_or(model, |(_, model)| model)
    }

    /// The operations in the posterior's typical evaluations.
    pub fn work(&self, model: &WorkingModel) -> Work {
        let value = match &model.shards {
            Some(shards) => shards.work,
            None => self.narrowest(model).rows.work(ROW_WORK),
        };
        let decision = self.taylor.as_ref().map_or(value, |taylor| taylor.work);
        Work { value, decision, sketch: self.outline.as_ref().map(|outline| outline.work()) }
    }

    /// Looks for walls across these `normals` and the family's parameters.
    fn find_walls(
        &mut self,
        model: &WorkingModel,
        normals: Vec<Vec<f64>>,
        job: &Job,
    ) -> Result<()> {
        let (shape, size) = (self.modes.main(), model.size());
        let axis = |index| (0..size).map(|entry| f64::from(entry == index)).collect();
        let axes = (model.rows.coefficients()..size).map(axis);
        let mut posterior = Posterior::new(model);
        let target = &mut |point: &[f64], gradient: &mut [f64]| {
            job.check()?;
            Ok(posterior.log_density(point, gradient, rayon::current_num_threads() > 1))
        };
        let peak = target(shape.center(), &mut [])?;
        for normal in normals.into_iter().chain(axes) {
            self.walls.extend(Wall::probe(shape, peak, normal, target)?);
        }
        Ok(())
    }
}
