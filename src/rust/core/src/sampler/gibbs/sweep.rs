//! One DA transition: the latent data, probit's scale move, then block after block.

use super::block::{Block, Scratch};
use super::coefficients::Coefficients;
use super::interweave::Interweaver;
use super::latent::Latent;
use super::setup::Position;
use super::trade::Trades;
use super::{collapsed, Algorithm, Family, Model, Priors};
use crate::chain::Iteration;
use crate::job::Job;
use crate::linalg::axpy;
use crate::{memory, Generator, Result};

/// The correlations of successive over-relaxed draws of the coefficients and of the effects.
/// Negative values offset the positive autocorrelation that the latent data cause.
const OVERRELAXATION: [f64; 2] = [-0.8, -0.6];

/// One chain's position and working memory.
pub(super) struct Sweep<'a> {
    pub model: &'a Model,
    /// `None` holds the coefficients and Lambda fixed.
    pub priors: Option<&'a Priors>,
    pub position: Position,
    /// The slice widths for each term's coordinates.
    pub widths: Vec<Vec<f64>>,
    /// The offset, plus X beta if that is held fixed.
    pub known: Option<Vec<f64>>,
    pub trials: f64,
    pub latent: Latent,
    pub blocks: Vec<Block<'a>>,
    pub scratch: Scratch,
    /// Room for any term's U' R^-1 U.
    pub form: Vec<f64>,
    fixed: Coefficients,
    interweavers: Vec<Interweaver<'a>>,
    trades: Trades<'a>,
    /// Whether the blocks hold sums of weights. Probit's are made once.
    weighed: bool,
}

impl<'a> Sweep<'a> {
    pub fn new(model: &'a Model, priors: Option<&'a Priors>) -> Self {
        let design = &model.design;
        let free = if priors.is_some() { design.x.columns() } else { 0 };
        let latent = Latent::new(design);
        let priors_by_term = design.terms.iter().zip(priors.iter().flat_map(|p| &p.covariances));
        Self {
            model,
            priors,
            position: Position::origin(design),
            widths: design.terms.iter().map(collapsed::initial_widths).collect(),
            known: design.offset.clone(),
            trials: latent.weights.iter().sum(),
            latent,
            blocks: model.layouts.iter().map(|layout| Block::new(design, layout, free)).collect(),
            scratch: Scratch {
                by_row: memory::zeros(design.rows()),
                by_effect: vec![0.0; design.effects()],
            },
            form: vec![0.0; design.terms.iter().map(|term| term.size().pow(2)).sum()],
            fixed: Coefficients::new(design, free),
            interweavers: priors_by_term
                .map(|(term, prior)| Interweaver::new(term, prior))
                .collect(),
            trades: Trades::new(design),
            weighed: false,
        }
    }

    /// Draws the latent data, and sums any new weights.
    pub fn augment(&mut self, at: &Iteration) -> Result<()> {
        let Model { design, family, .. } = self.model;
        let Position { coefficients, effects, .. } = &self.position;
        let held = self.known.as_ref().filter(|_| self.priors.is_none());
        let predict = |start: usize, out: &mut [f64]| {
            match held {
                Some(known) => out.copy_from_slice(&known[start..][..out.len()]),
                None => design.fixed_rows(start, coefficients, out),
            }
            design.terms.iter().for_each(|term| term.add_to_rows(start, effects, out));
        };
        self.latent.draw(design, *family, predict, at)?;
        if *family == Family::Logit || !self.weighed {
            self.reweigh(at.job)?;
        }
        Ok(())
    }

    /// Uses children 0 and 1 of the iteration's stream.
    pub fn advance(&mut self, at: &Iteration) -> Result<()> {
        let Model { design, family, algorithm, .. } = self.model;
        let rng = &mut at.stream.child(1).generator();
        self.augment(&Iteration { stream: at.stream.child(0), ..*at })?;
        match (family, algorithm, self.priors) {
            (Family::Probit, Algorithm::Auto, Some(priors)) => {
                self.haar_with_covariances(priors, rng)
            }
            (Family::Probit, Algorithm::Auto | Algorithm::Haar, _) => {
                self.haar_given_covariances(at.job, rng)?;
            }
            _ => {}
        }
        if let Some(priors) = self.priors {
            self.fixed.restart(design, priors, &self.position.coefficients, &self.latent.residual);
        }
        (0..self.blocks.len()).try_for_each(|index| self.update_block(index, at, rng))?;
        // Each block has reflected the coefficients, and an even number of reflections cancels.
        if self.overrelaxes() && self.blocks.len() % 2 == 0 {
            self.fixed.condition();
            self.fixed.draw(OVERRELAXATION[0], rng)?;
        }
        if *algorithm == Algorithm::Auto && self.blocks.len() > 1 {
            self.trades.advance(&mut self.position, rng);
        }
        let free = self.fixed.size();
        axpy(1.0, &self.fixed.shift, &mut self.position.coefficients[..free]);
        Ok(())
    }

    /// Given Lambda the effects are wanted for their squares, which over-relaxing would not help.
    fn overrelaxes(&self) -> bool {
        self.model.algorithm == Algorithm::Auto && self.priors.is_some()
    }

    fn reweigh(&mut self, job: &Job) -> Result<()> {
        let (design, weights) = (&self.model.design, &self.latent.weights);
        if let Some(priors) = self.priors {
            self.fixed.reweigh(design, priors, weights);
        }
        for block in &mut self.blocks {
            job.check()?;
            block.reweigh(design, weights, &mut self.scratch);
        }
        self.weighed = true;
        Ok(())
    }

    fn update_block(&mut self, index: usize, at: &Iteration, rng: &mut Generator) -> Result<()> {
        let (design, overrelaxes) = (&self.model.design, self.overrelaxes());
        let is_last = index + 1 == self.blocks.len();
        let Self { position, fixed, scratch, latent, .. } = self;
        let block = &mut self.blocks[index];
        let terms = &block.layout.terms;
        block.load(design, &latent.residual, &position.effects, fixed, scratch);
        let collapses = overrelaxes && block.factor.is_some();
        if let (true, Some(priors)) = (collapses, self.priors) {
            block.standardise(&position.covariances, at.job)?;
            for &term in terms {
                let (prior, widths) = (&priors.covariances[term], &mut self.widths[term]);
                collapsed::update(block, design, (term, prior), position, widths, at, rng);
            }
        }
        let correlations = if overrelaxes { OVERRELAXATION } else { [0.0; 2] };
        block.draw(fixed, &position.covariances, correlations, at.job, rng)?;
        if !collapses && self.priors.is_some() {
            for &term in terms {
                let (weaver, lambda) =
                    (&mut self.interweavers[term], &mut position.covariances[term]);
                if self.model.algorithm != Algorithm::Noncentred {
                    weaver.centred(block, lambda, &mut scratch.by_effect, rng);
                }
                if let Algorithm::Auto | Algorithm::Noncentred | Algorithm::Asis =
                    self.model.algorithm
                {
                    weaver.noncentred(block, lambda, rng);
                }
            }
        }
        block.store(&mut position.effects, &mut scratch.by_effect, fixed);
        if !is_last {
            for &term in terms {
                latent.absorb(design, self.model.family, &design.terms[term], scratch);
            }
        }
        Ok(())
    }
}
