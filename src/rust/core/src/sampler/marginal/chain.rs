//! A regression's chain: a point, and a kernel that moves it.

use super::landscape::Landscape;
use super::model::WorkingModel;
use super::posterior::Posterior;
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::{variates, Generator, Result, Stream};
use std::sync::Arc;

/// The child of an iteration's stream that [`DaStep`](crate::chain::DaStep) leaves free.
pub const FREE_STREAM: u64 = 3;
/// Starting points spread this much wider than the Laplace approximation.
const DISPERSION: f64 = 1.5;
/// A start whose log density is further than this below the mode's, for each coordinate, lies deep
/// in a wall. It is drawn halfway in, at most so many times.
const DEEPEST_START: f64 = 20.0;
const MOST_HALVINGS: usize = 30;

/// One of the transitions that keep a regression's posterior.
pub trait Kernel: Send {
    fn advance(&mut self, point: &mut [f64], at: &Iteration) -> Result<()>;

    /// The kernel's name, if it is not the one that was asked for.
    fn chosen(&self) -> Option<&'static str> {
        None
    }

    fn save(&self, state: State) -> State {
        state
    }

    fn restore(&mut self, _state: &State, _point: &[f64]) -> Result<()> {
        Ok(())
    }
}

/// Makes one chain's kernel from what the chains share.
pub trait Recipe: Send + Sync {
    fn kernel<'a>(
        &'a self,
        model: &'a WorkingModel,
        landscape: &'a Landscape,
    ) -> Box<dyn Kernel + 'a>;
}

pub struct RegressionSampler {
    pub model: Arc<WorkingModel>,
    pub landscape: Landscape,
    pub recipe: Box<dyn Recipe>,
    pub name: String,
}

struct RegressionChain<'a> {
    sampler: &'a RegressionSampler,
    point: Vec<f64>,
    kernel: Box<dyn Kernel + 'a>,
    /// How often the chain has entered each mode since warm-up.
    entries: Vec<f64>,
    standard: Vec<f64>,
}

impl RegressionSampler {
    fn chain(&self, point: Vec<f64>) -> Box<RegressionChain<'_>> {
        let kernel = self.recipe.kernel(&self.model, &self.landscape);
        let (entries, standard) = (vec![0.0; self.landscape.masses.len()], point.clone());
        Box::new(RegressionChain { sampler: self, point, kernel, entries, standard })
    }

    fn dispersed(&self, rng: &mut Generator) -> Vec<f64> {
        let shape = &self.landscape.modes.shapes()[self.landscape.modes.pick(rng)];
        let (mut posterior, mut point) = (Posterior::new(&self.model), shape.center().to_vec());
        let floor =
            posterior.log_density(&point, &mut [], false) - DEEPEST_START * point.len() as f64;
        let mut standard: Vec<f64> =
            point.iter().map(|_| DISPERSION * variates::standard_normal(rng)).collect();
        for _ in 0..MOST_HALVINGS {
            shape.place(&standard, &mut point);
            if posterior.log_density(&point, &mut [], false) > floor {
                break;
            }
            standard.iter_mut().for_each(|entry| *entry /= 2.0);
        }
        point
    }
}

impl Sampler for RegressionSampler {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        let Some(init) = init else {
            return Ok(self.chain(self.dispersed(&mut stream.generator())));
        };
        let mut point = self.landscape.modes.main().center().to_vec();
        self.model.read(init, &mut point)?;
        Ok(self.chain(point))
    }

    /// In place of "point", format 1 has "parameter", which holds sigma and not its logarithm.
    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        let mut chain = self.chain(vec![0.0; self.model.size()]);
        if state.has("point") {
            state.read("point", &mut chain.point)?;
        } else {
            state.read("parameter", &mut chain.point)?;
            let scales = &mut chain.point[self.model.rows.coefficients()..];
            scales.iter_mut().for_each(|scale| *scale = scale.ln());
        }
        if state.get("mode_entries").is_ok_and(|saved| saved.len() == chain.entries.len()) {
            state.read("mode_entries", &mut chain.entries)?;
        }
        chain.kernel.restore(state, &chain.point)?;
        Ok(chain)
    }
}

impl Chain for RegressionChain<'_> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        let modes = &self.sampler.landscape.modes;
        let before = modes.nearest(&self.point, &mut self.standard);
        self.kernel.advance(&mut self.point, at)?;
        let after = modes.nearest(&self.point, &mut self.standard);
        self.entries[after] += f64::from(after != before && !at.is_warmup());
        Ok(())
    }

    fn record(&mut self, draw: &mut [f64]) {
        self.sampler.model.record(&self.point, draw);
    }

    fn save(&self) -> State {
        let Landscape { masses, is_complete, .. } = &self.sampler.landscape;
        self.kernel
            .save(State::default().with("point", &self.point))
            .with("mode_masses", masses)
            .with("mode_entries", &self.entries)
            .with("modes_complete", &[f64::from(*is_complete)])
    }

    fn algorithm(&self) -> String {
        self.kernel.chosen().unwrap_or(&self.sampler.name).to_owned()
    }
}
