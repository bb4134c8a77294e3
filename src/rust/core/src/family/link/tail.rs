//! What the normal and Student laws share: a tail `F(-|m|) = exp(-decay) ratio`, whose ratio falls
//! slowly from 1/2 and is a polynomial in a bounded function of the margin.

use super::law::Term;
use crate::family::elementary::{exp_minus, Factor};
use crate::linalg::lanes::Lanes;
use pulp::Simd;

/// The coefficients of a ratio's polynomial.
pub const TERMS: usize = 23;
/// The margin that the normal law maps to the middle of its polynomial's interval.
pub const MIDDLE: f64 = 5.0;

pub struct Tail<S: Simd, const N: usize> {
    pub decay: Lanes<S, N>,
    /// What rounding has left out of `decay`.
    pub correction: Option<Lanes<S, N>>,
    pub ratio: Lanes<S, N>,
    /// The density over `exp(-decay)`, as a numerator and a denominator.
    pub density: (f64, Lanes<S, N>),
}

impl<S: Simd, const N: usize> Tail<S, N> {
    /// `F` is the tail at a negative margin, and 1 less the tail at a positive one.
    #[inline(always)]
    pub fn term(self, margin: Lanes<S, N>) -> Term<S, N> {
        let (negative, kernel) = (margin.below(0.0), exp_minus(self.decay, self.correction));
        let excess = negative.select(self.ratio - 1.0, -kernel * self.ratio);
        let value = negative.select(self.ratio, excess + 1.0);
        let decay = match self.correction {
            Some(correction) => self.decay + correction,
            None => self.decay,
        };
        let score = negative.select(1.0, kernel) * self.density.0 / (value * self.density.1);
        Term { lead: negative.select(-decay, 0.0), factor: Factor { value, excess }, score }
    }
}
