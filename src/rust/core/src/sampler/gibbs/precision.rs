//! The prior of the coefficients given its scales: normal, with a sparse precision P.

use super::coefficient_prior::{CoefficientPrior, Mixture, PINNED};
use super::position::Position;
use super::Design;
use crate::linalg::wide::Tridiagonal;
use crate::prior::{Evidence, Held};
use crate::Generator;

/// P at one chain's scales.
pub(super) struct Precision<'a> {
    pub prior: &'a CoefficientPrior,
    /// What the mixtures add to the diagonal, apart from ties.
    pub mixed: Vec<f64>,
    /// For each coefficient, the one before it and the one after it in a tied mixture, each with
    /// the weight of their squared difference. Empty if no mixture is tied.
    ties: Vec<[(usize, f64); 2]>,
    /// For each mixture, its Q and what its local moves need.
    parts: Vec<(Tridiagonal, Held)>,
}

impl<'a> Precision<'a> {
    pub fn new(prior: &'a CoefficientPrior) -> Self {
        let (size, tied) = (prior.mean.len(), prior.mixtures.iter().any(|it| it.law.is_tied()));
        let part = |it: &Mixture| {
            (Tridiagonal::new(it.coefficients.len(), it.law.is_tied()), Held::default())
        };
        Self {
            prior,
            mixed: vec![0.0; size],
            ties: (0..if tied { size } else { 0 }).map(|at| [(at, 0.0); 2]).collect(),
            parts: prior.mixtures.iter().map(part).collect(),
        }
    }

    /// Takes in new scales or a new sigma.
    pub fn refresh(&mut self, design: &Design, position: &Position) {
        let mixtures = self.prior.mixtures.iter().zip(&position.scales);
        for ((mixture, scales), (part, held)) in mixtures.zip(&mut self.parts) {
            *held = mixture.law.hold(scales);
            mixture.law.precision(scales, part);
            let (variance, places) =
                (mixture.unit(design, position).powi(2), &mixture.coefficients);
            for (&at, own) in places.iter().zip(&part.own) {
                self.mixed[at] = mixture.cap(own / variance);
            }
            for (pair, tie) in places.windows(2).zip(part.ties.iter().skip(1)) {
                self.ties[pair[1]][0] = (pair[0], tie / variance);
                self.ties[pair[0]][1] = (pair[1], tie / variance);
            }
        }
    }

    pub fn is_pinned(&self, index: usize) -> bool {
        self.mixed[index] >= PINNED
    }

    /// An entry of [`Self::mixed`], which is infinite for an exact zero.
    pub fn local(&self, index: usize) -> f64 {
        if self.is_pinned(index) {
            f64::INFINITY
        } else {
            self.mixed[index]
        }
    }

    /// Moves the local scale of a coefficient, which has this `place` in the mixture of this `rank`.
    pub fn move_local(
        &mut self,
        (index, (rank, place)): (usize, (usize, usize)),
        Evidence { precision, linear }: Evidence,
        design: &Design,
        position: &mut Position,
        rng: &mut Generator,
    ) {
        let mixture = &self.prior.mixtures[rank];
        let unit = mixture.unit(design, position);
        let evidence = Evidence { precision: precision * unit * unit, linear: linear * unit };
        let local = &mut position.scales[rank].local[place];
        if let Some(own) = mixture.law.move_local((self.parts[rank].1, evidence), local, rng) {
            self.mixed[index] = mixture.cap(own / (unit * unit));
        }
    }

    /// Returns the exact zeros to their place.
    pub fn pin(&self, coefficients: &mut [f64]) {
        for mixture in self.prior.mixtures.iter().filter(|mixture| mixture.law.has_zeros()) {
            let pinned = mixture.coefficients.iter().filter(|&&at| self.is_pinned(at));
            pinned.for_each(|&at| coefficients[at] = self.prior.mean[at]);
        }
    }

    /// How many of these coefficients are not exact zeros.
    pub fn count_free(&self, indices: impl Iterator<Item = usize>) -> f64 {
        indices.filter(|&at| !self.is_pinned(at)).count() as f64
    }

    fn ties(&self, index: usize) -> &[(usize, f64)] {
        self.ties.get(index).map_or(&[], |ties| ties)
    }

    /// An entry of P's diagonal, without [`Self::mixed`].
    pub fn unmixed(&self, index: usize) -> f64 {
        self.prior.diagonal[index] + self.ties(index).iter().map(|tie| tie.1).sum::<f64>()
    }

    pub fn diagonal(&self, index: usize) -> f64 {
        self.unmixed(index) + self.mixed[index]
    }

    /// The column and value of a row's entries off the diagonal. A column may repeat.
    pub fn others(&self, index: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let ties = self.ties(index).iter().map(|&(other, tie)| (other, -tie));
        self.prior.others[index].iter().copied().chain(ties)
    }

    /// An entry of P v without [`Self::mixed`], where `v(j)` gives v.
    #[inline]
    pub fn unmixed_product(&self, index: usize, v: impl Fn(usize) -> f64) -> f64 {
        let own = v(index);
        let others = self.prior.others[index].iter().map(|&(other, value)| value * v(other));
        let ties = self.ties(index).iter().map(|&(other, tie)| tie * (own - v(other)));
        self.prior.diagonal[index] * own + others.sum::<f64>() + ties.sum::<f64>()
    }

    /// An entry of P v.
    #[inline]
    pub fn product(&self, index: usize, v: impl Fn(usize) -> f64) -> f64 {
        self.mixed[index] * v(index) + self.unmixed_product(index, v)
    }

    /// An entry of P (beta - mean), which is the negated gradient of the log density.
    #[inline]
    pub fn pull(&self, index: usize, coefficients: &[f64]) -> f64 {
        self.product(index, |at| coefficients[at] - self.prior.mean[at])
    }

    /// The exponent of the normal density. Adds its gradient to `gradient` unless that is empty.
    pub fn exponent(&self, coefficients: &[f64], gradient: &mut [f64]) -> f64 {
        let CoefficientPrior { mean, diagonal, others, coupled, .. } = self.prior;
        let deviations = coefficients.iter().zip(mean).map(|(value, mean)| value - mean);
        let entries = diagonal.iter().zip(&self.mixed).map(|(a, b)| a + b).zip(deviations);
        gradient.iter_mut().zip(entries.clone()).for_each(|(slope, (own, d))| *slope -= own * d);
        let mut form: f64 = entries.map(|(own, d)| own * d * d).sum();
        let deviation = |at: usize| coefficients[at] - mean[at];
        let mut add = |index: usize, pull: f64| {
            form += pull * deviation(index);
            gradient.get_mut(index).into_iter().for_each(|slope| *slope -= pull);
        };
        for &index in coupled {
            add(index, others[index].iter().map(|&(other, value)| value * deviation(other)).sum());
        }
        for (index, ties) in self.ties.iter().enumerate() {
            let pull = |&(other, tie): &(usize, f64)| tie * (deviation(index) - deviation(other));
            add(index, ties.iter().map(pull).sum());
        }
        -0.5 * form
    }

    /// The count, quadratic and linear term of the factor `g^count exp(linear g - quadratic g^2 / 2)`
    /// that the prior and the Jacobian give when the coefficients are multiplied by g.
    pub fn dilation_terms(&self, values: &[f64]) -> [f64; 3] {
        let form = |other: &[f64]| {
            let term = |(index, value): (usize, &f64)| value * self.product(index, |at| other[at]);
            values.iter().enumerate().map(term).sum()
        };
        [self.count_free(0..values.len()), form(values), form(&self.prior.mean)]
    }

    /// The count and the form in the prior's factor `sigma^-count exp(-form / (2 sigma^2))`.
    pub fn sigma_terms(&self, coefficients: &[f64], sigma: f64) -> [f64; 2] {
        let relative = self.prior.mixtures.iter().filter(|mixture| mixture.relative);
        let indices = relative.flat_map(|mixture| mixture.coefficients.iter().copied());
        let deviation = |at: usize| coefficients[at] - self.prior.mean[at];
        let of_one = |at: usize| {
            let tied =
                |&(other, tie): &(usize, f64)| tie * (deviation(at) - deviation(other)).powi(2);
            self.mixed[at] * deviation(at).powi(2) + self.ties(at).first().map_or(0.0, tied)
        };
        [self.count_free(indices.clone()), sigma * sigma * indices.map(of_one).sum::<f64>()]
    }
}
