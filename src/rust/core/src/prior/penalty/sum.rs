//! A penalty of one or two terms: its latent values, its precision and its hyperparameters.

use super::constant::RatioConstant;
use super::norm::{Groups, Norm, Term};
use crate::linalg::axpy;
use crate::linalg::wide::{norms_along, Tridiagonal};
use crate::moves::slice_step;
use crate::prior::globals::positive;
use crate::prior::{Choice, Parameter};
use crate::{Error, Generator, Result};
use std::sync::Arc;

/// The width of a slice step in `log lambda`: its conditional's spread with a few coefficients.
const SLICE_WIDTH: f64 = 0.7;

/// A number for each term; a penalty of one term ignores the second.
pub type Pair = [f64; 2];

/// The latent values of each term.
pub type Latent = [Vec<f64>; 2];

#[derive(Clone)]
pub struct Penalty {
    pub terms: Vec<Term>,
    pub columns: usize,
    ratio_constant: Option<Arc<RatioConstant>>,
}

impl Penalty {
    /// Takes one term other than differences; an absolute term and then a square or differences;
    /// or groups and then an absolute term.
    pub fn new(terms: Vec<Term>, columns: usize) -> Result<Self> {
        let norms: Vec<&Norm> = terms.iter().map(|term| &term.norm).collect();
        let ratio_constant = match norms[..] {
            [Norm::Absolute | Norm::Square | Norm::Groups(_)] => None,
            [Norm::Absolute, other @ (Norm::Square | Norm::Differences)]
            | [other @ Norm::Groups(_), Norm::Absolute] => {
                Some(Arc::new(RatioConstant::new(other.clone(), columns)))
            }
            _ => return Err(Error::input("These terms do not make a proper prior.")),
        };
        let covers = |norm: &&Norm| match norm {
            Norm::Groups(groups) => groups.members.iter().map(Vec::len).sum::<usize>() == columns,
            _ => columns > 0,
        };
        if !norms.iter().all(covers) || !terms.iter().all(|term| term.value > 0.0) {
            return Err(Error::input("A penalty must be positive and cover every column."));
        }
        Ok(Self { terms, columns, ratio_constant })
    }

    /// The terms are the parameters of `choice`, in their order. Its groups count from 1.
    pub fn from_choice(choice: &Choice, columns: usize) -> Result<Self> {
        let term = |(name, parameter): &(String, Parameter)| {
            let norm = match name.as_str() {
                "absolute" => Norm::Absolute,
                "square" => Norm::Square,
                "differences" => Norm::Differences,
                "groups" => {
                    let groups = choice.vector("groups")?.iter();
                    let membership: Vec<usize> =
                        groups.map(|&group| (group as usize).wrapping_sub(1)).collect();
                    Norm::Groups(Groups::new(&membership, choice.vector("weights")?)?)
                }
                _ => return Err(Error::input(format!("A penalty has no term \"{name}\"."))),
            };
            let Parameter { value, prior } = positive("lambda", *parameter)?;
            Ok(Term { norm, value, hyperprior: prior })
        };
        Self::new(choice.parameters.iter().map(term).collect::<Result<_>>()?, columns)
    }

    pub fn pair(&self, mut of: impl FnMut(usize, &Term) -> f64) -> Pair {
        [0, 1].map(|index| self.terms.get(index).map_or(1.0, |term| of(index, term)))
    }

    pub fn values(&self) -> Pair {
        self.pair(|_, term| term.value)
    }

    /// The positions of the terms that have a hyperprior.
    pub fn sampled(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.terms.len()).filter(|&index| self.terms[index].hyperprior.is_some())
    }

    /// Whether every term is sampled, so that the whole prior can change its scale.
    pub fn is_scalable(&self) -> bool {
        self.sampled().count() == self.terms.len()
    }

    pub fn position(&self, wanted: impl Fn(&Norm) -> bool) -> Option<usize> {
        self.terms.iter().position(|term| wanted(&term.norm))
    }

    pub fn absolute(&self) -> Option<usize> {
        self.position(|norm| matches!(norm, Norm::Absolute))
    }

    pub fn square(&self) -> Option<usize> {
        self.position(|norm| matches!(norm, Norm::Square))
    }

    /// The penalties on absolute values and on squares; zero for one that the model lacks.
    pub fn separate(&self, penalties: Pair) -> Pair {
        [self.absolute(), self.square()].map(|index| index.map_or(0.0, |index| penalties[index]))
    }

    pub fn is_tied(&self) -> bool {
        self.position(|norm| matches!(norm, Norm::Differences)).is_some()
    }

    /// Whether each coefficient has latent values of its own: the lasso and the elastic net.
    pub fn is_separable(&self) -> bool {
        self.position(|norm| matches!(norm, Norm::Groups(_) | Norm::Differences)).is_none()
    }

    pub fn typical_latent(&self) -> Latent {
        let typical = |term: &Term| term.norm.typical_latent(self.columns);
        [0, 1].map(|index| self.terms.get(index).map_or_else(Vec::new, typical))
    }

    pub fn draw_latent(
        &self,
        coefficients: &[f64],
        sigma: f64,
        penalties: Pair,
        latent: &mut Latent,
        rng: &mut Generator,
    ) {
        for ((term, penalty), latent) in self.terms.iter().zip(penalties).zip(latent) {
            term.norm.draw_latent(0, coefficients, penalty / sigma, latent, rng);
        }
    }

    pub fn empty_precision(&self) -> Tridiagonal {
        Tridiagonal::new(self.columns, self.is_tied())
    }

    /// Writes the precision of `beta / sigma` given the latent values, without factoring it.
    pub fn assemble(&self, penalties: Pair, latent: &Latent, precision: &mut Tridiagonal) {
        precision.own.fill(0.0);
        precision.ties.fill(0.0);
        for ((term, penalty), latent) in self.terms.iter().zip(penalties).zip(latent) {
            term.norm.add_precision(penalty, latent, &mut precision.own, &mut precision.ties);
        }
    }

    /// The penalties that multiply the prior precision by `scale`.
    pub fn scaled(&self, penalties: Pair, scale: f64) -> Pair {
        self.pair(|index, term| penalties[index] * scale.powf(term.norm.power()))
    }

    /// Each term's norm of `coefficients / sigma`.
    pub fn totals(&self, coefficients: &[f64], sigma: f64) -> Pair {
        self.pair(|_, term| term.norm.total(coefficients, sigma))
    }

    /// The totals at `origin + step * direction`, which may be written to `scratch`.
    pub fn totals_along(
        &self,
        origin: &[f64],
        step: f64,
        direction: &[f64],
        sigma: f64,
        scratch: &mut [f64],
    ) -> Pair {
        if self.is_separable() {
            let [absolute, squares] = norms_along(origin, step, direction);
            return self.pair(|_, term| match term.norm {
                Norm::Absolute => absolute / sigma,
                _ => squares / (2.0 * sigma * sigma),
            });
        }
        scratch.copy_from_slice(origin);
        axpy(step, direction, scratch);
        self.totals(scratch, sigma)
    }

    /// `P(b)` from the norms of `b`.
    pub fn value(&self, penalties: Pair, totals: Pair) -> f64 {
        (0..self.terms.len()).map(|index| penalties[index] * totals[index]).sum()
    }

    /// The log of the integral of `exp(-P(b))`, up to a term that is free of the penalties.
    pub fn log_constant(&self, penalties: Pair) -> f64 {
        // Each is the logarithm of a rate that scales as 1 / b.
        let rates = self.pair(|index, term| penalties[index].ln() / (2.0 * term.norm.power()));
        let base = self.absolute().unwrap_or(0);
        let ratio = self.ratio_constant.as_ref();
        ratio.map_or(0.0, |constant| constant.at(rates[1 - base] - rates[base]))
            - self.columns as f64 * rates[base]
    }

    /// The log prior density of the logarithms of the sampled penalties.
    pub fn log_hyperprior(&self, penalties: Pair) -> f64 {
        let one = |(term, penalty): (&Term, f64)| {
            term.hyperprior.map_or(0.0, |prior| prior.bounded_log_density(penalty.ln()))
        };
        self.terms.iter().zip(penalties).map(one).sum()
    }

    /// Moves the sampled penalties under their prior times `exp(log_kernel)` over the normalising
    /// constant: each alone, and then both together.
    pub fn update(
        &self,
        penalties: &mut Pair,
        log_kernel: impl Fn(Pair) -> f64,
        rng: &mut Generator,
    ) {
        let log_density = |penalties: Pair| match self.log_hyperprior(penalties) {
            prior if prior.is_finite() => {
                prior + log_kernel(penalties) - self.log_constant(penalties)
            }
            outside => outside,
        };
        let axis = |index: usize| if index == 0 { [1.0, 0.0] } else { [0.0, 1.0] };
        let both = self.sampled().nth(1).map(|_| self.pair(|_, term| 2.0 * term.norm.power()));
        for direction in self.sampled().map(axis).chain(both) {
            let at = |step: f64| [0, 1].map(|k| penalties[k] * (step * direction[k]).exp());
            *penalties = at(slice_step(0.0, SLICE_WIDTH, |step| log_density(at(step)), rng));
        }
    }

    /// Moves the sampled penalties given `beta / sigma`, with the latent values integrated out.
    pub fn update_given(
        &self,
        coefficients: &[f64],
        sigma: f64,
        penalties: &mut Pair,
        rng: &mut Generator,
    ) {
        if self.sampled().next().is_some() {
            let totals = self.totals(coefficients, sigma);
            self.update(penalties, |penalties| -self.value(penalties, totals), rng);
        }
    }

    /// Penalties dispersed between the terms' own values and their hyperpriors.
    pub fn disperse(&self, rng: &mut Generator) -> Pair {
        self.pair(|_, term| {
            term.hyperprior.map_or(term.value, |prior| prior.disperse(term.value.ln(), rng).exp())
        })
    }
}
