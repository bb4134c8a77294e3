//! The Gaussian step that all penalties share: `sigma^2` and `beta` given the prior precision.

use super::data::Data;
use super::likelihood::{Likelihood, Route};
use super::noise::InverseGamma;
use super::relax::relax_gamma;
use crate::job::{Blocks, Job};
use crate::linalg::wide::{Aligned, Panel, Tridiagonal};
use crate::linalg::{axpy, dot, Cholesky};
use crate::variates::fill_standard_normal;
use crate::{Error, Generator, Result};

/// A sum of squares that a subtraction has shrunk by more than this is computed again from parts.
const CANCELLATION: f64 = 1e-5;
/// Columns summed between two checks for cancelling.
const STRETCH: usize = 960;

/// A factored system.
struct Factor {
    cholesky: Cholesky,
    /// `L^-1` times the system's right-hand side.
    whitened: Vec<f64>,
    /// The least value of the residual sum of squares plus `scale beta'Q beta`.
    squares: f64,
    scale: f64,
}

/// The conditional law of `sigma^2` and `beta`, with its working memory.
pub(super) struct Gaussian {
    pub precision: Tridiagonal,
    /// The prior of `sigma^2`, given its auxiliary values.
    pub prior: InverseGamma,
    /// `X Q^-1 X'`.
    pub outer: Vec<f64>,
    current: Factor,
    previous: Factor,
    matrix: Vec<f64>,
    by_row: Aligned,
    by_column: [Vec<f64>; 2],
}

impl Gaussian {
    pub fn new(likelihood: &Likelihood, precision: Tridiagonal) -> Self {
        let (size, design) = (likelihood.size(), &likelihood.data.design);
        let factor = || Factor {
            cholesky: Cholesky::new(size),
            whitened: vec![0.0; size],
            squares: 0.0,
            scale: 1.0,
        };
        Self {
            precision,
            prior: likelihood.prior.limit(),
            outer: vec![0.0; likelihood.outer_len()],
            current: factor(),
            previous: factor(),
            matrix: vec![0.0; size * size],
            by_row: Aligned::zeros(design.height()),
            by_column: [vec![0.0; design.columns()], vec![0.0; design.columns()]],
        }
    }

    /// Brings `outer` up to date with a factored `precision`.
    pub fn prepare(
        &mut self,
        likelihood: &Likelihood,
        blocks: &mut Blocks<Panel>,
        parallel: bool,
        job: &Job,
    ) -> Result<()> {
        if !likelihood.is_wide() {
            return Ok(());
        }
        blocks.sum(parallel, &mut self.outer, |_, columns, sum, panel| {
            job.check()?;
            likelihood.data.design.add_outer(columns, &self.precision, sum, panel);
            Ok(())
        })
    }

    /// The same on this thread, without the memory of the blocks' partial sums.
    pub fn prepare_alone(
        &mut self,
        likelihood: &Likelihood,
        panel: &mut Panel,
        job: &Job,
    ) -> Result<()> {
        let (design, columns) = (&likelihood.data.design, likelihood.data.columns());
        self.outer.fill(0.0);
        for start in (0..columns).step_by(STRETCH).filter(|_| likelihood.is_wide()) {
            job.check()?;
            design.add_outer(
                start..columns.min(start + STRETCH),
                &self.precision,
                &mut self.outer,
                panel,
            );
        }
        Ok(())
    }

    /// Factors the system for the prior precision `scale * Q`; [`Self::revert`] undoes that.
    pub fn factor(&mut self, likelihood: &Likelihood, scale: f64) -> Result<()> {
        self.revert();
        let (data, size) = (&likelihood.data, likelihood.size());
        let right = match &likelihood.route {
            Route::Tall { gram, linear } => {
                self.matrix.copy_from_slice(gram);
                self.precision.add_to(scale, &mut self.matrix);
                linear
            }
            Route::Wide => {
                let (outer, factor) = (self.outer.chunks_exact(data.design.height()), 1.0 / scale);
                for (index, (to, from)) in self.matrix.chunks_exact_mut(size).zip(outer).enumerate()
                {
                    to[index..].iter_mut().zip(&from[index..]).for_each(|(to, x)| *to = factor * x);
                    to[index] += 1.0;
                }
                &data.response[..size]
            }
        };
        let Factor { cholesky, whitened, .. } = &mut self.current;
        cholesky.factor(&self.matrix).map_err(|_| breakdown())?;
        whitened.copy_from_slice(right);
        cholesky.solve_lower(whitened);
        let length = dot(whitened, whitened);
        self.current.scale = scale;
        self.current.squares = match data.total_squares() {
            _ if likelihood.is_wide() => data.leftover + length,
            total if total - length > CANCELLATION * total => total - length,
            _ => self.squares_from_parts(data),
        };
        Ok(())
    }

    fn squares_from_parts(&mut self, data: &Data) -> f64 {
        let mean = &mut self.by_column[0];
        mean.copy_from_slice(&self.current.whitened);
        self.current.cholesky.solve_upper(mean);
        data.residual(mean, &mut self.by_row);
        let prior = self.current.scale * self.precision.quadratic_form(mean);
        data.leftover + dot(&self.by_row, &self.by_row) + prior
    }

    pub fn revert(&mut self) {
        std::mem::swap(&mut self.current, &mut self.previous);
    }

    pub fn into_cholesky(self) -> Cholesky {
        self.current.cholesky
    }

    pub fn scale(&self) -> f64 {
        self.current.scale
    }

    pub fn draw_prior(&mut self, likelihood: &Likelihood, variance: f64, rng: &mut Generator) {
        self.prior = likelihood.prior.draw_conjugate(likelihood.data.level, variance, rng);
    }

    /// The law of `sigma^2` with `beta` integrated out.
    pub fn variance_law(&self, likelihood: &Likelihood) -> InverseGamma {
        let shape = self.prior.shape + likelihood.data.degrees / 2.0;
        InverseGamma { shape, scale: self.prior.scale + self.current.squares / 2.0 }
    }

    /// The log density of the response given the precision, up to a constant.
    pub fn log_evidence(&self, likelihood: &Likelihood) -> f64 {
        let mut log_determinant = self.current.cholesky.log_determinant();
        if !likelihood.is_wide() {
            let columns = likelihood.data.columns() as f64;
            log_determinant -= self.precision.log_determinant() + columns * self.scale().ln();
        }
        let InverseGamma { shape, scale } = self.variance_law(likelihood);
        -log_determinant / 2.0 - shape * scale.ln()
    }

    /// Moves `sigma^2` with `beta` integrated out, and then the standardised `beta`, each by an
    /// autoregression with its own correlation. Unless that is 0, the value must have its conditional
    /// law already.
    pub fn draw(
        &mut self,
        likelihood: &Likelihood,
        [of_variance, correlation]: [f64; 2],
        variance: &mut f64,
        coefficients: &mut [f64],
        rng: &mut Generator,
    ) {
        let (InverseGamma { shape, scale }, before) = (self.variance_law(likelihood), *variance);
        *variance = scale / relax_gamma(shape, scale / before, of_variance, rng);
        let kept = if correlation == 0.0 { 0.0 } else { correlation * (*variance / before).sqrt() };
        let spread = (*variance * (1.0 - correlation * correlation)).sqrt();
        let fresh = self.combine(likelihood, 1.0 - kept, spread, rng);
        coefficients
            .iter_mut()
            .zip(fresh)
            .for_each(|(value, fresh)| *value = kept * *value + fresh);
    }

    /// A draw from `N(weight * mean, spread^2 (X'X + scale Q)^-1)`.
    pub fn combine(
        &mut self,
        likelihood: &Likelihood,
        weight: f64,
        spread: f64,
        rng: &mut Generator,
    ) -> &[f64] {
        let (Factor { cholesky, whitened, scale, .. }, out) =
            (&self.current, &mut self.by_column[0]);
        if likelihood.is_wide() {
            self.precision.draw(spread / scale.sqrt(), out, rng);
            fill_standard_normal(&mut self.by_row[..likelihood.size()], rng);
            let targets = self.by_row.iter_mut().zip(&likelihood.data.response);
            targets.for_each(|(z, y)| *z = weight * y + spread * *z);
            self.condition(&likelihood.data);
        } else {
            fill_standard_normal(out, rng);
            out.iter_mut().zip(whitened).for_each(|(z, mean)| *z = weight * mean + spread * *z);
            cholesky.solve_upper(out);
        }
        &self.by_column[0]
    }

    /// A column of `(X'X + scale Q)^-1`.
    pub fn covariances(&mut self, likelihood: &Likelihood, column: usize) -> &[f64] {
        let (Factor { cholesky, scale, .. }, out) = (&self.current, &mut self.by_column[0]);
        out.fill(0.0);
        if likelihood.is_wide() {
            out[column] = 1.0 / scale;
            self.precision.solve(out);
            self.by_row.fill(0.0);
            self.condition(&likelihood.data);
        } else {
            out[column] = 1.0;
            cholesky.solve_lower(out);
            cholesky.solve_upper(out);
        }
        &self.by_column[0]
    }

    /// Moves the coefficients in `by_column[0]` by their regression on what they leave unexplained
    /// of the response in `by_row`.
    fn condition(&mut self, data: &Data) {
        let (Factor { cholesky, scale, .. }, [out, correction]) =
            (&self.current, &mut self.by_column);
        let (misfit, rows) = (&mut self.by_row, data.design.rows());
        data.design.multiply_add(-1.0, out, misfit);
        cholesky.solve_lower(&mut misfit[..rows]);
        cholesky.solve_upper(&mut misfit[..rows]);
        data.design.transpose_multiply(misfit, correction);
        self.precision.solve(correction);
        axpy(1.0 / scale, correction, out);
    }
}

fn breakdown() -> Error {
    Error::numerical(
        "The penalty is too weak to separate these columns in double precision. Use a larger penalty, \
         a hyperprior that keeps it from zero, or `standardize = TRUE`.",
    )
}
