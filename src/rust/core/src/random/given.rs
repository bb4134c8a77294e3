//! A random-effect term as the host describes it.

use super::{CovariancePrior, Structure};

/// A term on the user's rows.
#[derive(Clone)]
pub struct RandomTerm<'a> {
    pub level: Vec<usize>,
    /// The term's working model matrix, a column for each component.
    pub z: &'a [f64],
    /// The square matrix B for which `z` is the user's model matrix times B, unless B = I. Effects
    /// are reported as B u, and Lambda as B Lambda B'.
    pub basis: Option<&'a [f64]>,
    pub structure: Structure,
    /// The prior of the working Lambda; `None` where that is held fixed.
    pub prior: Option<CovariancePrior>,
}
