//! What ADDA and the spectrum need of a regression beside its two conditionals.

use super::model::WorkingModel;
use crate::chain::Augmentation;
use crate::data::Scaling;
use crate::gaussian::{Conditional, GaussianApproximation};
use crate::{variates, Generator, Result};

/// Starting points spread this much wider than the law that is given for them.
const DISPERSION: f64 = 1.5;

/// A model whose parameter is the working coefficients followed by [`Self::SCALES`] scales.
pub trait Regression: Augmentation + Sized {
    const SCALES: usize = 0;

    fn model(&self) -> &WorkingModel;

    /// The sums over this model's rows that the parameter's conditional needs beside the summary.
    fn totals(&self) -> Vec<f64>;

    /// Makes the parameter's conditional that of all shards, given the sum of their `totals`.
    fn pool(&mut self, totals: &[f64]) -> Result<()>;

    /// The law of the coefficients given the scales and the summary of the latent data.
    fn conditional<'a>(
        &self,
        summary: &[f64],
        scales: &[f64],
        workspace: &'a mut Self::Workspace,
    ) -> Result<&'a Conditional>;

    fn scaling(&self) -> &Scaling {
        &self.model().scaling
    }

    /// Writes a parameter on the user's scale.
    fn record(&self, parameter: &[f64], draw: &mut [f64]) {
        draw.copy_from_slice(parameter);
        self.scaling().to_user(draw);
        draw[0] += self.model().shift;
    }

    /// The parameter at the user's `init`, or else with its coefficients dispersed around `law`.
    /// A scale that is not given is 1.
    fn starting_point(
        &self,
        init: Option<&[f64]>,
        law: &GaussianApproximation,
        rng: &mut Generator,
    ) -> Result<Vec<f64>> {
        let size = self.scaling().columns();
        let mut parameter = vec![0.0; size + Self::SCALES];
        if let Some(init) = init {
            self.model().read(init, &mut parameter)?;
        } else {
            let standard: Vec<f64> =
                (0..size).map(|_| DISPERSION * variates::standard_normal(rng)).collect();
            law.place(&standard, &mut parameter[..size]);
        }
        parameter[size..].iter_mut().for_each(|scale| *scale = scale.exp());
        Ok(parameter)
    }
}
