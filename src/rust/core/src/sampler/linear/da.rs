//! The two-block chain of the lasso and the elastic net, with the coefficients as its units.
//!
//! The summary holds each coefficient's latent precision `lambda^2 / u`, which unlike `u` keeps its
//! meaning when `lambda` moves, and every step conditions on all of them. So the chain stays exact
//! when only some units are drawn afresh.

use super::gaussian::Gaussian;
use super::model::{Point, Shrinkage};
use crate::chain::Augmentation;
use crate::job::Job;
use crate::linalg::axpy;
use crate::linalg::wide::{Panel, Tridiagonal};
use crate::prior::penalty::{Norm, Pair};
use crate::{Error, Generator, Result};
use std::ops::Range;

/// Operations in drawing one latent value.
const DRAW_WORK: usize = 40;

/// Working memory for either half of the chain. A worker that only draws latent values never
/// allocates the Gaussian step's.
pub struct Workspace {
    precision: Tridiagonal,
    panel: Panel,
    gaussian: Option<Gaussian>,
}

impl Shrinkage {
    /// Whether the units also sum their shares of `X Q^-1 X'`, which a sampled ridge term would
    /// put out of date.
    fn shares_outer(&self) -> bool {
        let moves = |index: usize| self.penalty.terms[index].hyperprior.is_some();
        self.likelihood.is_wide() && !self.penalty.square().is_some_and(moves)
    }

    fn update_penalties(&self, latent: &[f64], point: &mut Point, rng: &mut Generator) {
        if self.penalty.sampled().next().is_none() {
            return;
        }
        let scales: f64 = latent.iter().map(|precision| 1.0 / precision).sum();
        let squares = Norm::Square.total(point.coefficients, point.variance.sqrt());
        let absolute =
            |lambda: f64| latent.len() as f64 * lambda.ln() - lambda * lambda * scales / 2.0;
        let log_kernel = |penalties: Pair| {
            self.penalty.absolute().map_or(0.0, |index| absolute(penalties[index]))
                - self.penalty.square().map_or(0.0, |index| penalties[index] * squares)
        };
        self.penalty.update(point.penalties, log_kernel, rng);
    }

    fn fill_precision(&self, latent: &[f64], penalties: Pair, own: &mut [f64]) {
        let ridge = self.penalty.separate(penalties)[1];
        own.iter_mut().zip(latent).for_each(|(own, latent)| *own = latent + ridge);
    }
}

impl Augmentation for Shrinkage {
    type Workspace = Workspace;

    fn workspace(&self) -> Workspace {
        let panel = Panel::new(&self.likelihood.data.design);
        Workspace { precision: self.penalty.empty_precision(), panel, gaussian: None }
    }

    fn units(&self) -> usize {
        self.penalty.columns
    }

    fn latent_work(&self) -> usize {
        DRAW_WORK * self.units() + usize::from(self.shares_outer()) * self.likelihood.outer_work()
    }

    fn summary_len(&self) -> usize {
        self.units() + usize::from(self.shares_outer()) * self.likelihood.outer_len()
    }

    fn draw_latent(
        &self,
        units: Range<usize>,
        parameter: &[f64],
        summary: &mut [f64],
        workspace: &mut Workspace,
        rng: &mut Generator,
    ) -> Result<()> {
        if !self.penalty.is_separable() {
            return Err(Error::input("Only the lasso and the elastic net split by coefficient."));
        }
        let (coefficients, sigma, penalties) = Point::read(parameter);
        let (latent, outer) = summary.split_at_mut(self.units());
        let (latent, own) =
            (&mut latent[units.clone()], &mut workspace.precision.own[units.clone()]);
        if let Some(lambda) = self.penalty.absolute().map(|index| penalties[index]) {
            Norm::Absolute.draw_latent(units.start, coefficients, lambda / sigma, own, rng);
            axpy(lambda * lambda, own, latent);
        }
        if self.shares_outer() {
            self.fill_precision(latent, penalties, own);
            workspace.precision.factor_diagonal(units.clone());
            let design = &self.likelihood.data.design;
            design.add_outer(units, &workspace.precision, outer, &mut workspace.panel);
        }
        Ok(())
    }

    fn draw_parameter(
        &self,
        summary: &[f64],
        parameter: &mut [f64],
        workspace: &mut Workspace,
        rng: &mut Generator,
    ) -> Result<()> {
        let (latent, outer) = summary.split_at(self.units());
        let mut point = Point::new(parameter);
        self.update_penalties(latent, &mut point, rng);
        let gaussian = workspace.gaussian.get_or_insert_with(|| self.gaussian());
        self.fill_precision(latent, *point.penalties, &mut gaussian.precision.own);
        gaussian.precision.factor();
        if self.shares_outer() {
            gaussian.outer.copy_from_slice(outer);
        } else {
            gaussian.prepare_alone(&self.likelihood, &mut workspace.panel, &Job::default())?;
        }
        gaussian.factor(&self.likelihood, 1.0)?;
        gaussian.draw_prior(&self.likelihood, *point.variance, rng);
        gaussian.draw(&self.likelihood, [0.0; 2], point.variance, point.coefficients, rng);
        self.draw_intercept(&mut point, rng);
        Ok(())
    }
}
