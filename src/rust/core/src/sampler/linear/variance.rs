//! A move of `sigma` that takes the coefficients along.
//!
//! Given `beta`, `sigma` can hardly move when there are many columns. But under a normal prior with
//! posterior mean `v`, `(beta - v) / sigma` would be independent of `sigma`. So this moves
//! `1 / sigma` with that held fixed and the latent values integrated out.

use super::model::{Point, Shrinkage};
use super::relax::relax_about;
use crate::chain::{Iteration, State};
use crate::linalg::{axpy, dot};
use crate::moves::slice_step;
use crate::variates::uniform;
use crate::{Generator, Result};

/// The autoregressive coefficient of the move.
const OVERRELAXATION: f64 = -0.6;
/// The share of moves that are slice steps, which work wherever the chain stands.
const SLICE_SHARE: f64 = 0.1;

pub(super) struct VarianceMove<'a> {
    model: &'a Shrinkage,
    center: &'a [f64],
    /// `y - X v`.
    center_residual: Vec<f64>,
    shifted: Vec<f64>,
    /// A typical `1 / sigma`, learnt in warm-up.
    anchor: f64,
}

impl<'a> VarianceMove<'a> {
    /// From `v` with a typical `sigma^2`, and the residual at `v`.
    pub fn new(
        model: &'a Shrinkage,
        (center, variance): &'a (Vec<f64>, f64),
        center_residual: Vec<f64>,
    ) -> Self {
        let (shifted, anchor) = (center.to_vec(), 1.0 / variance.sqrt());
        Self { model, center, center_residual, shifted, anchor }
    }

    /// Keeps `residual`, which is `y - X beta`, up to date.
    pub fn apply(
        &mut self,
        point: &mut Point,
        residual: &mut [f64],
        at: &Iteration,
        rng: &mut Generator,
    ) {
        let (likelihood, penalty) = (&self.model.likelihood, &self.model.penalty);
        let (current, fixed) = (1.0 / point.variance.sqrt(), &self.center_residual);
        axpy(-1.0, fixed, residual);
        let prior = likelihood.prior.draw_conjugate(likelihood.data.level, *point.variance, rng);
        let shape = prior.shape + likelihood.data.degrees / 2.0;
        let quadratic = prior.scale + (likelihood.data.leftover + dot(fixed, fixed)) / 2.0;
        let linear = current * dot(residual, fixed);
        let (deviation, center) = (&mut *point.coefficients, self.center);
        axpy(-1.0, center, deviation);
        let log_density = |inverse: f64| {
            let totals = penalty.totals_along(
                center,
                current / inverse,
                deviation,
                1.0 / inverse,
                &mut self.shifted,
            );
            (2.0 * shape - 1.0) * inverse.ln()
                - inverse * (quadratic * inverse + linear)
                - penalty.value(*point.penalties, totals)
        };
        let spacing = self.anchor / (2.0 * shape + 4.0).sqrt();
        let next = relax(current, self.anchor, spacing, log_density, rng);
        let kept = current / next;
        for (values, centers) in [(deviation, center), (residual, &fixed[..])] {
            values
                .iter_mut()
                .zip(centers)
                .for_each(|(value, center)| *value = center + kept * *value);
        }
        *point.variance = 1.0 / (next * next);
        if at.is_warmup() {
            self.anchor += (next - self.anchor) / (1.0 + at.index as f64 / 4.0);
        }
    }

    pub fn save(&self, state: State) -> State {
        state.with("anchor", &[self.anchor])
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.anchor = state.number("anchor")?;
        Ok(())
    }
}

/// An autoregressive Metropolis step about the normal law that matches the density at three fixed
/// points. Now and then it takes a slice step instead.
fn relax(
    current: f64,
    anchor: f64,
    spacing: f64,
    mut log_density: impl FnMut(f64) -> f64,
    rng: &mut Generator,
) -> f64 {
    if uniform(rng) < SLICE_SHARE {
        return slice_step(current, 2.0 * spacing, log_density, rng);
    }
    let [left, middle, right] = [-spacing, 0.0, spacing].map(|step| log_density(anchor + step));
    let bend = 2.0 * middle - left - right;
    let (mean, sd) = (anchor + spacing * (right - left) / (2.0 * bend), spacing / bend.sqrt());
    relax_about(current, [mean, sd], OVERRELAXATION, log_density, rng)
}
