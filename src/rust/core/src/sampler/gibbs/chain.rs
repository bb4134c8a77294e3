//! The chain on the coefficients, the effects and every Lambda.

use super::hamiltonian::Hamiltonian;
use super::metropolis::LevelMetropolis;
use super::moments::Moments;
use super::sweep::Sweep;
use super::tuning::{is_checkpoint, Information, Pilot, MOST_SWEEPS};
use super::{Algorithm, Model, Priors};
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::random::Covariance;
use crate::variates::{standard_normal, uniform};
use crate::{Error, Result, Stream};

/// The posterior of a mixed model. A draw holds the coefficients, then each term's standard
/// deviations and correlations; the effects are its extra.
pub struct Posterior {
    model: Model,
    priors: Priors,
    /// Working coefficients around which the chains start.
    centre: Vec<f64>,
}

impl Posterior {
    pub fn new(model: Model, priors: Priors, centre: Vec<f64>) -> Result<Self> {
        let (design, normal) = (&model.design, &priors.coefficients);
        let count = design.x.columns();
        let sizes = priors.covariances.iter().map(|prior| prior.size());
        if [centre.len(), normal.mean.len(), normal.precision.len()]
            != [count, count, count * count]
            || !sizes.eq(design.terms.iter().map(|term| term.size()))
        {
            return Err(Error::input("The priors do not fit the mixed model's design."));
        }
        Ok(Self { model, priors, centre })
    }
}

/// The moves that need no latent data.
struct Direct<'a> {
    levels: LevelMetropolis<'a>,
    hamiltonian: Hamiltonian<'a>,
}

pub(super) struct PosteriorChain<'a> {
    posterior: &'a Posterior,
    pub sweep: Sweep<'a>,
    direct: Option<Direct<'a>>,
    sweeps: usize,
    pilot: Pilot,
    moments: Moments,
}

impl<'a> PosteriorChain<'a> {
    pub fn new(posterior: &'a Posterior) -> Self {
        let sweep = Sweep::new(&posterior.model, Some(&posterior.priors));
        let (pilot, moments) = (Pilot::new(&sweep.position), Moments::new(&posterior.model.design));
        Self { posterior, sweep, direct: None, sweeps: 1, pilot, moments }
    }

    /// Turns the direct moves on.
    pub fn hamiltonian(&mut self) -> &mut Hamiltonian<'a> {
        let Posterior { model, priors, .. } = self.posterior;
        let new = || Direct {
            levels: LevelMetropolis::new(model),
            hamiltonian: Hamiltonian::new(model, priors),
        };
        &mut self.direct.get_or_insert_with(new).hamiltonian
    }

    fn adapt(&mut self, at: &Iteration) -> Result<()> {
        let model = &self.posterior.model;
        if is_checkpoint(at) {
            let information = Information::at(model, &self.sweep.position);
            if information.is_scarce(model) {
                let position = self.sweep.position.clone();
                self.hamiltonian().measure(&position, &information.observed)?;
            } else {
                self.direct = None;
            }
        }
        if 2 * at.index > at.warmup {
            self.pilot.watch(&self.sweep.position);
        }
        if at.index + 1 == at.warmup {
            self.sweeps = self.pilot.sweeps();
        }
        Ok(())
    }

    fn initialise(&mut self, init: &[f64]) -> Result<()> {
        let position = &mut self.sweep.position;
        let wrong = || {
            Error::input("`init` must give positive standard deviations, and correlations that form a positive definite matrix.")
        };
        let (coefficients, mut rest) =
            init.split_at_checked(position.coefficients.len()).ok_or_else(wrong)?;
        position.coefficients.copy_from_slice(coefficients);
        self.posterior.model.design.scaling.to_working(&mut position.coefficients);
        if rest.is_empty() {
            return Ok(());
        }
        for covariance in &mut position.covariances {
            let values;
            (values, rest) =
                rest.split_at_checked(covariance.coordinates().len()).ok_or_else(wrong)?;
            *covariance = Covariance::from_report(covariance.size(), values).ok_or_else(wrong)?;
        }
        Ok(())
    }
}

impl Sampler for Posterior {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        let (mut chain, rng) = (PosteriorChain::new(self), &mut stream.generator());
        let position = &mut chain.sweep.position;
        let spread = 0.5 / (self.centre.len() as f64).sqrt();
        for (value, centre) in position.coefficients.iter_mut().zip(&self.centre) {
            *value = centre + spread * standard_normal(rng);
        }
        for covariance in &mut position.covariances {
            covariance.rescale(-1.5 * uniform(rng));
        }
        init.map_or(Ok(()), |init| chain.initialise(init))?;
        // Effects of zero would pull a centred update of Lambda to zero.
        chain.sweep.position.scatter_effects(&self.model.design, rng);
        Ok(Box::new(chain))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        let mut chain = PosteriorChain::new(self);
        let Sweep { position, widths, .. } = &mut chain.sweep;
        state.read("coefficients", &mut position.coefficients)?;
        state.read("effects", &mut position.effects)?;
        let mut saved = [(); 2].map(|()| widths.concat());
        state.read("covariances", &mut saved[0])?;
        state.read("widths", &mut saved[1])?;
        let mut start = 0;
        for (covariance, widths) in position.covariances.iter_mut().zip(widths) {
            let span = start..start + widths.len();
            covariance.edit(|coordinates| coordinates.copy_from_slice(&saved[0][span.clone()]));
            widths.copy_from_slice(&saved[1][span.clone()]);
            start = span.end;
        }
        chain.sweeps = (state.number("sweeps")? as usize).clamp(1, MOST_SWEEPS);
        chain.moments.restore(state)?;
        if state.has("metric") {
            let hamiltonian = chain.hamiltonian();
            hamiltonian.step = state.number("leapfrog_step")?;
            state.read("metric", &mut hamiltonian.metric)?;
            hamiltonian.adopt_metric()?;
        }
        Ok(Box::new(chain))
    }
}

impl Chain for PosteriorChain<'_> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        for sweep in 0..self.sweeps {
            let at = &Iteration { stream: at.stream.child(sweep as u64), ..*at };
            self.sweep.advance(at)?;
            if let Some(Direct { levels, hamiltonian }) = &mut self.direct {
                let rng = &mut at.stream.child(2).generator();
                levels.advance(&mut self.sweep.position, at.job, rng)?;
                hamiltonian.advance(&mut self.sweep.position, at, rng)?;
            }
        }
        if at.is_warmup() && self.posterior.model.algorithm == Algorithm::Auto {
            self.adapt(at)?;
        }
        Ok(())
    }

    fn record(&mut self, draw: &mut [f64]) {
        let (design, position) = (&self.posterior.model.design, &self.sweep.position);
        let (coefficients, mut rest) = draw.split_at_mut(position.coefficients.len());
        coefficients.copy_from_slice(&position.coefficients);
        design.scaling.to_user(coefficients);
        for covariance in &position.covariances {
            let values;
            (values, rest) = rest.split_at_mut(covariance.coordinates().len());
            covariance.report(values);
        }
        self.moments.add(design, &position.effects);
    }

    fn record_extra(&self, extra: &mut [f64]) {
        extra.copy_from_slice(&self.sweep.position.effects);
    }

    fn save(&self) -> State {
        let position = &self.sweep.position;
        let mut state = State::default()
            .with("coefficients", &position.coefficients)
            .with("effects", &position.effects)
            .with("covariances", &position.coordinates().collect::<Vec<f64>>())
            .with("widths", &self.sweep.widths.concat())
            .with("sweeps", &[self.sweeps as f64]);
        if let Some(Direct { hamiltonian, .. }) = &self.direct {
            state = state
                .with("metric", &hamiltonian.metric)
                .with("leapfrog_step", &[hamiltonian.step]);
        }
        self.moments.save(state)
    }

    fn algorithm(&self) -> String {
        match (self.posterior.model.algorithm, &self.direct) {
            (Algorithm::Auto, None) => "collapsed",
            (Algorithm::Auto, Some(_)) => "collapsed+metropolis",
            (algorithm, _) => algorithm.name(),
        }
        .to_owned()
    }
}
