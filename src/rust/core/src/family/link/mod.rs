//! Log-likelihoods of binary links and their derivatives.
//!
//! A margin is the linear predictor times the sign of the response. For all finite margins, `log F`
//! and its derivative are right to a few units in the last place (for Student's law, to 1e-14 and
//! the rounding of the tail's logarithm), except that a tail below 1e-304 counts as zero. NaN gives
//! NaN.

mod law;
mod logit;
mod pointwise;
mod probit;
pub mod propriety;
mod robit;
mod tail;
#[cfg(test)]
mod tests;

use super::{Expansion, MOST_ROWS};
use crate::linalg::dispatch::vectorize;
use crate::linalg::lanes::Lanes;
use law::Rows;
use pointwise::Pointwise;
use pulp::Simd;

pub(super) use {law::Law, logit::Logit, probit::Probit, robit::Robit};

/// A quantile is sought up to the hyperbolic sine of this, about 1,500.
const QUANTILE_REACH: f64 = 8.0;

/// A symmetric distribution function `F`.
#[derive(Clone, Debug)]
pub struct Link(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Logit(Logit),
    Probit(Probit),
    Robit(Box<Robit>),
}

macro_rules! with_law {
    ($link:expr, |$law:ident| $body:expr) => {
        match &$link.0 {
            Kind::Logit($law) => $body,
            Kind::Probit($law) => $body,
            Kind::Robit(boxed) => {
                let $law = &**boxed;
                $body
            }
        }
    };
}

impl Link {
    pub fn logit() -> Self {
        Self(Kind::Logit(Logit))
    }

    pub fn probit() -> Self {
        Self(Kind::Probit(Probit))
    }

    /// Student's t with `df > 0` degrees of freedom. Any other `df` makes every result NaN.
    pub fn robit(df: f64) -> Self {
        if df == f64::INFINITY {
            return Self::probit();
        }
        Self(Kind::Robit(Box::new(Robit::new(df))))
    }

    pub fn log_cdf(&self, margin: f64) -> f64 {
        with_law!(self, |law| vectorize!(|simd| log_cdf_and_score(simd, law, margin).0))
    }

    /// `log F` and its derivative.
    pub fn log_cdf_and_score(&self, margin: f64) -> (f64, f64) {
        with_law!(self, |law| vectorize!(|simd| log_cdf_and_score(simd, law, margin)))
    }

    /// The first derivative of `log F` and minus the second.
    pub fn derivatives(&self, margin: f64) -> (f64, f64) {
        with_law!(self, |law| {
            let score = vectorize!(|simd| log_cdf_and_score(simd, law, margin).1);
            (score, law.curvature(margin, score))
        })
    }

    /// The sum of `weight * log F(margin)`.
    pub fn log_likelihood(&self, margins: &[f64], weights: Option<&[f64]>) -> f64 {
        self.sum(Rows::<false> { sign: 1.0, margins, weights, score: &mut [] })
    }

    /// As [`Self::log_likelihood`], and sets `score` to each term's derivative.
    pub fn log_likelihood_and_score(
        &self,
        margins: &[f64],
        weights: Option<&[f64]>,
        score: &mut [f64],
    ) -> f64 {
        self.sum(Rows::<true> { sign: 1.0, margins, weights, score })
    }

    /// Writes each margin's `log F`.
    pub fn fill_log_cdf(&self, margins: &[f64], out: &mut [f64]) {
        let log_cdf = &mut out[..margins.len()];
        self.fill(Pointwise { sign: 1.0, margins, log_cdf, score: None });
    }

    /// Writes each margin's `log F`, its derivative and minus its second derivative.
    pub fn pointwise(&self, margins: &[f64], [log_cdf, score, curvature]: [&mut [f64]; 3]) {
        let (log_cdf, score) = (&mut log_cdf[..margins.len()], &mut score[..margins.len()]);
        self.fill(Pointwise { sign: 1.0, margins, log_cdf, score: Some(score) });
        with_law!(self, |law| {
            for ((out, &margin), &score) in curvature.iter_mut().zip(margins).zip(&*score) {
                *out = law.curvature(margin, score);
            }
        });
    }

    /// The sum of `weight * log F(sign * eta)`. Unless they are empty, `pointwise` is set to its
    /// terms and `score` to their derivatives in `eta`.
    pub fn signed_log_likelihood(
        &self,
        (sign, margins): (f64, &[f64]),
        weights: Option<&[f64]>,
        [pointwise, score]: [&mut [f64]; 2],
    ) -> f64 {
        if pointwise.is_empty() && score.is_empty() {
            return self.sum(Rows::<false> { sign, margins, weights, score });
        }
        if pointwise.is_empty() {
            return self.sum(Rows::<true> { sign, margins, weights, score });
        }
        let log_cdf = &mut pointwise[..margins.len()];
        self.fill(Pointwise { sign, margins, log_cdf, score: score.get_mut(..margins.len()) });
        if let Some(weights) = weights {
            log_cdf.iter_mut().zip(weights).for_each(|(term, weight)| *term *= weight);
            score.iter_mut().zip(weights).for_each(|(score, weight)| *score *= weight);
        }
        log_cdf.iter().sum()
    }

    /// [`Family::expand`](super::Family::expand) for `log F(sign * eta)`.
    pub fn expand(&self, (sign, eta): (f64, &[f64]), reach: &[f64], out: &mut [Expansion]) -> bool {
        let score = &mut [0.0; MOST_ROWS][..out.len()];
        self.signed_log_likelihood((sign, &eta[..out.len()]), None, [&mut [], score]);
        with_law!(self, |law| out.iter_mut().enumerate().all(|(row, out)| {
            let (margin, slope) = (sign * eta[row], sign * score[row]);
            let curvature = law.curvature(margin, slope);
            let higher = law.higher_derivatives([margin, slope, curvature], reach[row]);
            let Some([third, bound]) = higher else { return false };
            *out = Expansion { derivatives: [score[row], -curvature, sign * third], bound };
            true
        }))
    }

    /// The margin at which `F` is `probability`, by bisection; slow, for first guesses.
    pub fn quantile(&self, probability: f64) -> f64 {
        let (mut angle, target) = (0.0_f64, probability.ln());
        for halvings in 1..50 {
            let step = QUANTILE_REACH * 0.5_f64.powi(halvings);
            angle += step.copysign(target - self.log_cdf(angle.sinh()));
        }
        angle.sinh()
    }

    fn fill(&self, mut rows: Pointwise) {
        with_law!(self, |law| vectorize!(|simd| rows.fill(simd, law)))
    }

    fn sum<const SCORE: bool>(&self, mut rows: Rows<SCORE>) -> f64 {
        with_law!(self, |law| vectorize!(|simd| rows.log_likelihood(simd, law)))
    }
}

#[inline(always)]
fn log_cdf_and_score<S: Simd, L: Law>(simd: S, law: &L, margin: f64) -> (f64, f64) {
    let term = law.term(Lanes::<_, 1>::splat(simd, margin));
    (term.factor.ln().mul_add(L::POWER, term.lead).lane(0), term.score.lane(0))
}
