//! The logistic law: `log F(m) = min(m, 0) - log(1 + exp(-|m|))`.

use super::law::{Law, Term};
use crate::family::elementary::{exp_minus, Factor};
use crate::linalg::lanes::Lanes;
use pulp::Simd;

#[derive(Clone, Debug)]
pub struct Logit;

impl Law for Logit {
    const POWER: f64 = -1.0;

    #[inline(always)]
    fn term<S: Simd, const N: usize>(&self, margin: Lanes<S, N>) -> Term<S, N> {
        let (negative, odds) = (margin.below(0.0), exp_minus(margin.abs(), None));
        let factor = Factor::one_plus(odds);
        Term {
            lead: negative.select(margin, 0.0),
            factor,
            score: negative.select(1.0, odds) / factor.value,
        }
    }

    /// `F(m) F(-m)`, where the score is `F(-m)`.
    fn curvature(&self, margin: f64, score: f64) -> f64 {
        if margin >= -1.0 {
            return score * (1.0 - score);
        }
        score * score * margin.exp()
    }

    /// The fourth is `-c (1 - 6 c)` for the curvature `c`, which is below `exp(-|m|)` and 1 / 4.
    fn higher_derivatives(
        &self,
        [margin, score, curvature]: [f64; 3],
        reach: f64,
    ) -> Option<[f64; 2]> {
        Some([curvature * (1.0 - 2.0 * score), (reach - margin.abs()).exp().min(0.125)])
    }
}
