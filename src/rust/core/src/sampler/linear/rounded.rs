//! The design in single precision, for sweeps that would otherwise wait for memory.
//!
//! A sweep under the rounded design is a proposal, and the ratio of the two likelihoods decides on
//! it. A bound on that ratio settles nearly every decision without the true design.
//!
//! A sweep is undone by the same draws in the reverse order. So the chain is exact if its direction
//! is part of its state, and turns at each rejection. A direction drawn afresh for each sweep would be
//! exact too, but would retrace over-relaxed moves and mix half as well.

use super::model::{Point, Shrinkage};
use crate::linalg::wide::Columns;
use crate::linalg::{axpy, dot, norm};
use crate::moves::{exceeds, Bracket};
use crate::variates::exponential;
use crate::{Generator, Result};

/// A design of fewer entries stays in the cache as it is.
const LEAST_ENTRIES: usize = 1 << 18;
/// A typical bound above this would leave too many decisions open.
const LARGEST_BOUND: f64 = 0.02;

pub(super) struct Rounded {
    pub design: Columns<f32>,
    /// The root of the sum of the squared rounding errors.
    error: f64,
}

impl Rounded {
    /// `coarsen` is applied to each entry before it is rounded.
    pub fn new(exact: &Columns, coarsen: impl Fn(f64) -> f64) -> Self {
        let (mut design, mut squares) = (Columns::zeros(exact.rows(), exact.columns()), 0.0);
        let [mut entries, mut kept] = [(); 2].map(|()| vec![0.0; exact.height()]);
        for column in 0..exact.columns() {
            exact.read_column(column, &mut entries);
            kept.iter_mut().zip(&entries).for_each(|(kept, &entry)| *kept = coarsen(entry));
            design.set_column(column, &kept);
            design.read_column(column, &mut kept);
            axpy(-1.0, &kept, &mut entries);
            squares += dot(&entries, &entries);
        }
        Self { design, error: f64::sqrt(squares) }
    }

    /// It is judged at the ridge estimate, with the prior's spread added.
    pub fn if_quicker(model: &Shrinkage) -> Option<Self> {
        let (exact, penalty, (mean, variance)) =
            (&model.likelihood.data.design, &model.penalty, &model.ridge);
        (exact.rows() * exact.columns() >= LEAST_ENTRIES).then_some(())?;
        let mut prior = penalty.empty_precision();
        penalty.assemble(penalty.values(), &penalty.typical_latent(), &mut prior);
        let squares =
            dot(mean, mean) / variance + prior.own.iter().map(|own| own.recip()).sum::<f64>();
        let rounded = Self::new(exact, |entry| entry);
        let bound = rounded.bound(squares.sqrt(), (exact.rows() as f64).sqrt());
        (bound < LARGEST_BOUND).then_some(rounded)
    }

    /// `y - X beta`, for this design.
    pub fn residual(&self, model: &Shrinkage, coefficients: &[f64]) -> Vec<f64> {
        let mut residual = model.likelihood.data.response.clone();
        self.design.multiply_add(-1.0, coefficients, &mut residual);
        residual
    }

    /// On the log of the ratio, from the lengths of the coefficients and of the rounded design's
    /// residual, in units of sigma.
    fn bound(&self, coefficients: f64, residual: f64) -> f64 {
        let shift = self.error * coefficients;
        shift * (residual + 0.5 * shift)
    }

    /// Decides on a move between two parameters, each given with the rounded design's residual.
    pub fn accepts(
        &self,
        model: &Shrinkage,
        held: (&[f64], &[f64]),
        reached: (&[f64], &[f64]),
        rng: &mut Generator,
    ) -> Result<bool> {
        let [mut before, mut after] = [held, reached].map(|(parameter, residual)| {
            let (coefficients, sigma, _) = Point::read(parameter);
            Bracket::around(0.0, self.bound(norm(coefficients) / sigma, norm(residual) / sigma))
        });
        let log_ratio = &mut |parameter: &[f64], _: &mut [f64]| {
            let (data, (coefficients, sigma, _)) = (&model.likelihood.data, Point::read(parameter));
            let (mut exact, rounded) = (data.response.clone(), self.residual(model, coefficients));
            data.residual(coefficients, &mut exact);
            Ok((dot(&rounded, &rounded) - dot(&exact, &exact)) / (2.0 * sigma * sigma))
        };
        exceeds((held.0, &mut before), (reached.0, &mut after), -exponential(rng), log_ratio)
    }
}
