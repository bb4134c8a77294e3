//! Metropolis decisions from bounds on the target.
//!
//! The target is evaluated only if the bounds leave the decision open. So the chain makes the very
//! moves that it would make without them.

use super::LogDensity;
use crate::chain::State;
use crate::{variates, Generator, Result};

/// Bounds on a log density at one point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bracket {
    pub low: f64,
    pub high: f64,
}

impl Bracket {
    pub const UNKNOWN: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn around(value: f64, error: f64) -> Self {
        Self { low: value - error, high: value + error }
    }

    pub fn exactly(value: f64) -> Self {
        Self { low: value, high: value }
    }

    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self { low: self.low + other.low, high: self.high + other.high }
    }

    /// Narrows it to the value at its `point`.
    fn settle(&mut self, point: &[f64], target: &mut impl LogDensity) -> Result<()> {
        if self.low < self.high {
            *self = Self::exactly(target.at(point, &mut [])?);
        }
        Ok(())
    }

    /// Saves the upper bounds as `name`, and the lower ones beside them unless they are the same.
    pub fn save(brackets: &[Self], name: &str, state: State) -> State {
        let (lows, highs): (Vec<f64>, Vec<f64>) =
            brackets.iter().map(|it| (it.low, it.high)).unzip();
        let state = state.with(name, &highs);
        if lows == highs {
            state
        } else {
            state.with(&format!("{name}_floors"), &lows)
        }
    }

    pub fn restore(name: &str, state: &State) -> Result<Vec<Self>> {
        let (highs, floors) = (state.get(name)?, format!("{name}_floors"));
        let mut lows = highs.to_vec();
        state.read(if state.has(&floors) { &floors } else { name }, &mut lows)?;
        Ok(lows.into_iter().zip(highs).map(|(low, &high)| Self { low, high }).collect())
    }
}

/// Whether the log density at `candidate` exceeds that at `point` by more than is `needed`.
pub fn exceeds(
    (point, held): (&[f64], &mut Bracket),
    (candidate, reached): (&[f64], &mut Bracket),
    needed: f64,
    target: &mut impl LogDensity,
) -> Result<bool> {
    let is_open = |held: &Bracket, reached: &Bracket| {
        reached.low - held.high <= needed && needed < reached.high - held.low
    };
    if is_open(held, reached) {
        reached.settle(candidate, target)?;
    }
    if is_open(held, reached) {
        held.settle(point, target)?;
    }
    Ok(needed < reached.low - held.high)
}

/// Moves `point` to `candidate` by the ratio of their densities times `exp(correction)`, and says
/// whether it did.
pub(super) fn try_move(
    (point, held): (&mut [f64], &mut Bracket),
    (candidate, mut reached): (&[f64], Bracket),
    correction: f64,
    target: &mut impl LogDensity,
    rng: &mut Generator,
) -> Result<bool> {
    let needed = -variates::exponential(rng) - correction;
    let moves = exceeds((point, held), (candidate, &mut reached), needed, target)?;
    if moves {
        point.copy_from_slice(candidate);
        *held = reached;
    }
    Ok(moves)
}
