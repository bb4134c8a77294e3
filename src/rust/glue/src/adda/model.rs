//! Builds the model of a manager or of a worker.

use crate::fields::{malformed, Fields};
use crate::model::model;
use crate::value::Value;
use damcmc_core::chain::Augmentation;
use damcmc_core::engine::adda::{Block, Worker};
use damcmc_core::job::Job;
use damcmc_core::sampler::linear::{self, Shrinkage};
use damcmc_core::sampler::marginal::{self, Augmented, Binary, Quantile, Regression};
use damcmc_core::{Error, Result};
use std::ops::Range;
use std::sync::Arc;

pub enum Model {
    Binary(Arc<Binary>),
    Quantile(Arc<Quantile>),
    Shrinkage(Arc<Shrinkage>),
}

/// Evaluates `$body` for whichever model `$value` holds.
macro_rules! with_model {
    ($value:expr, $model:ident => $body:expr) => {
        match $value {
            Model::Binary($model) => $body,
            Model::Quantile($model) => $body,
            Model::Shrinkage($model) => $body,
        }
    };
}
pub(super) use with_model;

/// The entry `name`, if there is one, as a range: a start and an end that is left out.
fn range(request: &Fields, name: &str) -> Result<Option<Range<usize>>> {
    match request.optional_reals(name)? {
        None => Ok(None),
        Some(&[start, end]) => Ok(Some(start as usize..end as usize)),
        Some(_) => Err(malformed(name)),
    }
}

fn pooled<M: Regression>(mut model: M, request: &Fields) -> Result<Arc<M>> {
    if let Some(totals) = request.optional_reals("totals")? {
        model.pool(totals)?;
    }
    Ok(Arc::new(model))
}

impl Model {
    /// The model of `request$spec`. A regression takes only `request$rows`, if given, and a
    /// manager's is given the sum of its workers' `request$totals`.
    pub fn new(request: &Fields, job: &Job) -> Result<Self> {
        let spec = request.get("spec");
        let mut whole = model(spec)?;
        if !whole.prior.mixtures.is_empty() {
            return Ok(Self::Shrinkage(Arc::new(linear::augmented(&whole, job)?)));
        }
        whole.data.rows = range(request, "rows")?.unwrap_or(whole.data.rows);
        Ok(match marginal::augmented(&whole, spec.text("algorithm")?)? {
            Augmented::Binary(binary) => {
                if let Some(trials) = binary.excessive_trials() {
                    return Err(Error::input(format!(
                        "It would draw a latent value for each of {trials:.0} trials in every iteration. \
                         Leave `engine` out: the default chain's cost does not grow with the counts."
                    )));
                }
                Self::Binary(pooled(*binary, request)?)
            }
            Augmented::Quantile(quantile) => Self::Quantile(pooled(*quantile, request)?),
        })
    }

    /// The length of a summary, a regression's `totals`, and in `doubt` the reason why its rows alone
    /// would give an improper posterior.
    pub fn report(&self, job: &Job) -> Result<Value> {
        let (totals, doubt) = match self {
            Self::Binary(model) => (model.totals(), None),
            Self::Quantile(model) => {
                let improper_prior = model.scale_prior()[1] == 0.0;
                let checked = (improper_prior && model.units() > 0).then(|| model.approximate(job));
                match checked {
                    Some(Err(Error::Input(reason))) => (model.totals(), Some(reason)),
                    _ => (model.totals(), None),
                }
            }
            Self::Shrinkage(_) => (Vec::new(), None),
        };
        job.check()?;
        Ok(Value::named([
            ("summary_length", (with_model!(self, model => model.summary_len()) as f64).into()),
            ("totals", totals.into()),
            ("doubt", Value::Texts(doubt.into_iter().collect())),
        ]))
    }

    /// Worker `request$number` for `request$units`, by default all.
    pub fn worker(&self, request: &Fields) -> Result<Box<dyn Worker>> {
        let (index, slowdown) = (request.count("number")? - 1, request.number("slowdown")?);
        let units = range(request, "units")?;
        Ok(with_model!(self, model => {
            Box::new(Block::new(model.clone(), index, units.unwrap_or(0..model.units())).slowed(slowdown))
        }))
    }
}
