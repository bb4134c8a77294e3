//! The choice among the chains of a shrinkage model.

use super::block::BlockChain;
use super::coordinate::{sweep_work, CoordinateChain};
use super::pilot::Pilot;
use super::plan::{advantage, Plan};
use super::sweep::Sweeps;
use super::whitened::{whitened_work, WhitenedChain, Whitening};
use super::Shrinkage;
use crate::chain::DaStep;
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::job::Job;
use crate::{Error, Result, Stream};

/// The advantages in cost at which sweeps are tried. Plain ones need more, as they mix less well.
const WHITENED_FROM: f64 = 2.0;
const COORDINATE_FROM: f64 = 5.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Algorithm {
    /// The sweeps that suit the shape of the data if they mix well in warm-up, else `Collapsed`.
    Auto,
    /// The two-block chain.
    Da,
    /// The two-block chain with over-relaxed draws and collapsed moves of the penalties.
    Collapsed,
    Coordinate,
    /// Coordinate sweeps in the basis that whitens a normal approximation to the posterior.
    Whitened,
}

pub struct ShrinkageSampler {
    model: Shrinkage,
    algorithm: Algorithm,
    pub(super) plan: Plan,
    pub(super) sweeps: Option<Sweeps>,
    whitening: Option<Whitening>,
}

impl ShrinkageSampler {
    pub fn new(model: Shrinkage, algorithm: Algorithm, job: &Job) -> Result<Self> {
        if algorithm == Algorithm::Coordinate && model.penalty.is_tied() {
            return Err(Error::input("The fused lasso has no coordinate chain."));
        }
        let auto = algorithm == Algorithm::Auto;
        let whiten = algorithm == Algorithm::Whitened
            || auto && advantage(&model, whitened_work(&model)) > WHITENED_FROM;
        let whitening = match whiten.then(|| Whitening::new(&model, job)) {
            Some(Err(error)) if auto && error != Error::Cancelled => None,
            tried => tried.transpose()?,
        };
        let sweep = algorithm == Algorithm::Coordinate
            || auto && whitening.is_none() && suits_sweeps(&model);
        let sweeps = sweep.then(|| Sweeps::new(&model));
        let plan = if algorithm == Algorithm::Da { Plan::PLAIN } else { Plan::accelerated(&model) };
        Ok(Self { model, algorithm, plan, sweeps, whitening })
    }

    fn block_kernel(&self) -> Kernel<'_> {
        if self.algorithm == Algorithm::Da && self.model.penalty.is_separable() {
            Kernel::Da(Box::new(DaStep::new(&self.model)))
        } else {
            Kernel::Block(Box::new(BlockChain::new(&self.model, self.plan)))
        }
    }

    fn chain(&self, parameter: Vec<f64>, sweeping: bool) -> ShrinkageChain<'_> {
        let kernel = match (&self.sweeps, &self.whitening) {
            (Some(sweeps), _) if sweeping => {
                Kernel::Coordinate(Box::new(CoordinateChain::new(&self.model, sweeps, &parameter)))
            }
            (_, Some(whitening)) if sweeping => {
                Kernel::Whitened(Box::new(WhitenedChain::new(&self.model, whitening)))
            }
            _ => self.block_kernel(),
        };
        ShrinkageChain { sampler: self, parameter, kernel, pilot: None }
    }
}

/// Sweeps have no collapsed move, without which a penalty crawls unless the data determine most
/// coefficients.
fn suits_sweeps(model: &Shrinkage) -> bool {
    let (penalty, rank) = (&model.penalty, model.likelihood.data.rank);
    !penalty.is_tied()
        && advantage(model, sweep_work(model)) > COORDINATE_FROM
        && (penalty.sampled().next().is_none() || 2 * rank > penalty.columns)
}

impl Sampler for ShrinkageSampler {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        let chain = self.chain(self.model.initial_parameter(init, stream)?, true);
        let on_trial =
            self.algorithm == Algorithm::Auto && !matches!(chain.kernel, Kernel::Block(_));
        let pilot = on_trial.then(|| Pilot::new(chain.parameter.len()));
        Ok(Box::new(ShrinkageChain { pilot, ..chain }))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        let mut parameter = vec![0.0; self.model.parameter_len()];
        state.read("parameter", &mut parameter)?;
        let mut chain = self.chain(parameter, state.has("anchor"));
        match &mut chain.kernel {
            Kernel::Da(_) => {}
            Kernel::Block(kernel) => kernel.restore(state)?,
            Kernel::Coordinate(kernel) => kernel.restore(state)?,
            Kernel::Whitened(kernel) => kernel.restore(state)?,
        }
        Ok(Box::new(chain))
    }
}

enum Kernel<'a> {
    Da(Box<DaStep<Shrinkage>>),
    Block(Box<BlockChain<'a>>),
    Coordinate(Box<CoordinateChain<'a>>),
    Whitened(Box<WhitenedChain<'a>>),
}

struct ShrinkageChain<'a> {
    sampler: &'a ShrinkageSampler,
    parameter: Vec<f64>,
    kernel: Kernel<'a>,
    pilot: Option<Pilot>,
}

impl Chain for ShrinkageChain<'_> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        let observe = |pilot: &mut Pilot| pilot.observe(&self.parameter, at.index, at.warmup);
        if let Some(sweeps_win) = self.pilot.as_mut().and_then(observe) {
            self.pilot = None;
            if !sweeps_win {
                self.kernel = self.sampler.block_kernel();
            }
        }
        match &mut self.kernel {
            Kernel::Da(kernel) => kernel.advance(&self.sampler.model, &mut self.parameter, at)?,
            Kernel::Block(kernel) => kernel.step(&mut self.parameter, at)?,
            Kernel::Coordinate(kernel) => kernel.step(&mut self.parameter, at),
            Kernel::Whitened(kernel) => kernel.step(&mut self.parameter, at),
        }
        Ok(())
    }

    fn record(&mut self, draw: &mut [f64]) {
        self.sampler.model.record(&self.parameter, draw);
    }

    fn save(&self) -> State {
        let state = State::default().with("parameter", &self.parameter);
        match &self.kernel {
            Kernel::Da(_) => state,
            Kernel::Block(kernel) => kernel.save(state),
            Kernel::Coordinate(kernel) => kernel.save(state),
            Kernel::Whitened(kernel) => kernel.save(state),
        }
    }

    fn algorithm(&self) -> String {
        let name = match self.kernel {
            Kernel::Coordinate(_) => "coordinate",
            Kernel::Whitened(_) => "whitened",
            _ if self.sampler.algorithm == Algorithm::Da => "da",
            _ => "collapsed",
        };
        name.to_owned()
    }
}
