//! What the automatic chain learns in warm-up: whether DA alone will do, and how many sweeps make
//! an iteration.

use super::direct::{anchor, Surrogate};
use super::position::Position;
use super::Design;
use crate::chain::Iteration;
use crate::moves::Autocorrelation;
use crate::random::{Covariance, Term};

/// Below this share of the latent data's information, DA's steps are short enough for moves on the
/// likelihood itself to repay their cost.
const LEAST_INFORMATION: f64 = 0.25;
/// The same where the latent data also pin sigma down, as censored responses do.
const LEAST_WITH_SIGMA: f64 = 0.5;
/// Likewise, the sweeps that an average effect may take to forget its value.
const LONGEST_MEMORY: f64 = 2.5;
/// The effective draws that an iteration should be worth, where sweeps are dear and where they are
/// cheap. The tails get fewer than the pilot sees.
const EFFICIENCY: [f64; 2] = [0.3, 0.6];
/// An iteration may always have this many sweeps, and more while they take less than so many
/// multiply-adds. A row's latent draw counts as some of those, and a direct sweep as several sweeps.
const FREE_SWEEPS: usize = 7;
const ITERATION_WORK: usize = 5_000_000;
const ROW_WORK: usize = 20;
const DIRECT_WORK: f64 = 9.0;
/// No iteration has more sweeps than this.
pub(super) const MOST_SWEEPS: usize = 31;
/// The earliest checkpoint, and the most anchors gathered for one.
const FIRST_CHECKPOINT: u64 = 3;
const ANCHORS: u64 = 8;

/// The iterations after which a chain is tuned anew, latest first. Each window is twice the last,
/// and a third of warm-up is left for the step sizes to settle.
fn checkpoints(warmup: u64) -> impl Iterator<Item = u64> {
    let halve = |&index: &u64| Some(index / 2);
    std::iter::successors(Some(warmup / 3 * 2), halve)
        .take_while(|&index| index >= FIRST_CHECKPOINT)
}

pub(super) fn is_checkpoint(at: &Iteration) -> bool {
    checkpoints(at.warmup).any(|index| index == at.index)
}

/// Whether the position after this iteration is an anchor of the next checkpoint.
pub(super) fn is_anchored(at: &Iteration) -> bool {
    let next = checkpoints(at.warmup).filter(|&index| index >= at.index).last();
    next.is_some_and(|next| {
        let spacing = (next / 2 / ANCHORS).max(1);
        let (left, most) = (next - at.index, (next / 2).min(ANCHORS));
        left % spacing == 0 && left / spacing < most
    })
}

/// Whether the responses hold little of the information that latent data with the weights
/// `complete` do: overall, along a jointly drawn column, or on a term's effects.
pub(super) fn is_scarce(design: &Design, position: &Position, complete: &[f64]) -> bool {
    let observed = Surrogate::new(design, &[anchor(position)], 0).weights;
    // The mean ratio of an effect's precisions is about the sweeps in which it forgets its value.
    let memory = |(term, covariance): (&Term, &Covariance)| {
        let priors = &term.structure.values[..term.levels()];
        let mut sums: Vec<_> =
            priors.iter().map(|prior| [prior * covariance.precision()[0]; 2]).collect();
        for (row, &level) in term.level.iter().enumerate() {
            let square = term.components[0].value(row).powi(2);
            sums[level as usize][0] += square * complete[row];
            sums[level as usize][1] += square * observed[row];
        }
        sums.iter().map(|[complete, observed]| complete / observed).sum::<f64>() / sums.len() as f64
    };
    let sums = |weights: &[f64]| {
        let total = weights.iter().sum();
        let columns = 0..design.joint.columns.len();
        columns.map(|at| design.joint.x.moments(at, weights, total)[1]).chain([total]).collect()
    };
    let least = if design.family().has_sigma() { LEAST_WITH_SIGMA } else { LEAST_INFORMATION };
    let [observed_sums, complete_sums]: [Vec<f64>; 2] = [&observed[..], complete].map(sums);
    design.terms.iter().zip(&position.covariances).map(memory).any(|sweeps| sweeps > LONGEST_MEMORY)
        || observed_sums.iter().zip(complete_sums).any(|(&a, b)| a < least * b)
}

/// The most sweeps that an iteration is worth, if a share of them make Hamiltonian steps.
pub(super) fn most_sweeps(design: &Design, direct_share: f64) -> usize {
    let entries = design.joint.x.entries() + design.single.x.entries();
    let work = (entries + ROW_WORK * (design.rows() + design.columns())) * design.predictors()
        + ROW_WORK * design.effects();
    let work = work.max(1) * (1 + (DIRECT_WORK * direct_share) as usize);
    ((ITERATION_WORK / work) | 1).clamp(FREE_SWEEPS, MOST_SWEEPS)
}

/// The sweeps that the slowest variable of the `pilot` needs. The number is odd, so that the sweeps'
/// reflections do not cancel.
pub(super) fn sweeps_needed(pilot: &Autocorrelation, most: usize) -> usize {
    if pilot.batches() < Autocorrelation::LEAST_BATCHES {
        return 1;
    }
    // The largest of many estimates is high by chance, so it gives up two standard errors.
    let time = pilot.longest_time(0) / (1.0 + 2.0 * (2.0 / pilot.batches() as f64).sqrt());
    ((EFFICIENCY[usize::from(most > FREE_SWEEPS)] * time).round() as usize | 1).min(most)
}
