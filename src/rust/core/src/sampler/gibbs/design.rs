//! The data of a model, arranged for fast passes over the rows.
//!
//! A vector "by row" holds the first linear predictor's rows, then the second's and so on.

use super::columns::Columns;
use super::level_sums::LevelRows;
use crate::data::{Observations, Scaling};
use crate::family::{stratify, Family, Responses, Source};
use crate::linalg::Tiles;
use crate::random::{Component, RandomTerm, Term};
use crate::{Error, Result, Stream};
use rand::seq::SliceRandom;
use std::ops::Range;
use std::sync::OnceLock;

/// Rows are shuffled within stretches of this length. A sum by level then seldom waits for its own
/// last addition, while a pass still meets only a part of the levels at a time.
const SHUFFLED_ROWS: usize = 1 << 14;

/// Working rows, sorted into the family's strata; their order is otherwise unrelated to the user's.
pub struct Design {
    pub responses: Responses,
    /// The columns whose coefficients are drawn together, and those drawn one at a time.
    pub joint: Part,
    pub single: Part,
    pub scaling: Scaling,
    pub intercept: bool,
    pub offset: Option<Vec<f64>>,
    /// The first linear predictor's terms, then the second's and so on.
    pub terms: Vec<Term>,
    /// For each term, once a chain has asked.
    by_level: Vec<OnceLock<LevelRows>>,
}

/// Some columns of X. The methods take and fill vectors over all coefficients and all rows.
pub struct Part {
    pub x: Columns,
    /// The index of each of them in X, which has `width` columns.
    pub columns: Vec<usize>,
    width: usize,
    rows: usize,
}

impl Part {
    /// The indices of the part's coefficients in so many linear predictors.
    pub fn coefficients(&self, predictors: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..predictors).flat_map(move |k| self.columns.iter().map(move |j| k * self.width + j))
    }

    /// `by_row += X coefficients`.
    pub fn multiply_add(&self, coefficients: &[f64], by_row: &mut [f64]) {
        if self.columns.is_empty() || self.rows == 0 {
            return;
        }
        for (all, out) in coefficients.chunks(self.width).zip(by_row.chunks_mut(self.rows)) {
            if self.columns.len() == self.width {
                self.x.multiply_add(all, out);
            } else {
                self.x.multiply_add(&self.columns.iter().map(|&j| all[j]).collect::<Vec<_>>(), out);
            }
        }
    }

    /// `gradient += X' by_row`.
    pub fn transpose_multiply_add(&self, by_row: &[f64], gradient: &mut [f64]) {
        if self.columns.is_empty() || self.rows == 0 {
            return;
        }
        for (all, values) in gradient.chunks_mut(self.width).zip(by_row.chunks(self.rows)) {
            if self.columns.len() == self.width {
                self.x.transpose_multiply_add(values, all);
            } else {
                let mut own = vec![0.0; self.columns.len()];
                self.x.transpose_multiply_add(values, &mut own);
                self.columns.iter().zip(own).for_each(|(&column, sum)| all[column] += sum);
            }
        }
    }
}

fn arrange(rows: &mut [Source], terms: &[RandomTerm]) {
    let Some(largest) = terms.iter().max_by_key(|term| term.structure.pattern.size()) else {
        return;
    };
    // Each stretch then meets few enough levels of the largest term for the fastest cache.
    if rows.len() > SHUFFLED_ROWS {
        rows.sort_by_key(|&(row, _)| largest.level[row]);
    }
    let rng = &mut Stream::new(0).generator();
    rows.chunks_mut(SHUFFLED_ROWS).for_each(|stretch| stretch.shuffle(rng));
}

impl Design {
    /// `joint` lists the columns of the joint draw, in rising order.
    pub fn new(
        data: &Observations,
        family: Box<dyn Family>,
        given: &[RandomTerm],
        joint: Vec<usize>,
    ) -> Result<Self> {
        let (length, width) = (data.y.len(), data.columns());
        if !given.iter().all(|term| term.fits(length)) {
            return Err(Error::input("The random-effect terms do not fit the data."));
        }
        let mut strata = stratify(&*family, data);
        strata.iter_mut().for_each(|stratum| arrange(stratum, given));
        let responses = Responses::new(family, data, &strata);
        let sources = strata.concat();
        let pick = |values: &[f64]| sources.iter().map(|&(row, _)| values[row]).collect::<Vec<_>>();
        let mut terms: Vec<Term> = Vec::new();
        for predictor in 0..responses.family.predictors() {
            for term in given {
                terms.push(Term {
                    start: terms.last().map_or(0, |last| last.effects().end),
                    predictor,
                    level: sources.iter().map(|&(row, _)| term.level[row] as u32).collect(),
                    components: term.z.chunks_exact(length).map(pick).map(Component::new).collect(),
                    structure: term.structure.clone(),
                    basis: term.basis.map(<[f64]>::to_vec),
                });
            }
        }
        let single = (0..width).filter(|column| joint.binary_search(column).is_err()).collect();
        let part = |columns: Vec<usize>, with_gram| {
            let x = Columns::new(data, &sources, &columns, with_gram);
            Part { x, columns, width, rows: sources.len() }
        };
        Ok(Self {
            responses,
            joint: part(joint, true),
            single: part(single, false),
            scaling: data.scaling.clone(),
            intercept: data.intercept,
            offset: data.offset.map(pick),
            by_level: terms.iter().map(|_| OnceLock::new()).collect(),
            terms,
        })
    }

    /// The rows in the order of a term's levels. `x` is [`Self::tiles`].
    pub(super) fn by_level(&self, term: usize, x: &Tiles) -> &LevelRows {
        self.by_level[term].get_or_init(|| LevelRows::new(&self.terms[term], x))
    }

    pub fn family(&self) -> &dyn Family {
        &*self.responses.family
    }

    pub fn rows(&self) -> usize {
        self.joint.rows
    }

    pub fn columns(&self) -> usize {
        self.scaling.columns()
    }

    pub fn predictors(&self) -> usize {
        self.family().predictors()
    }

    /// The length of a vector by row.
    pub fn cells(&self) -> usize {
        self.rows() * self.predictors()
    }

    /// One linear predictor's share of a vector by row.
    pub fn span(&self, predictor: usize) -> Range<usize> {
        predictor * self.rows()..(predictor + 1) * self.rows()
    }

    /// Where the weights between two linear predictors lie among those of all pairs.
    pub fn pair(&self, first: usize, second: usize) -> Range<usize> {
        let (low, high) = (first.min(second), first.max(second));
        self.span(high * (high + 1) / 2 + low)
    }

    /// The number of random effects.
    pub fn effects(&self) -> usize {
        self.terms.last().map_or(0, |term| term.effects().end)
    }

    /// The part that holds a column, and the column's index there.
    pub fn locate(&self, column: usize) -> (&Columns, usize) {
        match self.joint.columns.binary_search(&column) {
            Ok(index) => (&self.joint.x, index),
            Err(before) => (&self.single.x, column - before),
        }
    }

    /// All of X, if it is one dense matrix.
    pub fn tiles(&self) -> Option<&Tiles> {
        match &self.joint.x {
            Columns::Dense(tiles, _) if self.single.columns.is_empty() => Some(tiles),
            _ => None,
        }
    }

    pub fn write_offset(&self, by_row: &mut [f64]) {
        match &self.offset {
            Some(offset) if !offset.is_empty() => {
                by_row.chunks_mut(offset.len()).for_each(|out| out.copy_from_slice(offset));
            }
            _ => by_row.fill(0.0),
        }
    }

    /// `by_row += X coefficients`.
    pub fn multiply_add(&self, coefficients: &[f64], by_row: &mut [f64]) {
        self.joint.multiply_add(coefficients, by_row);
        self.single.multiply_add(coefficients, by_row);
    }

    /// Writes offset + X beta, for working coefficients.
    pub fn fixed_part(&self, coefficients: &[f64], out: &mut [f64]) {
        self.write_offset(out);
        self.multiply_add(coefficients, out);
    }

    /// Writes offset + X beta + Z u.
    pub fn linear_predictor(&self, coefficients: &[f64], effects: &[f64], out: &mut [f64]) {
        self.fixed_part(coefficients, out);
        self.terms.iter().for_each(|term| term.multiply_add(effects, out));
    }

    /// Negates a binary family's failures, which turns linear predictors into margins and back.
    pub fn apply_signs(&self, by_row: &mut [f64]) {
        by_row[self.responses.stratum(1)].iter_mut().for_each(|value| *value = -*value);
    }
}
