//! A model: data, and three choices that are independent of each other.

use crate::data::Observations;
use crate::prior::{Choice, Prior};
use crate::random::RandomTerm;

/// Each linear predictor is offset + X beta + the sum of Z_j u_j.
///
/// A draw holds the coefficients, one linear predictor after another; the family's sampled
/// parameters; the prior's sampled hyperparameters; and for each linear predictor each term's
/// standard deviations and correlations. The effects, in that last order, are the draw's extra.
pub struct Model<'a> {
    pub data: Observations<'a>,
    pub family: Choice,
    pub prior: Prior,
    /// Every linear predictor gets its own copy of these.
    pub terms: Vec<RandomTerm<'a>>,
}
