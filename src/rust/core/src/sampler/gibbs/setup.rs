//! What the chains of a mixed model share, and the point that each of them moves.

use super::layout::{plan, Layout};
use super::{Design, Family};
use crate::job::Job;
use crate::prior::NormalPrior;
use crate::random::{Covariance, CovariancePrior};
use crate::variates::standard_normal;
use crate::{Generator, Result};

/// The chains on offer. They differ in how Lambda moves, and in the scale move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// Lambda with u integrated out, over-relaxed draws, and whatever else warm-up finds useful.
    Auto,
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
    pub const ALL: [Self; 6] =
        [Self::Auto, Self::Da, Self::Haar, Self::Centred, Self::Noncentred, Self::Asis];

    pub fn name(self) -> &'static str {
        ["auto", "da", "haar", "centred", "noncentred", "asis"][self as usize]
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|algorithm| algorithm.name() == name)
    }
}

/// Data, link and algorithm, with the symbolic work on the sparse matrices done.
pub struct Model {
    pub design: Design,
    pub family: Family,
    pub(super) algorithm: Algorithm,
    pub(super) layouts: Vec<Layout>,
}

impl Model {
    pub fn new(design: Design, family: Family, algorithm: Algorithm, job: &Job) -> Result<Self> {
        let layouts = plan(&design, matches!(algorithm, Algorithm::Da | Algorithm::Haar), job)?;
        Ok(Self { design, family, algorithm, layouts })
    }

    /// Puts all terms in one block if that is affordable. Where the coefficients are held, nothing
    /// else lets crossed terms trade their means.
    pub fn joined(mut self, job: &Job) -> Result<Self> {
        if self.layouts.len() > 1 {
            self.layouts = plan(&self.design, true, job)?;
        }
        Ok(self)
    }
}

/// The priors on the working coefficients and on each term's Lambda.
pub struct Priors {
    pub coefficients: NormalPrior,
    pub covariances: Vec<CovariancePrior>,
}

#[derive(Clone)]
pub(super) struct Position {
    /// On the working scale.
    pub coefficients: Vec<f64>,
    pub effects: Vec<f64>,
    pub covariances: Vec<Covariance>,
}

impl Position {
    pub fn origin(design: &Design) -> Self {
        let unit = |term: &crate::random::Term| {
            Covariance::diagonal(&term.components.iter().map(|part| part.unit).collect::<Vec<_>>())
        };
        Self {
            coefficients: vec![0.0; design.x.columns()],
            effects: vec![0.0; design.effects()],
            covariances: design.terms.iter().map(unit).collect(),
        }
    }

    /// Disperses the effects, by about half of their standard deviations.
    pub fn scatter_effects(&mut self, design: &Design, rng: &mut Generator) {
        for (term, covariance) in design.terms.iter().zip(&self.covariances) {
            for (index, component) in term.components.iter().enumerate() {
                let spread = 0.5 * covariance.coordinates()[index].exp().min(component.unit);
                let effects = self.effects[term.span(index)].iter_mut();
                for (effect, precision) in effects.zip(&term.structure.values) {
                    *effect = spread * standard_normal(rng) / precision.sqrt();
                }
            }
        }
    }

    /// The coordinates of all covariance matrices.
    pub fn coordinates(&self) -> impl Iterator<Item = f64> + '_ {
        self.covariances.iter().flat_map(Covariance::coordinates).copied()
    }
}
