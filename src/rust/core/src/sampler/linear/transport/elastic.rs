//! Carries the latent value of an elastic net coefficient from one ratio of its penalties to another.

use crate::prior::penalty::{normal_hazard, Pair};

/// Beside a normal factor with standard deviation `sd`, an absolute term's `sqrt(sd^2 + u)` is
/// standard normal beyond `sd`. This maps quantiles from one `sd` to another.
pub(super) struct Elastic {
    sds: Pair,
    hazards: Pair,
}

impl Elastic {
    pub fn new(sds: Pair) -> Self {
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

    pub fn carry(&self, latent: &mut f64) {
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
