//! Single parameters of a family or a prior: fixed, or sampled under a prior of their own.

use crate::{Error, Result};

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
                let fall = 0.5 * (df + 1.0) * (square / df).ln_1p();
                (free - fall, 1.0 - (df + 1.0) / (1.0 + df / square))
            }
            Self::Beta { a, b } => {
                let softplus = free.max(0.0) + (-free.abs()).exp().ln_1p();
                (a * free - (a + b) * softplus, a - (a + b) * (free - softplus).exp())
            }
        }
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
