//! The Gaussian model of one block of effects and the coefficients, given everything else.
//!
//! With S = Z'WZ, C = Z'WX and t the likelihood's gradient at u = 0, the effects have precision
//! H = S + Lambda^-1 (x) R^-1 and mean H^-1 t. Once S, C and t are summed, no step visits the rows.

use super::coefficients::{overrelax, Coefficients};
use super::exchangeable::Levels;
use super::layout::{Layout, Solver};
use super::Design;
use crate::job::Job;
use crate::linalg::sparse::SparseCholesky;
use crate::linalg::{axpy, dot, Aligned};
use crate::random::Covariance;
use crate::variates::fill_standard_normal;
use crate::{Error, Generator, Result};

/// Memory of a number for each row and for each effect, which carries nothing between uses.
pub(crate) struct Scratch {
    pub by_row: Vec<f64>,
    pub by_effect: Vec<f64>,
}

/// Vectors are in the layout's order and matrices in its pattern.
pub(crate) struct Block<'a> {
    pub layout: &'a Layout,
    /// S.
    pub information: Vec<f64>,
    /// C, column by column.
    pub cross: Vec<f64>,
    /// S and C as they were summed, once [`Self::rescale`] has changed them.
    pub(super) summed: Option<[Vec<f64>; 2]>,
    /// t.
    pub linear: Vec<f64>,
    pub effects: Vec<f64>,
    pub factor: Option<SparseCholesky<'a>>,
    /// The entries of each Lambda^-1 behind `factor`; NaN once it is out of date.
    pub(super) factored_at: Vec<f64>,
    /// L^-1 C, or where there is no L an approximation to H^-1 C.
    pub projected: Vec<f64>,
    /// L'u - L^-1 t: standard normal, and independent of the coefficients and Lambda.
    pub deviation: Vec<f64>,
    /// S and t again, if the levels are exchangeable.
    pub(super) levels: Levels,
    /// For each term, once they are needed.
    pub(super) level_sums: Vec<Aligned>,
    pub work: [Vec<f64>; 2],
}

/// Writes H.
pub(super) fn assemble(
    layout: &Layout,
    information: &[f64],
    covariances: &[Covariance],
    out: &mut [f64],
) {
    out.copy_from_slice(information);
    for (&term, entries) in layout.terms.iter().zip(&layout.priors) {
        let precision = covariances[term].precision();
        for prior in entries {
            out[prior.slot as usize] += prior.value * precision[prior.entry as usize];
        }
    }
}

impl<'a> Block<'a> {
    pub fn new(design: &Design, layout: &'a Layout, coefficients: usize) -> Self {
        let (size, slots) = (layout.order.len(), layout.pattern().slots());
        let factor = match &layout.solver {
            Solver::Factored(elimination) => Some(SparseCholesky::new(elimination)),
            Solver::SingleSite(_) => None,
        };
        let entries = layout.terms.iter().map(|&term| design.terms[term].size().pow(2)).sum();
        Self {
            layout,
            information: vec![0.0; slots],
            cross: vec![0.0; size * coefficients],
            summed: None,
            linear: vec![0.0; size],
            effects: vec![0.0; size],
            factor,
            factored_at: vec![f64::NAN; entries],
            projected: vec![0.0; size * coefficients],
            deviation: vec![0.0; size],
            levels: Levels::default(),
            level_sums: Vec::new(),
            work: [vec![0.0; size], vec![0.0; size]],
        }
    }

    /// Makes S and C those of `factor` times the weights that were summed.
    pub fn rescale(&mut self, factor: f64) {
        self.factored_at.fill(f64::NAN);
        let summed =
            self.summed.get_or_insert_with(|| [self.information.clone(), self.cross.clone()]);
        for (scaled, summed) in [&mut self.information, &mut self.cross].into_iter().zip(&*summed) {
            scaled.iter_mut().zip(summed).for_each(|(out, sum)| *out = factor * sum);
        }
    }

    /// Sums t from the rows' residuals, and moves the coefficients' score to u = 0 likewise.
    pub fn load(
        &mut self,
        design: &Design,
        residual: &[f64],
        effects: &[f64],
        fixed: &mut Coefficients,
        scratch: &mut Scratch,
    ) {
        self.layout.sum_rows(design, residual, &mut scratch.by_effect, &mut self.linear);
        self.layout.gather(effects, &mut self.effects);
        self.layout.multiply_information(&self.information, &self.effects, &mut self.linear);
        for (index, cross) in self.cross.chunks_exact(self.effects.len()).enumerate() {
            axpy(-fixed.shift[index], cross, &mut self.linear);
            fixed.score[index] += dot(cross, &self.effects);
        }
    }

    /// Brings `levels` up to date.
    pub fn gather_levels(&mut self, design: &Design) {
        let (slots, term) = (&self.layout.level_slots, &design.terms[self.layout.terms[0]]);
        let value = |entry: usize, level: usize| {
            let slot = slots[entry][level] as usize;
            *self
                .information
                .get(slot)
                .unwrap_or_else(|| &self.linear[slot - self.information.len()])
        };
        if !slots.is_empty() {
            self.levels.load(term.size(), term.levels(), value);
        }
    }

    /// Stores the block's effects, and their changes in `changes`; undoes `load` for the score.
    pub fn store(&self, effects: &mut [f64], changes: &mut [f64], fixed: &mut Coefficients) {
        let replace = |effect: &mut f64, value: f64| value - std::mem::replace(effect, value);
        if let Some(run) = self.layout.run.clone() {
            let pairs = changes[run.clone()].iter_mut().zip(&mut effects[run]).zip(&self.effects);
            pairs.for_each(|((change, effect), &value)| *change = replace(effect, value));
        } else {
            let pairs = self.layout.order.iter().zip(&self.effects);
            pairs.for_each(|(&at, &value)| changes[at] = replace(&mut effects[at], value));
        }
        for (cross, score) in self.cross.chunks_exact(self.effects.len()).zip(&mut fixed.score) {
            *score -= dot(cross, &self.effects);
        }
    }

    /// Brings the factor up to date, and says whether H is positive definite.
    pub fn try_factor(&mut self, covariances: &[Covariance], job: &Job) -> Result<bool> {
        let wanted = || self.layout.terms.iter().flat_map(|&term| covariances[term].precision());
        let Some(factor) = self.factor.as_mut() else { return Ok(false) };
        if wanted().eq(&self.factored_at) {
            return Ok(true);
        }
        self.factored_at.fill(f64::NAN);
        let fill = |out: &mut [f64]| assemble(self.layout, &self.information, covariances, out);
        let good = factor.factor(fill, job)?;
        if good {
            self.factored_at.iter_mut().zip(wanted()).for_each(|(slot, &entry)| *slot = entry);
        }
        Ok(good)
    }

    pub fn refactor(&mut self, covariances: &[Covariance], job: &Job) -> Result<()> {
        self.try_factor(covariances, job)?.then_some(()).ok_or_else(|| {
            Error::numerical(
                "The precision of the random effects is singular to rounding. Centre and scale the random slopes, or use a more informative `prior_cov`.",
            )
        })
    }

    /// Remembers where the effects lie in their law, so that `draw` can over-relax them even after
    /// Lambda has moved with them integrated out.
    pub fn standardise(&mut self, covariances: &[Covariance], job: &Job) -> Result<()> {
        self.refactor(covariances, job)?;
        if let Some(factor) = &self.factor {
            self.deviation.copy_from_slice(&self.effects);
            factor.multiply_upper(&mut self.deviation);
            self.work[0].copy_from_slice(&self.linear);
            factor.solve_lower(&mut self.work[0]);
            axpy(-1.0, &self.work[0], &mut self.deviation);
        }
        Ok(())
    }

    /// Moves the coefficients and the effects, over-relaxed by their two `correlations`. The block
    /// must be factored, and have been standardised unless the second is 0.
    pub fn draw(
        &mut self,
        fixed: &mut Coefficients,
        covariances: &[Covariance],
        correlations: [f64; 2],
        job: &Job,
        rng: &mut Generator,
    ) -> Result<()> {
        self.integrate_out(fixed, covariances, job)?;
        let (Some(factor), size) = (&self.factor, self.effects.len()) else { return Ok(()) };
        self.effects.copy_from_slice(&self.linear);
        factor.solve_lower(&mut self.effects);
        for (column, score) in self.projected.chunks_exact(size).zip(&mut fixed.reduced_score) {
            *score -= dot(column, &self.effects);
        }
        let change = fixed.draw(correlations[0], rng)?;
        subtract_columns(&self.projected, change, &mut self.effects);
        subtract_columns(&self.cross, change, &mut self.linear);
        fill_standard_normal(&mut self.work[0], rng);
        for ((out, &old), &noise) in self.effects.iter_mut().zip(&self.deviation).zip(&self.work[0])
        {
            *out += overrelax(old, correlations[1], noise);
        }
        factor.solve_upper(&mut self.effects);
        Ok(())
    }

    /// Finds L^-1 C, and the coefficients' precision with the effects integrated out, which is a
    /// Schur complement.
    pub fn integrate_out(
        &mut self,
        fixed: &mut Coefficients,
        covariances: &[Covariance],
        job: &Job,
    ) -> Result<()> {
        self.refactor(covariances, job)?;
        let (Some(factor), size) = (&self.factor, self.effects.len()) else { return Ok(()) };
        self.projected.copy_from_slice(&self.cross);
        self.projected.chunks_exact_mut(size).for_each(|column| factor.solve_lower(column));
        fixed.condition();
        let count = fixed.size();
        for (column, first) in self.projected.chunks_exact(size).enumerate() {
            job.check()?;
            for (row, second) in self.projected.chunks_exact(size).enumerate().skip(column) {
                fixed.reduced_precision[row + column * count] -= dot(first, second);
            }
        }
        Ok(())
    }
}

/// `out -= matrix coefficients`.
pub(super) fn subtract_columns(matrix: &[f64], coefficients: &[f64], out: &mut [f64]) {
    let columns = matrix.chunks_exact(out.len());
    columns.zip(coefficients).for_each(|(column, &value)| axpy(-value, column, out));
}
