//! Priors that are normal given their scales.

use crate::linalg::wide::Tridiagonal;
use crate::{Generator, Result};

/// One chain's scales. Both vectors are saved with the chain.
#[derive(Clone, Debug, Default)]
pub struct MixingScales {
    /// The sampled hyperparameters, free of constraints.
    pub global: Vec<f64>,
    /// The latent values, in whatever layout the prior likes.
    pub local: Vec<f64>,
}

/// What a law's local moves need of the global scales, worked out once for all of them.
pub type Held = [f64; 2];

/// What the data say of one coefficient b: a likelihood `exp(linear b - precision b^2 / 2)`.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    pub precision: f64,
    pub linear: f64,
}

impl Evidence {
    /// The marginal likelihood under a normal prior of precision `own`, over that of b = 0, as
    /// `factor exp(exponent)`.
    pub fn marginal(&self, own: f64) -> (f64, f64) {
        let variance = 1.0 / (own + self.precision);
        ((own * variance).sqrt(), 0.5 * self.linear * self.linear * variance)
    }
}

/// A prior under which b and its scales have the joint density `h(scales) exp(-b'Qb / 2)`.
///
/// The density is in the free global scales, the local values and the entries of b that are not
/// exact zeros. So h holds the root of Q's determinant: with b integrated out the scales have the
/// density `h / sqrt(det Q)`, over Q's finite entries.
pub trait ScaleMixture: Send + Sync {
    /// Dispersed scales at which to start a chain.
    fn start(&self, rng: &mut Generator) -> MixingScales;

    /// Whether Q ties each coefficient to the one before it.
    fn is_tied(&self) -> bool {
        false
    }

    /// Whether a coefficient can be exactly zero, which an infinite entry of Q stands for.
    fn has_zeros(&self) -> bool {
        false
    }

    /// Writes Q, without factoring it.
    fn precision(&self, scales: &MixingScales, out: &mut Tridiagonal);

    /// `log h`, up to terms that are free of the global scales. Minus infinity where those are out
    /// of range.
    fn log_density(&self, scales: &MixingScales) -> f64;

    /// Moves all scales given b, which is the coefficients less their prior mean, over sigma if the
    /// prior is relative.
    fn update(&self, coefficients: &[f64], scales: &mut MixingScales, rng: &mut Generator);

    /// Whether [`Self::move_local`] is on offer. Then `local[j]` belongs to coefficient j alone,
    /// and the law is symmetric and exchangeable: changing a sign, or swapping two coefficients with
    /// their local values, keeps the density.
    fn moves_locally(&self) -> bool {
        false
    }

    /// Whether the law of b, with the local values integrated out, is log-concave.
    fn is_log_concave(&self) -> bool {
        false
    }

    /// Must be called again whenever the global scales have moved.
    fn hold(&self, _: &MixingScales) -> Held {
        Held::default()
    }

    /// Moves one coefficient's `local` value with the coefficient integrated out, by a reversible
    /// step, and returns the new entry of Q.
    fn move_local(&self, _: (Held, Evidence), _local: &mut f64, _: &mut Generator) -> Option<f64> {
        None
    }

    /// Draws `local` from its conditional in the second of two settings, if the law can. Returns the
    /// new entry of Q, and for each setting the marginal likelihood with the local value summed out
    /// too, over the prior probability of the value that it had, as in [`Evidence::marginal`].
    fn carry_local(
        &self,
        _: [(Held, Evidence); 2],
        _local: &mut f64,
        _: &mut Generator,
    ) -> Option<(f64, [(f64, f64); 2])> {
        None
    }

    /// Moves the global scales so that Q shrinks by `exp(2 step)`, which leaves the law of the local
    /// values alone, and returns the log density of their hyperprior there. `None`, and no move, if
    /// the sampled scales cannot do that.
    fn dilate(&self, _global: &mut [f64], _step: f64) -> Option<f64> {
        None
    }

    /// As [`Self::dilate`], though a part of Q may stay as it is. Says whether it moved.
    fn widen(&self, global: &mut [f64], step: f64) -> bool {
        self.dilate(global, step).is_some()
    }

    /// Writes the sampled hyperparameters as the user sees them, one for each global scale.
    fn report(&self, scales: &MixingScales, out: &mut [f64]);

    /// The inverse of [`Self::report`].
    fn initialise(&self, reported: &[f64], scales: &mut MixingScales) -> Result<()>;
}
