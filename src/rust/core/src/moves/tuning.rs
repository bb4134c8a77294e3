//! What warm-up decides for [`super::Metropolis`]. It is fixed afterwards.

use super::hamiltonian::Stride;
use super::modes::Modes;
use crate::chain::State;
use crate::Result;
use std::borrow::Cow;

/// How often a Hamiltonian step follows an independent proposal. That costs next to nothing, brings
/// in a chain that starts far off, and makes the chain uniformly ergodic if the target's tails are
/// lighter than the proposal's.
const OCCASIONALLY: f64 = 1.0 / 16.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Proposal {
    Independence,
    Hamiltonian,
}

impl Proposal {
    pub fn name(self) -> &'static str {
        match self {
            Self::Independence => "independence",
            Self::Hamiltonian => "hamiltonian",
        }
    }

    pub(super) fn saved_in(state: &State) -> Result<Self> {
        Ok(if state.number("hamiltonian")? != 0.0 { Self::Hamiltonian } else { Self::Independence })
    }
}

pub(super) struct Tuning<'a> {
    pub proposal: Proposal,
    pub modes: Cow<'a, Modes>,
    pub stride: Stride,
    /// Independence proposals in one transition.
    pub repeats: usize,
}

impl<'a> Tuning<'a> {
    /// The stride is the one that suits a Gaussian target.
    pub fn new(modes: &'a Modes, proposal: Proposal) -> Self {
        let step_size = (modes.size() as f64).powf(-0.25);
        let stride = Stride { step_size, turn: std::f64::consts::PI };
        Self { proposal, modes: Cow::Borrowed(modes), stride, repeats: 1 }
    }

    /// The probability that a transition begins with an independent proposal.
    pub fn independence_chance(&self) -> f64 {
        let is_needed = self.proposal == Proposal::Independence || self.modes.are_several();
        if is_needed {
            1.0
        } else {
            OCCASIONALLY
        }
    }

    pub fn save(&self, state: State) -> State {
        self.modes
            .save(state)
            .with("hamiltonian", &[f64::from(self.proposal == Proposal::Hamiltonian)])
            .with("stride", &[self.stride.step_size, self.stride.turn])
            .with("repeats", &[self.repeats as f64])
            .with("independence_chance", &[self.independence_chance()])
    }

    pub fn restore(state: &State, size: usize) -> Result<Self> {
        let mut stride = [0.0; 2];
        state.read("stride", &mut stride)?;
        Ok(Self {
            proposal: Proposal::saved_in(state)?,
            modes: Cow::Owned(Modes::restore(state, size)?),
            stride: Stride { step_size: stride[0], turn: stride[1] },
            repeats: (state.number("repeats")? as usize).max(1),
        })
    }
}
