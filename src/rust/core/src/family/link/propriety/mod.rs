//! Whether a flat prior on the coefficients gives a proper posterior.
//!
//! The columns must have full rank. For logit and probit it is then necessary and sufficient that
//! the outcomes overlap: every direction of the coefficients makes some margin negative. Student's
//! tails need more, for which [`tails`] has a sufficient condition.

mod active;
mod basis;
mod programme;
mod scaled_rows;
mod tails;
#[cfg(test)]
mod tests;

use crate::job::Job;
use crate::Result;
use basis::Basis;
use programme::{Programme, Solution};
use scaled_rows::{contributions, Moments, ScaledRows};

/// The rows a column in the sample that is tried first.
const SAMPLE_PER_COLUMN: usize = 200;
/// The size up to which a separating set of columns is pruned one column at a time.
const FEW: usize = 10;

/// A design as the user gave it. Each slice but `x` has an entry for each row.
#[derive(Clone, Copy)]
pub struct Data<'a> {
    /// Column-major and finite.
    pub x: &'a [f64],
    pub rows: usize,
    pub columns: usize,
    /// Whether the first column is an intercept.
    pub intercept: bool,
    /// `None` for a continuous response.
    pub successes: Option<&'a [f64]>,
    pub trials: Option<&'a [f64]>,
    pub weights: Option<&'a [f64]>,
}

/// What the check found, with the columns to blame.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Proper,
    /// This many rows count, which is too few for the columns.
    FewRows(usize),
    Collinear(Vec<usize>),
    /// The intercept is named only if it separates alone.
    Separated(Vec<usize>),
    /// The outcomes overlap, but perhaps too little for Student's tails.
    Unproven(Vec<usize>),
}

impl Data<'_> {
    fn column(&self, index: usize) -> &[f64] {
        &self.x[index * self.rows..][..self.rows]
    }

    fn counts(&self, row: usize) -> [f64; 2] {
        let at = |values: Option<&[f64]>| values.map_or(1.0, |values| values[row]);
        [at(self.trials) - at(self.successes), at(self.successes)]
            .map(|count| count * at(self.weights))
    }

    /// `df` is that of a robit link, and infinite for any other model.
    pub fn propriety(&self, df: f64, job: &Job) -> Result<Verdict> {
        let rows: Vec<usize> = (0..self.rows).filter(|&row| self.counts(row) != [0.0; 2]).collect();
        if rows.len() < self.columns + usize::from(self.successes.is_none()) {
            return Ok(Verdict::FewRows(rows.len()));
        }
        // More rows never make a proper posterior improper, so a sample may settle the matter.
        let stride = (rows.len() / (SAMPLE_PER_COLUMN * self.columns + 1)) | 1;
        if stride > 1 {
            let sample: Vec<usize> = rows.iter().copied().step_by(stride).collect();
            if self.judge(&sample, df, false, job)? == Verdict::Proper {
                return Ok(Verdict::Proper);
            }
        }
        self.judge(&rows, df, true, job)
    }

    fn judge(&self, rows: &[usize], df: f64, explain: bool, job: &Job) -> Result<Verdict> {
        let scaled = &ScaledRows::new(self, rows, job)?;
        let moments = &scaled.moments(&scaled.counts, job)?;
        let all: Vec<usize> = (0..self.columns).collect();
        let basis = Basis::new(&moments.gram, &all, job)?;
        if !basis.relations.is_empty() {
            return Ok(Verdict::Collinear(scaled.related_columns(&basis.relations, &moments.gram)));
        }
        if self.successes.is_none() {
            return Ok(Verdict::Proper);
        }
        let programme = Programme { scaled, counts: &scaled.counts, job };
        if let Solution::Separation(direction) = programme.solve(moments, &basis)? {
            let search = Search { programme, moments, intercept: self.intercept };
            return Ok(Verdict::Separated(if explain { search.culprits(direction)? } else { all }));
        }
        if df > self.columns as f64 {
            return Ok(Verdict::Proper);
        }
        Ok(tails::thin_columns(scaled, df, job)?.map_or(Verdict::Proper, Verdict::Unproven))
    }
}

/// The search for few columns to blame for a separation. An intercept always takes part.
struct Search<'a> {
    programme: Programme<'a>,
    moments: &'a Moments,
    intercept: bool,
}

impl Search<'_> {
    fn separation(&self, columns: &[usize]) -> Result<Option<Vec<f64>>> {
        let mut columns = [columns, if self.intercept { &[0] } else { &[] }].concat();
        columns.sort_unstable();
        let basis = Basis::new(&self.moments.gram, &columns, self.programme.job)?;
        Ok(match self.programme.solve(self.moments, &basis)? {
            Solution::Separation(direction) => Some(direction),
            Solution::Overlap(_) => None,
        })
    }

    /// Small separating sets, one after another, until the other columns overlap or enough are known.
    fn culprits(&self, mut direction: Vec<f64>) -> Result<Vec<usize>> {
        if self.separation(&[])?.is_some() {
            return Ok(vec![0]);
        }
        let mut others: Vec<usize> = (usize::from(self.intercept)..direction.len()).collect();
        let mut culprits = Vec::new();
        while culprits.len() < FEW {
            let sizes = contributions(&direction, &self.moments.gram);
            others.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
            culprits.extend(self.prune(&others)?);
            others.retain(|column| !culprits.contains(column));
            let Some(next) = self.separation(&others)? else { break };
            direction = next;
        }
        culprits.sort_unstable();
        Ok(culprits)
    }

    /// A short start of `ranked`, which separates, less the columns that it can do without.
    fn prune(&self, ranked: &[usize]) -> Result<Vec<usize>> {
        let (mut too_few, mut enough) = (0, ranked.len());
        while enough - too_few > 1 {
            let trial = (2 * too_few + 1).min((too_few + enough) / 2);
            match self.separation(&ranked[..trial])? {
                Some(_) => enough = trial,
                None => too_few = trial,
            }
        }
        let mut kept = ranked[..enough].to_vec();
        for index in (0..if enough <= FEW { too_few } else { 0 }).rev() {
            let column = kept.remove(index);
            if self.separation(&kept)?.is_none() {
                kept.push(column);
            }
        }
        Ok(kept)
    }
}
