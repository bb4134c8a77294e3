//! What the chains of one model share.

use super::coefficient_prior::CoefficientPrior;
use super::condense::Condensed;
use super::layout::{plan, Layout};
use super::partition::{is_better_unaugmented, is_penalised_binary, joint_columns};
use super::Design;
use crate::family::link::Link;
use crate::family::{self, Weights};
use crate::job::Job;
use crate::model::Model;
use crate::random::CovariancePrior;
use crate::{Error, Result};

/// The chains on offer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// `Collapsed`, `Hamiltonian` or both, as the family allows and warm-up finds useful.
    Auto,
    /// DA with Lambda drawn with u integrated out, and over-relaxed draws.
    Collapsed,
    /// The moves on the likelihood itself, with no latent data.
    Hamiltonian,
    /// (beta, u) jointly where affordable, then Lambda given u.
    Da,
    /// As `Da`, after the Haar move on the scale of probit's latent data.
    Haar,
    /// Block by block, with Lambda given u.
    Centred,
    /// Block by block, with Lambda given the standardised effects.
    Noncentred,
    /// Both of those updates of Lambda in turn.
    Asis,
}

impl Algorithm {
    pub const ALL: [(Self, &'static str); 8] = [
        (Self::Auto, "auto"),
        (Self::Collapsed, "collapsed"),
        (Self::Hamiltonian, "hamiltonian"),
        (Self::Da, "da"),
        (Self::Haar, "haar"),
        (Self::Centred, "centred"),
        (Self::Noncentred, "noncentred"),
        (Self::Asis, "asis"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn from_name(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|entry| entry.1 == name).map(|entry| entry.0);
        found.ok_or_else(|| {
            Error::input(format!("This model has no `algorithm` \"{name}\"; use \"auto\"."))
        })
    }

    /// False for the chains of the literature, which get no further moves and no tuning.
    pub(super) fn is_tuned(self) -> bool {
        matches!(self, Self::Auto | Self::Collapsed | Self::Hamiltonian)
    }
}

/// Data, family and algorithm, with the symbolic work on the sparse matrices done.
pub struct Setup {
    pub design: Design,
    pub(super) algorithm: Algorithm,
    pub(super) layouts: Vec<Layout>,
    /// The weights of the latent data, unless the chain draws none.
    pub(super) latent: Option<Weights>,
    /// Whether a new chain leaves those out all the same.
    pub(super) starts_unaugmented: bool,
}

impl Setup {
    pub fn new(model: &Model, algorithm: Algorithm, job: &Job) -> Result<Self> {
        model.data.check()?;
        let family = family::build(&model.family, &model.data)?;
        let algorithm = match algorithm {
            Algorithm::Auto if is_better_unaugmented(model, &*family) => Algorithm::Hamiltonian,
            asked => asked,
        };
        let joint = joint_columns(model, &*family, algorithm != Algorithm::Hamiltonian);
        let is_squares = family.sigma_power() == Some(2.0) && algorithm != Algorithm::Hamiltonian;
        let condensed = if is_squares { Condensed::new(model, job)? } else { None };
        let design = match condensed.as_ref().map(|condensed| condensed.rows(model)) {
            Some((data, terms)) => Design::new(&data, family, &terms, joint),
            None => Design::new(&model.data, family, &model.terms, joint),
        };
        let setup = Self::around(design?, algorithm, job)?;
        let starts_unaugmented =
            algorithm == Algorithm::Auto && is_penalised_binary(model, &setup.design);
        Ok(Self { starts_unaugmented, ..setup })
    }

    /// For the chains that hold the coefficients, which need a binary family.
    pub fn held(model: &Model, algorithm: Algorithm, job: &Job) -> Result<Self> {
        model.data.check()?;
        let family = family::build(&model.family, &model.data)?;
        if family.binary_link().is_none() || family.mixture().is_none() || model.terms.is_empty() {
            return Err(Error::input(
                "Only a logit or probit mixed model with whole, moderate `weights` can be held at `beta` and `Lambda`.",
            ));
        }
        let all = (0..model.data.columns()).collect();
        Self::around(Design::new(&model.data, family, &model.terms, all)?, algorithm, job)
    }

    pub(super) fn around(design: Design, algorithm: Algorithm, job: &Job) -> Result<Self> {
        let family = design.family();
        // Latent data pin down parameters other than a sigma, or are dear where there are some.
        let suits = family.has_sigma() || family.guess().parameters.is_empty();
        let latent = match algorithm {
            _ if design.rows() == 0 => Some(Weights::Proportional),
            Algorithm::Hamiltonian => None,
            Algorithm::Auto => family.mixture().filter(|_| suits),
            _ => Some(family.mixture().ok_or_else(|| {
                Error::input("These data have no exact data augmentation under this `family`; use `algorithm = \"auto\"`.")
            })?),
        };
        let layouts = plan(&design, matches!(algorithm, Algorithm::Da | Algorithm::Haar), job)?;
        Ok(Self { design, algorithm, layouts, latent, starts_unaugmented: false })
    }

    /// Puts all terms in one block if that is affordable. Where the coefficients are held, nothing
    /// else lets crossed terms exchange their means.
    pub fn joined(mut self, job: &Job) -> Result<Self> {
        if self.layouts.len() > 1 {
            self.layouts = plan(&self.design, true, job)?;
        }
        Ok(self)
    }

    pub fn binary_link(&self) -> Result<&Link> {
        self.design.family().binary_link().ok_or_else(|| Error::input("`family` must be binary."))
    }

    pub(super) fn is_probit(&self) -> bool {
        let family = self.design.family();
        family.binary_link().is_some()
            && family.mixture() == Some(Weights::Proportional)
            && self.design.rows() > 0
    }

    /// Whether the latent data are the responses themselves, so that nothing is augmented.
    pub(super) fn is_gaussian(&self) -> bool {
        self.design.rows() == 0 || self.design.family().sigma_power() == Some(2.0)
    }
}

/// The priors on the working coefficients and on each term's Lambda.
#[derive(Default)]
pub(super) struct Priors {
    pub coefficients: CoefficientPrior,
    pub covariances: Vec<CovariancePrior>,
}

impl Priors {
    pub fn new(model: &Model, design: &Design) -> Result<Self> {
        let given = model.terms.iter().map(|term| term.prior.clone()).cycle();
        let fitting = design
            .terms
            .iter()
            .zip(given)
            .map(|(term, prior)| prior.filter(|prior| prior.size() == term.size()));
        let covariances = fitting
            .collect::<Option<_>>()
            .ok_or_else(|| Error::input("`prior_cov` does not fit the random-effect terms."))?;
        Ok(Self { coefficients: CoefficientPrior::new(&model.prior, design)?, covariances })
    }
}
