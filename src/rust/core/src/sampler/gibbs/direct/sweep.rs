//! The order of the moves on the likelihood itself, and their tuning.

use super::batches::Batches;
use super::guide::Guide;
use super::levels::LevelMetropolis;
use super::region::Target;
use super::stepper::{Effort, Stepper};
use super::surrogate::{anchor, Surrogate};
use super::transport;
use crate::chain::{Iteration, State};
use crate::job::Job;
use crate::moves::Health;
use crate::sampler::gibbs::block::Scratch;
use crate::sampler::gibbs::collapsed::initial_widths;
use crate::sampler::gibbs::coordinates::sites;
use crate::sampler::gibbs::dilation::dilate;
use crate::sampler::gibbs::interweave::update_centred;
use crate::sampler::gibbs::likelihood::Likelihood;
use crate::sampler::gibbs::position::{read_each, Position};
use crate::sampler::gibbs::precision::Precision;
use crate::sampler::gibbs::setup::Priors;
use crate::sampler::gibbs::Setup;
use crate::variates::uniform;
use crate::{memory, Generator, Result};

/// The climb to the start ends once a round gains less log density than this, or after so many.
const LEAST_GAIN: f64 = 0.5;
const MOST_ROUNDS: usize = 50;
/// A path that turns within this many steps costs little more than a DA sweep.
const SHORT_TURN: f64 = 7.0;
/// Often enough for the step sizes to adapt.
const LEAST_GUIDED: f64 = 0.05;
/// Carrying the effects along with each predictor's Lambda costs the fourth power of their number.
/// Beyond this many, interweaving is the better buy.
const MOST_TRANSPORTED: usize = 5;

pub(in crate::sampler::gibbs) struct Direct<'a> {
    setup: &'a Setup,
    priors: &'a Priors,
    /// Whether DA sweeps come between these.
    is_augmented: bool,
    anchors: Vec<Vec<f64>>,
    /// Made from the anchors when it is first needed.
    guide: Option<Guide<'a>>,
    /// For each region, its block if it has one.
    steppers: Vec<(Option<usize>, Stepper)>,
    /// How many of the family's parameters the regions hold.
    free: usize,
    widths: Vec<Vec<f64>>,
    dilation_width: f64,
    levels: LevelMetropolis<'a>,
    batches: Batches,
    scratch: Scratch,
    health: Health,
}

/// The regions' blocks and sizes. The coefficients need a region of their own unless all of them
/// are in some block's.
fn regions(setup: &Setup, free: usize, effort: Effort) -> Vec<(Option<usize>, Stepper)> {
    let design = &setup.design;
    let joint = design.joint.columns.len() * design.predictors() + free;
    let singles = design.single.columns.len() * design.predictors();
    let factored = setup.layouts.iter().enumerate().filter(|(_, layout)| layout.is_factored());
    let mut sizes: Vec<_> =
        factored.map(|(index, it)| (Some(index), joint + it.order.len())).collect();
    if singles > 0 || (sizes.is_empty() && joint > 0) {
        sizes.push((None, joint + singles));
    }
    sizes.into_iter().map(|(block, size)| (block, Stepper::new(size, effort))).collect()
}

impl<'a> Direct<'a> {
    /// Anchored at `position`.
    pub fn new(
        setup: &'a Setup,
        priors: &'a Priors,
        position: &Position,
        is_augmented: bool,
    ) -> Self {
        let design = &setup.design;
        // The prior's precision must stay as it is along a path.
        let free = if priors.coefficients.depends_on_sigma(design) {
            0
        } else {
            position.parameters.len()
        };
        let mixtures = &priors.coefficients.mixtures;
        let is_smooth = mixtures.iter().all(|mixture| mixture.is_smooth(design));
        let effort =
            if is_augmented || mixtures.is_empty() { Effort::USUAL } else { Effort::THOROUGH };
        // With latent data the DA sweep makes the local moves, and none of them fails.
        let is_needless = is_smooth || is_augmented;
        let local =
            if is_needless { Vec::new() } else { sites(design, &priors.coefficients, false) };
        Self {
            setup,
            priors,
            is_augmented,
            anchors: vec![anchor(position)],
            guide: None,
            steppers: regions(setup, free, effort),
            free,
            widths: design.terms.iter().map(initial_widths).collect(),
            dilation_width: 2.0 / (design.rows().max(1) as f64).sqrt(),
            levels: LevelMetropolis::new(design),
            batches: Batches::new(local),
            scratch: Scratch {
                by_row: memory::zeros(design.cells()),
                by_effect: vec![0.0; design.effects()],
            },
            health: Health::default(),
        }
    }

    pub fn anchor_at(&mut self, anchors: Vec<Vec<f64>>) {
        (self.anchors, self.guide) = (anchors, None);
        self.steppers.iter_mut().for_each(|(_, stepper)| stepper.adaptation.restart());
    }

    fn new_guide(&mut self, free: usize, job: &Job) -> Result<Guide<'a>> {
        let design = &self.setup.design;
        let surrogate = Surrogate::new(design, &self.anchors, free);
        let guide = Guide::new(self.setup, surrogate, &mut self.scratch, job)?;
        self.levels.information = guide.information_by_effect(design.effects());
        Ok(guide)
    }

    /// Takes the coefficients and effects to their mode given all else, and then to a typical
    /// distance from it. No Hamiltonian step could cover that way when the counts are large.
    pub fn settle(
        &mut self,
        position: &mut Position,
        prior: &Precision,
        likelihood: &mut Likelihood,
        job: &Job,
        rng: &mut Generator,
    ) -> Result<()> {
        let (mut steppers, mut arrived) = (regions(self.setup, 0, Effort::USUAL), false);
        for round in 0..=MOST_ROUNDS {
            self.anchor_at(vec![anchor(position)]);
            let (mut guide, mut gain) = (self.new_guide(0, job)?, 0.0);
            let is_last = arrived || round == MOST_ROUNDS;
            for (block, stepper) in &mut steppers {
                let region = guide.region(*block, prior, &position.covariances, job)?;
                let target = &mut Target::new(region, position, likelihood, &mut self.scratch, job);
                if is_last {
                    stepper.scatter(region, target, rng)?;
                } else {
                    gain += stepper.climb(region, target)?;
                }
            }
            if is_last {
                break;
            }
            arrived = gain < LEAST_GAIN;
        }
        Ok(())
    }

    pub fn advance(
        &mut self,
        position: &mut Position,
        prior: &mut Precision,
        likelihood: &mut Likelihood,
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<()> {
        let mut guide = self.guide.take().map_or_else(|| self.new_guide(self.free, at.job), Ok)?;
        let rows = (&mut *likelihood, &mut self.scratch.by_row[..]);
        self.batches.advance(&guide.surrogate, (position, prior), rows, at, rng)?;
        let is_guided = uniform(rng) < self.guided_share();
        for (block, stepper) in self.steppers.iter_mut().filter(|_| is_guided) {
            let region = guide.region(*block, prior, &position.covariances, at.job)?;
            let target = &mut Target::new(region, position, likelihood, &mut self.scratch, at.job);
            let transition = stepper.advance(region, target, at, rng)?;
            // A DA sweep reaches whatever these steps miss.
            if !at.is_warmup() && !self.is_augmented {
                self.health.record(transition);
            }
        }
        if is_guided {
            self.update_covariances(&mut guide, position, likelihood, at, rng)?;
        }
        self.guide = Some(guide);
        self.levels.advance(position, at.job, rng)?;
        let (terms, family) = (0..self.setup.design.terms.len(), self.setup.design.family());
        let is_categorical = family.strata() > 1 || family.predictors() > 1;
        if !terms.is_empty() && is_categorical && position.parameters.is_empty() {
            let (rows, width) =
                ((likelihood, &mut self.scratch.by_row[..]), &mut self.dilation_width);
            dilate(
                (terms, &self.priors.covariances),
                Some(prior),
                position,
                rows,
                (width, at),
                rng,
            );
        }
        Ok(())
    }

    /// The share of sweeps that make the moves which the surrogate guides. Long paths show that it
    /// is poor, and the time is then better spent on DA sweeps if there are any.
    pub fn guided_share(&self) -> f64 {
        let turns = self.steppers.iter().map(|(_, it)| it.stride.turn / it.stride.step_size);
        match self.is_augmented {
            true => (SHORT_TURN / turns.fold(SHORT_TURN, f64::max)).powi(2).max(LEAST_GUIDED),
            false => 1.0,
        }
    }

    fn update_covariances(
        &mut self,
        Guide { blocks, surrogate, .. }: &mut Guide,
        position: &mut Position,
        likelihood: &mut Likelihood,
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<()> {
        let Self { priors, scratch, widths, .. } = self;
        for block in blocks {
            if block.factor.is_some() && self.setup.design.predictors() <= MOST_TRANSPORTED {
                transport::update(
                    (block, surrogate, priors),
                    position,
                    (likelihood, scratch),
                    widths,
                    at,
                    rng,
                )?;
                continue;
            }
            for &index in &block.layout.terms {
                let (term, prior) = (&self.setup.design.terms[index], &priors.covariances[index]);
                let rows = (&mut *likelihood, &mut scratch.by_row[..]);
                dilate(
                    (index..index + 1, &priors.covariances),
                    None,
                    position,
                    rows,
                    (&mut widths[index][0], at),
                    rng,
                );
                let Position { effects, covariances, .. } = position;
                update_centred(
                    (term, prior),
                    effects,
                    &mut covariances[index],
                    (&mut scratch.by_effect, None),
                    rng,
                );
            }
        }
        Ok(())
    }

    pub fn save(&self, state: State) -> State {
        let strides =
            self.steppers.iter().flat_map(|(_, it)| [it.stride.step_size, it.stride.turn]);
        let state = state
            .with("anchors", &self.anchors.concat())
            .with("strides", &strides.collect::<Vec<f64>>())
            .with("transport_widths", &self.widths.concat())
            .with("dilation_width", &[self.dilation_width])
            .with("batch_length", &[self.batches.length]);
        self.health.save(state)
    }

    /// A state without anchors leaves the first anchor and tuning in place.
    pub fn restore(&mut self, state: &State) -> Result<()> {
        if !state.has("anchors") {
            return Ok(());
        }
        let size = self.anchors[0].len();
        self.anchors = vec![vec![0.0; size]; (state.get("anchors")?.len() / size.max(1)).max(1)];
        read_each(state, "anchors", self.anchors.iter_mut())?;
        read_each(state, "transport_widths", self.widths.iter_mut())?;
        for ((_, stepper), saved) in
            self.steppers.iter_mut().zip(state.get("strides")?.chunks_exact(2))
        {
            (stepper.stride.step_size, stepper.stride.turn) = (saved[0], saved[1]);
        }
        self.dilation_width = state.number("dilation_width")?;
        self.batches.length = state.number("batch_length")?;
        self.health = Health::restore(state)?;
        Ok(())
    }
}
