//! The spike and slab: `b[j]` is exactly zero, or with probability `inclusion` N(0, sd^2).
//!
//! The local value is 1 for a coefficient that is included and 0 for one that is not, whose entry of
//! Q is infinite whatever the global scales are. With k of p included, `log h` is the log prior
//! density of `logit inclusion` and `log sd` plus `k log(inclusion / sd) + (p - k) log(1 - inclusion)`.

use super::globals::{positive, Globals};
use super::{Choice, Evidence, Held, Hyperprior, MixingScales, ScaleMixture};
use crate::linalg::dot;
use crate::linalg::wide::Tridiagonal;
use crate::moves::slice_step;
use crate::variates::uniform;
use crate::{Error, Generator, Result};

const INCLUSION: usize = 0;
const SD: usize = 1;
/// Given k included coefficients, either free scale has a standard deviation near `1 / sqrt(k)`. A
/// slice is about this many of those wide.
const SLICE_SDS: f64 = 3.0;

pub(super) struct SpikeSlab {
    globals: Globals,
    size: usize,
}

impl SpikeSlab {
    pub fn new(choice: &Choice, size: usize) -> Result<Self> {
        let inclusion = choice.parameter("inclusion")?;
        let below_one = match inclusion.prior {
            None => inclusion.value <= 1.0,
            Some(prior) => inclusion.value < 1.0 && matches!(prior, Hyperprior::Beta { .. }),
        };
        if !(inclusion.value > 0.0 && below_one) {
            return Err(Error::input("`inclusion` must be a probability, or have a beta prior."));
        }
        let sd = positive("sd", choice.parameter("sd")?)?;
        Ok(Self { globals: Globals(vec![inclusion, sd]), size })
    }

    fn slab_precision(&self, scales: &MixingScales) -> f64 {
        self.globals.value(SD, &scales.global).powi(-2)
    }

    /// The log probability of one set of `included` coefficients.
    fn log_selection(&self, logit: f64, included: f64) -> f64 {
        Hyperprior::Beta { a: included, b: self.size as f64 - included }.log_density(logit).0
    }
}

/// The conditional of one indicator: its two weights, each over `exp(exponent)`.
struct Odds {
    held: Held,
    present: f64,
    absent: f64,
    exponent: f64,
}

impl Odds {
    #[inline]
    fn new((held @ [inclusion, slab], evidence): (Held, Evidence)) -> Self {
        let (factor, exponent) = evidence.marginal(slab);
        let absent = (1.0 - inclusion) * (-exponent).exp();
        Self { held, present: inclusion * factor, absent, exponent }
    }

    fn marginal(&self, local: f64) -> (f64, f64) {
        let prior = if local > 0.0 { self.held[0] } else { 1.0 - self.held[0] };
        ((self.present + self.absent) / prior, self.exponent)
    }

    /// Returns the entry of Q.
    fn draw(&self, local: &mut f64, rng: &mut Generator) -> f64 {
        let included = uniform(rng) * (self.present + self.absent) >= self.absent;
        *local = f64::from(included);
        if included {
            self.held[1]
        } else {
            f64::INFINITY
        }
    }
}

impl ScaleMixture for SpikeSlab {
    fn start(&self, rng: &mut Generator) -> MixingScales {
        let global = self.globals.start(rng);
        let inclusion = self.globals.value(INCLUSION, &global);
        let local = (0..self.size).map(|_| f64::from(uniform(rng) < inclusion)).collect();
        MixingScales { global, local }
    }

    fn has_zeros(&self) -> bool {
        true
    }

    fn precision(&self, scales: &MixingScales, out: &mut Tridiagonal) {
        let slab = self.slab_precision(scales);
        for (own, &included) in out.own.iter_mut().zip(&scales.local) {
            *own = if included > 0.0 { slab } else { f64::INFINITY };
        }
    }

    fn log_density(&self, scales: &MixingScales) -> f64 {
        let (included, free) = (scales.local.iter().sum::<f64>(), &scales.global);
        let selection = self.globals.slot(INCLUSION);
        self.globals.log_prior(free)
            + selection.map_or(0.0, |(slot, _)| self.log_selection(free[slot], included))
            - self.globals.slot(SD).map_or(0.0, |(slot, _)| included * free[slot])
    }

    fn update(&self, coefficients: &[f64], scales: &mut MixingScales, rng: &mut Generator) {
        let always = self.globals.0[INCLUSION].value == 1.0;
        for (local, &b) in scales.local.iter_mut().zip(coefficients) {
            *local = f64::from(always || b != 0.0);
        }
        let included: f64 = scales.local.iter().sum();
        let width = SLICE_SDS / (included + 1.0).sqrt();
        if let Some((slot, prior)) = self.globals.slot(INCLUSION) {
            let density = |x: f64| prior.bounded_log_density(x) + self.log_selection(x, included);
            scales.global[slot] = slice_step(scales.global[slot], width, density, rng);
        }
        if let Some((slot, prior)) = self.globals.slot(SD) {
            let squares = dot(coefficients, coefficients);
            let density = |x: f64| {
                prior.bounded_log_density(x) - included * x - 0.5 * squares * (-2.0 * x).exp()
            };
            scales.global[slot] = slice_step(scales.global[slot], width, density, rng);
        }
    }

    fn moves_locally(&self) -> bool {
        true
    }

    fn hold(&self, scales: &MixingScales) -> Held {
        [self.globals.value(INCLUSION, &scales.global), self.slab_precision(scales)]
    }

    fn move_local(
        &self,
        at: (Held, Evidence),
        local: &mut f64,
        rng: &mut Generator,
    ) -> Option<f64> {
        Some(Odds::new(at).draw(local, rng))
    }

    fn carry_local(
        &self,
        settings: [(Held, Evidence); 2],
        local: &mut f64,
        rng: &mut Generator,
    ) -> Option<(f64, [(f64, f64); 2])> {
        let [old, new] = settings.map(Odds::new);
        let marginals = [old.marginal(*local), new.marginal(*local)];
        Some((new.draw(local, rng), marginals))
    }

    fn dilate(&self, global: &mut [f64], step: f64) -> Option<f64> {
        global[self.globals.slot(SD)?.0] += step;
        Some(self.globals.log_prior(global))
    }

    fn report(&self, scales: &MixingScales, out: &mut [f64]) {
        self.globals.report(&scales.global, out);
    }

    fn initialise(&self, reported: &[f64], scales: &mut MixingScales) -> Result<()> {
        self.globals.initialise(reported, &mut scales.global)
    }
}
