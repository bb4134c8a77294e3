//! How the block chain divides its effort, decided from counts of operations.

use super::Shrinkage;

/// Over-relaxation beyond this helps the means no more than it harms the tails.
const MEMORY: f64 = -0.6;
const LONGEST_CYCLE: u64 = 3;

/// How much of each step the chain makes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// Iterations from one draw of the latent values to the next.
    pub cycle: u64,
    /// The autoregressive coefficient of the Gaussian step.
    pub memory: f64,
    /// Proposals for the common scale of the penalties in each iteration.
    pub rescales: usize,
    /// Whether each cycle proposes a new ratio of two penalties.
    pub reshapes: bool,
    /// How many of the largest coefficients get a move of their own in each cycle.
    pub leaders: usize,
}

/// Rough counts of operations, weighted by how fast each kind runs.
pub(super) struct Work {
    pub outer: f64,
    pub factor: f64,
    pub draw: f64,
    /// A slice step along a line.
    line: f64,
}

impl Work {
    pub fn new(model: &Shrinkage) -> Self {
        let likelihood = &model.likelihood;
        let (size, columns) = (likelihood.size() as f64, model.penalty.columns as f64);
        let products = if likelihood.is_wide() { 10.0 * size * columns } else { 0.0 };
        Self {
            outer: likelihood.outer_work() as f64 + 400.0 * columns,
            factor: size.powi(3) / 2.0 + 30.0 * size * size,
            // Storing and checking a draw costs more than making its normal variates.
            draw: products + 8.0 * size * size + 1000.0 * columns,
            line: 16_000.0 + if model.penalty.is_separable() { 64.0 } else { 640.0 } * columns,
        }
    }
}

/// How many iterations of `work` operations cost as much as an effective draw of the block chain,
/// whose slowest parameter needs two or three cycles for one.
pub(super) fn advantage(model: &Shrinkage, work: f64) -> f64 {
    let (block, cycle) = (Work::new(model), Plan::accelerated(model).cycle as f64);
    2.5 * (block.outer + block.factor + cycle * block.draw) / cycle.sqrt() / work
}

impl Plan {
    pub const PLAIN: Self =
        Self { cycle: 1, memory: 0.0, rescales: 0, reshapes: false, leaders: 0 };

    pub fn accelerated(model: &Shrinkage) -> Self {
        let (work, penalty) = (Work::new(model), &model.penalty);
        let reshapes = penalty.terms.len() == 2 && penalty.sampled().next().is_some();
        let affordable = ((work.outer / 4.0 + work.draw) / work.factor).clamp(1.0, 3.0) as usize;
        let rescales = if penalty.is_scalable() { affordable } else { 0 };
        let (once, repeated) =
            (work.outer + work.factor, work.draw + rescales as f64 * work.factor);
        // The best cycle grows as the root of the ratio of the two costs. The ratio of two penalties
        // moves once in a cycle and is the slowest parameter.
        let cycle = if reshapes { 1.0 } else { (2.5 * once / repeated).sqrt().round() };
        Self {
            cycle: (cycle as u64).clamp(1, LONGEST_CYCLE),
            memory: MEMORY,
            rescales,
            reshapes,
            leaders: ((once / (3.0 * work.line)) as usize).max(2),
        }
    }
}
