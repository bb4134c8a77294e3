//! Gaussian responses: log sigma by a slice step with the coefficients integrated out, and then the
//! coefficients exactly. Neither looks at the rows.
//!
//! Take a reference sigma, and coordinates z in which the coefficients' law given it is centred and
//! standard, and the prior's precision is a diagonal matrix P. With t the reference sigma^2 over
//! sigma^2, the log posterior is the family's rest plus
//! `t (g'z - loss - z'(I - P)z / 2) + q'z - z'Pz / 2`, where g and q are two gradients at z = 0.

use super::chain::{Kernel, Recipe, FREE_STREAM};
use super::landscape::Landscape;
use super::laplace::{check_not_exact, sigma_given, Climber};
use super::model::WorkingModel;
use super::posterior::Posterior;
use crate::chain::Iteration;
use crate::gaussian::{GaussianApproximation, Metric};
use crate::job::Job;
use crate::linalg::{dot, Tiles};
use crate::moves::slice_step;
use crate::{variates, Result};
use nalgebra::DMatrix;

/// Rounds of fitting the coefficients and sigma in turn, for the reference. They only serve accuracy.
const ROUNDS: usize = 2;
/// The first interval of the slice step, in rough standard deviations of log sigma.
const SLICE_WIDTH: f64 = 3.0;

pub struct Conjugate {
    /// The coefficients at z = 0, and the reference log sigma if sigma is sampled.
    reference: Vec<f64>,
    /// The coefficients' change for each coordinate of z.
    axes: Tiles,
    /// P, g and q for each coordinate.
    terms: Vec<[f64; 3]>,
    loss: f64,
    slice_width: f64,
}

impl Conjugate {
    /// Also returns a law from which to start the chains.
    pub fn new(model: &WorkingModel, job: &Job) -> Result<(Self, GaussianApproximation)> {
        let (size, columns) = (model.size(), model.rows.columns());
        let (mut climber, mut posterior) = (Climber::new(model, job), Posterior::new(model));
        let mut shape = climber.climb_coefficients(model.guess.clone(), None)?;
        // With few rows to spare, the residuals say little of sigma.
        for _ in (0..ROUNDS).filter(|_| size > columns && model.rows.count() > columns + 1) {
            let mut point = shape.center().to_vec();
            let variance = (2.0 * point[columns]).exp();
            let loss = -posterior.log_likelihood(&point, &mut [], false) * variance;
            check_not_exact(model, (2.0 * loss / model.rows.total_weight()).sqrt())?;
            point[columns] = sigma_given(model.rows.family(), loss, 2.0, point[columns])?[0];
            shape = climber.climb_coefficients(point, None)?;
        }
        let reference = shape.center().to_vec();
        let (mut by_data, mut by_prior) = (vec![0.0; size], vec![0.0; size]);
        let loss = -posterior.log_likelihood(&reference, &mut by_data, false);
        model.prior.log_density(&reference[..columns], &mut by_prior, &mut vec![0.0; columns]);

        let axis = |standard: &[f64]| {
            let (mut padded, mut change) = (standard.to_vec(), vec![0.0; size]);
            padded.resize(size, 0.0);
            shape.displace(&mut padded, &mut change);
            change.truncate(columns);
            change
        };
        let mut prior_share = DMatrix::<f64>::identity(columns, columns);
        let mut standard = vec![0.0; size];
        for column in prior_share.as_mut_slice().chunks_exact_mut(columns) {
            job.check()?;
            let change = axis(column);
            let rows = model.prior.precision.chunks_exact(columns);
            let mut pull: Vec<f64> = rows.map(|row| dot(row, &change)).collect();
            pull.resize(size, 0.0);
            shape.standardise_gradient(&pull, &mut standard);
            column.copy_from_slice(&standard[..columns]);
        }
        let eigen = prior_share.symmetric_eigen();
        let axes: Vec<_> = eigen.eigenvectors.as_slice().chunks_exact(columns).map(axis).collect();
        let term = |(axis, share): (&Vec<f64>, &f64)| {
            [share.clamp(0.0, 1.0), dot(axis, &by_data), dot(axis, &by_prior)]
        };
        let terms = axes.iter().zip(eigen.eigenvalues.iter()).map(term).collect();
        let axes = Tiles::from_fn(columns, columns, |row, column| axes[column][row]);

        let curvature = 2.0 * (model.rows.total_weight() - columns as f64).max(0.5);
        let mut precision = shape.precision().to_vec();
        if size > columns {
            precision[size * size - 1] = curvature;
        }
        let start = GaussianApproximation::new(reference.clone(), precision)?;
        Ok((
            Self { reference, axes, terms, loss, slice_width: SLICE_WIDTH / curvature.sqrt() },
            start,
        ))
    }

    /// The precision and the linear term of each coordinate of z, given t.
    fn given(&self, ratio: f64) -> impl Iterator<Item = (f64, f64)> + '_ {
        let law = move |&[share, g, q]: &[f64; 3]| (ratio * (1.0 - share) + share, ratio * g + q);
        self.terms.iter().map(law)
    }
}

impl Recipe for Conjugate {
    fn kernel<'a>(&'a self, model: &'a WorkingModel, _: &'a Landscape) -> Box<dyn Kernel + 'a> {
        Box::new(Collapsed { law: self, model, standard: vec![0.0; self.terms.len()] })
    }
}

struct Collapsed<'a> {
    law: &'a Conjugate,
    model: &'a WorkingModel,
    standard: Vec<f64>,
}

impl Kernel for Collapsed<'_> {
    fn advance(&mut self, point: &mut [f64], at: &Iteration) -> Result<()> {
        let (law, rng) = (self.law, &mut at.stream.child(FREE_STREAM).generator());
        let (coefficients, log_sigma) = point.split_at_mut(self.standard.len());
        let mut ratio = 1.0;
        if let ([log_sigma], Some(reference)) = (log_sigma, law.reference.last()) {
            let ratio_at = |log_sigma: f64| (2.0 * (reference - log_sigma)).exp();
            let log_density = |log_sigma: f64| {
                let ratio = ratio_at(log_sigma);
                let integral =
                    |(precision, linear): (f64, f64)| linear * linear / precision - precision.ln();
                law.given(ratio).map(integral).sum::<f64>() / 2.0 - ratio * law.loss
                    + self.model.rows.family().log_rest(&[log_sigma], &mut [])
            };
            *log_sigma = slice_step(*log_sigma, law.slice_width, log_density, rng);
            ratio = ratio_at(*log_sigma);
        }
        for (entry, (precision, linear)) in self.standard.iter_mut().zip(law.given(ratio)) {
            *entry = (linear + precision.sqrt() * variates::standard_normal(rng)) / precision;
        }
        coefficients.copy_from_slice(&law.reference[..self.standard.len()]);
        law.axes.multiply_add(&self.standard, coefficients);
        Ok(())
    }

    fn chosen(&self) -> Option<&'static str> {
        Some("collapsed")
    }
}
