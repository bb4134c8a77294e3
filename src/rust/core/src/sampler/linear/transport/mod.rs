//! Carries latent values from one pair of penalties to another.
//!
//! Given `p` latent values the ratio of two penalties is pinned to within about `1 / sqrt(p)`,
//! however little the data say. A proposal that keeps the latent values at the same quantiles of
//! their prior is judged by the data alone, and can go as far as they allow.

mod elastic;
mod fused;
mod grouped;

use crate::linalg::wide::Tridiagonal;
use crate::prior::penalty::{Latent, Norm, Pair, Penalty};
use crate::Generator;
use elastic::Elastic;
use grouped::GroupTransport;

pub(super) struct Transport {
    precision: Tridiagonal,
    path: Vec<f64>,
    grouped: Option<GroupTransport>,
}

impl Transport {
    pub fn new(penalty: &Penalty) -> Self {
        Self {
            precision: penalty.empty_precision(),
            path: vec![0.0; penalty.columns],
            grouped: None,
        }
    }

    /// Replaces `latent` by its image, and returns the log of the ratio of their prior densities,
    /// Jacobian included. The map depends on the penalties through their ratio alone, and
    /// exchanging the two `ends` inverts it.
    pub fn carry(
        &mut self,
        penalty: &Penalty,
        ends: [Pair; 2],
        latent: &mut Latent,
        rng: &mut Generator,
    ) -> f64 {
        let [first, second] = &penalty.terms[..] else { return 0.0 };
        match (&first.norm, &second.norm) {
            (Norm::Groups(groups), _) => {
                let grouped = self.grouped.get_or_insert_with(|| GroupTransport::new(groups));
                constants(penalty, ends, 1)
                    + grouped.carry(groups, ends.map(|[group, lasso]| group / lasso), latent)
            }
            (_, Norm::Differences) => {
                constants(penalty, ends, 0) + self.carry_fused(penalty, ends, latent, rng)
            }
            _ => {
                let map = Elastic::new(ends.map(|[lasso, ridge]| lasso / ridge.sqrt()));
                latent[0].iter_mut().for_each(|latent| map.carry(latent));
                0.0
            }
        }
    }

    /// A short chain keeps its latent values, whose prior density has the factor `|Q|^(-1/2)`.
    fn carry_fused(
        &mut self,
        penalty: &Penalty,
        ends: [Pair; 2],
        latent: &mut Latent,
        rng: &mut Generator,
    ) -> f64 {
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
