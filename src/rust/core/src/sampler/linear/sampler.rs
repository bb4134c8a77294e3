//! The choice among the conjugate chains.

use super::block::BlockChain;
use super::coordinate::{sweep_work, CoordinateChain};
use super::iterative::{suits_iterations, IterativeChain};
use super::model::Shrinkage;
use super::plan::{advantage, Plan};
use super::projection::Preconditioner;
use super::sweep::Sweeps;
use super::trial::SweepTrial;
use super::whitened::{whitened_work, WhitenedChain, Whitening};
use crate::chain::DaStep;
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::job::Job;
use crate::{Error, Result, Stream};
use std::sync::OnceLock;

/// The advantages in cost at which sweeps are tried. Plain ones need more, as they mix less well.
const WHITENED_FROM: f64 = 4.0;
const COORDINATE_FROM: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Algorithm {
    /// The sweeps that suit the shape of the data if they mix well in warm-up, else `Iterative` if
    /// that proves cheap, else `Collapsed`.
    Auto,
    /// The two-block chain.
    Da,
    /// The two-block chain with over-relaxed draws and collapsed moves of the penalties.
    Collapsed,
    Coordinate,
    /// Coordinate sweeps in the basis that whitens a normal approximation to the posterior.
    Whitened,
    /// Joint draws by conjugate gradients, with a Metropolis decision.
    Iterative,
}

impl Algorithm {
    pub const NAMED: [Self; 5] =
        [Self::Da, Self::Collapsed, Self::Coordinate, Self::Whitened, Self::Iterative];

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Da => "da",
            Self::Collapsed => "collapsed",
            Self::Coordinate => "coordinate",
            Self::Whitened => "whitened",
            Self::Iterative => "iterative",
        }
    }

    /// The entry by which a saved state names its chain.
    fn key(self) -> String {
        format!("chain_{}", self.name())
    }

    /// The chain that wrote `state`. Those of version 0.2.0 have no name, but differ in their
    /// entries, except that the plain block chain saved as the collapsed one did.
    fn of(state: &State, asked: Self) -> Self {
        Self::NAMED.into_iter().find(|named| state.has(&named.key())).unwrap_or(match asked {
            _ if state.has("residual") => Self::Coordinate,
            _ if state.has("anchor") => Self::Whitened,
            Self::Da => Self::Da,
            _ => Self::Collapsed,
        })
    }
}

pub struct ShrinkageSampler {
    model: Shrinkage,
    asked: Algorithm,
    /// The chain that starts.
    first: Algorithm,
    pub(super) plan: Plan,
    pub(super) sweeps: OnceLock<Sweeps>,
    whitening: OnceLock<Result<Whitening>>,
    preconditioner: OnceLock<Result<Preconditioner>>,
}

impl ShrinkageSampler {
    pub fn new(model: Shrinkage, asked: Algorithm, job: &Job) -> Result<Self> {
        let plan = if asked == Algorithm::Da { Plan::PLAIN } else { Plan::accelerated(&model) };
        let (sweeps, whitening, preconditioner) = Default::default();
        let sampler = Self { model, asked, first: asked, plan, sweeps, whitening, preconditioner };
        let whitens = || {
            advantage(&sampler.model, whitened_work(&sampler.model), plan.rescales) > WHITENED_FROM
        };
        let first = match asked {
            Algorithm::Whitened => sampler.whitening(job).map(|_| asked)?,
            Algorithm::Iterative => sampler.preconditioner(job).map(|_| asked)?,
            Algorithm::Auto if whitens() && sampler.whitening(job).is_ok() => Algorithm::Whitened,
            Algorithm::Auto if suits_sweeps(&sampler.model) => Algorithm::Coordinate,
            Algorithm::Auto => sampler.after_sweeps(job),
            _ => asked,
        };
        job.check()?;
        Ok(Self { first, ..sampler })
    }

    fn whitening(&self, job: &Job) -> Result<&Whitening> {
        let whitening = self.whitening.get_or_init(|| Whitening::new(&self.model, job));
        whitening.as_ref().map_err(Error::clone)
    }

    fn preconditioner(&self, job: &Job) -> Result<&Preconditioner> {
        let shared = self.preconditioner.get_or_init(|| Preconditioner::new(&self.model, job));
        shared.as_ref().map_err(Error::clone)
    }

    /// What `Auto` tries where sweeps do not serve.
    fn after_sweeps(&self, job: &Job) -> Algorithm {
        if suits_iterations(&self.model) && self.preconditioner(job).is_ok() {
            Algorithm::Iterative
        } else {
            Algorithm::Collapsed
        }
    }

    fn kernel(&self, algorithm: Algorithm, parameter: &[f64]) -> Result<Kernel<'_>> {
        let model = &self.model;
        Ok(match algorithm {
            Algorithm::Coordinate if model.penalty.is_tied() => {
                return Err(Error::input("The fused lasso has no coordinate chain."));
            }
            Algorithm::Coordinate => {
                let sweeps = self.sweeps.get_or_init(|| Sweeps::new(model));
                Kernel::Coordinate(Box::new(CoordinateChain::new(model, sweeps, parameter)))
            }
            Algorithm::Whitened => {
                let whitening = self.whitening(&Job::default())?;
                Kernel::Whitened(Box::new(WhitenedChain::new(model, whitening)))
            }
            Algorithm::Iterative => {
                let shared = self.preconditioner(&Job::default())?;
                Kernel::Iterative(Box::new(IterativeChain::new(model, shared, parameter)))
            }
            Algorithm::Da if model.penalty.is_separable() => {
                Kernel::Da(Box::new(DaStep::new(model)))
            }
            _ => Kernel::Block(Box::new(BlockChain::new(model, self.plan))),
        })
    }

    fn chain(&self, algorithm: Algorithm, parameter: Vec<f64>) -> Result<ShrinkageChain<'_>> {
        let kernel = self.kernel(algorithm, &parameter)?;
        Ok(ShrinkageChain { sampler: self, algorithm, parameter, kernel, trial: None })
    }
}

/// Sweeps have no collapsed move, without which a penalty crawls unless the data determine most
/// coefficients.
fn suits_sweeps(model: &Shrinkage) -> bool {
    let (penalty, rank) = (&model.penalty, model.likelihood.data.rank);
    !penalty.is_tied()
        && advantage(model, sweep_work(model), 0) > COORDINATE_FROM
        && (penalty.sampled().next().is_none() || 2 * rank > penalty.columns)
}

impl Sampler for ShrinkageSampler {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        let chain = self.chain(self.first, self.model.initial_parameter(init, stream)?)?;
        let trial = (self.asked == Algorithm::Auto).then(|| SweepTrial::new(chain.parameter.len()));
        Ok(Box::new(ShrinkageChain { trial, ..chain }))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        let mut parameter = vec![0.0; self.model.parameter_len()];
        state.read("parameter", &mut parameter)?;
        let mut chain = self.chain(Algorithm::of(state, self.asked), parameter)?;
        match &mut chain.kernel {
            Kernel::Da(_) => {}
            Kernel::Block(kernel) => kernel.restore(state)?,
            Kernel::Coordinate(kernel) => kernel.restore(state)?,
            Kernel::Whitened(kernel) => kernel.restore(state)?,
            Kernel::Iterative(kernel) => kernel.restore(state)?,
        }
        Ok(Box::new(chain))
    }
}

enum Kernel<'a> {
    Da(Box<DaStep<Shrinkage>>),
    Block(Box<BlockChain<'a>>),
    Coordinate(Box<CoordinateChain<'a>>),
    Whitened(Box<WhitenedChain<'a>>),
    Iterative(Box<IterativeChain<'a>>),
}

struct ShrinkageChain<'a> {
    sampler: &'a ShrinkageSampler,
    algorithm: Algorithm,
    parameter: Vec<f64>,
    kernel: Kernel<'a>,
    /// Present until `Auto` has settled on a kernel.
    trial: Option<SweepTrial>,
}

impl ShrinkageChain<'_> {
    /// Replaces a kernel that has failed its trial.
    fn judge(&mut self, at: &Iteration) -> Result<()> {
        let Some(trial) = &mut self.trial else { return Ok(()) };
        let verdict = match &self.kernel {
            Kernel::Da(_) | Kernel::Block(_) => Some(true),
            Kernel::Iterative(kernel) => kernel.verdict(at),
            _ => trial.observe(&self.parameter, at.index, at.warmup),
        };
        match verdict {
            None => {}
            Some(true) => self.trial = None,
            Some(false) => {
                self.algorithm = match self.algorithm {
                    Algorithm::Iterative => Algorithm::Collapsed,
                    _ => self.sampler.after_sweeps(at.job),
                };
                self.kernel = self.sampler.kernel(self.algorithm, &self.parameter)?;
                return self.judge(at);
            }
        }
        Ok(())
    }
}

impl Chain for ShrinkageChain<'_> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        self.judge(at)?;
        match &mut self.kernel {
            Kernel::Da(kernel) => kernel.advance(&self.sampler.model, &mut self.parameter, at)?,
            Kernel::Block(kernel) => kernel.step(&mut self.parameter, at)?,
            Kernel::Coordinate(kernel) => kernel.step(&mut self.parameter, at)?,
            Kernel::Whitened(kernel) => kernel.step(&mut self.parameter, at),
            Kernel::Iterative(kernel) => kernel.step(&mut self.parameter, at),
        }
        Ok(())
    }

    fn record(&mut self, draw: &mut [f64]) {
        self.sampler.model.record(&self.parameter, draw);
    }

    fn save(&self) -> State {
        let state =
            State::default().with(&self.algorithm.key(), &[1.0]).with("parameter", &self.parameter);
        match &self.kernel {
            Kernel::Da(_) => state,
            Kernel::Block(kernel) => kernel.save(state),
            Kernel::Coordinate(kernel) => kernel.save(state),
            Kernel::Whitened(kernel) => kernel.save(state),
            Kernel::Iterative(kernel) => kernel.save(state),
        }
    }

    fn algorithm(&self) -> String {
        self.algorithm.name().to_owned()
    }
}
