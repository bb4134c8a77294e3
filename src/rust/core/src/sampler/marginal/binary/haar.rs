//! Haar PX-DA for probit and robit: rescales the latent data with the coefficients integrated out.
//!
//! With A the conditional precision, u = X'Wz and c the rest of the linear term, the latent data
//! have a density proportional to their own prior's times
//! |A|^(-1/2) exp(-(z - o)'W(z - o) / 2 + (u + c)'A^-1 (u + c) / 2).

use super::conditional::Algebra;
use super::model::{Binary, BinaryLink, Sandwich};
use super::summary::Parts;
use crate::chain::Scales;
use crate::linalg::dot;
use crate::moves::{accepts, haar_scale};
use crate::{variates, Generator, Result};

/// The log of that density at responses g z: `constant - quadratic g^2 / 2 + linear g`.
struct Orbit {
    /// z'Wz, from which `quadratic` is a difference.
    squares: f64,
    quadratic: f64,
    linear: f64,
    constant: f64,
}

impl Orbit {
    fn log_density(&self, scale: f64) -> f64 {
        self.constant + scale * (self.linear - self.quadratic * scale / 2.0)
    }

    fn draw(&self, trials: f64, rng: &mut Generator) -> f64 {
        haar_scale(trials, self.squares, self.quadratic, self.linear, rng)
    }
}

/// Multiplies the responses by the first scale and the precisions by the second.
pub(super) fn rescale([response, precision]: Scales, parts: Parts<&mut [f64]>) {
    let multiply = |values: &mut [f64], by: f64| values.iter_mut().for_each(|value| *value *= by);
    multiply(&mut parts.scalars[..1], response * response * precision);
    multiply(&mut parts.scalars[1..2], response * precision);
    multiply(&mut parts.scalars[2..], precision);
    multiply(parts.response, response * precision);
    multiply(parts.offset, precision);
    multiply(parts.gram, precision);
}

impl Binary {
    fn orbit(&self, summary: &[f64], algebra: &mut Algebra) -> Result<Orbit> {
        let parts = Parts::of(summary, algebra.law.linear.len());
        self.without_response(&parts, algebra)?;
        let (response, rest) = (&mut parts.response.to_vec(), &mut algebra.law.linear.clone());
        let factor = algebra.law.factor();
        factor.solve_lower(response);
        factor.solve_lower(rest);
        let moves_precision = self.sandwich == Sandwich::ResponsesAndPrecisions;
        let log_determinant = if moves_precision { factor.log_determinant() } else { 0.0 };
        Ok(Orbit {
            squares: parts.scalars[0],
            quadratic: parts.scalars[0] - dot(response, response),
            linear: parts.scalars[1] + dot(response, rest),
            constant: (dot(rest, rest) - parts.scalars[2] - log_determinant) / 2.0,
        })
    }

    pub(super) fn draw_haar_scales(
        &self,
        summary: &[f64],
        algebra: &mut Algebra,
        rng: &mut Generator,
    ) -> Result<Scales> {
        let (mut orbit, trials) = (self.orbit(summary, algebra)?, self.constants()[0]);
        let mut scales = [orbit.draw(trials, rng), 1.0];
        let (BinaryLink::Robit(df), Sandwich::ResponsesAndPrecisions) = (self.link, self.sandwich)
        else {
            return Ok(scales);
        };
        // (z, W) -> (z / sqrt k, k W). Under a flat prior without offset, k has exactly this gamma
        // law; otherwise that is a close proposal for a Metropolis step.
        let size = self.model.rows.columns();
        let freed = if self.model.prior.is_flat() { size as f64 / 2.0 } else { 0.0 };
        let rate = df * Parts::of(summary, size).scalars[3] / 2.0;
        let factor = variates::gamma(trials * df / 2.0 - freed, rng) / rate;
        let candidate = [factor.sqrt().recip(), factor];
        let mut moved = summary.to_vec();
        rescale(candidate, Parts::of_mut(&mut moved, size));
        let proposed = self.orbit(&moved, algebra);
        let current = orbit.log_density(scales[0]) - freed * factor.ln();
        scales = match proposed {
            Ok(proposed) if accepts(proposed.log_density(scales[0]) - current, rng) => {
                orbit = proposed;
                candidate
            }
            _ => [1.0, 1.0],
        };
        // Drawing g on both sides of that step makes the whole move reversible.
        scales[0] *= orbit.draw(trials, rng);
        Ok(scales)
    }
}
