//! The Metropolis moves on a target that their Gaussian fits badly, so that the correction matters.

use super::{maximise, Metropolis, Proposal};
use crate::engine::Job;
use crate::testing::{iteration, mean_and_error, TOLERANCE};
use statrs::consts::EULER_MASCHERONI;
use std::f64::consts::PI;

/// The first coordinate is the log of an exponential variable; the second adds a standard normal.
fn skewed(point: &[f64], gradient: &mut [f64]) -> crate::Result<f64> {
    let (growth, noise) = (point[0].exp(), point[1] - point[0]);
    if !gradient.is_empty() {
        gradient.copy_from_slice(&[1.0 - growth + noise, -noise]);
    }
    Ok(point[0] - growth - noise * noise / 2.0)
}

#[test]
fn every_proposal_keeps_a_skewed_law() {
    let laplace = maximise(vec![2.0, -1.0], |point, sums| {
        sums[0] = skewed(point, &mut sums[1..3])?;
        sums[3..].copy_from_slice(&[point[0].exp() + 1.0, -1.0, -1.0, 1.0]);
        Ok(())
    })
    .unwrap();
    assert!(laplace.center().iter().all(|mode| mode.abs() < 0.05));
    for proposal in [None, Some(Proposal::Independence), Some(Proposal::Hamiltonian)] {
        let (job, mut point) = (Job::default(), [0.0; 2]);
        let mut metropolis = Metropolis::new(&laplace, proposal);
        let step = |index| {
            let at = iteration(1, index, &job);
            metropolis.advance(&mut point, &mut skewed, &at, &mut at.stream.generator()).unwrap();
            point.map(|value| value + EULER_MASCHERONI)
        };
        let draws: Vec<[f64; 2]> = (0..400_000).map(step).collect();
        let variance = PI * PI / 6.0;
        for (column, power, exact) in [(0, 1, 0.0), (0, 2, variance), (1, 2, variance + 1.0)] {
            let series: Vec<f64> = draws.iter().map(|draw| draw[column].powi(power)).collect();
            let (mean, error) = mean_and_error(&series);
            assert!((mean - exact).abs() < TOLERANCE * error, "{proposal:?}: {mean} for {exact}");
            assert!(error < 0.05, "{proposal:?} hardly mixes");
        }
    }
}
