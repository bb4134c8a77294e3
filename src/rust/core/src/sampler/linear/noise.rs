//! The priors of `sigma^2` and the intercept, in the form that keeps the Gaussian step conjugate.
//!
//! A half-t law of `sigma` is a mixture of inverse gamma laws of `sigma^2`. And given an intercept
//! with a normal prior, the mean response is one more squared residual. So given those two auxiliary
//! values, which are drawn from `sigma^2` alone, the prior is inverse gamma.

use crate::variates::{gamma, standard_normal};
use crate::Generator;

/// Zeros give `1 / sigma^2`.
#[derive(Clone, Copy, Debug)]
pub struct InverseGamma {
    pub shape: f64,
    pub scale: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum VariancePrior {
    InverseGamma(InverseGamma),
    /// On `sigma`, with finite degrees of freedom.
    HalfT {
        df: f64,
        scale: f64,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct NoisePrior {
    pub variance: VariancePrior,
    /// The mean and the precision of the intercept's prior; a precision of zero is flat.
    pub intercept: (f64, f64),
    /// Whether a draw holds `sigma^2` in place of `sigma`.
    pub reports_variance: bool,
}

/// The mean response and the number of observations.
pub(super) type Level = (f64, f64);

impl NoisePrior {
    /// Whether the prior is inverse gamma without auxiliary values.
    pub(super) fn is_conjugate(&self) -> bool {
        matches!(self.variance, VariancePrior::InverseGamma(_)) && self.intercept.1 == 0.0
    }

    /// The inverse gamma kernel that the prior resembles as `sigma` falls to zero. It settles
    /// propriety, and serves for first estimates.
    pub(super) fn limit(&self) -> InverseGamma {
        match self.variance {
            VariancePrior::InverseGamma(prior) => prior,
            VariancePrior::HalfT { .. } => InverseGamma { shape: -0.5, scale: 0.0 },
        }
    }

    /// The log of the prior's density over that of its [limit](Self::limit), with the intercept
    /// integrated out.
    pub(super) fn log_excess(&self, level: Option<Level>, variance: f64) -> f64 {
        let of_sigma = match self.variance {
            VariancePrior::InverseGamma(_) => 0.0,
            VariancePrior::HalfT { df, scale } => {
                -(df + 1.0) / 2.0 * (variance / (df * scale * scale)).ln_1p()
            }
        };
        let (center, precision) = self.intercept;
        let of_level = |(mean, count): Level| {
            let spread = variance / count + 1.0 / precision;
            -(spread.ln() + (mean - center).powi(2) / spread) / 2.0
        };
        of_sigma + level.filter(|_| precision > 0.0).map_or(0.0, of_level)
    }

    /// How to keep the variance from zero, in terms of the argument that the user has.
    pub(super) fn variance_remedy(&self) -> &'static str {
        if self.reports_variance {
            "Give `prior_sigma2` a positive shape and scale"
        } else {
            "Make `prior_sigma` a prior_inv_gamma() with a positive shape and scale"
        }
    }

    /// Draws the auxiliary values given `variance`, and returns the prior given them.
    pub(super) fn draw_conjugate(
        &self,
        level: Option<Level>,
        variance: f64,
        rng: &mut Generator,
    ) -> InverseGamma {
        let mut prior = match self.variance {
            VariancePrior::InverseGamma(prior) => prior,
            VariancePrior::HalfT { df, scale } => {
                let rate = 1.0 / variance + 1.0 / (df * scale * scale);
                InverseGamma { shape: df / 2.0, scale: gamma((df + 1.0) / 2.0, rng) / rate }
            }
        };
        if let Some(level) = level.filter(|_| self.intercept.1 > 0.0) {
            prior.shape += 0.5;
            prior.scale += level.1 * self.draw_excess(level, variance, rng).powi(2) / 2.0;
        }
        prior
    }

    /// The intercept less the mean response. With centred columns it depends on `sigma^2` alone.
    pub(super) fn draw_excess(
        &self,
        (mean, count): Level,
        variance: f64,
        rng: &mut Generator,
    ) -> f64 {
        let (center, precision) = self.intercept;
        let spread = variance / (count + variance * precision);
        spread * precision * (center - mean) + spread.sqrt() * standard_normal(rng)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_excess_over_the_limit_matches_quadrature() {
        let variance = VariancePrior::HalfT { df: 3.0, scale: 0.7 };
        let prior = NoisePrior { variance, intercept: (0.5, 2.0), reports_variance: false };
        // The limit is flat in sigma, so the excess is the prior of sigma times the density of the mean.
        let integral = |sigma: f64| {
            let joint = |intercept: f64| {
                let squares = 6.0 * ((1.9 - intercept) / sigma).powi(2);
                (-squares / 2.0 - (intercept - 0.5).powi(2)).exp() / sigma
            };
            let sum: f64 = (-2000..2000).map(|index| joint(f64::from(index) / 200.0)).sum();
            sum.ln() - 2.0 * (1.0 + (sigma / 0.7).powi(2) / 3.0).ln()
        };
        let gap = |sigma: f64| prior.log_excess(Some((1.9, 6.0)), sigma * sigma) - integral(sigma);
        assert!([0.3, 2.5, 9.0].into_iter().all(|sigma| (gap(sigma) - gap(1.0)).abs() < 1e-9));
    }
}
