//! The largest coefficients, which get moves of their own.
//!
//! A coefficient many prior standard deviations from zero and its latent scale hold each other in
//! place, so these few set the pace of the whole chain.

use super::gaussian::Gaussian;
use super::likelihood::Likelihood;
use crate::job::Job;
use crate::linalg::dot;
use crate::Result;

/// Each costs a solve in the set-up and a direction's worth of memory.
const MOST_PROMINENT: usize = 32;

pub(super) struct Prominent {
    pub column: usize,
    /// How all coefficients change, under the ridge prior, when this one moves by one posterior sd.
    pub direction: Vec<f64>,
    /// The design times the direction.
    pub image: Vec<f64>,
}

/// The coefficients whose ridge estimates are largest beside their prior, the largest first.
/// `ridge` is that prior's factored system.
pub(super) fn find_prominent(
    likelihood: &Likelihood,
    ridge: &mut Gaussian,
    mean: &[f64],
    job: &Job,
) -> Result<Vec<Prominent>> {
    let size = |column: &usize| mean[*column].powi(2) * ridge.precision.own[*column];
    let mut columns: Vec<usize> = (0..mean.len()).collect();
    columns.sort_by(|first, second| size(second).total_cmp(&size(first)));
    let mut prominent = Vec::new();
    for &column in columns.iter().take(MOST_PROMINENT) {
        job.check()?;
        let covariances = ridge.covariances(likelihood, column);
        let sd = covariances[column].sqrt();
        let direction: Vec<f64> = covariances.iter().map(|covariance| covariance / sd).collect();
        let mut image = vec![0.0; likelihood.data.design.height()];
        likelihood.data.design.multiply_add(1.0, &direction, &mut image);
        if dot(&image, &image).is_finite() {
            prominent.push(Prominent { column, direction, image });
        }
    }
    Ok(prominent)
}
