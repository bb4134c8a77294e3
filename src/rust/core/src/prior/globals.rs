//! A prior's global scales: the passage between their values and the free scale of the sampled ones.

use crate::parameter::{Hyperprior, Parameter};
use crate::{Error, Generator, Result};

/// One or two parameters. One with a beta prior is free as its logit, any other as its logarithm.
pub(super) struct Globals(pub Vec<Parameter>);

fn to_free(prior: Hyperprior, value: f64) -> f64 {
    match prior {
        Hyperprior::Beta { .. } => (value / (1.0 - value)).ln(),
        _ => value.ln(),
    }
}

fn from_free(prior: Hyperprior, free: f64) -> f64 {
    match prior {
        Hyperprior::Beta { .. } => 1.0 / (1.0 + (-free).exp()),
        _ => free.exp(),
    }
}

/// Refuses a scale that is not positive and finite, or has a probability's prior.
pub(super) fn positive(name: &str, parameter: Parameter) -> Result<Parameter> {
    let bounded = matches!(parameter.prior, Some(Hyperprior::Beta { .. }));
    if bounded || !(parameter.value > 0.0 && parameter.value.is_finite()) {
        return Err(Error::input(format!(
            "`{name}` must be positive, or have a prior of a scale."
        )));
    }
    Ok(parameter)
}

impl Globals {
    fn sampled(&self) -> impl Iterator<Item = (f64, Hyperprior)> + '_ {
        self.0.iter().filter_map(|parameter| Some((parameter.value, parameter.prior?)))
    }

    /// A sampled parameter's position among the free values, and its prior.
    pub fn slot(&self, index: usize) -> Option<(usize, Hyperprior)> {
        let before = self.0[..index].iter().filter(|parameter| parameter.prior.is_some()).count();
        Some((before, self.0[index].prior?))
    }

    pub fn value(&self, index: usize, free: &[f64]) -> f64 {
        self.slot(index).map_or(self.0[index].value, |(slot, prior)| from_free(prior, free[slot]))
    }

    pub fn log_prior(&self, free: &[f64]) -> f64 {
        self.sampled().zip(free).map(|((_, prior), &free)| prior.bounded_log_density(free)).sum()
    }

    pub fn start(&self, rng: &mut Generator) -> Vec<f64> {
        self.sampled().map(|(guess, prior)| prior.disperse(to_free(prior, guess), rng)).collect()
    }

    pub fn report(&self, free: &[f64], out: &mut [f64]) {
        for ((out, (_, prior)), &free) in out.iter_mut().zip(self.sampled()).zip(free) {
            *out = from_free(prior, free);
        }
    }

    pub fn initialise(&self, reported: &[f64], free: &mut [f64]) -> Result<()> {
        for ((free, (_, prior)), &value) in free.iter_mut().zip(self.sampled()).zip(reported) {
            *free = to_free(prior, value);
            if !prior.bounded_log_density(*free).is_finite() {
                return Err(Error::input("`init` has a hyperparameter outside its range."));
            }
        }
        Ok(())
    }
}
