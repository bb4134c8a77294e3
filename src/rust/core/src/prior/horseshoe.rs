//! The horseshoe, plain or with a slab.
//!
//! `b[j]` is normal with precision `Q[j] = 1 / (tau l[j])^2 + 1 / slab^2`, and `l[j]` is standard
//! half-Cauchy. The local value is `1 / l[j]^2`, whose law is free of `tau`. So `log h` is the log
//! prior density of `log tau` plus half the sum of `log Q[j]`.

use super::globals::{positive, Globals};
use super::{Choice, Evidence, Held, MixingScales, ScaleMixture};
use crate::linalg::wide::{sum_of_logs, Tridiagonal};
use crate::moves::slice_step;
use crate::variates::{exponential, standard_normal, uniform};
use crate::{Error, Generator, Result};
use std::ops::Range;

/// Local values stay in here, which keeps Q finite and leaves out a prior mass of 1e-40.
const LOCAL_RANGE: Range<f64> = 1e-80..1e80;
/// Given the products `tau l[j]`, `log tau` has a standard deviation near `sqrt(2 / size)`. A slice
/// is about this many of those wide.
const SLICE_SDS: f64 = 3.0;

pub(super) struct Horseshoe {
    tau: Globals,
    /// `1 / slab^2`.
    slab_precision: f64,
    size: usize,
}

impl Horseshoe {
    pub fn new(choice: &Choice, size: usize) -> Result<Self> {
        let slab = choice.parameter("slab")?;
        let slab_precision = slab.value.powi(-2);
        if slab.prior.is_some() || !(slab.value > 0.0 && slab_precision.is_finite()) {
            return Err(Error::input("`slab` must be a positive number."));
        }
        let tau = Globals(vec![positive("tau", choice.parameter("tau")?)?]);
        Ok(Self { tau, slab_precision, size })
    }

    /// `1 / tau^2`.
    fn global_precision(&self, scales: &MixingScales) -> f64 {
        self.tau.value(0, &scales.global).powi(-2)
    }

    /// Moves `tau` with each `tau l[j]`, and so Q, held fixed. This tells nearly as little about
    /// `tau` as b alone does, and a quarter of what b and the local values do.
    fn update_tau(&self, scales: &mut MixingScales, rng: &mut Generator) {
        let Some((_, prior)) = self.tau.slot(0) else { return };
        let (current, size) = (scales.global[0], self.size as f64);
        let (least, most) = (scales.local.iter())
            .fold((f64::INFINITY, 0.0), |(least, most), &x| (x.min(least), x.max(most)));
        let log_density = |step: f64| {
            let factor = (2.0 * step).exp();
            if !LOCAL_RANGE.contains(&(least * factor)) || !LOCAL_RANGE.contains(&(most * factor)) {
                return f64::NEG_INFINITY;
            }
            let logs = sum_of_logs(scales.local.iter().map(|local| 1.0 + local * factor));
            prior.bounded_log_density(current + step) + size * step - logs
        };
        let step = slice_step(0.0, SLICE_SDS * (2.0 / size).sqrt(), log_density, rng);
        let factor = (2.0 * step).exp();
        scales.global[0] += step;
        scales.local.iter_mut().for_each(|local| *local *= factor);
    }
}

/// A draw with density proportional to `exp(-rate x) sqrt(1 + shift / x)`. The envelope replaces the
/// root by `1 + sqrt(shift / x)`, which accepts at least 70%.
fn tilted_exponential(rate: f64, shift: f64, rng: &mut Generator) -> f64 {
    if shift == 0.0 {
        return exponential(rng) / rate;
    }
    let odds = (std::f64::consts::PI * shift * rate).sqrt();
    loop {
        let plain = uniform(rng) * (1.0 + odds) < 1.0;
        let x = if plain { exponential(rng) } else { standard_normal(rng).powi(2) / 2.0 } / rate;
        let rejected = uniform(rng) * (x.sqrt() + shift.sqrt()) > (x + shift).sqrt();
        if !rejected {
            return x;
        }
    }
}

impl ScaleMixture for Horseshoe {
    fn start(&self, rng: &mut Generator) -> MixingScales {
        let local = (0..self.size).map(|_| standard_normal(rng).exp()).collect();
        MixingScales { global: self.tau.start(rng), local }
    }

    fn precision(&self, scales: &MixingScales, out: &mut Tridiagonal) {
        let global = self.global_precision(scales);
        for (own, local) in out.own.iter_mut().zip(&scales.local) {
            *own = global * local + self.slab_precision;
        }
    }

    fn log_density(&self, scales: &MixingScales) -> f64 {
        let (prior, global) = (self.tau.log_prior(&scales.global), self.global_precision(scales));
        if !prior.is_finite() {
            return prior;
        }
        prior + 0.5 * sum_of_logs(scales.local.iter().map(|x| global * x + self.slab_precision))
    }

    /// The prior's factor `1 / (1 + x)` is the integral of `exp(-(1 + x) v)` over an auxiliary v.
    fn update(&self, coefficients: &[f64], scales: &mut MixingScales, rng: &mut Generator) {
        let global = self.global_precision(scales);
        let shift = self.slab_precision / global;
        for (local, b) in scales.local.iter_mut().zip(coefficients) {
            let rate = 0.5 * global * b * b + exponential(rng) / (1.0 + *local);
            let next = tilted_exponential(rate, shift, rng);
            if LOCAL_RANGE.contains(&next) {
                *local = next;
            }
        }
        self.update_tau(scales, rng);
    }

    fn moves_locally(&self) -> bool {
        true
    }

    fn hold(&self, scales: &MixingScales) -> Held {
        [self.global_precision(scales), self.slab_precision]
    }

    /// The conditional has a mode where the prior has, and one where `tau l` is the size of the
    /// signal. The proposal is an equal mixture of half-Cauchy laws at the two.
    fn move_local(
        &self,
        ([global, slab], evidence): (Held, Evidence),
        local: &mut f64,
        rng: &mut Generator,
    ) -> Option<f64> {
        let Evidence { precision, linear } = evidence;
        let signal = precision * precision / (global * (precision + linear * linear));
        let signal = if LOCAL_RANGE.contains(&signal) { signal.min(1.0) } else { 1.0 };
        let center = if uniform(rng) < 0.5 { 1.0 } else { signal };
        let proposal = center * (standard_normal(rng) / standard_normal(rng)).powi(2);
        // The target over the proposal, as a factor and an exponent.
        let root = signal.sqrt();
        let weight = |local: f64| {
            let (factor, exponent) = evidence.marginal(global * local + slab);
            (factor * (signal + local) / (signal + local + root * (1.0 + local)), exponent)
        };
        let (old, new) = (weight(*local), weight(proposal));
        if LOCAL_RANGE.contains(&proposal) && uniform(rng) * old.0 < new.0 * (new.1 - old.1).exp() {
            *local = proposal;
        }
        Some(global * *local + slab)
    }

    fn dilate(&self, global: &mut [f64], step: f64) -> Option<f64> {
        *global.first_mut().filter(|_| self.slab_precision == 0.0)? += step;
        Some(self.tau.log_prior(global))
    }

    fn widen(&self, global: &mut [f64], step: f64) -> bool {
        global.first_mut().map(|log| *log += step).is_some()
    }

    fn report(&self, scales: &MixingScales, out: &mut [f64]) {
        self.tau.report(&scales.global, out);
    }

    fn initialise(&self, reported: &[f64], scales: &mut MixingScales) -> Result<()> {
        self.tau.initialise(reported, &mut scales.global)
    }
}
