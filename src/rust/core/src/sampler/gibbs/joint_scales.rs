//! Moves of a prior's scales with all coefficients integrated out of the weighted Gaussian model.
//!
//! They read no rows, and correlated columns do not hold each other's scales in place as they do
//! when [one is visited at a time](super::coordinates).

use super::coefficients::Coefficients;
use super::coordinates::Site;
use super::line;
use super::position::Position;
use super::precision::Precision;
use super::Design;
use crate::chain::Iteration;
use crate::linalg::{axpy, dot};
use crate::prior::{visit_cavities, System};
use crate::Generator;

/// The work grows as the cube of the number of coefficients.
const MOST_COEFFICIENTS: usize = 100;
/// About the standard deviation of a free global scale.
const WIDTH: f64 = 0.4;

pub(super) struct JointScales {
    /// For each coefficient, its [`Site::local`].
    locals: Vec<Option<(usize, usize)>>,
    /// The model without the local precisions, as a [`System`].
    system: Vec<f64>,
    own: Vec<f64>,
}

impl JointScales {
    /// `None` unless some `sites` have local scales, and all unknowns are drawn together.
    pub fn new(design: &Design, sites: &[Site]) -> Option<Self> {
        let size = design.columns() * design.predictors();
        let is_whole = design.terms.is_empty() && design.single.columns.is_empty();
        (is_whole && !sites.is_empty() && size <= MOST_COEFFICIENTS).then(|| {
            let mut locals = vec![None; size];
            sites.iter().for_each(|site| locals[site.coefficient] = site.local);
            Self { locals, system: vec![0.0; size * (size + 1)], own: vec![0.0; size] }
        })
    }

    /// Takes new latent data into `fixed`, whose weights are `factor` times those summed, and moves
    /// the scales. The coefficients must be drawn afresh next.
    pub fn advance(
        &mut self,
        (design, residual): (&Design, &[f64]),
        (fixed, factor): (&mut Coefficients, f64),
        (position, prior): (&mut Position, &mut Precision),
        at: &Iteration,
        rng: &mut Generator,
    ) {
        let before = prior.mixed.clone();
        for (index, own) in self.own.iter_mut().enumerate().filter(|it| self.locals[it.0].is_some())
        {
            (*own, prior.mixed[index]) = (prior.local(index), 0.0);
        }
        fixed.add_prior(factor, prior);
        fixed.restart(design, prior, &position.coefficients, residual);
        self.load(fixed, position, prior);
        let Self { locals, system, own } = self;
        let system = System { values: system, stride: own.len() + 1 };
        prior.mixed = before;
        visit_cavities(system, own, &mut |index, evidence| {
            let Some(local) = locals[index] else { return 0.0 };
            prior.move_local((index, local), evidence, design, position, rng);
            prior.local(index)
        });
        self.move_globals(design, fixed, (position, prior), at, rng);
        fixed.add_prior(factor, prior);
    }

    fn sites(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.locals.len()).filter(|&index| self.locals[index].is_some())
    }

    /// Takes the sites to their prior mean, where their scales add nothing to the score.
    fn load(&mut self, fixed: &mut Coefficients, position: &mut Position, prior: &Precision) {
        let size = fixed.size();
        for index in self.sites() {
            let mean = prior.prior.mean[index];
            let deviation = std::mem::replace(&mut position.coefficients[index], mean) - mean;
            axpy(deviation, &fixed.precision[index * size..][..size], &mut fixed.score);
        }
        let columns = fixed.precision.chunks_exact(size).zip(&fixed.score);
        for (out, (column, &score)) in self.system.chunks_exact_mut(size + 1).zip(columns) {
            out[..size].copy_from_slice(column);
            out[size] = score;
        }
    }

    fn move_globals(
        &self,
        design: &Design,
        fixed: &mut Coefficients,
        (position, prior): (&mut Position, &mut Precision),
        at: &Iteration,
        rng: &mut Generator,
    ) {
        let mixtures = prior.prior.mixtures.iter().enumerate();
        for (rank, mixture) in mixtures.filter(|(_, mixture)| mixture.law.moves_locally()) {
            for index in 0..position.scales[rank].global.len() {
                let current = position.scales[rank].global[index];
                let log_density = |value: f64| {
                    position.scales[rank].global[index] = value;
                    let own = mixture.law.log_density(&position.scales[rank]);
                    if !own.is_finite() {
                        return f64::NEG_INFINITY;
                    }
                    prior.refresh(design, position);
                    own + self.log_integral(fixed, prior)
                };
                let steps = (&mut { WIDTH }, line::HELD_BACK);
                position.scales[rank].global[index] =
                    line::step(current, steps, log_density, at, rng);
                prior.refresh(design, position);
            }
        }
    }

    /// Over the coefficients, of the model times the exponent of their local priors.
    fn log_integral(&self, fixed: &mut Coefficients, prior: &Precision) -> f64 {
        fixed.condition();
        let Coefficients { reduced_precision: matrix, reduced_score: whitened, cholesky, .. } =
            fixed;
        self.sites().for_each(|index| matrix[index * (whitened.len() + 1)] += prior.mixed[index]);
        if cholesky.factor(matrix).is_err() {
            return f64::NEG_INFINITY;
        }
        cholesky.solve_lower(whitened);
        0.5 * (dot(whitened, whitened) - cholesky.log_determinant())
    }
}
