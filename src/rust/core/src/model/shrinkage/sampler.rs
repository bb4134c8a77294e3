//! The choice among the chains of a shrinkage model.

use super::block::{BlockChain, Plan};
use super::coordinate::{CoordinateChain, Sweeps};
use super::pilot::Pilot;
use super::Shrinkage;
use crate::engine::{Chain, Iteration, Sampler, State};
use crate::model::DaStep;
use crate::{Error, Result, Stream};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Algorithm {
    /// Coordinate sweeps if they are much cheaper and mix well in warm-up, else the block chain.
    Auto,
    /// The two-block chain.
    Da,
    /// The two-block chain with over-relaxed draws and collapsed moves of the penalties.
    Collapsed,
    Coordinate,
}

pub struct ShrinkageSampler {
    model: Shrinkage,
    algorithm: Algorithm,
    pub(super) plan: Plan,
    pub(super) sweeps: Option<Sweeps>,
    break_even: Option<f64>,
}

impl ShrinkageSampler {
    pub fn new(model: Shrinkage, algorithm: Algorithm) -> Result<Self> {
        if algorithm == Algorithm::Coordinate && model.penalty.is_tied() {
            return Err(Error::input("The fused lasso has no coordinate chain."));
        }
        let break_even = Pilot::break_even(&model).filter(|_| algorithm == Algorithm::Auto);
        let sweeping = algorithm == Algorithm::Coordinate || break_even.is_some();
        let sweeps = sweeping.then(|| Sweeps::new(&model));
        let plan = if algorithm == Algorithm::Da { Plan::PLAIN } else { Plan::accelerated(&model) };
        Ok(Self { model, algorithm, plan, sweeps, break_even })
    }

    fn block_kernel(&self) -> Kernel<'_> {
        if self.algorithm == Algorithm::Da && self.model.penalty.is_separable() {
            Kernel::Da(Box::new(DaStep::new(&self.model)))
        } else {
            Kernel::Block(Box::new(BlockChain::new(&self.model, self.plan)))
        }
    }

    fn chain(&self, parameter: Vec<f64>, sweeping: bool) -> ShrinkageChain<'_> {
        let kernel = match &self.sweeps {
            Some(sweeps) if sweeping => {
                Kernel::Coordinate(Box::new(CoordinateChain::new(&self.model, sweeps, &parameter)))
            }
            _ => self.block_kernel(),
        };
        ShrinkageChain { sampler: self, parameter, kernel, pilot: None }
    }
}

impl Sampler for ShrinkageSampler {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        let chain = self.chain(self.model.initial_parameter(init, stream)?, true);
        let pilot = self.break_even.map(|time| Pilot::new(chain.parameter.len(), time));
        Ok(Box::new(ShrinkageChain { pilot, ..chain }))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        let mut parameter = vec![0.0; self.model.parameter_len()];
        state.read("parameter", &mut parameter)?;
        let mut chain = self.chain(parameter, state.has("residual"));
        match &mut chain.kernel {
            Kernel::Da(_) => {}
            Kernel::Block(kernel) => kernel.restore(state)?,
            Kernel::Coordinate(kernel) => kernel.restore(state)?,
        }
        Ok(Box::new(chain))
    }
}

enum Kernel<'a> {
    Da(Box<DaStep<Shrinkage>>),
    Block(Box<BlockChain<'a>>),
    Coordinate(Box<CoordinateChain<'a>>),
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
        }
    }

    fn algorithm(&self) -> String {
        let name = match self.kernel {
            Kernel::Coordinate(_) => "coordinate",
            _ if self.sampler.algorithm == Algorithm::Da => "da",
            _ => "collapsed",
        };
        name.to_owned()
    }
}
