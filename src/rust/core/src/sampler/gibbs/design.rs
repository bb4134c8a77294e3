//! The data of a binary mixed model, arranged for fast passes over the rows.

use crate::data::Scaling;
use crate::linalg::Tiles;
use crate::random::{Component, Structure, Term};
use crate::{Error, Result, Stream};
use rand::seq::SliceRandom;

/// Rows are shuffled within stretches of this length. A sum by level then seldom waits for its own
/// last addition, while a pass still meets only a part of the levels at a time.
const SHUFFLED_ROWS: usize = 1 << 14;

/// The user's rows. Matrices are column-major.
pub struct Observations<'a> {
    pub x: &'a [f64],
    pub scaling: Scaling,
    pub successes: &'a [f64],
    /// `None` if all are 1, and likewise the frequency weights.
    pub trials: Option<&'a [f64]>,
    pub weights: Option<&'a [f64]>,
    pub offset: Option<&'a [f64]>,
    pub terms: Vec<TermData<'a>>,
}

/// A random-effect term on the user's rows.
pub struct TermData<'a> {
    pub level: Vec<usize>,
    /// The term's model matrix, a column for each component.
    pub z: &'a [f64],
    pub structure: Structure,
}

/// Working rows, each a number of identical successes or of identical failures. Successes come
/// first; the order is otherwise unrelated to the user's.
pub struct Design {
    /// The fixed part on the working scale of `scaling`.
    pub x: Tiles,
    pub scaling: Scaling,
    /// How many rows are successes.
    pub successes: usize,
    /// The trials behind each row, or `None` if all are 1.
    pub counts: Option<Vec<f64>>,
    pub offset: Option<Vec<f64>>,
    pub terms: Vec<Term>,
}

impl Observations<'_> {
    fn is_consistent(&self) -> bool {
        let rows = self.successes.len();
        let fits = |term: &TermData| {
            term.level.len() == rows
                && term.level.iter().all(|&level| level < term.structure.pattern.size())
                && term.z.len() >= rows
                && term.z.len() % rows == 0
        };
        rows > 0
            && self.x.len() == rows * self.scaling.columns()
            && [self.trials, self.weights, self.offset].iter().flatten().all(|v| v.len() == rows)
            && !self.terms.is_empty()
            && self.terms.iter().all(fits)
    }

    /// The user's rows that hold the outcome, with the number of times that they do.
    fn rows_with(&self, success: bool) -> Vec<(usize, f64)> {
        let or_one = |values: Option<&[f64]>, row: usize| values.map_or(1.0, |values| values[row]);
        let count = |(row, &successes): (usize, &f64)| {
            let outcomes = if success { successes } else { or_one(self.trials, row) - successes };
            (row, outcomes * or_one(self.weights, row))
        };
        let mut rows: Vec<_> =
            self.successes.iter().enumerate().map(count).filter(|row| row.1 > 0.0).collect();
        // Each stretch then meets few enough levels of the largest term for the fastest cache.
        let largest = self.terms.iter().max_by_key(|term| term.structure.pattern.size());
        if let Some(term) = largest.filter(|_| rows.len() > SHUFFLED_ROWS) {
            rows.sort_by_key(|&(row, _)| term.level[row]);
        }
        let rng = &mut Stream::new(0).generator();
        rows.chunks_mut(SHUFFLED_ROWS).for_each(|stretch| stretch.shuffle(rng));
        rows
    }
}

impl Design {
    pub fn new(data: Observations) -> Result<Self> {
        if !data.is_consistent() {
            return Err(Error::input("The parts of the mixed model's design do not fit together."));
        }
        let length = data.successes.len();
        let mut rows = data.rows_with(true);
        let successes = rows.len();
        rows.extend(data.rows_with(false));
        let pick = |values: &[f64]| rows.iter().map(|&(row, _)| values[row]).collect::<Vec<f64>>();
        let mut terms: Vec<Term> = Vec::new();
        for TermData { level, z, structure } in data.terms {
            terms.push(Term {
                start: terms.last().map_or(0, |last| last.effects().end),
                level: rows.iter().map(|&(row, _)| level[row] as u32).collect(),
                components: z.chunks_exact(length).map(pick).map(Component::new).collect(),
                structure,
            });
        }
        let entry = |row: usize, column: usize| {
            data.scaling.entry(column, data.x[column * length + rows[row].0])
        };
        let repeated = rows.iter().any(|&(_, count)| count != 1.0);
        Ok(Self {
            x: Tiles::from_fn(rows.len(), data.scaling.columns(), entry),
            scaling: data.scaling,
            successes,
            counts: repeated.then(|| rows.iter().map(|&(_, count)| count).collect()),
            offset: data.offset.map(pick),
            terms,
        })
    }

    pub fn rows(&self) -> usize {
        self.x.rows()
    }

    /// The number of random effects.
    pub fn effects(&self) -> usize {
        self.terms.last().map_or(0, |term| term.effects().end)
    }

    #[inline]
    pub fn count(&self, row: usize) -> f64 {
        self.counts.as_ref().map_or(1.0, |counts| counts[row])
    }

    /// Writes offset + X beta, for working coefficients.
    pub fn fixed_part(&self, coefficients: &[f64], out: &mut [f64]) {
        self.fixed_rows(0, coefficients, out);
    }

    /// The same for the whole tiles that `out` holds, from row `start` on.
    pub(super) fn fixed_rows(&self, start: usize, coefficients: &[f64], out: &mut [f64]) {
        match &self.offset {
            Some(offset) => out.copy_from_slice(&offset[start..][..out.len()]),
            None => out.fill(0.0),
        }
        for (tile, out) in (start / Tiles::MAX_ROWS..).zip(out.chunks_mut(Tiles::MAX_ROWS)) {
            self.x.tile(tile).multiply_add(coefficients, out);
        }
    }

    /// Writes offset + X beta + Z u.
    pub fn linear_predictor(&self, coefficients: &[f64], effects: &[f64], out: &mut [f64]) {
        self.fixed_part(coefficients, out);
        self.terms.iter().for_each(|term| term.multiply_add(effects, out));
    }

    /// Negates the failures' entries, which turns linear predictors into margins and back.
    pub fn apply_signs(&self, by_row: &mut [f64]) {
        by_row[self.successes..].iter_mut().for_each(|value| *value = -*value);
    }
}
