//! What all chains know of the posterior before they start: its modes and its walls.

use super::laplace::Climber;
use super::leverage::uncertain_normals;
use super::model::WorkingModel;
use super::posterior::Posterior;
use super::rows::Kink;
use super::search::find_modes;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::moves::{LogDensity, Modes, Wall};
use crate::Result;

pub struct Landscape {
    pub modes: Modes,
    /// Laplace's estimate of each mode's share of the posterior.
    pub masses: Vec<f64>,
    /// False if the search for modes had to stop short.
    pub is_complete: bool,
    pub walls: Vec<Wall>,
    /// How far a Hamiltonian step of size 1 should round a check loss off.
    pub kink: Option<Kink>,
}

impl From<GaussianApproximation> for Landscape {
    fn from(shape: GaussianApproximation) -> Self {
        Self {
            modes: shape.into(),
            masses: vec![1.0],
            is_complete: true,
            walls: Vec::new(),
            kink: None,
        }
    }
}

impl Landscape {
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
        Ok(Self { modes, masses, is_complete, walls: Vec::new(), kink: None })
    }

    /// Looks for walls across the least certain linear predictors and the family's parameters.
    pub fn find_walls(&mut self, model: &WorkingModel, job: &Job) -> Result<()> {
        let (shape, size) = (self.modes.main(), model.size());
        let normals = uncertain_normals(model, shape, job)?;
        let axis = |index| (0..size).map(|entry| f64::from(entry == index)).collect();
        let axes = (model.rows.coefficients()..size).map(axis);
        let mut posterior = Posterior::new(model);
        let target = &mut posterior.target(job, rayon::current_num_threads() > 1);
        let peak = target.at(shape.center(), &mut [])?;
        for normal in normals.into_iter().chain(axes) {
            self.walls.extend(Wall::probe(shape, peak, normal, target)?);
        }
        Ok(())
    }
}
