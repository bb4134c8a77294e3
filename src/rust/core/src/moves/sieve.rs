//! Thins independent proposals by a target's [`Sketch`], so that few are wasted on the target.
//!
//! A proposal is kept with a chance in proportion to the sketch over its density, between a floor
//! and 1. What is kept has the proposals' density times that chance, and so still has heavy tails.

use super::modes::Modes;
use super::Sketch;
use crate::{Result, Stream};

/// The typical proposal is kept with about this chance, and any with at least that.
const USUAL_CHANCE: f64 = 0.4;
const LEAST_CHANCE: f64 = 0.02;
/// Proposals from which the typical one is found.
const PROBES: usize = 33;

#[derive(Clone, Copy)]
pub(super) struct Sieve {
    /// The log of the sketch over the proposals' density, from which on all are kept.
    ceiling: f64,
}

impl Sieve {
    /// It depends on its arguments alone, so a restored chain finds the same.
    pub fn new(modes: &Modes, sketch: &mut Sketch) -> Result<Self> {
        let (mut standard, rng) = (vec![0.0; modes.size()], &mut Stream::new(0).generator());
        let mut log_weights = [0.0; PROBES];
        for log_weight in &mut log_weights {
            Modes::draw_standard(&mut standard, rng);
            *log_weight = sketch.at(&standard, &mut [])? - modes.log_term(0, &standard, 0.0);
        }
        log_weights.sort_unstable_by(f64::total_cmp);
        Ok(Self { ceiling: log_weights[PROBES / 2] - USUAL_CHANCE.ln() })
    }

    /// The log of the chance that a proposal of this log `density` is kept.
    pub fn log_chance(self, sketch: &mut Sketch, standard: &[f64], density: f64) -> Result<f64> {
        let log_ratio = sketch.at(standard, &mut [])? - density - self.ceiling;
        Ok(if log_ratio > LEAST_CHANCE.ln() { log_ratio.min(0.0) } else { LEAST_CHANCE.ln() })
    }
}
