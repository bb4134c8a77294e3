//! A family's positive parameters, each fixed or sampled on the scale of its logarithm.

use crate::parameter::{Choice, Parameter};
use crate::{Error, Result};

/// `N` parameters, of which the sampled ones are the family's free parameters, in their order.
#[derive(Clone, Copy)]
pub struct Positives<const N: usize>([Parameter; N]);

impl<const N: usize> Positives<N> {
    pub fn new(choice: &Choice, names: [&str; N]) -> Result<Self> {
        let mut parameters = [Parameter::fixed(1.0); N];
        for (parameter, name) in parameters.iter_mut().zip(names) {
            *parameter = choice.parameter(name)?;
            if !(parameter.value > 0.0 && parameter.value.is_finite()) {
                return Err(Error::input(format!("`{name}` must be positive and finite.")));
            }
        }
        Ok(Self(parameters))
    }

    pub fn is_sampled(&self, index: usize) -> bool {
        self.0[index].prior.is_some()
    }

    /// The fixed values, and the host's guesses for the others.
    pub fn given(&self) -> [f64; N] {
        self.0.map(|parameter| parameter.value)
    }

    pub fn values(&self, free: &[f64]) -> [f64; N] {
        let mut values = self.given();
        self.sampled().zip(free).for_each(|(index, log)| values[index] = log.exp());
        values
    }

    /// Free parameters near `estimates`; the host's guess stands in for one that is no use.
    pub fn guess(&self, estimates: [f64; N]) -> Vec<f64> {
        let log = |index: usize| match estimates[index].ln() {
            log if log.is_finite() => log,
            _ => self.0[index].value.ln(),
        };
        self.sampled().map(log).collect()
    }

    /// Adds those `slopes`, in the logarithms of all `N`, that belong to sampled parameters.
    pub fn add_slopes(&self, slopes: [f64; N], gradient: &mut [f64]) {
        self.sampled().zip(gradient).for_each(|(index, sum)| *sum += slopes[index]);
    }

    /// The log prior of the free parameters, plus a `value` that has these `slopes`.
    pub fn with_prior(
        &self,
        (mut value, mut slopes): (f64, [f64; N]),
        free: &[f64],
        gradient: &mut [f64],
    ) -> f64 {
        for (index, &log) in self.sampled().zip(free) {
            let (density, slope) =
                self.0[index].prior.map_or((0.0, 0.0), |law| law.log_density(log));
            value += density;
            slopes[index] += slope;
        }
        self.add_slopes(slopes, gradient);
        value
    }

    fn sampled(&self) -> impl Iterator<Item = usize> + '_ {
        (0..N).filter(|&index| self.is_sampled(index))
    }
}
