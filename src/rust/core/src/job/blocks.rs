//! Sums over fixed blocks of work, with the same result on any number of threads.

use crate::Result;
use rayon::prelude::*;
use std::ops::Range;

/// Enough to occupy a workstation's cores while the partial sums stay small.
const MOST_BLOCKS: usize = 16;
/// Arithmetic operations below which a block is not worth handing to another thread.
const LEAST_WORK: usize = 1 << 17;
/// Numbers of padding that keep two blocks' sums off the same cache line.
const PADDING: usize = 16;

struct Block<W> {
    units: Range<usize>,
    sum: Vec<f64>,
    workspace: W,
}

/// A split of `0..units` that depends on the size of the problem alone, with a workspace and a
/// partial sum for each block.
pub struct Blocks<W>(Vec<Block<W>>);

impl<W: Send> Blocks<W> {
    /// `work` is a rough count of the operations in one pass, `length` the most numbers in a sum.
    pub fn new(units: usize, work: usize, length: usize, workspace: impl Fn() -> W) -> Self {
        let affordable = (work / LEAST_WORK).min(work / (64 * length.max(1)));
        let count = 1 << affordable.min(units).clamp(1, MOST_BLOCKS).ilog2();
        let block = |index: usize| Block {
            units: units * index / count..units * (index + 1) / count,
            sum: vec![0.0; length + PADDING],
            workspace: workspace(),
        };
        Self((0..count).map(block).collect())
    }

    /// Calls `add(index, units, sum, workspace)` for each block with a zeroed `sum`, and adds those
    /// sums into `total` in block order. `index` is meant for choosing the block's random stream.
    pub fn sum(
        &mut self,
        parallel: bool,
        total: &mut [f64],
        add: impl Fn(u64, Range<usize>, &mut [f64], &mut W) -> Result<()> + Sync,
    ) -> Result<()> {
        let length = total.len();
        let run = |(index, block): (usize, &mut Block<W>)| {
            let sum = &mut block.sum[..length];
            sum.fill(0.0);
            add(index as u64, block.units.clone(), sum, &mut block.workspace)
        };
        if parallel && self.0.len() > 1 {
            self.0.par_iter_mut().enumerate().try_for_each(run)?;
        } else {
            self.0.iter_mut().enumerate().try_for_each(run)?;
        }
        total.fill(0.0);
        for block in &self.0 {
            total.iter_mut().zip(&block.sum).for_each(|(total, sum)| *total += sum);
        }
        Ok(())
    }

    /// In block order.
    pub fn into_workspaces(self) -> impl Iterator<Item = W> {
        self.0.into_iter().map(|block| block.workspace)
    }
}
