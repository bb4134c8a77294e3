//! The densities of the lasso and the elastic net with fixed penalties. A point is the working
//! coefficients followed by log sigma^2; the intercept is integrated out.

use super::{log_normal_constant, Densities, Workspace};
use crate::linalg::{dot, Cholesky};
use crate::model::shrinkage::Shrinkage;
use crate::model::Scaling;
use crate::{Result, Stream};
use statrs::function::gamma::ln_gamma;

/// The posterior of a [`Shrinkage`] model, from its centred working columns X and response y.
pub struct LinearModel<'a> {
    /// X'X
    pub gram: &'a [f64],
    /// X'y
    pub linear: &'a [f64],
    /// The inverse gamma law that sigma^2 would have if X were zero.
    pub shape: f64,
    pub scale: f64,
    /// The penalties on absolute values and on half the squares.
    pub absolute: f64,
    pub ridge: f64,
}

pub struct LassoDensities<'a> {
    pub model: Shrinkage,
    pub scaling: Scaling,
    pub posterior: LinearModel<'a>,
}

impl LassoDensities<'_> {
    /// The coefficients and log sigma^2.
    fn split<'p>(&self, point: &'p [f64]) -> (&'p [f64], f64) {
        let size = self.posterior.linear.len();
        (&point[..size], point[size])
    }

    /// Factors X'X + diag(`precisions` + ridge) as LL', and gives L with L^-1 X'y.
    fn factor(&self, precisions: &[f64]) -> Result<(Cholesky, Vec<f64>)> {
        let LinearModel { gram, linear, ridge, .. } = self.posterior;
        let (mut matrix, mut whitened) = (gram.to_vec(), linear.to_vec());
        let diagonal = matrix.iter_mut().step_by(linear.len() + 1);
        diagonal.zip(precisions).for_each(|(entry, precision)| *entry += precision + ridge);
        let mut factor = Cholesky::new(linear.len());
        factor.factor(&matrix)?;
        factor.solve_lower(&mut whitened);
        Ok((factor, whitened))
    }
}

impl Densities for LassoDensities<'_> {
    type Model = Shrinkage;

    fn model(&self) -> &Shrinkage {
        &self.model
    }

    fn dimension(&self) -> usize {
        self.posterior.linear.len() + 1
    }

    fn parameter_at(&self, point: &[f64]) -> Result<Vec<f64>> {
        let (coefficients, log_variance) = self.split(point);
        let mut draw = vec![0.0; self.scaling.columns() - coefficients.len()];
        draw.extend(coefficients);
        self.scaling.to_user(&mut draw);
        draw.push(log_variance.clamp(-138.0, 138.0).exp());
        self.model.initial_parameter(Some(&draw), Stream::new(0))
    }

    /// Normal given sigma^2, which is inverse gamma. The summary starts with the latent precisions.
    fn log_conditional(
        &self,
        summary: &[f64],
        points: &[f64],
        out: &mut [f64],
        _: &mut Workspace<Self>,
    ) -> Result<()> {
        let (factor, mean) = self.factor(summary)?;
        let (shape, scale) = (self.posterior.shape, self.posterior.scale - dot(&mean, &mean) / 2.0);
        let normal = log_normal_constant(mean.len()) + factor.log_determinant() / 2.0;
        let constant = normal + shape * scale.ln() - ln_gamma(shape);
        let (power, mut whitened) = (shape + mean.len() as f64 / 2.0, mean.clone());
        for (point, out) in points.chunks_exact(self.dimension()).zip(out) {
            let (coefficients, log_variance) = self.split(point);
            whitened.copy_from_slice(coefficients);
            factor.multiply_upper(&mut whitened);
            crate::linalg::axpy(-1.0, &mean, &mut whitened);
            let rate = scale + dot(&whitened, &whitened) / 2.0;
            *out = constant - power * log_variance - rate * (-log_variance).exp();
        }
        Ok(())
    }

    fn log_posterior(&self, point: &[f64]) -> Result<f64> {
        let LinearModel { gram, linear, shape, scale, absolute, ridge } = self.posterior;
        let (coefficients, log_variance) = self.split(point);
        let columns = gram.chunks_exact(linear.len()).zip(coefficients);
        let fitted: f64 = columns.map(|(column, value)| value * dot(column, coefficients)).sum();
        let squares = fitted + ridge * dot(coefficients, coefficients);
        let rate = scale - dot(linear, coefficients) + squares / 2.0;
        let penalty = absolute * coefficients.iter().map(|value| value.abs()).sum::<f64>();
        let power = shape + linear.len() as f64 / 2.0;
        Ok(-power * log_variance
            - rate * (-log_variance).exp()
            - penalty * (-log_variance / 2.0).exp())
    }
}
