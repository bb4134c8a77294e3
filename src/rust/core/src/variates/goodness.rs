//! The goodness-of-fit test that the tests of all variates share.

use crate::testing::TOLERANCE;
use crate::{Generator, Stream};

/// Turns a sampler of one value into one that fills a slice.
pub fn repeat(draw: impl Fn(&mut Generator) -> f64) -> impl Fn(&mut [f64], &mut Generator) {
    move |out, rng| out.fill_with(|| draw(rng))
}

/// Compares `count` draws with `cdf`, by Pearson's chi-square and by Kolmogorov's distance at the
/// bins' edges. A separate sample sets the bins, which narrow towards both tails.
pub fn assert_law(
    label: &str,
    count: usize,
    fill: impl Fn(&mut [f64], &mut Generator),
    cdf: impl Fn(f64) -> f64,
) {
    let seed = label.bytes().fold(Stream::new(1), |stream, byte| stream.child(byte.into()));
    let rng = &mut seed.generator();
    let mut sample = vec![0.0; count / 4];
    fill(&mut sample, rng);
    let edges = bin_edges(&mut sample);
    let mut observed = vec![0.0; edges.len() + 1];
    for _ in 0..4 {
        fill(&mut sample, rng);
        assert!(sample.iter().all(|draw| draw.is_finite()), "{label}: a draw is not finite");
        sample.iter().for_each(|draw| observed[edges.partition_point(|edge| edge < draw)] += 1.0);
    }
    let total = 4.0 * sample.len() as f64;
    let (mut chi_square, mut distance, mut excess, mut below) = (0.0, 0.0_f64, 0.0, 0.0);
    for (seen, level) in observed.iter().zip(edges.iter().map(|&edge| cdf(edge)).chain([1.0])) {
        let expected = total * (level - below);
        assert!(expected > 0.0, "{label}: draws where the law has no mass");
        chi_square += (seen - expected).powi(2) / expected;
        excess += seen - expected;
        distance = distance.max(excess.abs() / total.sqrt());
        below = level;
    }
    // The cube root of a chi-square is close to normal (Wilson and Hilferty).
    let variance = 2.0 / (9.0 * edges.len() as f64);
    let score = ((chi_square / edges.len() as f64).cbrt() - 1.0 + variance) / variance.sqrt();
    assert!(score < TOLERANCE, "{label}: the chi-square is {score} standard errors too large");
    // Kolmogorov's tail 2 exp(-2 d^2) is 7e-6 here, like that of TOLERANCE.
    assert!(distance < 2.5, "{label}: Kolmogorov's distance is {distance}");
}

fn bin_edges(sample: &mut [f64]) -> Vec<f64> {
    sample.sort_unstable_by(f64::total_cmp);
    let (size, mut rank, mut edges) = (sample.len(), 16, Vec::new());
    while rank + 16 < size / 2 {
        edges.extend([sample[rank], sample[size - rank]]);
        rank += rank.min(size / 40);
    }
    edges.sort_unstable_by(f64::total_cmp);
    edges.dedup();
    edges
}

/// The distribution function of an unnormalised density whose mass lies between `start` and `end`,
/// by Simpson's rule.
pub fn integrated(log_density: impl Fn(f64) -> f64, start: f64, end: f64) -> impl Fn(f64) -> f64 {
    const PANELS: usize = 20_000;
    let width = (end - start) / PANELS as f64;
    let edge = move |panel: usize| start + width * panel as f64;
    let peak = (0..=PANELS).map(|panel| log_density(edge(panel))).fold(f64::MIN, f64::max);
    let mass = move |from: f64, to: f64| {
        let density = |point: f64| (log_density(point) - peak).exp();
        (to - from) * (density(from) + 4.0 * density(0.5 * (from + to)) + density(to))
    };
    let mut sums = vec![0.0];
    for panel in 0..PANELS {
        sums.push(sums[panel] + mass(edge(panel), edge(panel + 1)));
    }
    move |point| {
        let panel = (((point - start) / width) as usize).min(PANELS - 1);
        (sums[panel] + mass(edge(panel), point.clamp(start, end))) / sums[PANELS]
    }
}
