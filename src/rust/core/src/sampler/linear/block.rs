//! The chain that draws all coefficients at once, for any penalty.
//!
//! Plain, it is the two-block chain. Accelerated, it over-relaxes the Gaussian step, repeats that
//! step while its factor is still good, and moves the penalties with `beta` integrated out.
//! `sigma^2` goes along in proportion to its conditional scale, which under an inverse gamma prior
//! is as good as integrating it out too.

use super::gaussian::Gaussian;
use super::lines::LineMoves;
use super::model::{Point, Shrinkage};
use super::plan::Plan;
use super::relax::jump;
use super::transport::Transport;
use crate::chain::{Iteration, State};
use crate::job::Blocks;
use crate::linalg::wide::Panel;
use crate::moves::Adaptation;
use crate::prior::penalty::{Latent, Pair};
use crate::variates::uniform;
use crate::{Generator, Result};

/// The acceptance rate at which proposals of nearly fixed length do best.
const ACCEPTANCE: f64 = 0.35;
/// The first and the longest length of a proposal, in the logarithm of a scale or a ratio.
const FIRST_STEP: f64 = 0.5;
const LONGEST_STEP: f64 = 4.0;
const LATENT_NAMES: [&str; 2] = ["first_latent", "second_latent"];

/// Latent values and penalties, with the conditional law that they give.
struct Conditional {
    latent: Latent,
    /// The penalties when the Gaussian step's scale is 1.
    base: Pair,
    gaussian: Gaussian,
}

impl Conditional {
    fn new(model: &Shrinkage) -> Self {
        let (latent, base) = (model.penalty.typical_latent(), model.penalty.values());
        Self { latent, base, gaussian: model.gaussian() }
    }

    fn assemble(&mut self, model: &Shrinkage) {
        model.penalty.assemble(self.base, &self.latent, &mut self.gaussian.precision);
        self.gaussian.precision.factor();
    }

    fn penalties(&self, model: &Shrinkage) -> Pair {
        model.penalty.scaled(self.base, self.gaussian.scale())
    }

    /// The scale of the law of `sigma^2`.
    fn spread(&self, model: &Shrinkage) -> f64 {
        self.gaussian.variance_law(&model.likelihood).scale
    }

    /// The log posterior density of the penalties' logarithms, less the latent values' prior.
    fn log_density(&self, model: &Shrinkage) -> f64 {
        model.penalty.log_hyperprior(self.penalties(model))
            + self.gaussian.log_evidence(&model.likelihood)
    }
}

/// Whether the conditional law in memory belongs to the chain's position.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Unset,
    /// The latent values do, and the system is still to be factored at this scale.
    Restored(f64),
    Factored,
}

pub(super) struct BlockChain<'a> {
    model: &'a Shrinkage,
    plan: Plan,
    current: Conditional,
    /// Memory for a change of ratio, once one is proposed.
    proposal: Option<(Conditional, Transport)>,
    blocks: Blocks<Panel>,
    lines: LineMoves,
    residual: Vec<f64>,
    standing: Standing,
    /// The lengths of proposals for the log scale and the log ratio.
    step_sizes: Pair,
    adaptations: [Adaptation; 2],
}

impl<'a> BlockChain<'a> {
    pub fn new(model: &'a Shrinkage, plan: Plan) -> Self {
        let (current, blocks) = (Conditional::new(model), model.likelihood.blocks());
        let (standing, step_sizes) = (Standing::Unset, [FIRST_STEP; 2]);
        Self {
            model,
            plan,
            current,
            proposal: None,
            blocks,
            lines: LineMoves::new(model),
            residual: model.likelihood.data.response.clone(),
            standing,
            step_sizes,
            adaptations: [Adaptation::new(ACCEPTANCE); 2],
        }
    }

    pub fn step(&mut self, parameter: &mut [f64], at: &Iteration) -> Result<()> {
        let (model, rng) = (self.model, &mut at.stream.child(0).generator());
        let mut point = Point::new(parameter);
        self.current.gaussian.prior = model.likelihood.prior.limit();
        let (phase, mut moved) = (at.index % self.plan.cycle, false);
        if phase == 0 || self.standing == Standing::Unset {
            self.refresh(&mut point, at, rng)?;
            moved = self.plan.reshapes && self.reshape(point.variance, at, rng)?;
        } else if let Standing::Restored(scale) = self.standing {
            self.factor(scale, at)?;
        }
        moved |= self.rescale(point.variance, at, rng)?;
        if moved {
            *point.penalties = self.current.penalties(model);
        } else if phase + 1 < self.plan.cycle && at.is_warmup() {
            // Nothing reads a draw in the middle of a cycle of the warm-up.
            return Ok(());
        }
        // A collapsed move leaves `beta` behind, so it must be drawn afresh. Whether one was made
        // depends on `sigma^2`, whose step must therefore be the same either way.
        let relaxed = self.plan.overrelaxation;
        let correlations = [relaxed, if moved { 0.0 } else { relaxed }];
        let gaussian = &mut self.current.gaussian;
        gaussian.draw_prior(&model.likelihood, *point.variance, rng);
        gaussian.draw(&model.likelihood, correlations, point.variance, point.coefficients, rng);
        model.draw_intercept(&mut point, rng);
        Ok(())
    }

    /// The law from which the last step drew.
    pub fn gaussian(&self) -> &Gaussian {
        &self.current.gaussian
    }

    /// Draws the penalties and then the latent values given the coefficients.
    fn refresh(&mut self, point: &mut Point, at: &Iteration, rng: &mut Generator) -> Result<()> {
        let (penalty, sigma) = (&self.model.penalty, point.variance.sqrt());
        if self.plan.prominent > 0 {
            self.model.likelihood.data.residual(point.coefficients, &mut self.residual);
            self.lines.apply(self.model, self.plan.prominent, point, &mut self.residual, rng);
        }
        penalty.update_given(point.coefficients, sigma, point.penalties, rng);
        self.current.base = *point.penalties;
        penalty.draw_latent(
            point.coefficients,
            sigma,
            *point.penalties,
            &mut self.current.latent,
            rng,
        );
        self.factor(1.0, at)
    }

    fn factor(&mut self, scale: f64, at: &Iteration) -> Result<()> {
        let likelihood = &self.model.likelihood;
        self.current.assemble(self.model);
        self.current.gaussian.prepare(likelihood, &mut self.blocks, at.parallel, at.job)?;
        self.standing = Standing::Factored;
        self.current.gaussian.factor(likelihood, scale)
    }

    /// Decides on a move that multiplies the `variance` by `stretch`, given the log of its ratio under
    /// the limit of the variance's prior.
    fn accept(
        &mut self,
        (kind, log_ratio): (usize, f64),
        (variance, stretch): (&mut f64, f64),
        at: &Iteration,
        rng: &mut Generator,
    ) -> bool {
        let likelihood = &self.model.likelihood;
        let excess = |variance: f64| likelihood.prior.log_excess(likelihood.data.level, variance);
        let log_ratio = log_ratio + excess(stretch * *variance) - excess(*variance);
        let chance = if log_ratio.is_nan() { 0.0 } else { log_ratio.min(0.0).exp() };
        if at.is_warmup() {
            self.adaptations[kind].observe(&mut self.step_sizes[kind], chance);
            self.step_sizes[kind] = self.step_sizes[kind].min(LONGEST_STEP);
        }
        let accepted = uniform(rng) < chance;
        if accepted {
            *variance *= stretch;
        }
        accepted
    }

    /// Multiplies the prior precision by a common factor, which leaves the law of the latent values
    /// alone and needs no new `X Q^-1 X'`.
    fn rescale(&mut self, variance: &mut f64, at: &Iteration, rng: &mut Generator) -> Result<bool> {
        let (model, mut moved) = (self.model, false);
        for _ in 0..self.plan.rescales {
            at.job.check()?;
            let (before, spread) = (self.current.log_density(model), self.current.spread(model));
            let scale = self.current.gaussian.scale() * jump(self.step_sizes[0], rng).exp();
            let factored = self.current.gaussian.factor(&model.likelihood, scale);
            let log_ratio =
                factored.map_or(f64::NAN, |()| self.current.log_density(model) - before);
            let stretch = self.current.spread(model) / spread;
            if self.accept((0, log_ratio), (variance, stretch), at, rng) {
                moved = true;
            } else {
                self.current.gaussian.revert();
            }
        }
        Ok(moved)
    }

    /// Proposes a new ratio of the two penalties. If both are sampled it keeps the total prior
    /// variance, which is what the data know best.
    fn reshape(&mut self, variance: &mut f64, at: &Iteration, rng: &mut Generator) -> Result<bool> {
        let penalty = &self.model.penalty;
        let (before, mut penalties) = (self.current.base, self.current.base);
        let index = penalty.sampled().last().unwrap_or(0);
        penalties[index] *=
            (2.0 * penalty.terms[index].norm.power() * jump(self.step_sizes[1], rng)).exp();
        let log_ratio = self.propose(penalties, penalty.is_scalable(), at, rng)?;
        let Some((proposal, _)) = &self.proposal else { return Ok(false) };
        let prior = penalty.log_hyperprior(proposal.base) - penalty.log_hyperprior(before);
        let stretch = proposal.spread(self.model) / self.current.spread(self.model);
        let accepted = self.accept((1, log_ratio + prior), (variance, stretch), at, rng);
        if let (true, Some((proposal, _))) = (accepted, &mut self.proposal) {
            std::mem::swap(&mut self.current, proposal);
        }
        Ok(accepted)
    }

    /// Builds the proposal for `penalties`. Returns the log of its weight, whose mean over the
    /// posterior is the ratio of the marginal likelihoods there and here.
    fn propose(
        &mut self,
        penalties: Pair,
        keep_variance: bool,
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<f64> {
        let (model, current) = (self.model, &self.current);
        let fresh = || (Conditional::new(model), Transport::new(&model.penalty));
        let (proposal, transport) = self.proposal.get_or_insert_with(fresh);
        let ends = [current.base, penalties];
        proposal.latent.clone_from(&current.latent);
        let prior = transport.carry(&model.penalty, ends, &mut proposal.latent, rng);
        proposal.base = penalties;
        proposal.gaussian.prior = current.gaussian.prior;
        proposal.assemble(model);
        if keep_variance {
            let variance = |of: &Conditional| of.gaussian.precision.total_variance();
            proposal.base = model.penalty.scaled(penalties, variance(proposal) / variance(current));
            proposal.assemble(model);
        }
        proposal.gaussian.prepare(&model.likelihood, &mut self.blocks, at.parallel, at.job)?;
        let evidence = |of: &Conditional| of.gaussian.log_evidence(&model.likelihood);
        let factored = proposal.gaussian.factor(&model.likelihood, 1.0);
        Ok(factored.map_or(f64::NAN, |()| prior + evidence(proposal) - evidence(current)))
    }

    /// The log weight of [`Self::propose`] after a plain step, leaving the chain as it is.
    pub fn log_weight(&mut self, penalties: Pair, at: &Iteration) -> Result<f64> {
        let (likelihood, terms) = (&self.model.likelihood, &self.model.penalty.terms);
        if terms.len() == 2 {
            return self.propose(penalties, false, at, &mut at.stream.child(1).generator());
        }
        let scale = (penalties[0] / self.current.base[0]).powf(1.0 / terms[0].norm.power());
        let gaussian = &mut self.current.gaussian;
        let before = gaussian.log_evidence(likelihood);
        gaussian.factor(likelihood, scale)?;
        let after = gaussian.log_evidence(likelihood);
        gaussian.revert();
        Ok(after - before)
    }

    pub fn save(&self, state: State) -> State {
        let state = state.with("strides", &self.step_sizes);
        if self.plan.cycle == 1 {
            return state;
        }
        let Conditional { latent, base, gaussian } = &self.current;
        let state = state.with("base", base).with("scale", &[gaussian.scale()]);
        state.with(LATENT_NAMES[0], &latent[0]).with(LATENT_NAMES[1], &latent[1])
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        state.read("strides", &mut self.step_sizes)?;
        if state.has("scale") {
            state.read("base", &mut self.current.base)?;
            for (name, latent) in LATENT_NAMES.iter().zip(&mut self.current.latent) {
                state.read(name, latent)?;
            }
            self.standing = Standing::Restored(state.number("scale")?);
        }
        Ok(())
    }
}
