//! Which models and algorithms these chains cover, and which chain starts.

use super::annealed::{AnnealedChain, AnnealedSampler};
use super::data::Data;
use super::model::Shrinkage;
use super::parts::Parts;
use super::sampler::{Algorithm, ShrinkageSampler};
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::job::Job;
use crate::model::Model;
use crate::prior::penalty::Penalty;
use crate::{Error, Result, Stream};
use std::sync::OnceLock;

/// From this many rows on, the sweeps that a sampled penalty needs on wide data cost less than the
/// conjugate chain's system.
const SWEEPS_FROM_ROWS: usize = 200;
/// From this rank on, sweeps are tried first whatever the penalty, since the set-up alone of the
/// conjugate chains takes seconds.
const SWEEPS_FROM_RANK: usize = 1000;
/// The largest system, and the largest reduced design, to which `"auto"` falls back. Four chains
/// then take up to 1.5 GB.
const LARGEST_ORDER: usize = 2500;
const LARGEST_DESIGN: usize = 50_000_000;
/// A chain that takes over with less of the warm-up left makes this much on its own.
const LEAST_WARMUP: u64 = 60;

#[derive(Clone, Copy, PartialEq)]
enum Start {
    Conjugate,
    /// It gives way in warm-up if an effective draw takes it more operations than this.
    Annealed {
        allowance: f64,
    },
}

fn conjugate_algorithm(name: &str) -> Option<Algorithm> {
    [Algorithm::Auto].into_iter().chain(Algorithm::NAMED).find(|known| known.name() == name)
}

fn start(model: &Model, algorithm: &str) -> Option<Start> {
    let parts = Parts::new(model)?;
    let conjugate = || parts.conjugate().is_some() && parts.is_centred();
    let alone = Start::Annealed { allowance: f64::INFINITY };
    match algorithm {
        "annealed" => return parts.is_annealable().then_some(alone),
        "auto" if parts.is_annealable() => {}
        _ => {
            return (conjugate_algorithm(algorithm).is_some() && conjugate())
                .then_some(Start::Conjugate)
        }
    }
    let (rows, columns) = (parts.rows(), parts.penalised.len());
    let rank = rows.height().min(columns);
    let order = if 2 * rank > columns { columns } else { rank };
    // Sweeps hardly move the ratio of two penalties. And where weights repeat the rows of wide data,
    // the posterior can be improper, which only the conjugate set-up can tell.
    let one_sampled = matches!(parts.law.parameters[..], [(_, penalty)] if penalty.prior.is_some());
    let repeated = rows.count > rows.height() as f64 + 1.0 && columns + 1 >= rows.height();
    let wide = one_sampled && (SWEEPS_FROM_ROWS..=columns).contains(&rows.height());
    Some(if order > LARGEST_ORDER || rank * columns > LARGEST_DESIGN || !conjugate() {
        alone
    } else if (wide || rank >= SWEEPS_FROM_RANK) && !repeated {
        Start::Annealed { allowance: (rank as f64).powi(2) * columns as f64 }
    } else {
        Start::Conjugate
    })
}

pub fn covers(model: &Model, algorithm: &str) -> bool {
    start(model, algorithm).is_some()
}

pub fn sampler<'a>(model: Model<'a>, algorithm: &str, job: &Job) -> Result<Box<dyn Sampler + 'a>> {
    let start = start(&model, algorithm).ok_or_else(uncovered)?;
    let algorithm = conjugate_algorithm(algorithm).unwrap_or(Algorithm::Auto);
    let (conjugate, annealed) = (OnceLock::new(), OnceLock::new());
    let linear = Linear { model, algorithm, start, conjugate, annealed };
    match start {
        Start::Conjugate => linear.conjugate(job).map(drop)?,
        Start::Annealed { .. } => linear.annealed(job).map(drop)?,
    }
    Ok(Box::new(linear))
}

/// A model as its two conditionals, which is what ADDA, the spectrum and the search for the
/// penalties work on.
pub fn augmented(model: &Model, job: &Job) -> Result<Shrinkage> {
    let parts = Parts::new(model).filter(Parts::is_centred).ok_or_else(uncovered)?;
    let prior = parts.conjugate().ok_or_else(uncovered)?;
    let data = Data::new(&model.data, job)?;
    let penalty = Penalty::from_choice(parts.law, data.columns())?;
    Shrinkage::new(data, penalty, prior, job)
}

fn uncovered() -> Error {
    Error::input(
        "This needs a linear regression with the lasso or one of its relatives on every predictor.",
    )
}

/// Each kind of chain has its own set-up, which is made when the first of its chains needs it.
struct Linear<'a> {
    model: Model<'a>,
    algorithm: Algorithm,
    start: Start,
    conjugate: OnceLock<Result<ShrinkageSampler>>,
    annealed: OnceLock<Result<AnnealedSampler>>,
}

impl Linear<'_> {
    fn conjugate(&self, job: &Job) -> Result<&ShrinkageSampler> {
        let build = || ShrinkageSampler::new(augmented(&self.model, job)?, self.algorithm, job);
        self.conjugate.get_or_init(build).as_ref().map_err(Error::clone)
    }

    fn annealed(&self, job: &Job) -> Result<&AnnealedSampler> {
        let parts = || Parts::new(&self.model).filter(Parts::is_annealable).ok_or_else(uncovered);
        let build = || AnnealedSampler::new(&parts()?, job);
        self.annealed.get_or_init(build).as_ref().map_err(Error::clone)
    }
}

impl Sampler for Linear<'_> {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        let job = &Job::default();
        let Start::Annealed { allowance } = self.start else {
            return self.conjugate(job)?.start(init, stream);
        };
        let annealed = self.annealed(job)?.start(init, stream)?;
        Ok(Box::new(Trial { linear: self, allowance, annealed, successor: None }))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        if AnnealedSampler::wrote(state) {
            return Ok(Box::new(self.annealed(&Job::default())?.resume(state)?));
        }
        self.conjugate(&Job::default())?.resume(state)
    }
}

/// The annealed chain, or the conjugate one that took over from it.
struct Trial<'a> {
    linear: &'a Linear<'a>,
    allowance: f64,
    annealed: AnnealedChain<'a>,
    successor: Option<Box<dyn Chain + 'a>>,
}

impl<'a> Trial<'a> {
    fn chain(&self) -> &(dyn Chain + 'a) {
        self.successor.as_deref().unwrap_or(&self.annealed)
    }

    fn chain_mut(&mut self) -> &mut (dyn Chain + 'a) {
        self.successor.as_deref_mut().unwrap_or(&mut self.annealed)
    }
}

impl Chain for Trial<'_> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        self.chain_mut().step(at)?;
        if self.successor.is_some()
            || !at.is_warmup()
            || self.annealed.work_a_draw() <= self.allowance
        {
            return Ok(());
        }
        // The sweeps crawled, so where they stand is no better a start than the usual one.
        let stream = at.stream.prelude();
        let mut successor = self.linear.conjugate(at.job)?.start(None, stream)?;
        if at.index + LEAST_WARMUP > at.warmup {
            for index in 0..LEAST_WARMUP {
                let own =
                    Iteration { stream: stream.child(index), index, warmup: LEAST_WARMUP, ..*at };
                successor.step(&own)?;
            }
        }
        self.successor = Some(successor);
        Ok(())
    }

    fn record(&mut self, draw: &mut [f64]) {
        self.chain_mut().record(draw);
    }

    fn save(&self) -> State {
        self.chain().save()
    }

    fn algorithm(&self) -> String {
        self.chain().algorithm()
    }
}
