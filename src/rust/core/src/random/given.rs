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

impl RandomTerm<'_> {
    /// Whether the parts have the sizes that so many rows call for.
    pub fn fits(&self, rows: usize) -> bool {
        let size = self.z.len() / rows.max(1);
        size > 0
            && [self.level.len(), self.z.len()] == [rows, size * rows]
            && self.level.iter().all(|&level| level < self.structure.pattern.size())
            && self.basis.is_none_or(|basis| basis.len() == size * size)
    }
}
