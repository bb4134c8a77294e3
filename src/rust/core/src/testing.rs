//! Checks that the tests of all samplers share.

use crate::chain::Iteration;
use crate::job::Job;
use crate::{Generator, Stream};

/// Standard errors by which an estimate may miss. One comparison in 150,000 does so by chance.
pub const TOLERANCE: f64 = 4.5;
const BATCHES: usize = 100;

/// The mean of a stationary series and its batch-means standard error.
pub fn mean_and_error(series: &[f64]) -> (f64, f64) {
    let size = series.len() / BATCHES;
    let batches = series.chunks_exact(size).take(BATCHES);
    let means: Vec<f64> = batches.map(|batch| batch.iter().sum::<f64>() / size as f64).collect();
    let mean = means.iter().sum::<f64>() / BATCHES as f64;
    let squares: f64 = means.iter().map(|batch| (batch - mean).powi(2)).sum();
    (mean, (squares / (BATCHES * (BATCHES - 1)) as f64).sqrt())
}

/// The context of transition `index` of a chain that has no warm-up.
pub fn iteration(seed: u64, index: u64, job: &Job) -> Iteration<'_> {
    Iteration { stream: Stream::new(seed).child(index), index, warmup: 0, parallel: false, job }
}

/// Geweke's (2004) joint-distribution test; returns the largest absolute z-score.
///
/// `prior` draws a parameter. `transition` simulates data given the parameter with the generator,
/// then moves the parameter by the sampler under test. If that sampler is exact the parameter keeps
/// its prior law, which is checked on first and second moments of a bounded transform, so that
/// heavy tails do no harm.
pub fn geweke_score(
    steps: usize,
    mut prior: impl FnMut(&mut Generator) -> Vec<f64>,
    mut transition: impl FnMut(&mut Vec<f64>, &mut Generator, &Iteration),
) -> f64 {
    let (job, rng) = (Job::default(), &mut Stream::new(1).generator());
    let direct: Vec<Vec<f64>> = (0..steps).map(|_| moments(&prior(rng))).collect();
    let mut parameter = prior(rng);
    let mut chained = Vec::with_capacity(steps);
    for index in 0..steps {
        transition(&mut parameter, rng, &iteration(2, index as u64, &job));
        chained.push(moments(&parameter));
    }
    let score = |moment: usize| {
        let estimate = |rows: &[Vec<f64>]| {
            mean_and_error(&rows.iter().map(|row| row[moment]).collect::<Vec<f64>>())
        };
        let ((expected, error), (observed, chain_error)) = (estimate(&direct), estimate(&chained));
        assert!(observed.is_finite() && error > 0.0, "moment {moment} is degenerate");
        (observed - expected).abs() / error.hypot(chain_error)
    };
    (0..direct[0].len()).map(score).fold(0.0, f64::max)
}

fn moments(parameter: &[f64]) -> Vec<f64> {
    let bounded: Vec<f64> = parameter.iter().map(|value| (value / 2.0).atan()).collect();
    let mut all = bounded.clone();
    for (index, first) in bounded.iter().enumerate() {
        all.extend(bounded[index..].iter().map(|second| first * second));
    }
    all
}
