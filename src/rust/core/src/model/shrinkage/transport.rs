//! Carries latent values from one pair of penalties to another.
//!
//! Given `p` latent values the ratio of two penalties is pinned to within about `1 / sqrt(p)`,
//! however little the data say. A proposal that keeps the latent values at the same quantiles of
//! their prior is judged by the data alone, and can go as far as they allow.

use super::constant::{log_elastic, normal_hazard};
use super::penalty::{Latent, Pair};
use super::{fused, Groups, Norm, Penalty};
use crate::linalg::wide::Tridiagonal;
use crate::Generator;

pub(super) struct Transport {
    precision: Tridiagonal,
    path: Vec<f64>,
}

impl Transport {
    pub fn new(penalty: &Penalty) -> Self {
        Self { precision: penalty.empty_precision(), path: vec![0.0; penalty.columns] }
    }

    /// Replaces `latent` by its image, and returns the log of the ratio of their prior densities,
    /// Jacobian included. The map depends on the penalties through their ratio alone, and
    /// exchanging the two `ends` inverts it.
    pub fn carry(&mut self, penalty: &Penalty, ends: [Pair; 2], latent: &mut Latent, rng: &mut Generator) -> f64 {
        let [first, second] = &penalty.terms[..] else { return 0.0 };
        match (&first.norm, &second.norm) {
            (Norm::Groups(groups), _) => constants(penalty, ends, 1) + carry_groups(groups, ends, latent),
            (_, Norm::Differences) => constants(penalty, ends, 0) + self.carry_fused(penalty, ends, latent, rng),
            _ => {
                let map = Elastic::new(ends.map(|[lasso, ridge]| lasso / ridge.sqrt()));
                latent[0].iter_mut().for_each(|latent| map.carry(latent));
                0.0
            }
        }
    }

    /// A short chain keeps its latent values, whose prior density has the factor `|Q|^(-1/2)`.
    fn carry_fused(&mut self, penalty: &Penalty, ends: [Pair; 2], latent: &mut Latent, rng: &mut Generator) -> f64 {
        let ratios = ends.map(|[lasso, fusion]| fusion / lasso);
        let factor = |ratio: f64, precision: &mut Tridiagonal| {
            penalty.assemble([1.0, ratio], latent, precision);
            precision.factor();
        };
        factor(ratios[0], &mut self.precision);
        if fused::is_long(penalty.columns, ratios) {
            self.precision.draw(1.0, &mut self.path, rng);
            return fused::carry(&self.path, ratios, latent, rng);
        }
        let before = self.precision.log_determinant();
        factor(ratios[1], &mut self.precision);
        (before - self.precision.log_determinant()) / 2.0
    }
}

/// The log ratio of the normalising constants, in units where the penalty at `unit` is 1.
fn constants(penalty: &Penalty, ends: [Pair; 2], unit: usize) -> f64 {
    let [from, to] = ends.map(|end| penalty.log_constant(end.map(|value| value / end[unit])));
    from - to
}

/// The groups keep their latent values, given which each coefficient is an elastic net one.
fn carry_groups(groups: &Groups, ends: [Pair; 2], [shared, own]: &mut Latent) -> f64 {
    let mut log_ratio = 0.0;
    for ((members, weight), shared) in groups.members.iter().zip(&groups.weights).zip(shared) {
        let sds = ends.map(|[group, lasso]| lasso / (group * weight * shared.sqrt()));
        log_ratio += members.len() as f64 * (log_elastic(sds[1]) - log_elastic(sds[0]));
        let map = Elastic::new(sds);
        members.iter().for_each(|&column| map.carry(&mut own[column]));
    }
    log_ratio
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
