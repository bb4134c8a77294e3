//! One random-effect term, u ~ N(0, Lambda (x) R), and its columns of the sparse design Z.

use crate::linalg::dispatch::vectorize;
use crate::linalg::sparse::Pattern;
use crate::linalg::{axpy, dot};
use std::ops::Range;

/// The known precision R^-1 between the levels of a term.
#[derive(Clone, Debug)]
pub struct Structure {
    pub pattern: Pattern,
    pub values: Vec<f64>,
}

impl Structure {
    pub fn independent(levels: usize) -> Self {
        Self { pattern: Pattern::new(levels, Vec::new()), values: vec![1.0; levels] }
    }

    /// From the row, column and value of each entry of one triangle.
    pub fn from_entries(levels: usize, entries: &[(usize, usize, f64)]) -> Self {
        let edges = entries.iter().map(|&(row, column, _)| (row as u32, column as u32));
        let pattern = Pattern::new(levels, edges.collect());
        let mut values = vec![0.0; pattern.slots()];
        entries.iter().for_each(|&(row, column, value)| values[pattern.slot(row, column)] = value);
        Self { pattern, values }
    }
}

/// A column of a term's model matrix: its intercept or one slope.
pub struct Component {
    /// A value for each row, or `None` if all are 1.
    pub values: Option<Vec<f64>>,
    /// The size of an effect that moves a typical linear predictor by 1.
    pub unit: f64,
}

impl Component {
    pub(crate) fn new(values: Vec<f64>) -> Self {
        let present = values.iter().filter(|&&value| value != 0.0).count() as f64;
        let unit = (present / dot(&values, &values)).sqrt();
        Self {
            values: values.iter().any(|&value| value != 1.0).then_some(values),
            unit: if unit.is_normal() { unit } else { 1.0 },
        }
    }

    #[inline]
    pub fn value(&self, row: usize) -> f64 {
        self.values.as_ref().map_or(1.0, |values| values[row])
    }
}

/// A term's effects lie together in the vector of all effects, component by component with the
/// level running fastest. The methods take and fill that whole vector.
pub struct Term {
    /// The index of the term's first effect.
    pub start: usize,
    /// The linear predictor to which it adds.
    pub predictor: usize,
    /// The level of each row.
    pub level: Vec<u32>,
    pub components: Vec<Component>,
    pub structure: Structure,
    /// As in [`RandomTerm`](super::RandomTerm).
    pub basis: Option<Vec<f64>>,
}

impl Term {
    pub fn levels(&self) -> usize {
        self.structure.pattern.size()
    }

    /// The order of Lambda.
    pub fn size(&self) -> usize {
        self.components.len()
    }

    pub fn effects(&self) -> Range<usize> {
        self.start..self.start + self.size() * self.levels()
    }

    /// The effects of one component.
    pub fn span(&self, component: usize) -> Range<usize> {
        let start = self.start + component * self.levels();
        start..start + self.levels()
    }

    /// The term's share of a vector over the rows of all linear predictors.
    pub fn rows(&self) -> Range<usize> {
        self.predictor * self.level.len()..(self.predictor + 1) * self.level.len()
    }

    /// Writes the effects of the user's columns.
    pub fn report(&self, effects: &[f64], out: &mut [f64]) {
        let Some(basis) = &self.basis else {
            return out[self.effects()].copy_from_slice(&effects[self.effects()]);
        };
        out[self.effects()].fill(0.0);
        for (index, &value) in basis.iter().enumerate() {
            let (row, column) = (index % self.size(), index / self.size());
            axpy(value, &effects[self.span(column)], &mut out[self.span(row)]);
        }
    }

    /// `by_row += Z effects`.
    pub fn multiply_add(&self, effects: &[f64], by_row: &mut [f64]) {
        self.add_to_rows(0, effects, &mut by_row[self.rows()]);
    }

    /// The same for as many rows of its own linear predictor as `out` holds, from `start` on.
    pub fn add_to_rows(&self, start: usize, effects: &[f64], out: &mut [f64]) {
        for (index, component) in self.components.iter().enumerate() {
            let effects = &effects[self.span(index)];
            let values = component.values.as_ref().map(|values| &values[start..]);
            vectorize!(|_simd| gather(effects, &self.level[start..], values, out));
        }
    }

    /// Sets the term's part of `by_effect` to Z' `by_row`.
    pub fn transpose_multiply(&self, by_row: &[f64], by_effect: &mut [f64]) {
        for (index, component) in self.components.iter().enumerate() {
            let sums = &mut by_effect[self.span(index)];
            sums.fill(0.0);
            let rows = by_row[self.rows()].iter().zip(&self.level);
            match &component.values {
                None => rows.for_each(|(entry, &level)| sums[level as usize] += entry),
                Some(values) => rows
                    .zip(values)
                    .for_each(|((entry, &level), value)| sums[level as usize] += value * entry),
            }
        }
    }

    /// Writes R^-1 times a sum of `multiples` of the components, each given with its index.
    /// `scratch` needs a number for each level.
    pub fn mix(
        &self,
        multiples: impl Iterator<Item = (usize, f64)>,
        effects: &[f64],
        out: &mut [f64],
        scratch: &mut [f64],
    ) {
        let (sum, out) = (&mut scratch[..self.levels()], &mut out[..self.levels()]);
        sum.fill(0.0);
        multiples.for_each(|(index, multiple)| axpy(multiple, &effects[self.span(index)], sum));
        out.fill(0.0);
        self.structure.pattern.multiply_add(&self.structure.values, sum, out);
    }

    /// Writes `(precision (x) R^-1) u` to the front of `pull`, and returns its product with u.
    /// `scratch` needs a number for each level.
    pub fn pull(
        &self,
        precision: &[f64],
        effects: &[f64],
        pull: &mut [f64],
        scratch: &mut [f64],
    ) -> f64 {
        let rows = precision.chunks_exact(self.size());
        for (pull, row) in pull.chunks_exact_mut(self.levels()).zip(rows) {
            self.mix(row.iter().copied().enumerate(), effects, pull, scratch);
        }
        dot(pull, &effects[self.effects()])
    }

    /// Writes the whole matrix U' R^-1 U, where U has a column for each component. `scratch` needs
    /// a number for each level.
    pub fn quadratic_form(&self, effects: &[f64], out: &mut [f64], scratch: &mut [f64]) {
        let Structure { pattern, values } = &self.structure;
        if let [only] = out {
            *only = pattern.quadratic_form(values, &effects[self.effects()]);
            return;
        }
        let product = &mut scratch[..self.levels()];
        for (column, out) in out.chunks_exact_mut(self.size()).enumerate() {
            product.fill(0.0);
            pattern.multiply_add(values, &effects[self.span(column)], product);
            for (row, out) in out.iter_mut().enumerate() {
                *out = dot(&effects[self.span(row)], product);
            }
        }
    }
}

/// `out += values * effects[levels]`.
#[inline(always)]
fn gather(effects: &[f64], levels: &[u32], values: Option<&[f64]>, out: &mut [f64]) {
    let Some(last) = effects.len().checked_sub(1) else { return };
    // Levels are in range. Clamping shows the compiler so, and lets it use vector loads.
    let rows = out.iter_mut().zip(levels);
    match values {
        None => {
            for (out, &level) in rows {
                *out += effects[last.min(level as usize)];
            }
        }
        Some(values) => {
            for ((out, &level), value) in rows.zip(values) {
                *out += value * effects[last.min(level as usize)];
            }
        }
    }
}
