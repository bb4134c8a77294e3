//! The transitions that any regression can make.

use super::chain::{Kernel, Recipe, FREE_STREAM};
use super::{Posterior, Regression, Rescale};
use crate::chain::DaStep;
use crate::chain::{Iteration, State};
use crate::gaussian::GaussianApproximation;
use crate::moves::{LogDensity, Metropolis, Proposal};
use crate::{variates, Result};

/// DA steps take at most about this share of a Metropolis chain's work, and of its transitions.
const DA_SHARE: f64 = 1.0 / 16.0;
/// A DA step rarer than this, as with huge counts, would only stall the chain; it is left out.
const LEAST_DA_CHANCE: f64 = 1e-4;

#[derive(Clone, Copy)]
pub enum Shared {
    /// The model's DA step, with its sandwich if it has one.
    Da,
    /// A scale move on the coefficients, then the DA step.
    Rescaled,
    /// The DA step, then the scales given the coefficients alone.
    Collapsed,
    /// Metropolis steps, now and then after a DA step; warm-up picks the proposal unless given.
    Metropolis(Option<Proposal>),
}

impl<M: Regression> Recipe<M> for Shared {
    fn kernel<'a>(
        &'a self,
        model: &'a M,
        laplace: &'a GaussianApproximation,
    ) -> Box<dyn Kernel + 'a> {
        match *self {
            Self::Da => {
                Box::new(Da { model, step: DaStep::new(model), rescale: None, collapse: None })
            }
            Self::Rescaled => {
                let rescale = Some(Rescale::new(model, laplace));
                Box::new(Da { model, step: DaStep::new(model), rescale, collapse: None })
            }
            Self::Collapsed => {
                let collapse = Some(Posterior::new(model));
                Box::new(Da { model, step: DaStep::new(model), rescale: None, collapse })
            }
            Self::Metropolis(proposal) => {
                let da_work =
                    model.latent_work() as f64 + (model.rows().columns() as f64).powi(3) / 6.0;
                let da_chance = DA_SHARE * (model.rows().work(16) as f64 / da_work).min(1.0);
                Box::new(Mixture {
                    model,
                    posterior: Posterior::new(model),
                    metropolis: Metropolis::new(laplace, proposal),
                    step: None,
                    da_chance: if da_chance < LEAST_DA_CHANCE { 0.0 } else { da_chance },
                })
            }
        }
    }
}

struct Da<'a, M: Regression> {
    model: &'a M,
    step: DaStep<M>,
    rescale: Option<Rescale<'a, M>>,
    collapse: Option<Posterior<'a, M>>,
}

impl<M: Regression> Kernel for Da<'_, M> {
    fn advance(&mut self, parameter: &mut [f64], at: &Iteration) -> Result<()> {
        let rng = &mut at.stream.child(FREE_STREAM).generator();
        if let Some(rescale) = &mut self.rescale {
            rescale.advance(parameter, at.parallel, rng);
        }
        self.step.advance(self.model, parameter, at)?;
        if let Some(posterior) = &mut self.collapse {
            let (coefficients, scales) = parameter.split_at_mut(self.model.rows().columns());
            self.model.draw_scales(
                posterior.log_likelihood(coefficients, &mut [], at.parallel),
                scales,
                rng,
            );
        }
        Ok(())
    }
}

/// The posterior as one iteration may evaluate it.
struct Target<'a, 'm, M> {
    posterior: &'a mut Posterior<'m, M>,
    at: &'a Iteration<'a>,
}

impl<M: Regression> LogDensity for Target<'_, '_, M> {
    fn at(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64> {
        self.at.job.check()?;
        Ok(self.posterior.log_density(point, gradient, self.at.parallel))
    }

    fn at_each(&mut self, points: &[f64], values: &mut [f64]) -> Result<()> {
        self.posterior.log_densities(points, values, self.at)
    }
}

/// The occasional DA step frees the chain wherever the proposals fit the posterior badly.
struct Mixture<'a, M: Regression> {
    model: &'a M,
    posterior: Posterior<'a, M>,
    metropolis: Metropolis<'a>,
    step: Option<DaStep<M>>,
    da_chance: f64,
}

impl<M: Regression> Kernel for Mixture<'_, M> {
    fn advance(&mut self, parameter: &mut [f64], at: &Iteration) -> Result<()> {
        let rng = &mut at.stream.child(FREE_STREAM).generator();
        if variates::uniform(rng) < self.da_chance {
            self.step
                .get_or_insert_with(|| DaStep::new(self.model))
                .advance(self.model, parameter, at)?;
            self.metropolis.forget();
        }
        let (coefficients, scales) = parameter.split_at_mut(self.model.rows().columns());
        let mut target = Target { posterior: &mut self.posterior, at };
        let value = self.metropolis.advance(coefficients, &mut target, at, rng)?;
        if M::SCALES > 0 {
            self.model.draw_scales(
                value - self.posterior.log_prior(coefficients, &mut []),
                scales,
                rng,
            );
        }
        Ok(())
    }

    fn chosen(&self) -> Option<&'static str> {
        Some(match self.metropolis.proposal() {
            Proposal::Independence => "independence",
            Proposal::Hamiltonian => "hamiltonian",
        })
    }

    fn save(&self, state: State) -> State {
        self.metropolis.save(state)
    }

    fn restore(&mut self, state: &State, parameter: &[f64]) -> Result<()> {
        let mut target = |point: &[f64], gradient: &mut [f64]| {
            Ok(self.posterior.log_density(point, gradient, false))
        };
        self.metropolis.restore(state, &parameter[..self.model.rows().columns()], &mut target)
    }
}
