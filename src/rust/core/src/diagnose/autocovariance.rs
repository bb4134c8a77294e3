//! Sums of lagged products: directly for the few lags that a good chain needs, and by the fast
//! Fourier transform for a chain that crawls, which bounds the cost at n log n.

use crate::job::Job;
use crate::linalg::dot;
use crate::Result;
use nalgebra::Complex;

/// The lags whose direct sums cost about as much as the transform.
const DIRECT_LAGS: usize = 64;

/// The lagged products of several series of one length, added over the series.
pub struct LaggedProducts<'a> {
    series: &'a [f64],
    length: usize,
    transformed: Vec<f64>,
}

impl<'a> LaggedProducts<'a> {
    /// `series` holds an even number of series, one after another.
    pub fn new(series: &'a [f64], length: usize) -> Self {
        Self { series, length, transformed: Vec::new() }
    }

    pub fn at(&mut self, lag: usize, job: &Job) -> Result<f64> {
        job.check()?;
        if lag < DIRECT_LAGS {
            let product = |one: &[f64]| dot(&one[..self.length - lag], &one[lag..]);
            return Ok(self.series.chunks_exact(self.length).map(product).sum());
        }
        if self.transformed.is_empty() {
            self.transformed = self.all_lags(job)?;
        }
        Ok(self.transformed[lag])
    }

    /// Two series go through each transform as real and imaginary part: the real part of that
    /// series' autocorrelation is the sum of theirs.
    fn all_lags(&self, job: &Job) -> Result<Vec<f64>> {
        let size = (2 * self.length).next_power_of_two();
        let angle = -std::f64::consts::TAU / size as f64;
        let root = |index: usize| (angle * index as f64).sin_cos();
        let roots: Vec<_> = (0..size / 2).map(root).map(|(im, re)| Complex { re, im }).collect();
        let (mut power, mut buffer) = (vec![Complex::default(); size], Vec::with_capacity(size));
        for pair in self.series.chunks_exact(2 * self.length) {
            let (real, imaginary) = pair.split_at(self.length);
            buffer.clear();
            buffer.extend(real.iter().zip(imaginary).map(|(&re, &im)| Complex { re, im }));
            buffer.resize(size, Complex::default());
            fourier(&mut buffer, &roots, job)?;
            power.iter_mut().zip(&buffer).for_each(|(sum, value)| *sum += value.norm_sqr());
        }
        fourier(&mut power, &roots, job)?;
        Ok(power[..self.length].iter().map(|value| value.re / size as f64).collect())
    }
}

/// The radix-2 transform in place; `roots` is the first half of the roots of unity.
fn fourier(values: &mut [Complex<f64>], roots: &[Complex<f64>], job: &Job) -> Result<()> {
    let bits = values.len().ilog2();
    for index in 0..values.len() {
        let mirror = index.reverse_bits() >> (usize::BITS - bits);
        if index < mirror {
            values.swap(index, mirror);
        }
    }
    for stage in 0..bits {
        job.check()?;
        let half = 1 << stage;
        for block in values.chunks_exact_mut(2 * half) {
            let (evens, odds) = block.split_at_mut(half);
            let roots = roots.iter().step_by(roots.len() / half);
            for ((even, odd), root) in evens.iter_mut().zip(odds).zip(roots) {
                let turned = *odd * root;
                (*even, *odd) = (*even + turned, *even - turned);
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Stream;
    use rand::Rng;

    #[test]
    fn every_lag_matches_its_definition() {
        let (length, rng) = (DIRECT_LAGS + 189, &mut Stream::new(1).generator());
        let series: Vec<f64> = (0..4 * length).map(|_| rng.random::<f64>() - 0.3).collect();
        let mut products = LaggedProducts::new(&series, length);
        for lag in 0..length {
            let pairs = series.chunks(length).flat_map(|one| one.iter().zip(&one[lag..]));
            let expected: f64 = pairs.map(|(early, late)| early * late).sum();
            assert!((products.at(lag, &Job::default()).unwrap() - expected).abs() < 1e-10);
        }
    }
}
