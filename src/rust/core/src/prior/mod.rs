//! Priors on the coefficients. Given its latent scales, every one of them is normal.

mod cavity;
mod globals;
mod horseshoe;
mod mixture;
mod normal;
pub mod penalty;
mod spike_slab;
mod student;
mod table;
#[cfg(test)]
pub(crate) mod tests;

pub use crate::parameter::{Choice, Hyperprior, Parameter, LOG_LIMIT};
pub(crate) use cavity::{visit_cavities, System};
pub use mixture::{Evidence, Held, MixingScales, ScaleMixture};
pub use normal::NormalPrior;
pub use table::scale_mixture;

/// The prior of the working coefficients of all linear predictors, one predictor after another.
#[derive(Clone, Debug, Default)]
pub struct Prior {
    /// The centre of the normal part and of the mixtures alike.
    pub mean: Vec<f64>,
    /// The row, column and value of each entry in one triangle of the normal part's precision. A
    /// coefficient that has neither an entry nor a mixture has a flat prior.
    pub precision: Vec<(usize, usize, f64)>,
    pub mixtures: Vec<MixedColumns>,
}

/// Columns whose coefficients have a [`ScaleMixture`] for their prior, in every linear predictor.
#[derive(Clone, Debug)]
pub struct MixedColumns {
    pub columns: Vec<usize>,
    pub law: Choice,
    /// Whether the law is that of the coefficients over the family's sigma.
    pub relative: bool,
}

impl Prior {
    pub fn normal(prior: &NormalPrior) -> Self {
        let size = prior.mean.len();
        let entries = prior.precision.iter().enumerate().map(|(i, &v)| (i % size, i / size, v));
        let precision = entries.filter(|&(row, column, value)| row >= column && value != 0.0);
        Self { mean: prior.mean.clone(), precision: precision.collect(), mixtures: Vec::new() }
    }

    /// The normal part with its whole precision matrix.
    pub fn dense(&self) -> NormalPrior {
        let size = self.mean.len();
        let mut precision = vec![0.0; size * size];
        for &(row, column, value) in &self.precision {
            precision[row + column * size] = value;
            precision[column + row * size] = value;
        }
        NormalPrior { mean: self.mean.clone(), precision }
    }
}
