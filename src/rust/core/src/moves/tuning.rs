//! What warm-up decides for [`super::Metropolis`]. It is fixed afterwards.

use super::hamiltonian::Stride;
use super::independence::Source;
use super::modes::Modes;
use super::sieve::Sieve;
use super::{LogDensity, Sketch, Work};
use crate::chain::State;
use crate::Result;
use std::borrow::Cow;

/// How often a Hamiltonian step follows an independent proposal. That costs next to nothing, brings
/// in a chain that starts far off, and makes the chain uniformly ergodic if the target's tails are
/// lighter than the proposal's.
const OCCASIONALLY: f64 = 1.0 / 16.0;
/// Sifting proposals by a sketch pays if the target costs this many times as much.
const LEAST_SAVING: usize = 4;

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
    /// False once the target's sketch has proved poor.
    pub trusts_sketch: bool,
    /// These follow from the rest, by [`Self::draw_up`].
    pub sketch: Option<Sketch>,
    sieve: Option<Sieve>,
}

impl<'a> Tuning<'a> {
    /// The stride is the one that suits a Gaussian target.
    pub fn new(modes: &'a Modes, proposal: Proposal) -> Self {
        let step_size = (modes.size() as f64).powf(-0.25);
        let stride = Stride { step_size, turn: std::f64::consts::PI };
        Self {
            proposal,
            modes: Cow::Borrowed(modes),
            stride,
            repeats: 1,
            trusts_sketch: !modes.are_several(),
            sketch: None,
            sieve: None,
        }
    }

    /// Makes the sketch and the sieve that the proposals need and lack.
    pub fn draw_up(&mut self, target: &impl LogDensity) -> Result<()> {
        if !self.trusts_sketch || self.sketch.is_some() {
            return Ok(());
        }
        let Some(Work { value, decision, sketch: Some(own) }) = target.work() else {
            return Ok(());
        };
        // Warm-up also probes the tails on a sketch that is cheap.
        if LEAST_SAVING * own <= value || self.proposal == Proposal::Hamiltonian {
            self.sketch = target.sketch(self.modes.main())?;
        }
        let sketch = self.sketch.as_mut().filter(|_| LEAST_SAVING * own <= decision);
        self.sieve = sketch.map(|sketch| Sieve::new(&self.modes, sketch)).transpose()?;
        Ok(())
    }

    pub fn source(&mut self) -> Source<'_> {
        Source { modes: &self.modes, sieve: self.sieve.zip(self.sketch.as_mut()) }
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
            .with("trusts_sketch", &[f64::from(self.trusts_sketch)])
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
            trusts_sketch: state.number("trusts_sketch").is_ok_and(|trusts| trusts != 0.0),
            sketch: None,
            sieve: None,
        })
    }
}
