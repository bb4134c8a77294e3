//! Signs that a chain's Metropolis steps fail somewhere: divergences and long runs of rejections.

use crate::chain::State;
use crate::Result;

/// What one Metropolis step did.
#[derive(Clone, Copy, Debug)]
pub struct Transition {
    /// The probability with which the proposal was taken.
    pub acceptance: f64,
    pub accepted: bool,
    pub diverged: bool,
}

/// Counts over the steps after warm-up. The host reads them from the saved state.
#[derive(Clone, Copy, Debug, Default)]
pub struct Health {
    steps: f64,
    divergences: f64,
    /// The rejections since the chain last moved, and the most that there have been.
    rejections: f64,
    longest_rejections: f64,
}

impl Transition {
    /// A step of which only the outcome is known.
    pub fn of(accepted: bool) -> Self {
        Self { acceptance: f64::from(accepted), accepted, diverged: false }
    }
}

impl Health {
    pub fn record(&mut self, transition: Transition) {
        self.steps += 1.0;
        self.divergences += f64::from(transition.diverged);
        self.rejections = if transition.accepted { 0.0 } else { self.rejections + 1.0 };
        self.longest_rejections = self.longest_rejections.max(self.rejections);
    }

    pub fn save(&self, state: State) -> State {
        let Self { steps, divergences, rejections, longest_rejections } = *self;
        state.with("health", &[steps, divergences, rejections, longest_rejections])
    }

    /// A state without counts starts them at zero.
    pub fn restore(state: &State) -> Result<Self> {
        let mut counts = [0.0; 4];
        if state.has("health") {
            state.read("health", &mut counts)?;
        }
        let [steps, divergences, rejections, longest_rejections] = counts;
        Ok(Self { steps, divergences, rejections, longest_rejections })
    }
}
