//! The prior of the coefficients: a normal part, and scale mixtures.

use super::position::Position;
use super::Design;
use crate::prior::{scale_mixture, Prior, ScaleMixture};
use crate::{Error, Result};

/// Stands for the infinite precision of an exact zero. The linear algebra then moves that
/// coefficient by rounding only, which [`pin`](super::precision::Precision::pin) undoes.
pub(super) const PINNED: f64 = 1e100;

/// A scale mixture, and the coefficients that it covers.
pub(super) struct Mixture {
    pub law: Box<dyn ScaleMixture>,
    pub coefficients: Vec<usize>,
    /// Whether the law is that of the coefficients over sigma.
    pub relative: bool,
}

/// What the chains share.
#[derive(Default)]
pub(super) struct CoefficientPrior {
    pub mean: Vec<f64>,
    pub mixtures: Vec<Mixture>,
    /// The normal part: its diagonal, and for each row the column and value of its other entries.
    pub diagonal: Vec<f64>,
    pub others: Vec<Vec<(usize, f64)>>,
    /// The rows that have such entries.
    pub coupled: Vec<usize>,
}

impl CoefficientPrior {
    pub fn new(prior: &Prior, design: &Design) -> Result<Self> {
        let (columns, predictors) = (design.columns(), design.predictors());
        let size = columns * predictors;
        if prior.mean.len() != size
            || prior.precision.iter().any(|&(row, column, _)| row.max(column) >= size)
            || prior.mixtures.iter().flat_map(|mixed| &mixed.columns).any(|&at| at >= columns)
        {
            return Err(Error::input("The `prior` does not fit the design."));
        }
        let (mut diagonal, mut others) = (vec![0.0; size], vec![Vec::new(); size]);
        for &(row, column, value) in &prior.precision {
            if row == column {
                diagonal[row] += value;
            } else {
                others[row].push((column, value));
                others[column].push((row, value));
            }
        }
        let mut mixtures = Vec::new();
        for mixed in &prior.mixtures {
            let run = |predictor| mixed.columns.iter().map(move |at| predictor * columns + at);
            mixtures.push(Mixture {
                law: scale_mixture(&mixed.law, mixed.columns.len(), predictors)?,
                coefficients: (0..predictors).flat_map(run).collect(),
                relative: mixed.relative,
            });
        }
        let coupled = (0..size).filter(|&index| !others[index].is_empty()).collect();
        Ok(Self { mean: prior.mean.clone(), mixtures, diagonal, others, coupled })
    }

    pub fn depends_on_sigma(&self, design: &Design) -> bool {
        design.family().has_sigma() && self.mixtures.iter().any(|mixture| mixture.relative)
    }

    /// Writes the coefficients of a mixture as its law sees them.
    pub fn standardise(
        &self,
        mixture: &Mixture,
        design: &Design,
        position: &Position,
        out: &mut Vec<f64>,
    ) {
        let unit = mixture.unit(design, position);
        out.clear();
        let deviation = |&at: &usize| (position.coefficients[at] - self.mean[at]) / unit;
        out.extend(mixture.coefficients.iter().map(deviation));
    }
}

impl Mixture {
    /// Whether joint draws suffice for it. They then need no local moves to get coefficients away
    /// from zero, and no swaps between equal columns.
    pub fn is_smooth(&self, design: &Design) -> bool {
        self.law.is_log_concave() && design.single.columns.is_empty()
    }

    /// Makes a precision finite, and [`PINNED`] only for an exact zero.
    pub fn cap(&self, precision: f64) -> f64 {
        if precision == f64::INFINITY && self.law.has_zeros() {
            PINNED
        } else {
            precision.min(PINNED / 2.0)
        }
    }

    /// What the law's coefficients are multiplied by.
    pub fn unit(&self, design: &Design, position: &Position) -> f64 {
        if self.relative {
            position.sigma(design)
        } else {
            1.0
        }
    }
}
