//! The chain on everything that a model leaves unknown.

use super::direct::{anchor, Direct};
use super::likelihood::Likelihood;
use super::moments::Moments;
use super::position::{read_each, Position};
use super::precision::Precision;
use super::setup::Priors;
use super::sweep::Sweep;
use super::tuning::{
    is_anchored, is_checkpoint, is_scarce, most_sweeps, sweeps_needed, MOST_SWEEPS,
};
use super::unaugmented::Unaugmented;
use super::{Algorithm, Setup};
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::moves::Autocorrelation;
use crate::variates::{standard_normal, uniform};
use crate::{Generator, Result, Stream};

/// The posterior of a [`Model`](crate::model::Model), which says what a draw holds.
pub(super) struct Posterior {
    pub setup: Setup,
    pub priors: Priors,
}

pub(super) struct PosteriorChain<'a> {
    posterior: &'a Posterior,
    pub position: Position,
    pub prior: Precision<'a>,
    pub likelihood: Likelihood<'a>,
    pub unaugmented: Unaugmented<'a>,
    pub sweep: Option<Sweep<'a>>,
    pub direct: Option<Direct<'a>>,
    /// Whether the first step must find its own way to the posterior.
    is_adrift: bool,
    /// The positions gathered since the last checkpoint.
    anchors: Vec<Vec<f64>>,
    sweeps: usize,
    pilot: Autocorrelation,
    moments: Moments,
    /// The effects of the user's columns, as last recorded.
    reported: Vec<f64>,
}

impl Posterior {
    /// The family's rough fit, with the prior's scales dispersed.
    fn origin(&self, rng: &mut Generator) -> Position {
        let mixtures = self.priors.coefficients.mixtures.iter();
        let scales = mixtures.map(|mixture| mixture.law.start(rng)).collect();
        Position { scales, ..Position::origin(&self.setup.design) }
    }

    fn initialise(&self, position: &mut Position, init: &[f64]) -> Result<()> {
        let mut rest = position.read_fixed(&self.setup.design, init)?;
        for (mixture, scales) in self.priors.coefficients.mixtures.iter().zip(&mut position.scales)
        {
            let Some((values, further)) = rest.split_at_checked(scales.global.len()) else {
                return Ok(());
            };
            mixture.law.initialise(values, scales)?;
            rest = further;
        }
        if rest.is_empty() {
            return Ok(());
        }
        position.read_covariances(&self.setup.design, rest)
    }
}

impl<'a> PosteriorChain<'a> {
    /// It draws the latent data, if there are any and it `may_augment`.
    pub fn new(posterior: &'a Posterior, position: Position, may_augment: bool) -> Self {
        let (Posterior { setup, priors }, design) = (posterior, &posterior.setup.design);
        let mut prior = Precision::new(&priors.coefficients);
        prior.refresh(design, &position);
        let augments = may_augment && setup.latent.is_some();
        Self {
            posterior,
            likelihood: Likelihood::new(design),
            unaugmented: Unaugmented::new(setup, &position, &prior),
            sweep: augments.then(|| Sweep::new(setup, Some(priors))),
            direct: (!augments).then(|| Direct::new(setup, priors, &position, false)),
            is_adrift: false,
            anchors: Vec::new(),
            sweeps: 1,
            pilot: Autocorrelation::new(position.reported().count()),
            moments: Moments::new(design),
            reported: vec![0.0; design.effects()],
            position,
            prior,
        }
    }

    /// Turns the sweep on the likelihood itself on.
    pub fn direct(&mut self) -> &mut Direct<'a> {
        let Posterior { setup, priors } = self.posterior;
        self.direct.get_or_insert_with(|| Direct::new(setup, priors, &self.position, true))
    }

    fn cycle(&mut self, at: &Iteration) -> Result<()> {
        let Self { position, prior, likelihood, .. } = self;
        let rng = &mut at.stream.child(2).generator();
        if let (true, Some(direct)) = (std::mem::take(&mut self.is_adrift), &mut self.direct) {
            direct.settle(position, prior, likelihood, at.job, rng)?;
        }
        let has_eta = self.unaugmented.advance(position, prior, likelihood, at, rng);
        if let Some(sweep) = &mut self.sweep {
            sweep.advance(position, Some(prior), has_eta.then_some(&likelihood.eta), at)?;
        }
        if let Some(direct) = &mut self.direct {
            direct.advance(position, prior, likelihood, at, rng)?;
        }
        at.job.check()
    }

    fn adapt(&mut self, at: &Iteration) {
        let setup = &self.posterior.setup;
        if is_anchored(at) {
            self.anchors.push(anchor(&self.position));
        }
        if is_checkpoint(at) {
            self.unaugmented.scales.measure(&self.position, &mut self.likelihood);
            let anchors = std::mem::take(&mut self.anchors);
            let may_add = setup.algorithm == Algorithm::Auto && !setup.is_gaussian();
            let is_slow = |sweep: &Sweep| {
                may_add && is_scarce(&setup.design, &self.position, &sweep.latent.weights)
            };
            if self.sweep.as_ref().is_none_or(is_slow) {
                self.direct().anchor_at(anchors);
            } else {
                self.direct = None;
            }
        }
        if 2 * at.index > at.warmup {
            self.pilot.watch(self.position.reported());
        }
        if at.index + 1 == at.warmup {
            let guided_share = self.direct.as_ref().map_or(0.0, Direct::guided_share);
            self.sweeps = sweeps_needed(&self.pilot, most_sweeps(&setup.design, guided_share));
        }
    }
}

impl Sampler for Posterior {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        let (design, rng) = (&self.setup.design, &mut stream.generator());
        let mut position = self.origin(rng);
        let spread = 0.5 * design.family().guess().unit / (design.columns() as f64).sqrt();
        position.coefficients.iter_mut().for_each(|value| *value += spread * standard_normal(rng));
        for covariance in &mut position.covariances {
            covariance.rescale(-1.5 * uniform(rng));
        }
        init.map_or(Ok(()), |init| self.initialise(&mut position, init))?;
        // Effects of zero would pull a centred update of Lambda to zero.
        position.scatter_effects(design, rng);
        let mut chain = PosteriorChain::new(self, position, !self.setup.starts_unaugmented);
        if init.is_none() {
            chain.prior.pin(&mut chain.position.coefficients);
        }
        chain.is_adrift = init.is_none() || !design.terms.is_empty();
        Ok(Box::new(chain))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        let mut position = self.origin(&mut Stream::new(0).generator());
        position.restore(state)?;
        // A chain that was saved with DA sweeps has no tuning to go on without them.
        let may_augment = !self.setup.starts_unaugmented || state.has("widths");
        let mut chain = PosteriorChain::new(self, position, may_augment);
        if let Some(sweep) = chain.sweep.as_mut().filter(|_| state.has("widths")) {
            read_each(state, "widths", sweep.widths.iter_mut())?;
        }
        chain.unaugmented.restore(state)?;
        chain.sweeps = (state.number("sweeps")? as usize).clamp(1, MOST_SWEEPS);
        chain.moments.restore(state)?;
        // A state of format 1 has a "metric" in place of anchors.
        if state.has("anchors") || state.has("metric") {
            chain.direct().restore(state)?;
        }
        Ok(Box::new(chain))
    }
}

impl Chain for PosteriorChain<'_> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        for sweep in 0..self.sweeps {
            self.cycle(&Iteration { stream: at.stream.child(sweep as u64), ..*at })?;
        }
        if at.is_warmup() && self.posterior.setup.algorithm.is_tuned() {
            self.adapt(at);
        }
        Ok(())
    }

    fn record(&mut self, draw: &mut [f64]) {
        let (design, position) = (&self.posterior.setup.design, &self.position);
        let mut rest = position.report_fixed(design, draw);
        for (mixture, scales) in self.prior.prior.mixtures.iter().zip(&position.scales) {
            let values;
            (values, rest) = rest.split_at_mut(scales.global.len());
            mixture.law.report(scales, values);
        }
        position.report_covariances(design, rest);
        position.report_effects(design, &mut self.reported);
        self.moments.add(design, &self.reported);
    }

    fn record_extra(&self, extra: &mut [f64]) {
        self.position.report_effects(&self.posterior.setup.design, extra);
    }

    fn save(&self) -> State {
        let mut state = self.position.save().with("sweeps", &[self.sweeps as f64]);
        if let Some(sweep) = &self.sweep {
            state = state.with("widths", &sweep.widths.concat());
        }
        if let Some(direct) = &self.direct {
            state = direct.save(state);
        }
        self.moments.save(self.unaugmented.save(state))
    }

    fn algorithm(&self) -> String {
        match (self.posterior.setup.algorithm, &self.sweep, &self.direct) {
            (_, None, _) => "hamiltonian",
            (_, _, Some(_)) => "collapsed+metropolis",
            (Algorithm::Auto, ..) => "collapsed",
            (algorithm, ..) => algorithm.name(),
        }
        .to_owned()
    }
}
