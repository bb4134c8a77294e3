//! A regression's chain: a parameter, and a kernel that moves it.

use super::Regression;
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::gaussian::GaussianApproximation;
use crate::{Result, Stream};

/// The child of an iteration's stream that [`DaStep`](crate::chain::DaStep) leaves free.
pub const FREE_STREAM: u64 = 3;

/// One of the transitions that keep a regression's posterior.
pub trait Kernel: Send {
    fn advance(&mut self, parameter: &mut [f64], at: &Iteration) -> Result<()>;

    /// The kernel's name, if warm-up chose it.
    fn chosen(&self) -> Option<&'static str> {
        None
    }

    fn save(&self, state: State) -> State {
        state
    }

    fn restore(&mut self, _state: &State, _parameter: &[f64]) -> Result<()> {
        Ok(())
    }
}

/// Makes one chain's kernel from what the chains share.
pub trait Recipe<M>: Sync {
    fn kernel<'a>(
        &'a self,
        model: &'a M,
        laplace: &'a GaussianApproximation,
    ) -> Box<dyn Kernel + 'a>;
}

pub struct RegressionSampler<M, R> {
    pub model: M,
    pub laplace: GaussianApproximation,
    pub recipe: R,
    pub name: String,
}

struct RegressionChain<'a, M> {
    model: &'a M,
    name: &'a str,
    parameter: Vec<f64>,
    kernel: Box<dyn Kernel + 'a>,
}

impl<M: Regression, R: Recipe<M>> RegressionSampler<M, R> {
    fn chain(&self, parameter: Vec<f64>) -> Box<RegressionChain<'_, M>> {
        let kernel = self.recipe.kernel(&self.model, &self.laplace);
        Box::new(RegressionChain { model: &self.model, name: &self.name, parameter, kernel })
    }
}

impl<M: Regression, R: Recipe<M>> Sampler for RegressionSampler<M, R> {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        Ok(self.chain(self.model.starting_point(init, &self.laplace, &mut stream.generator())?))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        let mut chain = self.chain(vec![0.0; self.model.rows().columns() + M::SCALES]);
        state.read("parameter", &mut chain.parameter)?;
        chain.kernel.restore(state, &chain.parameter)?;
        Ok(chain)
    }
}

impl<M: Regression> Chain for RegressionChain<'_, M> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        self.kernel.advance(&mut self.parameter, at)
    }

    fn record(&mut self, draw: &mut [f64]) {
        self.model.record(&self.parameter, draw);
    }

    fn save(&self) -> State {
        self.kernel.save(State::default().with("parameter", &self.parameter))
    }

    fn algorithm(&self) -> String {
        self.kernel.chosen().unwrap_or(self.name).to_owned()
    }
}
