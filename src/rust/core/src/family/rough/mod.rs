//! The commonest log likelihoods in single precision, several times as quick as the exact ones.
//!
//! Their scores guide Hamiltonian paths. Their values come with a bound on the error, on which exact
//! Metropolis decisions rest.

mod binary;
mod check;
mod elementary;
mod formula;
mod multinomial;
mod negbin;

pub(super) use binary::{Logit, Probit};
pub(super) use check::Check;
pub(super) use multinomial::Multinomial;
pub(super) use negbin::NegativeBinomial;

/// The relative error of one rounding.
pub const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;

/// Some rows of the first stratum, made up to whole [lines](crate::linalg::Rough::LINE) by rows of no
/// weight.
pub struct RoughRows {
    /// Zero unless the family reads its response.
    pub y: Vec<f32>,
    pub weights: Vec<f32>,
}

/// Bounds on how far the linear predictors lie from their true values.
#[derive(Clone, Copy, Default)]
pub struct Slips {
    /// Their weighted sum.
    pub total: f64,
    /// The root of their weighted squares' sum, and the same with each weight times the response.
    pub root: f64,
    pub root_by_response: f64,
}

/// How far slips with this `root` can move a sum of this `size` of negative concave terms. Such a
/// term of at most this `curvature` c has a slope below the root of `2 c` times its size.
fn slip_effect(root: f64, size: f64, curvature: f64) -> f64 {
    root * ((2.0 * curvature * size).sqrt() + 0.5 * curvature * root)
}

/// A family's law for one set of rows. `eta` is laid out as for [`Family`](super::Family), and each
/// is the law's [origin](Self::origin) plus a change in multiples of its [unit](Self::unit).
pub trait RoughLaw: Send + Sync {
    fn unit(&self) -> f64 {
        1.0
    }

    /// What stands for a row's linear predictor.
    fn origin(&self, _y: f64, eta: f64) -> f64 {
        eta
    }

    /// The weighted sum of the rows' terms. `scratch` is two predictors longer than `eta`.
    fn sum(&self, rows: &RoughRows, eta: &[f32], parameters: &[f64], scratch: &mut [f32]) -> f64;

    /// Writes the weighted derivatives in `eta` to the front of `out`, which is as long as that
    /// scratch, and adds those in the parameters to `gradient`. A kink is rounded over this `width`.
    fn scores(
        &self,
        rows: &RoughRows,
        at: (&[f32], &[f64]),
        width: f64,
        out: &mut [f32],
        gradient: &mut [f64],
    );

    /// What the sum over all rows lacks of the family's log likelihood. Adds its gradient unless
    /// that slice is empty.
    fn rest(&self, _parameters: &[f64], _gradient: &mut [f64]) -> f64 {
        0.0
    }

    /// A bound on the error of the `sum` over all rows, whose weights add up to `weight`.
    fn error(&self, sum: f64, weight: f64, slips: Slips, parameters: &[f64]) -> f64;
}
