//! Calibrated DA for logit and probit (Duan, Johndrow and Dunson 2018).
//!
//! DA crawls where rows have extreme margins, because their latent data then hold far more
//! information than their responses. A surrogate model moves each margin towards zero and keeps the
//! likelihood's slope and curvature at the mode. Its DA step is reversible, so as a Metropolis
//! proposal it is accepted by the ratio of the true to the surrogate likelihood.

use super::model::{Binary, BinaryLink, Sandwich};
use crate::chain::{DaStep, Iteration};
use crate::data::Observations;
use crate::family::{self, Responses};
use crate::job::Job;
use crate::linalg::{axpy, dot, Tiles};
use crate::moves::accepts;
use crate::sampler::marginal::chain::{Kernel, Recipe, FREE_STREAM};
use crate::sampler::marginal::landscape::Landscape;
use crate::sampler::marginal::model::WorkingModel;
use crate::sampler::marginal::posterior::Posterior;
use crate::sampler::marginal::rows::Rows;
use crate::{Error, Result, Stream};
use std::sync::Arc;

/// The shares of the margins to try removing, boldest first; none at all is plain DA.
const STRENGTHS: [f64; 5] = [1.0, 0.6, 0.3, 0.1, 0.0];
/// The pilot makes twice this many steps, and must accept this share of the later half.
const PILOT_STEPS: u64 = 60;
const LEAST_ACCEPTANCE: f64 = 0.4;
/// Keeps a row whose curvature underflows from dropping out of the surrogate.
const LEAST_RATIO: f64 = 1e-6;

pub struct Calibration {
    truth: Binary,
    surrogate: Binary,
    /// The surrogate's likelihood is that of its rows times exp(tilt'b).
    tilt: Vec<f64>,
}

impl Calibration {
    /// The boldest calibration that a short pilot run accepts often enough. The pilot has a fixed
    /// stream, so the data alone decide and a continued fit finds the same one.
    pub fn tune(mut truth: Binary, landscape: &Landscape, job: &Job) -> Result<Self> {
        let ([bold @ .., plain], mode) = (STRENGTHS, landscape.modes.main().center());
        for strength in bold {
            let calibration = Self::new(truth, mode, strength)?;
            if calibration.acceptance(landscape, job)? >= LEAST_ACCEPTANCE {
                return Ok(calibration);
            }
            truth = calibration.truth;
        }
        Self::new(truth, mode, plain)
    }

    pub fn new(truth: Binary, mode: &[f64], strength: f64) -> Result<Self> {
        let (model, is_logit) = (&*truth.model, truth.link == BinaryLink::Logit);
        let rows = &model.rows;
        let link =
            rows.family().binary_link().ok_or_else(|| Error::input("The `family` has no link."))?;
        let mut fitted = vec![0.0; rows.design.rows()];
        rows.design.multiply_add(mode, &mut fitted);
        let (mut stretches, mut offset, mut sources) = (Vec::new(), Vec::new(), Vec::new());
        for (row, fitted) in fitted.iter().enumerate() {
            let margin = fitted + rows.offset.as_ref().map_or(0.0, |offset| offset[row]);
            // A probit row on the wrong side is already as informative as its latent response.
            let moved = margin - strength * if is_logit { margin } else { margin.max(0.0) };
            let ratio = link.derivatives(margin).1 / link.derivatives(moved).1;
            let ratio = if ratio.is_finite() { ratio.max(LEAST_RATIO) } else { 1.0 };
            // Logit matches the curvature by a fractional weight, probit by a latent variance.
            let stretch = if is_logit { 1.0 } else { ratio.sqrt() };
            sources.push((row, rows.responses.weight(row) * if is_logit { ratio } else { 1.0 }));
            stretches.push(stretch);
            offset.push(moved - stretch * fitted);
        }
        let design = Tiles::from_fn(fitted.len(), mode.len(), |row, column| {
            stretches[row] * rows.design.entry(row, column)
        });
        let no_data = Observations::dense(&[], &[]);
        let family = family::build(&truth.link.family(), &no_data)?;
        let responses = Responses::new(family, &no_data, &[sources]);
        let surrogate =
            model.with_rows(Rows { design, offset: Some(offset), responses, predictors: 1 });
        let (mut tilt, mut slope) = (vec![0.0; mode.len()], vec![0.0; mode.len()]);
        Posterior::new(model).log_likelihood(mode, &mut tilt, false);
        Posterior::new(&surrogate).log_likelihood(mode, &mut slope, false);
        axpy(-1.0, &slope, &mut tilt);
        let mut surrogate = Binary::of(Arc::new(surrogate), truth.link, Sandwich::None);
        surrogate.tilt(&tilt);
        Ok(Self { truth, surrogate, tilt })
    }

    fn acceptance(&self, landscape: &Landscape, job: &Job) -> Result<f64> {
        let mut kernel = self.kernel(&self.truth.model, landscape);
        let mut point = landscape.modes.main().center().to_vec();
        let mut moves = 0.0;
        for index in 0..2 * PILOT_STEPS {
            let (before, stream) = (point[0], Stream::new(0).child(index));
            kernel.advance(
                &mut point,
                &Iteration { stream, index, warmup: 0, parallel: false, job },
            )?;
            moves += f64::from(index >= PILOT_STEPS && point[0] != before);
        }
        Ok(moves / PILOT_STEPS as f64)
    }
}

impl Recipe for Calibration {
    fn kernel<'a>(&'a self, model: &'a WorkingModel, _: &'a Landscape) -> Box<dyn Kernel + 'a> {
        Box::new(Calibrated {
            calibration: self,
            likelihoods: [Posterior::new(model), Posterior::new(&self.surrogate.model)],
            steps: [DaStep::new(&self.truth), DaStep::new(&self.surrogate)],
            candidate: self.tilt.clone(),
            log_weight: None,
        })
    }
}

/// Each pair holds the true model's, then the surrogate's.
struct Calibrated<'a> {
    calibration: &'a Calibration,
    likelihoods: [Posterior<'a>; 2],
    steps: [DaStep<Binary>; 2],
    candidate: Vec<f64>,
    log_weight: Option<f64>,
}

impl Calibrated<'_> {
    /// The log ratio of the true to the surrogate likelihood at the candidate.
    fn candidate_log_weight(&mut self, parallel: bool) -> f64 {
        let [truth, surrogate] = &mut self.likelihoods;
        truth.log_likelihood(&self.candidate, &mut [], parallel)
            - surrogate.log_likelihood(&self.candidate, &mut [], parallel)
            - dot(&self.calibration.tilt, &self.candidate)
    }
}

impl Kernel for Calibrated<'_> {
    fn advance(&mut self, coefficients: &mut [f64], at: &Iteration) -> Result<()> {
        // The surrogate fits only near the mode; plain steps bring in a chain that starts far off.
        if at.is_warmup() && at.index % 2 == 0 {
            self.log_weight = None;
            return self.steps[0].advance(&self.calibration.truth, coefficients, at);
        }
        self.candidate.copy_from_slice(coefficients);
        let current = self.log_weight.unwrap_or_else(|| self.candidate_log_weight(at.parallel));
        self.steps[1].advance(&self.calibration.surrogate, &mut self.candidate, at)?;
        let proposed = self.candidate_log_weight(at.parallel);
        self.log_weight = Some(current);
        if accepts(proposed - current, &mut at.stream.child(FREE_STREAM).generator()) {
            coefficients.copy_from_slice(&self.candidate);
            self.log_weight = Some(proposed);
        }
        Ok(())
    }
}
