//! The linear programme that decides separation.
//!
//! Let `z` run over the signed rows and let `c` be the sum of some of them, the anchors, in
//! coordinates that make the anchors orthonormal. By Farkas's lemma either `c + sum l z = 0` for
//! some multipliers `l >= 0`, or a direction `b` has `z'b >= 0` throughout and `c'b > 0`. Such a `b`
//! of length 1 has `c'b >= 1`, so the shortest `r = c + sum l z` has length 0 or at least 1, and in
//! the second case it is such a direction. That gap makes the answer safe from rounding.
//!
//! An active-set method finds `r`. It keeps at most as many rows as there are columns and reads the
//! others in place, where a general solver would copy them all into a sparse matrix.

use super::active::ActiveSet;
use super::basis::Basis;
use super::scaled_rows::{Case, Counts, Moments, ScaledRows};
use crate::job::Job;
use crate::linalg::{norm, Tiles};
use crate::{Error, Result};

/// A margin smaller than this, for coefficients of length 1, is a tie.
pub const TIE: f64 = 1e-11;
/// The search for a row to admit reads at least this many tiles.
const WINDOW: usize = 8;
/// Far more steps a column than the method takes unless rounding makes it cycle.
const STEPS_PER_COLUMN: usize = 10_000;

pub enum Solution {
    /// With the anchors, these cases contradict every direction.
    Overlap(Vec<Case>),
    /// Coefficients of length 1 that no case contradicts.
    Separation(Vec<f64>),
}

/// The programme over the cases that have a count.
pub struct Programme<'a> {
    pub scaled: &'a ScaledRows,
    pub counts: &'a Counts,
    pub job: &'a Job,
}

impl Programme<'_> {
    /// Looks among the directions in `basis`, which comes from the same `anchors`.
    pub fn solve(&self, anchors: &Moments, basis: &Basis) -> Result<Solution> {
        let sum: Vec<f64> = basis.columns.iter().map(|&column| anchors.sum[column]).collect();
        let mut active = ActiveSet::new(basis.whiten(&sum));
        let (mut next_tile, mut refused, rounding) = (0, Vec::new(), basis.rounding());
        let mut direction = Vec::new();
        for _ in 0..STEPS_PER_COLUMN * (basis.columns.len() + 1) {
            let residual = active.residual();
            if norm(&residual) < 0.5 {
                let total: f64 = active.members.iter().map(|member| member.multiplier).sum();
                if direction.is_empty()
                    || norm(&active.sum()) + rounding * (anchors.rows + total) < 1.0
                {
                    return Ok(Solution::Overlap(
                        active.members.iter().map(|member| member.case).collect(),
                    ));
                }
                // An overlap that rounding could have made up is none.
                return Ok(Solution::Separation(direction));
            }
            direction = basis.spread(&basis.coefficients(&residual), anchors.sum.len());
            let length = norm(&direction);
            direction.iter_mut().for_each(|value| *value /= length);
            let Some(case) = self.contradiction(&direction, &refused, &mut next_tile)? else {
                return Ok(Solution::Separation(direction));
            };
            let row = basis.whiten(&self.scaled.signed_row(case, &basis.columns));
            if active.admit(case, row) {
                refused.clear();
            } else {
                refused.push(case);
            }
        }
        Err(Error::numerical("The check that a flat prior gives a proper posterior did not settle. Use prior_normal()."))
    }

    /// The case with the most negative margin in the next few tiles that have any.
    fn contradiction(
        &self,
        direction: &[f64],
        refused: &[Case],
        next_tile: &mut usize,
    ) -> Result<Option<Case>> {
        let matrix = &self.scaled.matrix;
        let (mut worst, mut found) = (-TIE, None);
        for read in 0..matrix.count() {
            if read >= WINDOW && found.is_some() {
                break;
            }
            self.job.check()?;
            let tile = matrix.tile(*next_tile);
            *next_tile = (*next_tile + 1) % matrix.count();
            let mut predictors = [0.0; Tiles::MAX_ROWS];
            tile.multiply_add(direction, &mut predictors);
            for (row, predictor) in tile.range().zip(predictors) {
                let case = Case { row, outcome: usize::from(predictor < 0.0) };
                let margin = -predictor.abs() * f64::from(self.counts[row][case.outcome] > 0.0);
                if margin < worst && !refused.contains(&case) {
                    (worst, found) = (margin, Some(case));
                }
            }
        }
        Ok(found)
    }
}
