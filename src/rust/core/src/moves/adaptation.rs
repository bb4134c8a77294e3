//! Tunes a step size in warm-up, by Robbins and Monro's stochastic approximation.

/// The gain after n observations is `GAIN (n + 2)^-DECAY`. A decay between 1/2 and 1 converges; one
/// near 1/2 recovers soonest from a poor start.
const GAIN: f64 = 1.5;
const DECAY: f64 = 0.6;
/// The observations that still count once the target or the metric has changed.
const KEPT_ON_RESTART: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub struct Adaptation {
    /// The mean acceptance probability to reach.
    target: f64,
    pub(super) seen: f64,
}

impl Adaptation {
    pub fn new(target: f64) -> Self {
        Self { target, seen: 0.0 }
    }

    /// Lengthens `step_size` after a likely move and shortens it after an unlikely one.
    pub fn observe(&mut self, step_size: &mut f64, acceptance: f64) {
        self.seen += 1.0;
        *step_size *= (GAIN * (self.seen + 2.0).powf(-DECAY) * (acceptance - self.target)).exp();
    }

    pub fn has_observed(&self) -> bool {
        self.seen > 0.0
    }

    /// Makes the next changes large again.
    pub fn restart(&mut self) {
        self.seen = self.seen.min(KEPT_ON_RESTART);
    }
}
