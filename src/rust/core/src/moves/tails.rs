//! Probes a target's tails for places where independent proposals would stick. For tuning only.

use super::modes::Modes;
use super::{LogDensity, Sketch};
use crate::gaussian::Metric;
use crate::linalg::{axpy, norm};
use crate::{variates, Generator, Result};
use std::ops::RangeInclusive;

/// The distance, in standard deviations, at which the heaviest tail is sought, and the effort.
const PROBE_RADIUS: f64 = 5.0;
const PROBE_STARTS: usize = 6;
const PROBE_STEPS: usize = 6;
/// The distances that make up a tail: from those that a trial run reaches to those of no mass.
const TAIL_RADII: RangeInclusive<u32> = 3..=12;

/// Roughly what the target's tails add to the autocorrelation time: their mass times the time for
/// which the chain would stick there. A trial run seldom gets that far.
///
/// Only each mode's heaviest tail is probed. To be safe, half of all directions count as that bad.
/// A single mode's `sketch` serves to find that tail.
pub fn tail_delay(
    modes: &Modes,
    mut sketch: Option<&mut Sketch>,
    target: &mut impl LogDensity,
    rng: &mut Generator,
) -> Result<f64> {
    let size = modes.size();
    let (mut standard, mut point, mut delay) = (vec![0.0; size], vec![0.0; size], 0.0);
    for (shape, share) in modes.shapes().iter().zip(modes.shares()) {
        let mut gradient = vec![0.0; size];
        let in_standard = |standard: &[f64], slopes: &mut [f64]| match &mut sketch {
            Some(sketch) => sketch.at(standard, slopes),
            None => {
                shape.place(standard, &mut point);
                let value = target.at(&point, &mut gradient);
                shape.standardise_gradient(&gradient, slopes);
                value
            }
        };
        let direction = heaviest_tail(size, in_standard, rng)?;
        let mut at_radius = |radius: f64| {
            standard.iter_mut().zip(&direction).for_each(|(entry, unit)| *entry = radius * unit);
            shape.place(&standard, &mut point);
            // A chain out in the tail has its other coordinates at their usual distance. At zero
            // the Student-t would outweigh the Gaussian, by a factor that grows with their number.
            let density = modes.log_density(&point, size as f64 - 1.0, &mut standard);
            target.at(&point, &mut []).map(|value| (value, value - density))
        };
        let (peak, usual_weight) = at_radius(0.0)?;
        for radius in TAIL_RADII {
            let (value, log_weight) = at_radius(f64::from(radius))?;
            delay += share * (value - peak + log_weight - usual_weight).exp();
        }
    }
    Ok(delay / std::f64::consts::TAU.sqrt() * (size as f64 / 2.0).max(1.0))
}

/// Climbs a standardised target on a sphere by the part of its gradient that is not Gaussian. So it
/// finds a tail that the target bends towards smoothly, as a regression's posterior does.
fn heaviest_tail(
    size: usize,
    mut target: impl LogDensity,
    rng: &mut Generator,
) -> Result<Vec<f64>> {
    let resize = |vector: &mut [f64], length: f64| {
        let factor = length / norm(vector).max(1e-300);
        vector.iter_mut().for_each(|entry| *entry *= factor);
    };
    let (mut standard, mut excess) = (vec![0.0; size], vec![0.0; size]);
    let mut best = (f64::NEG_INFINITY, standard.clone());
    for step in 0..PROBE_STARTS * PROBE_STEPS {
        if step % PROBE_STEPS == 0 {
            variates::fill_standard_normal(&mut standard, rng);
        }
        resize(&mut standard, PROBE_RADIUS);
        let value = target.at(&standard, &mut excess)?;
        if value > best.0 {
            best = (value, standard.clone());
        }
        axpy(1.0, &standard, &mut excess);
        resize(&mut excess, 2.0 * PROBE_RADIUS);
        axpy(1.0, &excess, &mut standard);
    }
    resize(&mut best.1, 1.0);
    Ok(best.1)
}
