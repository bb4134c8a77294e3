//! One term of a penalty: a norm of the coefficients times its `lambda`.
//!
//! A term is a sum over atoms, and `exp(-a |x|)` is the mean of `exp(-a^2 x^2 / (2 u))` over a
//! chi-squared `u` with one degree of freedom, for a number or a vector `x`. An atom's latent value
//! is `1 / u`, which given `x` is inverse Gaussian with mean `1 / (a |x|)` and shape 1.

use crate::linalg::wide::norms_along;
use crate::linalg::{axpy, dot};
use crate::prior::Hyperprior;
use crate::variates::fill_inverse_gaussian;
use crate::{Error, Generator, Result};
use std::ops::Range;

/// Atoms drawn at a time, through buffers on the stack.
const BATCH: usize = 256;

/// A partition of the columns, with a weight for each group.
#[derive(Clone, Debug)]
pub struct Groups {
    pub members: Vec<Vec<usize>>,
    pub weights: Vec<f64>,
}

impl Groups {
    /// `membership` gives each column's position in `weights`.
    pub fn new(membership: &[usize], weights: &[f64]) -> Result<Self> {
        let mut members = vec![Vec::new(); weights.len()];
        for (column, &group) in membership.iter().enumerate() {
            let missing = || Error::input("A column belongs to a group that has no weight.");
            members.get_mut(group).ok_or_else(missing)?.push(column);
        }
        if members.iter().any(Vec::is_empty) {
            return Err(Error::input("A group has a weight but no column."));
        }
        Ok(Self { members, weights: weights.to_vec() })
    }

    fn size(&self, group: usize, coefficients: &[f64]) -> f64 {
        let squares = self.members[group].iter().map(|&column| coefficients[column].powi(2));
        self.weights[group] * squares.sum::<f64>().sqrt()
    }
}

#[derive(Clone, Debug)]
pub enum Norm {
    /// `sum |b[j]|`.
    Absolute,
    /// `sum b[j]^2 / 2`, which needs no latent values.
    Square,
    /// The weighted sum of the groups' Euclidean lengths.
    Groups(Groups),
    /// `sum |b[j] - b[j-1]|`.
    Differences,
}

#[derive(Clone, Debug)]
pub struct Term {
    pub norm: Norm,
    /// The fixed `lambda`, or the order of magnitude at which a sampled one starts.
    pub value: f64,
    pub hyperprior: Option<Hyperprior>,
}

impl Norm {
    pub fn atoms(&self, columns: usize) -> usize {
        match self {
            Self::Absolute => columns,
            Self::Square => 0,
            Self::Groups(groups) => groups.weights.len(),
            Self::Differences => columns - 1,
        }
    }

    /// Multiplying the prior precision by `g` multiplies `lambda` by `g` to this power.
    pub fn power(&self) -> f64 {
        if matches!(self, Self::Square) {
            1.0
        } else {
            0.5
        }
    }

    /// The norm of `coefficients / sigma`.
    pub fn total(&self, coefficients: &[f64], sigma: f64) -> f64 {
        let sum = match self {
            Self::Absolute => norms_along(coefficients, 0.0, coefficients)[0],
            Self::Square => dot(coefficients, coefficients) / (2.0 * sigma),
            Self::Groups(groups) => {
                (0..groups.weights.len()).map(|group| groups.size(group, coefficients)).sum()
            }
            Self::Differences => {
                coefficients.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum()
            }
        };
        sum / sigma
    }

    /// Draws the latent values of the atoms from `first` on; `rate` is `lambda / sigma`.
    pub fn draw_latent(
        &self,
        first: usize,
        coefficients: &[f64],
        rate: f64,
        latent: &mut [f64],
        rng: &mut Generator,
    ) {
        let mut means = [0.0; BATCH];
        for (first, out) in (first..).step_by(BATCH).zip(latent.chunks_mut(BATCH)) {
            let means = &mut means[..out.len()];
            self.sizes(first..first + out.len(), coefficients, means);
            means.iter_mut().for_each(|size| *size = 1.0 / (rate * *size));
            fill_inverse_gaussian(means, 1.0, out, rng);
        }
    }

    /// Writes `|x|` for each of `atoms`.
    pub fn sizes(&self, atoms: Range<usize>, coefficients: &[f64], out: &mut [f64]) {
        let rest = &coefficients[atoms.start..];
        let out = out.iter_mut();
        match self {
            Self::Absolute | Self::Square => out.zip(rest).for_each(|(out, b)| *out = b.abs()),
            Self::Groups(groups) => {
                out.zip(atoms).for_each(|(out, group)| *out = groups.size(group, coefficients));
            }
            Self::Differences => {
                out.zip(rest.windows(2)).for_each(|(out, pair)| *out = (pair[1] - pair[0]).abs());
            }
        }
    }

    /// Adds the precision that the latent values give to `beta / sigma`, to the two parts of a
    /// [`Tridiagonal`](crate::linalg::wide::Tridiagonal).
    pub fn add_precision(&self, penalty: f64, latent: &[f64], own: &mut [f64], ties: &mut [f64]) {
        let square = penalty * penalty;
        match self {
            Self::Absolute => axpy(square, latent, own),
            Self::Square => own.iter_mut().for_each(|own| *own += penalty),
            Self::Groups(groups) => {
                for ((members, weight), latent) in
                    groups.members.iter().zip(&groups.weights).zip(latent)
                {
                    let shared = square * weight * weight * latent;
                    members.iter().for_each(|&column| own[column] += shared);
                }
            }
            Self::Differences => axpy(square, latent, &mut ties[1..]),
        }
    }

    /// Latent values that give each coefficient about its prior variance.
    pub fn typical_latent(&self, columns: usize) -> Vec<f64> {
        match self {
            Self::Groups(groups) => {
                groups.members.iter().map(|members| 1.0 / (members.len() + 1) as f64).collect()
            }
            _ => vec![0.5; self.atoms(columns)],
        }
    }
}
