//! Single parameters of a family or a prior: fixed, or sampled under a prior of their own.

use crate::moves::slice_step;
use crate::{Error, Generator, Result};

/// No sampled scale's logarithm goes beyond this, so that squares and their ratios stay finite.
pub const LOG_LIMIT: f64 = 150.0;
/// Chains start about this far, on the free scale, from a parameter's first guess.
const START_SPREAD: f64 = 0.5;
/// Slice steps that forget the first guess.
const START_STEPS: usize = 20;

/// The prior of a positive number or, for `Beta`, of a probability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hyperprior {
    /// The number to the given `power` has a gamma law; a negative power gives an inverse gamma.
    Gamma {
        shape: f64,
        rate: f64,
        power: f64,
    },
    /// An infinite `df` gives the half-normal.
    HalfT {
        df: f64,
        scale: f64,
    },
    Beta {
        a: f64,
        b: f64,
    },
}

impl Hyperprior {
    /// The log density, up to a constant, of the number's logarithm (for `Beta`, of its logit), and
    /// the derivative of that.
    pub fn log_density(&self, free: f64) -> (f64, f64) {
        match *self {
            Self::Gamma { shape, rate, power } => {
                let tail = rate * (power * free).exp();
                (shape * power * free - tail, power * (shape - tail))
            }
            Self::HalfT { df, scale } => {
                let square = (free.exp() / scale).powi(2);
                if df == f64::INFINITY {
                    return (free - 0.5 * square, 1.0 - square);
                }
                let decay = 0.5 * (df + 1.0) * (square / df).ln_1p();
                (free - decay, 1.0 - (df + 1.0) / (1.0 + df / square))
            }
            Self::Beta { a, b } => {
                let softplus = free.max(0.0) + (-free.abs()).exp().ln_1p();
                (a * free - (a + b) * softplus, a - (a + b) * (free - softplus).exp())
            }
        }
    }

    /// The log density alone, cut off at [`LOG_LIMIT`].
    pub fn bounded_log_density(&self, free: f64) -> f64 {
        if free.abs() < LOG_LIMIT {
            self.log_density(free).0
        } else {
            f64::NEG_INFINITY
        }
    }

    /// A starting value on the free scale, between `guess` and this prior.
    pub fn disperse(&self, guess: f64, rng: &mut Generator) -> f64 {
        let density =
            |free: f64| self.log_density(free).0 - 0.5 * ((free - guess) / START_SPREAD).powi(2);
        let free = (0..START_STEPS).fold(guess, |free, _| slice_step(free, 1.0, density, rng));
        free.clamp(1.0 - LOG_LIMIT, LOG_LIMIT - 1.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameter {
    /// The fixed value, or with a prior a first guess.
    pub value: f64,
    pub prior: Option<Hyperprior>,
}

impl Parameter {
    pub fn fixed(value: f64) -> Self {
        Self { value, prior: None }
    }
}

/// A family or a prior as the host names it, with whatever else defines it.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    pub name: String,
    pub parameters: Vec<(String, Parameter)>,
    pub vectors: Vec<(String, Vec<f64>)>,
}

impl Choice {
    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    #[must_use]
    pub fn with(mut self, name: &str, parameter: Parameter) -> Self {
        self.parameters.push((name.to_owned(), parameter));
        self
    }

    #[must_use]
    pub fn with_vector(mut self, name: &str, values: &[f64]) -> Self {
        self.vectors.push((name.to_owned(), values.to_vec()));
        self
    }

    pub fn parameter(&self, name: &str) -> Result<Parameter> {
        self.find(&self.parameters, name).copied()
    }

    pub fn vector(&self, name: &str) -> Result<&[f64]> {
        self.find(&self.vectors, name).map(Vec::as_slice)
    }

    fn find<'a, T>(&self, entries: &'a [(String, T)], name: &str) -> Result<&'a T> {
        let found = entries.iter().find(|(key, _)| key == name).map(|(_, value)| value);
        found.ok_or_else(|| Error::input(format!("\"{}\" lacks its `{name}`.", self.name)))
    }
}
