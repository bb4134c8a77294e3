//! What the linear chains need to know of a [`Model`], and whether it is one of theirs.

use super::noise::{InverseGamma, NoisePrior, VariancePrior};
use super::rows::WorkingRows;
use crate::data::Matrix;
use crate::linalg::wide::Reflections;
use crate::linalg::{dot, norm};
use crate::model::Model;
use crate::prior::{Choice, Hyperprior, Parameter};

/// Each unpenalised column adds to the work on every other. Past this the general sampler does better.
const MOST_UNPENALISED: usize = 200;
/// The least share of an unpenalised column's length that must lie outside the span of the others.
const LEAST_INDEPENDENCE: f64 = 1e-7;
/// The cosine with the intercept's column below which a column counts as centred.
const CENTRED: f64 = 1e-6;

/// Gaussian responses on a dense design. Some columns have a shrinkage prior relative to sigma, and
/// the others a normal or flat prior of their own.
pub(super) struct Parts<'a> {
    pub model: &'a Model<'a>,
    pub law: &'a Choice,
    pub penalised: &'a [usize],
    pub unpenalised: Vec<usize>,
    pub sigma: Parameter,
    /// Whether a draw holds `sigma^2` in place of `sigma`.
    pub reports_variance: bool,
}

impl<'a> Parts<'a> {
    pub fn new(model: &'a Model<'a>) -> Option<Self> {
        let Model { data, family, prior, terms } = model;
        let [mixture] = &prior.mixtures[..] else { return None };
        let (law, penalised) = (&mixture.law, &mixture.columns[..]);
        let is_penalised = |column: &usize| penalised.binary_search(column).is_ok();
        let suits = family.name == "gaussian"
            && terms.is_empty()
            && data.upper.is_none()
            && !matches!(data.x, Matrix::Sparse { .. })
            && data.counted().next().is_some()
            && mixture.relative
            && ["penalty", "horseshoe", "spike_slab"].contains(&law.name.as_str())
            && penalised.is_sorted_by(|first, second| first < second)
            && penalised.last().is_some_and(|&last| last < data.columns())
            && prior.mean.len() == data.columns()
            && penalised.iter().all(|&column| prior.mean[column] == 0.0)
            && !prior
                .precision
                .iter()
                .any(|entry| is_penalised(&entry.0) || is_penalised(&entry.1));
        let sigma = family.parameter("sigma").ok().filter(|_| suits)?;
        let unpenalised = (0..data.columns()).filter(|column| !is_penalised(column)).collect();
        let reports_variance = family.vector("variance").is_ok_and(|flag| flag == [1.0]);
        Some(Self { model, law, penalised, unpenalised, sigma, reports_variance })
    }

    pub fn rows(&self) -> WorkingRows<'a> {
        WorkingRows::new(&self.model.data)
    }

    pub fn is_penalty(&self) -> bool {
        self.law.name == "penalty"
    }

    /// The priors of sigma and the intercept, if the conjugate chains can run the model: it has a
    /// penalty on every other column.
    pub fn conjugate(&self) -> Option<NoisePrior> {
        let Model { data, prior, .. } = self.model;
        let variance = match self.sigma.prior? {
            Hyperprior::Gamma { shape, rate, power: -2.0 } => {
                VariancePrior::InverseGamma(InverseGamma { shape, scale: rate })
            }
            // With fewer observations the prior's limit gives no first estimate.
            Hyperprior::HalfT { df, scale } if df.is_finite() && self.rows().count >= 3.0 => {
                VariancePrior::HalfT { df, scale }
            }
            _ => return None,
        };
        let intercept = (prior.mean[0], prior.precision.first().map_or(0.0, |entry| entry.2));
        let suits = self.is_penalty()
            && self.unpenalised.iter().copied().eq(0..usize::from(data.intercept));
        suits.then_some(NoisePrior { variance, intercept, reports_variance: self.reports_variance })
    }

    /// Whether the columns are orthogonal to any intercept's, as the conjugate chains need. It reads
    /// the whole design.
    pub fn is_centred(&self) -> bool {
        let rows = self.rows();
        let roots: Vec<f64> = rows.rows.iter().map(|row| row.1).collect();
        let mut entries = roots.clone();
        let centred = |&column: &usize| {
            rows.column(0, column, &mut entries);
            // A centre far from zero is rounded, and so is each entry's difference from it.
            let (center, factor) = rows.map(column);
            let rounding = rows.count * (center * factor).abs() * 1e-13;
            dot(&roots, &entries).abs() <= CENTRED * norm(&entries) * rows.count.sqrt() + rounding
        };
        !self.model.data.intercept || self.penalised.iter().all(centred)
    }

    /// Whether the annealed chain can run the model: the prior precision is diagonal, and the
    /// unpenalised columns are few, independent, and leave rows over.
    pub fn is_annealable(&self) -> bool {
        let (rows, mut span) = (self.rows(), Reflections::default());
        let mut entries = vec![0.0; rows.height()];
        let independent = |&column: &usize| {
            rows.column(0, column, &mut entries);
            span.absorb(&mut entries) > LEAST_INDEPENDENCE
        };
        let count = self.unpenalised.len();
        self.law.parameter("differences").is_err()
            && count <= MOST_UNPENALISED
            && count < rows.height()
            && (count as f64) < rows.count
            && self.unpenalised.iter().all(independent)
    }
}
