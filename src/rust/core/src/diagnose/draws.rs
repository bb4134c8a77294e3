//! The kept draws, one variable at a time.

use crate::job::Job;
use crate::linalg::all_finite;
use crate::linalg::dispatch::vectorize;
use crate::Result;
use rayon::prelude::*;

/// An array of draw by chain by variable, the first index running fastest.
#[derive(Clone, Copy)]
pub struct Draws<'a> {
    pub values: &'a [f64],
    /// Draws in each chain.
    pub length: usize,
    pub chains: usize,
}

impl<'a> Draws<'a> {
    /// Draws of one variable in all chains.
    pub(super) fn size(&self) -> usize {
        (self.length * self.chains).max(1)
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = &'a [f64]> {
        self.values.chunks_exact(self.size())
    }

    /// Both halves of every chain of a variable; an odd length leaves the middle draw out.
    pub(super) fn halves<'v>(&self, variable: &'v [f64]) -> impl Iterator<Item = &'v [f64]> {
        let (length, half) = (self.length, self.length / 2);
        let chains = variable.chunks_exact(length.max(1));
        chains.flat_map(move |chain| [&chain[..half], &chain[length - half..]])
    }

    /// Has `fill` write `width` numbers for each variable, on the current thread pool. What it
    /// leaves alone is NaN, as is everything for a variable with a draw that is not finite.
    pub(super) fn tabulate<W: Default>(
        &self,
        width: usize,
        job: &Job,
        fill: impl Fn(&[f64], &mut [f64], &mut W) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        let mut table = vec![f64::NAN; width * (self.values.len() / self.size())];
        let pairs = self.values.par_chunks_exact(self.size()).zip(table.par_chunks_mut(width));
        pairs.try_for_each_init(W::default, |workspace, (variable, row)| {
            job.check()?;
            if all_finite(variable) {
                fill(variable, row, workspace)?;
            }
            Ok(())
        })?;
        Ok(table)
    }
}

/// The sum of `term` over `values`, in lanes that the compiler turns into vector instructions.
#[inline(always)]
fn total(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (mut lanes, chunks) = ([0.0; 8], values.chunks_exact(8));
    let rest: f64 = chunks.remainder().iter().map(|&value| term(value)).sum();
    for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(lane, &value)| *lane += term(value));
    }
    rest + lanes.iter().sum::<f64>()
}

pub(super) fn mean(values: &[f64]) -> f64 {
    vectorize!(|_simd| total(values, |value| value)) / values.len() as f64
}

/// The sample variance.
pub(super) fn variance(values: &[f64]) -> f64 {
    let center = mean(values);
    total(values, |value| (value - center).powi(2)) / (values.len() as f64 - 1.0)
}
