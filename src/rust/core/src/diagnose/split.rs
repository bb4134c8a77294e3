//! Split R-hat and the effective sample size of Vehtari, Gelman, Simpson, Carpenter and Bürkner
//! (2021), for a series that is already transformed and split.

use super::autocovariance::LaggedProducts;
use super::draws::{mean, variance};
use crate::job::Job;
use crate::linalg::dispatch::vectorize;
use crate::linalg::dot;
use crate::Result;

/// The shortest half of a chain in which Geyer's sequence gets past its first term.
pub const SHORTEST_HALF: usize = 6;

/// Half chains, each centred at its own mean.
pub struct Split<'a> {
    centred: &'a [f64],
    length: usize,
    /// The mean of the halves' variances.
    within: f64,
    /// The estimate of the target's variance that also counts the spread of the halves' means.
    pooled: f64,
}

impl<'a> Split<'a> {
    /// Centres `halves`, series of `length` one after another. `None` if they are too short to
    /// judge or all one value.
    pub fn new(halves: &'a mut [f64], length: usize) -> Option<Self> {
        if length < SHORTEST_HALF || halves.iter().all(|&value| value == halves[0]) {
            return None;
        }
        let centre = |half: &mut [f64]| {
            let center = mean(half);
            vectorize!(|_simd| for value in half {
                *value -= center;
            });
            center
        };
        let means: Vec<f64> = halves.chunks_exact_mut(length).map(centre).collect();
        let squares = dot(halves, halves);
        let within = squares / (halves.len() - means.len()) as f64;
        let pooled = squares / halves.len() as f64 + variance(&means);
        Some(Self { centred: halves, length, within, pooled })
    }

    pub fn variance(&self) -> f64 {
        self.pooled
    }

    pub fn rhat(&self) -> f64 {
        (self.pooled / self.within).sqrt()
    }

    /// Sums pairs of autocorrelations while they stay positive, made monotone (Geyer 1992).
    pub fn effective_size(&self, job: &Job) -> Result<f64> {
        let draws = self.centred.len() as f64;
        let mut products = LaggedProducts::new(self.centred, self.length);
        let mut correlation = |lag: usize| -> Result<f64> {
            Ok(1.0 - (self.within - products.at(lag, job)? / draws) / self.pooled)
        };
        let (mut even, mut pair) = (1.0, 1.0 + correlation(1)?);
        let (mut lag, mut least, mut time) = (0, f64::INFINITY, -1.0);
        while lag + SHORTEST_HALF <= self.length && pair > 0.0 {
            least = least.min(pair);
            time += 2.0 * least;
            lag += 2;
            even = correlation(lag)?;
            pair = even + correlation(lag + 1)?;
        }
        // The next even lag steadies the estimate for an antithetic chain, and so does the cap.
        time += if pair >= 0.0 { even } else { even.max(0.0) };
        Ok(draws / time.max(1.0 / draws.log10()))
    }
}
