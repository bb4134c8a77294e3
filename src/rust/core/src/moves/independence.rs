//! Independence Metropolis steps from a Gaussian approximation with heavy tails.

use super::{accepts, LogDensity};
use crate::chain::State;
use crate::gaussian::{GaussianApproximation, Metric};
use crate::linalg::{axpy, dot, norm};
use crate::{variates, Generator, Result};
use statrs::function::gamma::ln_gamma;

/// Proposals do not depend on the chain's position, so this many share one pass over the data.
pub const BATCH: usize = 16;
/// The proposal mixes the Gaussian with this share of a Student-t, whose tails bound the ratio of
/// target to proposal.
const HEAVY_SHARE: f64 = 0.15;
const HEAVY_DF: f64 = 4.0;
/// The distance, in standard deviations, at which the target's heaviest tail is sought.
const PROBE_RADIUS: f64 = 5.0;
const PROBE_STARTS: usize = 6;
const PROBE_STEPS: usize = 6;

pub struct Independence {
    standard: Vec<f64>,
    candidate: Vec<f64>,
    /// Proposals not yet used, one after another, and the target's log density at each.
    waiting: Vec<f64>,
    values: Vec<f64>,
    /// The proposal's log density at the chain's position, once it is known.
    held_density: Option<f64>,
    /// The Student-t's log weight and constant, relative to the Gaussian's.
    heavy_constant: f64,
}

impl Independence {
    pub fn new(size: usize) -> Self {
        let (half_df, half_size) = (HEAVY_DF / 2.0, size as f64 / 2.0);
        let heavy_constant = (HEAVY_SHARE / (1.0 - HEAVY_SHARE)).ln()
            + ln_gamma(half_df + half_size)
            - ln_gamma(half_df)
            - half_size * half_df.ln();
        Self {
            standard: vec![0.0; size],
            candidate: vec![0.0; size],
            waiting: Vec::with_capacity(BATCH * size),
            values: Vec::with_capacity(BATCH),
            held_density: None,
            heavy_constant,
        }
    }

    /// The proposal's log density, up to a constant, where the standard coordinates have this sum
    /// of `squares`.
    fn log_proposal(&self, squares: f64) -> f64 {
        let power = (HEAVY_DF + self.standard.len() as f64) / 2.0;
        let (light, heavy) =
            (-squares / 2.0, self.heavy_constant - power * (squares / HEAVY_DF).ln_1p());
        light.max(heavy) + (-(light - heavy).abs()).exp().ln_1p()
    }

    /// The same at `self.candidate`. Its standard coordinates are found afresh, not kept from when
    /// they were drawn, so that a restored chain rounds as the saved one would have.
    fn candidate_density(&mut self, shape: &GaussianApproximation) -> f64 {
        shape.standardise(&self.candidate, &mut self.standard);
        self.log_proposal(dot(&self.standard, &self.standard))
    }

    /// Moves `point`, whose log density is `value`; returns whether it moved.
    pub fn step(
        &mut self,
        shape: &GaussianApproximation,
        (point, value): (&mut [f64], &mut f64),
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<bool> {
        if self.values.is_empty() {
            self.refill(shape, target, rng)?;
        }
        let held_density = self.held_density.unwrap_or_else(|| {
            self.candidate.copy_from_slice(point);
            self.candidate_density(shape)
        });
        let last = self.values.len() - 1;
        self.candidate.copy_from_slice(&self.waiting[last * point.len()..]);
        let (candidate_value, density) = (self.values[last], self.candidate_density(shape));
        let moved = accepts(candidate_value - density - (*value - held_density), rng);
        self.held_density = Some(if moved { density } else { held_density });
        if moved {
            point.copy_from_slice(&self.candidate);
            *value = candidate_value;
        }
        self.values.truncate(last);
        self.waiting.truncate(last * point.len());
        Ok(moved)
    }

    fn refill(
        &mut self,
        shape: &GaussianApproximation,
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<()> {
        for _ in 0..BATCH {
            variates::fill_standard_normal(&mut self.standard, rng);
            if variates::uniform(rng) < HEAVY_SHARE {
                let stretch = (HEAVY_DF / 2.0 / variates::gamma(HEAVY_DF / 2.0, rng)).sqrt();
                self.standard.iter_mut().for_each(|entry| *entry *= stretch);
            }
            shape.place(&self.standard, &mut self.candidate);
            self.waiting.extend_from_slice(&self.candidate);
        }
        self.values.resize(BATCH, 0.0);
        target.at_each(&self.waiting, &mut self.values)
    }

    /// Must be called when anything else has moved the point.
    pub fn forget(&mut self) {
        self.held_density = None;
    }

    /// Drops the waiting proposals. Must be called when the shape or the kind of step changes.
    pub fn discard(&mut self) {
        self.forget();
        self.waiting.clear();
        self.values.clear();
    }

    pub fn save(&self, state: State) -> State {
        state.with("proposals", &self.waiting).with("proposal_densities", &self.values)
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.values = state.get("proposal_densities")?.to_vec();
        self.waiting = vec![0.0; self.values.len() * self.standard.len()];
        state.read("proposals", &mut self.waiting)
    }

    /// Roughly what the target's tails add to the autocorrelation time: their mass times the time
    /// for which the chain would stick there. A trial run seldom gets that far. For tuning only.
    ///
    /// Only the heaviest tail is probed. To be safe, half of all directions are taken to be as bad.
    pub fn tail_delay(
        &mut self,
        shape: &GaussianApproximation,
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<f64> {
        let direction = self.heaviest_tail(shape, target, rng)?;
        // A chain out in the tail has its other coordinates at their usual distance. At zero the
        // Student-t would outweigh the Gaussian, by a factor that grows fast with their number.
        let others = direction.len() as f64 - 1.0;
        let mut at_radius = |radius: f64| {
            self.standard
                .iter_mut()
                .zip(&direction)
                .for_each(|(entry, unit)| *entry = radius * unit);
            shape.place(&self.standard, &mut self.candidate);
            let density = self.log_proposal(radius * radius + others);
            target.at(&self.candidate, &mut []).map(|value| (value, value - density))
        };
        let (peak, usual_weight) = at_radius(0.0)?;
        let mut delay = 0.0;
        for radius in 3..=12 {
            let (value, log_weight) = at_radius(f64::from(radius))?;
            delay +=
                (value - peak + log_weight - usual_weight).exp() / std::f64::consts::TAU.sqrt();
        }
        Ok(delay * (direction.len() as f64 / 2.0).max(1.0))
    }

    /// Climbs the target on a sphere by following the part of its gradient that is not Gaussian. So
    /// it finds a tail that the target bends towards smoothly, as a regression's posterior does.
    fn heaviest_tail(
        &mut self,
        shape: &GaussianApproximation,
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<Vec<f64>> {
        let resize = |vector: &mut [f64], length: f64| {
            let factor = length / norm(vector).max(1e-300);
            vector.iter_mut().for_each(|entry| *entry *= factor);
        };
        let (mut gradient, mut excess) = (self.standard.clone(), self.standard.clone());
        let mut best = (f64::NEG_INFINITY, self.standard.clone());
        for step in 0..PROBE_STARTS * PROBE_STEPS {
            if step % PROBE_STEPS == 0 {
                variates::fill_standard_normal(&mut self.standard, rng);
            }
            resize(&mut self.standard, PROBE_RADIUS);
            shape.place(&self.standard, &mut self.candidate);
            let value = target.at(&self.candidate, &mut gradient)?;
            if value > best.0 {
                best = (value, self.standard.clone());
            }
            shape.standardise_gradient(&gradient, &mut excess);
            axpy(1.0, &self.standard, &mut excess);
            resize(&mut excess, 2.0 * PROBE_RADIUS);
            axpy(1.0, &excess, &mut self.standard);
        }
        resize(&mut best.1, 1.0);
        Ok(best.1)
    }
}
