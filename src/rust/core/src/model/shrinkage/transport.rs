//! Carries latent values from one pair of penalties to another.
//!
//! Given `p` latent values the ratio of two penalties is pinned to within about `1 / sqrt(p)`,
//! however little the data say. A proposal that keeps the latent values at the same quantiles of
//! their prior is judged by the data alone, and can go as far as they allow.

use super::constant::{log_elastic, normal_hazard};
use super::penalty::{Latent, Pair};
use super::{Norm, Penalty};
use crate::Generator;

pub(super) struct Transport {
    precision: crate::linalg::wide::Tridiagonal,
}

impl Transport {
    pub fn new(penalty: &Penalty) -> Self {
        Self { precision: penalty.empty_precision() }
    }

    /// Writes to `moved` the image of `latent`, and returns the log of the ratio of their prior
    /// densities, Jacobian included. The map depends on the penalties through their ratio alone,
    /// and exchanging `from` and `to` inverts it.
    pub fn carry(
        &mut self,
        penalty: &Penalty,
        [from, to]: [Pair; 2],
        latent: &Latent,
        moved: &mut Latent,
        _rng: &mut Generator,
    ) -> f64 {
        moved.iter_mut().zip(latent).for_each(|(moved, latent)| moved.copy_from_slice(latent));
        let Some(own) = penalty.absolute().filter(|_| penalty.terms.len() == 2) else { return 0.0 };
        let other = 1 - own;
        // The sd that the other term alone gives to lambda b.
        let sd = |penalties: Pair, precision: f64| penalties[own] / precision.sqrt();
        let constants = penalty.log_constant(from) - penalty.log_constant(to);
        match &penalty.terms[other].norm {
            Norm::Groups(groups) => {
                let mut log_ratio = constants - penalty.columns as f64 * (to[own] / from[own]).ln();
                for ((members, weight), shared) in
                    groups.members.iter().zip(&groups.weights).zip(&latent[other])
                {
                    let sds = [from, to].map(|at| sd(at, (at[other] * weight).powi(2) * shared));
                    log_ratio += members.len() as f64 * (log_elastic(sds[1]) - log_elastic(sds[0]));
                    let map = Elastic::new(sds);
                    members.iter().for_each(|&column| map.carry(&mut moved[own][column]));
                }
                log_ratio
            }
            Norm::Differences => {
                let mut log_determinant = |penalties: Pair| {
                    penalty.assemble(penalties, latent, &mut self.precision);
                    self.precision.factor();
                    self.precision.log_determinant()
                };
                constants + (log_determinant(from) - log_determinant(to)) / 2.0
            }
            _ => {
                let map = Elastic::new([from, to].map(|at| sd(at, at[other])));
                moved[own].iter_mut().for_each(|latent| map.carry(latent));
                0.0
            }
        }
    }
}

/// Beside a normal factor with standard deviation `sd`, an absolute term's `sqrt(sd^2 + u)` is
/// standard normal beyond `sd`. This maps quantiles from one `sd` to another.
struct Elastic {
    sds: Pair,
    hazards: Pair,
}

impl Elastic {
    fn new(sds: Pair) -> Self {
        Self { sds, hazards: sds.map(normal_hazard) }
    }

    /// Minus the log of the probability of going `excess` or more beyond `sd`, and its derivative.
    fn cumulative_hazard(&self, side: usize, excess: f64) -> (f64, f64) {
        let (sd, start) = (self.sds[side], self.hazards[side]);
        let hazard = normal_hazard(sd + excess);
        if excess * hazard < 1e-5 {
            return (excess * (start + hazard) / 2.0, hazard);
        }
        (excess * (sd + excess / 2.0) + (hazard / start).ln(), hazard)
    }

    fn carry(&self, latent: &mut f64) {
        let ([from, to], u) = (self.sds, 1.0 / *latent);
        let (target, _) = self.cumulative_hazard(0, u / ((from * from + u).sqrt() + from));
        // The hazard is nearly linear, which gives the start; Halley's method triples the digits.
        let start = self.hazards[1];
        let mut excess = 2.0 * target / (start + (start * start + 1.6 * target).sqrt());
        for _ in 0..20 {
            let (value, hazard) = self.cumulative_hazard(1, excess);
            let newton = (value - target) / hazard;
            let bend = (hazard - to - excess).clamp(0.0, 1.0 / hazard);
            let step = newton / (1.0 - newton * bend / 2.0);
            excess -= step;
            if step.abs() < 1e-5 * excess {
                break;
            }
        }
        *latent = 1.0 / (excess * (2.0 * to + excess));
    }
}
