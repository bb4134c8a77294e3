//! A sufficient condition for a likelihood with Student's tails to be integrable.
//!
//! A set of cases that contradicts every direction outside a subspace `N` has a likelihood below a
//! multiple of `(1 + distance from N)^-df`. Take disjoint such sets, each from what the earlier ones
//! left, so that the subspaces `0 = N(0), N(1), ...` are nested, ending with the whole space. Summing
//! over dyadic shells, the product of the bounds is integrable if `dim N(k) < k df` for all `k > 0`.
//! So `floor(columns / df) + 1` sets that each overlap are enough, and a rare factor level, which
//! the first sets use up, only costs its own dimension.

use super::basis::Basis;
use super::programme::{Programme, Solution, TIE};
use super::scaled_rows::{Case, Counts, ScaledRows};
use crate::job::Job;
use crate::linalg::{dot, norm, split_along};
use crate::Result;

/// `None` if the condition holds for cases that overlap; otherwise the columns along which too few
/// cases were left.
pub fn thin_columns(scaled: &ScaledRows, df: f64, job: &Job) -> Result<Option<Vec<usize>>> {
    let all: Vec<usize> = (0..scaled.matrix.columns()).collect();
    let mut peeling = Peeling { scaled, counts: scaled.counts.clone(), all, job };
    let (size, mut sets) = (peeling.all.len() as f64, 0.0);
    loop {
        let (basis, gram) = peeling.keep_overlap()?;
        let free = basis.relations.len() as f64;
        if free > 0.0 && free >= sets * df {
            return Ok(Some(scaled.related_columns(&basis.relations, &gram)));
        }
        if (sets + 1.0) * df > size {
            return Ok(None);
        }
        match peeling.take_set(&basis)? {
            Some(copies) => sets += copies,
            None => return Ok(Some(peeling.all)),
        }
        if sets * df > size {
            return Ok(None);
        }
    }
}

struct Peeling<'a> {
    scaled: &'a ScaledRows,
    /// The cases that no set has taken.
    counts: Counts,
    all: Vec<usize>,
    job: &'a Job,
}

impl Peeling<'_> {
    fn programme(&self) -> Programme<'_> {
        Programme { scaled: self.scaled, counts: &self.counts, job: self.job }
    }

    /// Discards cases, which can only raise the likelihood, until the rest overlap on their span.
    fn keep_overlap(&mut self) -> Result<(Basis, nalgebra::DMatrix<f64>)> {
        loop {
            let moments = self.scaled.moments(&self.counts, self.job)?;
            let basis = Basis::new(&moments.gram, &self.all, self.job)?;
            let Solution::Separation(direction) = self.programme().solve(&moments, &basis)? else {
                return Ok((basis, moments.gram));
            };
            let mut predictors = vec![0.0; self.counts.len()];
            self.scaled.matrix.multiply_add(&direction, &mut predictors);
            for (counts, predictor) in self.counts.iter_mut().zip(predictors) {
                if predictor.abs() > TIE {
                    *counts = [0.0; 2];
                }
            }
            if self.counts.iter().filter(|&&counts| counts != [0.0; 2]).count() as f64
                == moments.rows
            {
                self.counts.fill([0.0; 2]);
            }
        }
    }

    /// Takes a small set that overlaps on the span of what is left, as many times as the counts
    /// allow, and returns that number.
    fn take_set(&mut self, basis: &Basis) -> Result<Option<f64>> {
        let mut cases = self.spanning_cases(basis)?;
        let mut chosen = vec![[0.0; 2]; self.counts.len()];
        cases.iter().for_each(|case| chosen[case.row][case.outcome] = 1.0);
        let anchors = self.scaled.moments(&chosen, self.job)?;
        let own = Basis::new(&anchors.gram, &basis.columns, self.job)?;
        match self.programme().solve(&anchors, &own)? {
            Solution::Overlap(others) if own.relations.is_empty() => cases.extend(others),
            _ => return Ok(None),
        }
        cases.sort_unstable();
        cases.dedup();
        let count = |case: &Case| self.counts[case.row][case.outcome];
        let copies = cases.iter().map(count).fold(f64::INFINITY, f64::min);
        cases.iter().for_each(|case| self.counts[case.row][case.outcome] -= copies);
        Ok(Some(copies))
    }

    /// One case for each dimension. Orthonormal columns give every direction a row whose squared
    /// cosine with it is at least `1 / rank`, so one pass that accepts half of that finds them all.
    fn spanning_cases(&self, basis: &Basis) -> Result<Vec<Case>> {
        let rank = basis.columns.len();
        let (mut cases, mut axes) = (Vec::new(), Vec::new());
        for (row, &[failures, successes]) in self.counts.iter().enumerate() {
            self.job.check()?;
            if cases.len() == rank {
                break;
            }
            if failures + successes == 0.0 {
                continue;
            }
            let case = Case { row, outcome: usize::from(successes > failures) };
            let vector = basis.whiten(&self.scaled.signed_row(case, &basis.columns));
            let rest = split_along(&axes, &vector).1;
            let length = norm(&rest);
            if 2.0 * rank as f64 * length * length > dot(&vector, &vector) {
                axes.push(rest.iter().map(|value| value / length).collect());
                cases.push(case);
            }
        }
        Ok(cases)
    }
}
