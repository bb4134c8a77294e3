//! How the block chain divides its effort, decided from counts of operations.

use super::model::Shrinkage;

/// Over-relaxation beyond this helps the means no more than it harms the tails.
const OVERRELAXATION: f64 = -0.45;
/// Further draws under one factor add little while the latent values stand still.
const LONGEST_CYCLE: u64 = 3;
/// The same goes for further proposals of the penalties' scale.
const MOST_RESCALES: f64 = 6.0;
/// The cycles that the block chain's slowest parameter needs for an effective draw.
const CYCLES_A_DRAW: f64 = 2.5;
/// The measured costs of the steps that are not products, in operations of a product.
const LATENT_WORK: f64 = 400.0;
const STORING_WORK: f64 = 1000.0;
const SLICE_WORK: f64 = 16_000.0;
/// What a slice step spends on each coefficient: under a separable penalty, and under another.
const LINE_WORK: [f64; 2] = [64.0, 640.0];

/// How much of each step the chain makes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// Iterations from one draw of the latent values to the next.
    pub cycle: u64,
    /// The autoregressive coefficient of the Gaussian step.
    pub overrelaxation: f64,
    /// Proposals for the common scale of the penalties in each iteration.
    pub rescales: usize,
    /// Whether each cycle proposes a new ratio of two penalties.
    pub reshapes: bool,
    /// How many of the largest coefficients get a move of their own in each cycle.
    pub prominent: usize,
}

/// Rough counts of operations, weighted by how fast each kind runs.
pub(super) struct Work {
    /// The latent draws, which `outer` includes.
    pub latent: f64,
    pub outer: f64,
    pub factor: f64,
    pub draw: f64,
    /// A slice step along a line.
    pub line: f64,
}

impl Work {
    pub fn new(model: &Shrinkage) -> Self {
        let likelihood = &model.likelihood;
        let (size, columns) = (likelihood.size() as f64, model.penalty.columns as f64);
        let products = if likelihood.is_wide() { 10.0 * size * columns } else { 0.0 };
        Self {
            latent: LATENT_WORK * columns,
            outer: likelihood.outer_work() as f64 + LATENT_WORK * columns,
            factor: size.powi(3) / 2.0 + 30.0 * size * size,
            // Storing and checking a draw costs more than making its normal variates.
            draw: products + 8.0 * size * size + STORING_WORK * columns,
            line: SLICE_WORK + LINE_WORK[usize::from(!model.penalty.is_separable())] * columns,
        }
    }
}

/// How many iterations of `work` operations cost as much as an effective draw of the block chain,
/// counting so many of its `rescales`.
pub(super) fn advantage(model: &Shrinkage, work: f64, rescales: usize) -> f64 {
    let (block, cycle) = (Work::new(model), Plan::accelerated(model).cycle as f64);
    let repeated = block.draw + rescales as f64 * block.factor;
    CYCLES_A_DRAW * (block.outer + block.factor + cycle * repeated) / cycle.sqrt() / work
}

impl Plan {
    pub const PLAIN: Self =
        Self { cycle: 1, overrelaxation: 0.0, rescales: 0, reshapes: false, prominent: 0 };

    pub fn accelerated(model: &Shrinkage) -> Self {
        let (work, penalty) = (Work::new(model), &model.penalty);
        let reshapes = penalty.terms.len() == 2 && penalty.sampled().next().is_some();
        let affordable =
            ((work.outer / 4.0 + work.draw) / work.factor).clamp(1.0, MOST_RESCALES) as usize;
        let rescales = if penalty.is_scalable() { affordable } else { 0 };
        let (once, repeated) =
            (work.outer + work.factor, work.draw + rescales as f64 * work.factor);
        // The best cycle grows as the root of the ratio of the two costs. The ratio of two penalties
        // moves once in a cycle and is the slowest parameter.
        let cycle = if reshapes { 1.0 } else { (CYCLES_A_DRAW * once / repeated).sqrt().round() };
        Self {
            cycle: (cycle as u64).clamp(1, LONGEST_CYCLE),
            overrelaxation: OVERRELAXATION,
            rescales,
            reshapes,
            prominent: ((once / (3.0 * work.line)) as usize).max(2),
        }
    }
}
