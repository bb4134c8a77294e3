//! The default chain for rows that are spread over workers.
//!
//! The manager runs the chain of a regression in one place, less its DA steps, and asks the workers
//! for every pass over the rows. Its own rows are stand-ins from the host: a few weighted responses
//! that give the family the totals of all. So it needs no help with the prior, or with the terms of
//! the likelihood that are free of the linear predictors.

use super::curvature::{Curvature, Variant};
use super::entry::{law, shift};
use super::laplace::Climber;
use super::leverage::Leverage;
use super::model::WorkingModel;
use super::posterior::{Posterior, ROW_WORK};
use super::quantile::SmoothedLoss;
use super::query::{Courier, Query, Shards};
use super::samplers::{build, Law};
use super::search::{describe_peaks, find_modes, unless_broken};
use super::taylor::Pass;
use crate::chain::Sampler;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::model::Model;
use crate::moves::BATCH;
use crate::{Error, Result};

/// The manager's cost of one worker's message, in operations, and the further messages that a round
/// trip is worth.
const MESSAGE_WORK: usize = 1_500_000;
const ROUND_TRIP: usize = 3;
/// A worker's pass should be worth this many exchanges.
const WORK_TO_MESSAGES: usize = 10;
/// Proposals that wait when a stage of the warm-up ends are lost.
const LARGEST_BATCH: usize = 256;

fn working(model: &Model) -> Result<WorkingModel> {
    if !model.terms.is_empty() || !model.prior.mixtures.is_empty() {
        return Err(Error::input("Sharded data need a normal or flat prior, and no random terms."));
    }
    WorkingModel::new(&model.family, &model.data, model.prior.dense(), shift(&model.family))
}

/// The manager's sampler. `stand_ins` has the model and `sizes` the workers' numbers of rows.
pub fn sharded_sampler(
    stand_ins: &Model,
    algorithm: &str,
    sizes: &[f64],
    courier: Courier,
    job: &Job,
) -> Result<Box<dyn Sampler + Send>> {
    let mut model = working(stand_ins)?;
    let most_rows = sizes.iter().copied().fold(1.0, f64::max) as usize;
    let row_work = model.rows.predictors * (model.rows.columns() + ROW_WORK);
    let (pass, work) = (most_rows * row_work, sizes.iter().sum::<f64>() as usize * row_work);
    let exchange = MESSAGE_WORK * (sizes.len() + ROUND_TRIP);
    let batch = (WORK_TO_MESSAGES * exchange / pass).clamp(BATCH, LARGEST_BATCH);
    model.shards = Some(Shards { courier, batch, work });
    Ok(Box::new(build(model, law(stand_ins).unwrap_or(Law::Other), algorithm, job)?))
}

/// One worker's rows.
pub struct Shard(WorkingModel);

impl Shard {
    pub fn new(model: &Model) -> Result<Self> {
        working(model).map(Self)
    }

    pub fn answer(&self, message: &[f64], job: &Job) -> Result<Vec<f64>> {
        let (model, size, parallel) = (&self.0, self.0.size(), rayon::current_num_threads() > 1);
        let shape_of = |numbers: &[f64]| {
            GaussianApproximation::new(numbers[..size].to_vec(), numbers[size..].to_vec())
        };
        match Query::decode(message)? {
            Query::Values(points) => {
                let (mut posterior, mut values) =
                    (Posterior::new(model), vec![0.0; points.len() / size]);
                for (points, values) in points.chunks(BATCH * size).zip(values.chunks_mut(BATCH)) {
                    posterior.log_likelihoods(points, values, parallel, job)?;
                }
                Ok(values)
            }
            Query::Gradient(point) => {
                let mut sums = vec![0.0; 1 + size];
                sums[0] = Posterior::new(model).log_likelihood(point, &mut sums[1..], parallel);
                Ok(sums)
            }
            Query::Curvature { point, holds_parameters, is_concave } => {
                let variant = Variant { holds_parameters, is_concave, kept: None };
                Ok(Curvature::new(model).of_rows(point, variant, job)?.to_vec())
            }
            Query::Smoothed { point, loss } => {
                let mut sums = vec![0.0; 1 + point.len() + point.len().pow(2)];
                SmoothedLoss::new(model, loss).of_rows(point, &mut sums, job)?;
                Ok(sums)
            }
            Query::Uncertain(shape) => {
                Ok(Leverage::new(model, &shape_of(shape)?, job)?.uncertain(job)?.concat())
            }
            Query::Taylor(shape) => Ok(Pass::new(model, &shape_of(shape)?, false).run(job)?.0),
            Query::Modes => self.modes(job),
        }
    }

    /// A shard that is too poor to fit alone has nothing to suggest.
    fn modes(&self, job: &Job) -> Result<Vec<f64>> {
        let mut climber = Climber::new(&self.0, job);
        let first = match climber.first_peak() {
            Err(Error::Input(_)) => None,
            climbed => unless_broken(climbed)?,
        };
        let found = first.map(|first| find_modes(&self.0, climber, first, job)).transpose()?;
        let (peaks, is_complete) = found.unwrap_or((Vec::new(), true));
        Ok(describe_peaks(&peaks, is_complete))
    }
}
