//! The moves that open every sweep, with the latent data integrated out: those of the family's
//! parameters and of the prior's scales, and those along directions that the draws take slowly.

use super::contrasts::Contrasts;
use super::dilation::dilate_mixture;
use super::likelihood::Likelihood;
use super::mean_exchange::MeanExchanges;
use super::parameters;
use super::position::{read_each, Position};
use super::precision::Precision;
use super::scales::ScaleMoves;
use super::swaps::Swaps;
use super::Setup;
use crate::chain::{Iteration, State};
use crate::{Generator, Result};

/// More parameters than this are left to the Hamiltonian step, if there is one.
const MOST_SLICED: usize = 2;
const FIRST_DILATION: f64 = 0.1;

pub(super) struct Unaugmented<'a> {
    setup: &'a Setup,
    /// For the family's parameters; empty if they get no slice steps.
    widths: Vec<f64>,
    pub scales: ScaleMoves,
    swaps: Swaps,
    contrasts: Contrasts,
    exchanges: MeanExchanges<'a>,
    standardised: Vec<f64>,
    /// For each mixture, where the rows are not Gaussian; and a number for each row.
    dilation_widths: Vec<f64>,
    by_row: Vec<f64>,
}

impl<'a> Unaugmented<'a> {
    pub fn new(setup: &'a Setup, position: &Position, prior: &Precision) -> Self {
        let (design, count) = (&setup.design, position.parameters.len());
        let sliced = if count <= MOST_SLICED || setup.latent.is_some() { count } else { 0 };
        let dilated = if setup.is_gaussian() { 0 } else { position.scales.len() };
        Self {
            setup,
            widths: vec![1.0; sliced],
            scales: ScaleMoves::new(position, prior.prior.depends_on_sigma(design)),
            swaps: Swaps::default(),
            contrasts: Contrasts::new(design),
            exchanges: MeanExchanges::new(design),
            standardised: Vec::new(),
            dilation_widths: vec![FIRST_DILATION; dilated],
            by_row: vec![0.0; if dilated > 0 { design.cells() } else { 0 }],
        }
    }

    /// Says whether it leaves `likelihood` with the position's linear predictors. It does not where
    /// they were not needed, and the latent step can make them quicker as it goes.
    pub fn advance(
        &mut self,
        position: &mut Position,
        prior: &mut Precision,
        likelihood: &mut Likelihood,
        at: &Iteration,
        rng: &mut Generator,
    ) -> bool {
        let (Setup { design, algorithm, layouts, .. }, shared) = (self.setup, prior.prior);
        if algorithm.is_tuned() && layouts.len() > 1 {
            self.exchanges.advance(position, rng);
        }
        if self.widths.is_empty() && shared.mixtures.is_empty() && design.tiles().is_some() {
            return false;
        }
        likelihood.visit(position);
        parameters::update(position, prior, likelihood, &mut self.widths, at, rng);
        for (rank, mixture) in shared.mixtures.iter().enumerate() {
            shared.standardise(mixture, design, position, &mut self.standardised);
            mixture.law.update(&self.standardised, &mut position.scales[rank], rng);
        }
        prior.refresh(design, position);
        if algorithm.is_tuned() {
            self.scales.advance(position, prior, likelihood, at, rng);
            for (rank, width) in self.dilation_widths.iter_mut().enumerate() {
                let rows = (&mut *likelihood, &mut self.by_row[..]);
                dilate_mixture(rank, (position, prior), rows, (width, at), rng);
            }
            self.swaps.advance(position, prior, likelihood, rng);
            self.contrasts.advance(position, prior, likelihood, rng);
        }
        true
    }

    fn tunings(&mut self) -> [(&'static str, &mut Vec<f64>); 4] {
        [
            ("parameter_widths", &mut self.widths),
            ("scale_steps", &mut self.scales.step_sizes),
            ("information", &mut self.scales.information),
            ("mixture_widths", &mut self.dilation_widths),
        ]
    }

    pub fn save(&self, state: State) -> State {
        let tunings = [
            ("parameter_widths", &self.widths),
            ("scale_steps", &self.scales.step_sizes),
            ("information", &self.scales.information),
            ("mixture_widths", &self.dilation_widths),
        ];
        let present = tunings.into_iter().filter(|(_, values)| !values.is_empty());
        present.fold(state, |state, (name, values)| state.with(name, values))
    }

    /// Any tuning is valid, so one that the state lacks keeps its first value.
    pub fn restore(&mut self, state: &State) -> Result<()> {
        let mut saved = self.tunings().into_iter().filter(|(name, _)| state.has(name));
        saved.try_for_each(|(name, values)| read_each(state, name, [values].into_iter()))
    }
}
