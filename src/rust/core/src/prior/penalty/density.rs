//! A penalty's prior density with all its constants, which only the marginal likelihood needs.

use super::{Norm, Pair, Penalty};
use statrs::function::gamma::ln_gamma;
use std::f64::consts::{LN_2, PI, TAU};

impl Penalty {
    /// The log density of `b`, whose runs of coefficients are independent.
    pub fn log_density(&self, coefficients: &[f64], penalties: Pair) -> f64 {
        // With two terms, `log_constant` leaves nothing out.
        let unit = match &self.terms[..] {
            [term] => unit_constant(&term.norm, self.columns),
            _ => 0.0,
        };
        let constant = self.log_constant(penalties) + unit;
        let runs = coefficients.chunks(self.columns);
        runs.map(|run| -self.value(penalties, self.totals(run, 1.0)) - constant).sum()
    }
}

/// The log of the integral of `exp(-norm(b))`.
fn unit_constant(norm: &Norm, columns: usize) -> f64 {
    match norm {
        Norm::Absolute => columns as f64 * LN_2,
        Norm::Square => 0.5 * columns as f64 * TAU.ln(),
        Norm::Groups(groups) => {
            // The area of the unit sphere, times the integral along a radius.
            let group = |(members, weight): (&Vec<usize>, &f64)| {
                let size = members.len() as f64;
                let sphere = LN_2 + 0.5 * size * PI.ln() - ln_gamma(0.5 * size);
                sphere + ln_gamma(size) - size * weight.ln()
            };
            groups.members.iter().zip(&groups.weights).map(group).sum()
        }
        Norm::Differences => f64::INFINITY,
    }
}
