//! One DA transition: the latent data, probit's scale move, single coefficients, then block after
//! block of effects together with the other coefficients.

use super::block::{Block, Scratch};
use super::coefficients::Coefficients;
use super::coordinates::{sites, Pass, Site};
use super::interweave::Interweaver;
use super::joint_scales::JointScales;
use super::latent::Latent;
use super::position::Position;
use super::precision::Precision;
use super::setup::Priors;
use super::single_site::SingleSite;
use super::{collapsed, Algorithm, Setup};
use crate::chain::Iteration;
use crate::family::Weights;
use crate::job::Job;
use crate::linalg::Tiles;
use crate::{memory, Generator, Result};

/// The correlations of successive over-relaxed draws of the coefficients and of the effects.
/// Negative values offset the positive autocorrelation that the latent data cause.
const OVERRELAXATION: [f64; 2] = [-0.7, -0.6];

/// Iterations of plain draws at the start of warm-up. Over-relaxed ones would keep a distant start.
const SETTLING: u64 = 3;

/// The working memory of one chain's sweeps. Methods that take the coefficients' `prior` hold them
/// and Lambda fixed if that is `None`.
pub(super) struct Sweep<'a> {
    pub setup: &'a Setup,
    pub priors: Option<&'a Priors>,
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
    pub fixed: Coefficients,
    sites: Vec<Site>,
    /// Takes the place of visits to the sites.
    joint_scales: Option<JointScales>,
    /// For each block; those of factored ones stay empty.
    pub guides: Vec<SingleSite>,
    pub interweavers: Vec<Interweaver<'a>>,
    /// Proportional weights are summed once, and then only multiplied by this.
    pub factor: Option<f64>,
    is_settling: bool,
}

impl<'a> Sweep<'a> {
    pub fn new(setup: &'a Setup, priors: Option<&'a Priors>) -> Self {
        let design = &setup.design;
        let joint = design.joint.coefficients(design.predictors()).filter(|_| priors.is_some());
        let fixed = Coefficients::new(joint.collect(), 0);
        let priors_by_term = design.terms.iter().zip(priors.iter().flat_map(|p| &p.covariances));
        let sites = priors.map(|it| sites(design, &it.coefficients, true)).unwrap_or_default();
        Self {
            setup,
            priors,
            widths: design.terms.iter().map(collapsed::initial_widths).collect(),
            known: design.offset.clone().filter(|_| setup.is_probit()),
            trials: (0..design.rows()).map(|row| design.responses.weight(row)).sum(),
            latent: Latent::new(design.rows()),
            blocks: setup.layouts.iter().map(|it| Block::new(design, it, fixed.size())).collect(),
            scratch: Scratch {
                by_row: memory::zeros(design.rows()),
                by_effect: vec![0.0; design.effects()],
            },
            form: vec![0.0; design.terms.iter().map(|term| term.size().pow(2)).sum()],
            fixed,
            guides: setup.layouts.iter().map(|_| SingleSite::default()).collect(),
            joint_scales: JointScales::new(design, &sites).filter(|_| setup.algorithm.is_tuned()),
            sites,
            interweavers: priors_by_term
                .map(|(term, prior)| Interweaver::new(term, prior))
                .collect(),
            factor: None,
            is_settling: false,
        }
    }

    /// Draws the latent data, and sums any new weights. `eta` holds the linear predictors, if they
    /// are at hand; they must be unless X is dense or the coefficients are held.
    pub fn augment(
        &mut self,
        position: &Position,
        eta: Option<&[f64]>,
        at: &Iteration,
    ) -> Result<()> {
        let design = &self.setup.design;
        let held = self.known.as_ref().filter(|_| self.priors.is_none());
        let predict = |start: usize, out: &mut [f64]| {
            match eta.or(held.or(design.offset.as_ref()).map(Vec::as_slice)) {
                Some(known) => out.copy_from_slice(&known[start..][..out.len()]),
                None => out.fill(0.0),
            }
            if eta.is_some() {
                return;
            }
            if let (None, Some(x)) = (held, design.tiles()) {
                for (tile, out) in (start / Tiles::MAX_ROWS..).zip(out.chunks_mut(Tiles::MAX_ROWS))
                {
                    x.tile(tile).multiply_add(&position.coefficients, out);
                }
            }
            design.terms.iter().for_each(|term| term.add_to_rows(start, &position.effects, out));
        };
        self.latent.draw(design, &position.parameters, predict, at)?;
        if self.setup.latent == Some(Weights::Latent) {
            return self.reweigh(at.job);
        }
        if self.factor.is_none() {
            self.latent.weigh_in_proportion(design, 1.0);
            self.reweigh(at.job)?;
        }
        let factor = position.sigma(design).powi(-2);
        if self.factor.replace(factor).unwrap_or(1.0) != factor {
            self.latent.weigh_in_proportion(design, factor);
            self.blocks.iter_mut().for_each(|block| block.rescale(factor));
        }
        Ok(())
    }

    /// Uses children 0 and 1 of the iteration's stream.
    pub fn advance(
        &mut self,
        position: &mut Position,
        mut prior: Option<&mut Precision>,
        eta: Option<&[f64]>,
        at: &Iteration,
    ) -> Result<()> {
        let algorithm = self.setup.algorithm;
        let rng = &mut at.stream.child(1).generator();
        self.is_settling = at.is_warmup() && at.index < SETTLING;
        self.augment(position, eta, &Iteration { stream: at.stream.child(0), ..*at })?;
        if self.setup.is_probit() && !self.frees_scale() {
            match self.priors.filter(|_| algorithm.is_tuned()) {
                Some(priors) => {
                    self.haar_with_covariances(position, (priors, prior.as_deref()), at, rng)
                }
                None if matches!(algorithm, Algorithm::Auto | Algorithm::Haar) => {
                    self.haar_given_covariances(position, prior.as_deref(), at.job, rng)?;
                }
                None => {}
            }
        }
        if let Some(prior) = prior.as_deref_mut() {
            self.load_coefficients(position, prior, at, rng)?;
        }
        for index in 0..self.blocks.len() {
            self.update_block(index, position, prior.as_deref(), at, rng)?;
        }
        // Each block has reflected the coefficients, and an even number of reflections cancels.
        let [correlation, _] = self.correlations();
        if self.blocks.is_empty() || (correlation != 0.0 && self.blocks.len() % 2 == 0) {
            self.fixed.condition();
            self.fixed.draw(correlation, rng)?;
        }
        for (&index, shift) in self.fixed.indices.iter().zip(&self.fixed.shift) {
            position.coefficients[index] += shift;
        }
        prior.inspect(|prior| prior.pin(&mut position.coefficients));
        Ok(())
    }

    /// Over-relaxing does not help squares, which are what Lambda, sigma and mixing scales see.
    pub fn correlations(&self) -> [f64; 2] {
        let helps = self.setup.algorithm.is_tuned() && !self.setup.is_gaussian();
        match self.priors.filter(|_| helps && !self.is_settling) {
            Some(priors) if priors.coefficients.mixtures.is_empty() => OVERRELAXATION,
            Some(_) => [0.0, OVERRELAXATION[1]],
            None => [0.0; 2],
        }
    }

    fn reweigh(&mut self, job: &Job) -> Result<()> {
        let (design, weights) = (&self.setup.design, &self.latent.weights);
        self.fixed.reweigh(design, weights);
        for block in &mut self.blocks {
            job.check()?;
            block.reweigh(design, weights, &mut self.scratch);
        }
        Ok(())
    }

    /// Moves the local scales and the single coefficients, and prepares the others' draw.
    fn load_coefficients(
        &mut self,
        position: &mut Position,
        prior: &mut Precision,
        at: &Iteration,
        rng: &mut Generator,
    ) -> Result<()> {
        let (design, factor) = (&self.setup.design, self.factor.unwrap_or(1.0));
        let correlation = self.correlations()[0].max(OVERRELAXATION[1]);
        let Self { latent, fixed, .. } = self;
        if let Some(scales) = &mut self.joint_scales {
            scales.advance((design, &latent.residual), (fixed, factor), (position, prior), at, rng);
            return Ok(());
        }
        if !self.sites.is_empty() {
            let mut pass = Pass::new(design, &latent.weights, &mut latent.residual);
            for &site in &self.sites {
                at.job.check()?;
                pass.visit(site, position, prior, correlation, rng);
            }
            pass.finish();
        }
        fixed.add_prior(factor, prior);
        fixed.restart(design, prior, &position.coefficients, &latent.residual);
        Ok(())
    }
}
