//! Climbs to a mode of the posterior, and gives the Laplace approximation there.

use super::curvature::{Curvature, Variant};
use super::model::WorkingModel;
use crate::family::Family;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::linalg::Cholesky;
use crate::moves::maximise;
use crate::{Error, Result};

/// The family's parameters are mostly logarithms, whose curvature fades far from the mode. A Newton
/// step changes one by about this much at most.
const LONGEST_STEP: f64 = 2.0;
/// Where the Hessian is indefinite, these shares of the parameters' ties are tried in turn.
const TIES: [f64; 4] = [1.0, 0.7, 0.3, 0.0];
/// A sigma below this share of the response's spread is what rounding leaves of an exact fit.
const ROUNDING: f64 = 1e-12;

pub struct Peak {
    pub shape: GaussianApproximation,
    pub log_density: f64,
    /// False if the climb ended where the log density is not concave.
    pub is_mode: bool,
}

impl Peak {
    /// The Laplace estimate, up to a constant.
    pub fn log_mass(&self) -> f64 {
        self.log_density - self.shape.log_height()
    }
}

pub struct Climber<'a> {
    model: &'a WorkingModel,
    curvature: Curvature<'a>,
    job: &'a Job,
}

impl<'a> Climber<'a> {
    pub fn new(model: &'a WorkingModel, job: &'a Job) -> Self {
        Self { model, curvature: Curvature::new(model), job }
    }

    /// The mode that is reached from the family's guess.
    pub fn first_peak(&mut self) -> Result<Peak> {
        let mut start = self.model.guess.clone();
        if start.len() > self.model.rows.coefficients() {
            start = self.climb_coefficients(start, None)?.center().to_vec();
        }
        let peak = self.climb(start)?;
        check_not_exact(self.model, self.model.unit(peak.shape.center()))?;
        Ok(peak)
    }

    pub fn climb(&mut self, start: Vec<f64>) -> Result<Peak> {
        self.newton(start, Variant::default())
    }

    /// Leaves the family's parameters alone, and counts only the rows that are `kept`, if given.
    pub fn climb_coefficients(
        &mut self,
        start: Vec<f64>,
        kept: Option<&[bool]>,
    ) -> Result<GaussianApproximation> {
        Ok(self.newton(start, Variant { holds_parameters: true, kept, is_concave: false })?.shape)
    }

    fn newton(&mut self, start: Vec<f64>, variant: Variant) -> Result<Peak> {
        let (rows, size) = (&self.model.rows, start.len());
        let (coefficients, is_heavy) = (rows.coefficients(), rows.family().has_heavy_tails());
        let is_concave = !is_heavy && (size == coefficients || variant.holds_parameters);
        let mut factor = Cholesky::new(if is_concave { 0 } else { size });
        let mut best = (f64::NEG_INFINITY, false);
        let shape = maximise(start, |point, sums| {
            self.curvature.at(point, Variant { is_concave, ..variant }, sums, self.job)?;
            if !sums.iter().all(|sum| sum.is_finite()) {
                sums[0] = f64::NEG_INFINITY;
            }
            if sums[0] <= best.0 {
                return Ok(());
            }
            best = (sums[0], is_concave || factor.factor(&sums[1 + size..]).is_ok());
            if !best.1 && is_heavy {
                self.curvature.at(
                    point,
                    Variant { is_concave: true, ..variant },
                    sums,
                    self.job,
                )?;
            }
            let (gradient, hessian) = sums[1..].split_at_mut(size);
            for index in coefficients..size {
                let entry = &mut hessian[index * (size + 1)];
                *entry = entry.abs() + gradient[index].abs() / LONGEST_STEP;
            }
            if !best.1 {
                loosen_ties(hessian, coefficients..size, &mut factor);
            }
            Ok(())
        })?;
        Ok(Peak { shape, log_density: best.0, is_mode: best.1 })
    }
}

/// Shrinks the entries that tie the `parameters` to anything else, until `hessian` can be factored.
fn loosen_ties(hessian: &mut [f64], parameters: std::ops::Range<usize>, factor: &mut Cholesky) {
    for shares in TIES.windows(2) {
        if factor.factor(hessian).is_ok() {
            return;
        }
        for row in parameters.clone() {
            let ties = hessian[row..].iter_mut().step_by(parameters.end).take(row);
            ties.for_each(|tie| *tie *= shares[1] / shares[0]);
        }
    }
}

/// The mode of log sigma and the curvature there, if the rows' log likelihood is
/// `-loss / sigma^power`. The search sets out from `log_sigma`.
pub fn sigma_given(family: &dyn Family, loss: f64, power: f64, log_sigma: f64) -> Result<[f64; 2]> {
    const STEP: f64 = 1e-4;
    let at = |log_sigma: f64| {
        let term = loss * (-power * log_sigma).exp();
        let mut slope = [power * term];
        (family.log_rest(&[log_sigma], &mut slope) - term, slope[0])
    };
    let shape = maximise(vec![log_sigma], |point, sums| {
        (sums[0], sums[1]) = at(point[0]);
        let curvature = (at(point[0] - STEP).1 - at(point[0] + STEP).1) / (2.0 * STEP);
        sums[2] = curvature.abs() + sums[1].abs() / LONGEST_STEP;
        Ok(())
    })?;
    Ok([shape.center()[0], shape.precision()[0]])
}

/// Fails if the residuals' scale `sigma` has vanished, and its prior does not keep it from zero.
pub fn check_not_exact(model: &WorkingModel, sigma: f64) -> Result<()> {
    let family = model.rows.family();
    if !family.has_sigma() || sigma > ROUNDING * model.unit(&model.guess) {
        return Ok(());
    }
    let mut parameters = model.guess[model.rows.coefficients()..].to_vec();
    let mut slopes = vec![0.0; parameters.len()];
    parameters[0] += 8.0 * ROUNDING.ln();
    family.log_rest(&parameters, &mut slopes);
    if slopes[0] > 0.0 {
        return Ok(());
    }
    Err(Error::input(
        "The model fits the response exactly, so the posterior is improper. \
         Give `prior_sigma` a positive scale, as in prior_inv_gamma(1, 1).",
    ))
}
