//! What the annealed chains share, where they start, and the layout of a draw.

use super::posterior::{Position, Posterior};
use super::regression::Regression;
use crate::data::Scaling;
use crate::job::Job;
use crate::prior::scale_mixture;
use crate::sampler::linear::parts::Parts;
use crate::variates::standard_normal;
use crate::{Error, Generator, Result};

/// The entries from which whole numbers are stored as bytes. A smaller design stays in the cache,
/// where converting costs more than reading.
const BYTES_FROM: usize = 2_000_000;
/// The spread of the chains' first `log sigma`.
const START_SPREAD: f64 = 0.25;

pub struct AnnealedSampler {
    pub(super) posterior: Posterior,
    /// The design's columns: the unpenalised ones, and then the others.
    order: Vec<usize>,
    scaling: Scaling,
    /// The power of sigma that a draw holds.
    power: f64,
}

impl AnnealedSampler {
    pub(in super::super) fn new(parts: &Parts, job: &Job) -> Result<Self> {
        Self::with_bytes_from(parts, BYTES_FROM, job)
    }

    pub(super) fn with_bytes_from(parts: &Parts, bytes_from: usize, job: &Job) -> Result<Self> {
        let posterior = Posterior {
            law: scale_mixture(parts.law, parts.penalised.len(), 1)?,
            regression: Regression::new(parts, bytes_from, job)?,
            sigma: parts.sigma,
            is_sparse: !parts.is_penalty(),
        };
        Ok(Self {
            posterior,
            order: [&parts.unpenalised[..], parts.penalised].concat(),
            scaling: parts.model.data.scaling.clone(),
            power: if parts.reports_variance { 2.0 } else { 1.0 },
        })
    }

    /// The position at `init`, which is laid out like a draw and may end after the coefficients, or
    /// else at zero coefficients and dispersed scales.
    pub(super) fn position(&self, init: Option<&[f64]>, rng: &mut Generator) -> Result<Position> {
        let Posterior { regression, law, sigma, .. } = &self.posterior;
        let refusal = || Error::input("`init` needs every coefficient, and positive scales.");
        let zeros = vec![0.0; self.order.len()];
        let (user, rest) =
            init.unwrap_or(&zeros).split_at_checked(zeros.len()).ok_or_else(refusal)?;
        let (given, reported) = rest.split_at(rest.len().min(usize::from(sigma.prior.is_some())));
        if !given.iter().all(|value| (1e-60..1e60).contains(value)) {
            return Err(refusal());
        }
        let (mut working, mut scales) = (user.to_vec(), law.start(rng));
        self.scaling.to_working(&mut working);
        law.initialise(reported, &mut scales)?;
        let penalised = self.order[regression.unpenalised.count()..].iter();
        let coefficients = penalised.map(|&column| working[column]).collect();
        let mut position = self.posterior.position(coefficients, sigma.value, scales);
        if let Some(given) = given.first() {
            position.sigma = given.powf(1.0 / self.power);
        } else if sigma.prior.is_some() {
            let squares = regression.orthogonal_product(&position.residual, &position.residual);
            let spread = (squares / regression.degrees).sqrt();
            let guess = if spread > regression.least_sigma { spread } else { 1.0 };
            position.sigma = guess * (START_SPREAD * standard_normal(rng)).exp();
        }
        if init.is_some() {
            let relative: Vec<f64> =
                position.coefficients.iter().map(|x| x / position.sigma).collect();
            law.update(&relative, &mut position.scales, rng);
            law.precision(&position.scales, &mut position.precision);
        }
        Ok(position)
    }

    /// Writes the coefficients on the user's scale, any sampled sigma and the hyperparameters.
    pub(super) fn record(&self, unpenalised: &[f64], position: &Position, draw: &mut [f64]) {
        let (coefficients, mut rest) = draw.split_at_mut(self.order.len());
        for (&column, value) in
            self.order.iter().zip(unpenalised.iter().chain(&position.coefficients))
        {
            coefficients[column] = *value;
        }
        self.scaling.to_user(coefficients);
        if self.posterior.sigma.prior.is_some() {
            rest[0] = position.sigma.powf(self.power);
            rest = &mut rest[1..];
        }
        self.posterior.law.report(&position.scales, rest);
    }
}
