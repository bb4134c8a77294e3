//! What the automatic chain learns in warm-up: whether DA alone will do, and how many sweeps make
//! an iteration.

use super::setup::Position;
use super::{Family, Model};
use crate::chain::Iteration;
use crate::random::{Covariance, Term};

/// Below this share of the latent data's information, DA's steps are short enough for moves on the
/// likelihood itself to repay their cost.
const LEAST_INFORMATION: f64 = 0.25;
/// Likewise, the sweeps that an average effect may take to forget its value.
const LONGEST_MEMORY: f64 = 7.0;
/// The effective draws that an iteration should be worth, and the most sweeps spent on that.
const EFFICIENCY: f64 = 0.3;
pub(super) const MOST_SWEEPS: usize = 7;
/// Iterations below which an autocorrelation is too rough to act on.
const LEAST_WINDOW: f64 = 50.0;

/// Whether the information is measured after this iteration.
pub(super) fn is_checkpoint(at: &Iteration) -> bool {
    at.is_warmup() && (at.index == 8 || [16, 5, 2].iter().any(|part| at.index == at.warmup / part))
}

/// For each row, the information about its linear predictor in the outcome and in the latent data.
pub(super) struct Information {
    pub observed: Vec<f64>,
    complete: Vec<f64>,
    /// The largest, over terms, of the mean ratio of complete to observed precision of an effect:
    /// about the sweeps that it takes an effect to forget its value.
    memory: f64,
}

impl Information {
    pub fn at(model: &Model, position: &Position) -> Self {
        let (design, link) = (&model.design, model.family.link());
        let mut margins = vec![0.0; design.rows()];
        design.linear_predictor(&position.coefficients, &position.effects, &mut margins);
        design.apply_signs(&mut margins);
        let of_row = |(row, &margin): (usize, &f64)| {
            let weight = match (model.family, margin.abs().max(1e-6)) {
                (Family::Probit, _) => 1.0,
                (Family::Logit, tilt) => (0.5 * tilt).tanh() / (2.0 * tilt),
            };
            (design.count(row) * link.derivatives(margin).1, design.count(row) * weight)
        };
        let (observed, complete): (Vec<f64>, Vec<f64>) =
            margins.iter().enumerate().map(of_row).unzip();
        let of_term = |(term, covariance): (&Term, &Covariance)| {
            let priors = &term.structure.values[..term.levels()];
            let mut sums: Vec<_> =
                priors.iter().map(|prior| [prior * covariance.precision()[0]; 2]).collect();
            for (row, &level) in term.level.iter().enumerate() {
                let square = term.components[0].value(row).powi(2);
                sums[level as usize][0] += square * complete[row];
                sums[level as usize][1] += square * observed[row];
            }
            sums.iter().map(|[complete, observed]| complete / observed).sum::<f64>()
                / sums.len() as f64
        };
        let memory =
            design.terms.iter().zip(&position.covariances).map(of_term).fold(0.0, f64::max);
        Self { observed, complete, memory }
    }

    /// Whether the outcomes hold little of the information, overall, along a column of X or on a
    /// term's effects.
    pub fn is_scarce(&self, model: &Model) -> bool {
        let sums = |weights: &[f64]| {
            let mut sums = vec![0.0; model.design.x.columns()];
            for tile in model.design.x.iter() {
                for (column, sum) in sums.iter_mut().enumerate() {
                    let rows = tile.column(column).iter().zip(&weights[tile.range()]);
                    *sum += rows.map(|(x, weight)| weight * x * x).sum::<f64>();
                }
            }
            sums.into_iter().chain([weights.iter().sum()])
        };
        self.memory > LONGEST_MEMORY
            || sums(&self.observed)
                .zip(sums(&self.complete))
                .any(|(a, b)| a < LEAST_INFORMATION * b)
    }
}

/// Autocorrelations of the coefficients and of Lambda over the last half of warm-up.
pub(super) struct Pilot {
    count: f64,
    series: Vec<Series>,
}

/// A short lag would miss slow drift under quick movement, and an even lag would take the
/// alternation of over-relaxed draws for drift.
const LAG: usize = 7;

#[derive(Clone, Default)]
struct Series {
    recent: [f64; LAG],
    mean: f64,
    squares: f64,
    jumps: f64,
}

impl Pilot {
    pub fn new(position: &Position) -> Self {
        let size = position.coefficients.len() + position.coordinates().count();
        Self { count: 0.0, series: vec![Series::default(); size] }
    }

    pub fn watch(&mut self, position: &Position) {
        let (slot, full) = (self.count as usize % LAG, self.count >= LAG as f64);
        self.count += 1.0;
        let values = position.coefficients.iter().copied().chain(position.coordinates());
        for (series, value) in self.series.iter_mut().zip(values) {
            let earlier = std::mem::replace(&mut series.recent[slot], value);
            series.jumps += if full { (value - earlier).powi(2) } else { 0.0 };
            let surprise = value - series.mean;
            series.mean += surprise / self.count;
            series.squares += surprise * (value - series.mean);
        }
    }

    /// The sweeps that the slowest series needs, were it autoregressive. The number is odd, so that
    /// the sweeps' reflections do not cancel.
    pub fn sweeps(&self) -> usize {
        if self.count < LEAST_WINDOW {
            return 1;
        }
        // The largest of many estimates is high by chance, so each gives up two standard errors.
        let allowance = 2.0 / self.count.sqrt();
        let at_lag = |series: &Series| 1.0 - 0.5 * series.jumps / series.squares - allowance;
        let correlation = self.series.iter().map(at_lag).fold(0.0, f64::max).powf(1.0 / LAG as f64);
        let time = (1.0 + correlation) / (1.0 - correlation);
        ((EFFICIENCY * time).round() as usize | 1).min(MOST_SWEEPS)
    }
}
