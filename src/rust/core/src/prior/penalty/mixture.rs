//! A penalty as a scale mixture.
//!
//! The local values are the atoms' `1 / u` (see [`Norm`]), term after term within each run. They
//! enter Q times `lambda^2`, and `log h` is the log prior density of the sampled `log lambda` less
//! the log of the integral of `exp(-P(b))`. For a penalty of one term, `h / sqrt(det Q)` is that
//! prior alone: the law of the local values is free of `lambda`.

use super::norm::Norm;
use super::sum::{Pair, Penalty};
use crate::linalg::wide::Tridiagonal;
use crate::prior::globals::Globals;
use crate::prior::{Choice, Evidence, Held, MixingScales, Parameter, ScaleMixture};
use crate::variates::{exponential, uniform};
use crate::{Generator, Result};

pub struct PenaltyMixture {
    /// The penalty of one run.
    penalty: Penalty,
    globals: Globals,
    copies: usize,
}

impl PenaltyMixture {
    pub fn new(choice: &Choice, size: usize, copies: usize) -> Result<Self> {
        let penalty = Penalty::from_choice(choice, size)?;
        let terms = penalty.terms.iter();
        let parameters = terms.map(|term| Parameter { value: term.value, prior: term.hyperprior });
        Ok(Self { globals: Globals(parameters.collect()), penalty, copies })
    }

    fn penalties(&self, scales: &MixingScales) -> Pair {
        self.penalty.pair(|index, _| self.globals.value(index, &scales.global))
    }

    /// Calls `visit` for each term in each run, with the term's penalty, the run's columns and the
    /// positions of their local values.
    fn each_part(&self, penalties: Pair, mut visit: impl FnMut(&Norm, f64, Span, Span)) {
        let (size, mut first) = (self.penalty.columns, 0);
        for run in 0..self.copies {
            for (term, penalty) in self.penalty.terms.iter().zip(penalties) {
                let end = first + term.norm.atoms(size);
                visit(&term.norm, penalty, run * size..(run + 1) * size, first..end);
                first = end;
            }
        }
    }
}

type Span = std::ops::Range<usize>;

impl ScaleMixture for PenaltyMixture {
    fn start(&self, rng: &mut Generator) -> MixingScales {
        let local = self.penalty.typical_latent().concat().repeat(self.copies);
        MixingScales { global: self.globals.start(rng), local }
    }

    fn is_tied(&self) -> bool {
        self.penalty.is_tied()
    }

    fn precision(&self, scales: &MixingScales, out: &mut Tridiagonal) {
        out.own.fill(0.0);
        out.ties.fill(0.0);
        self.each_part(self.penalties(scales), |norm, penalty, columns, atoms| {
            let ties = out.ties.get_mut(columns.clone()).unwrap_or_default();
            norm.add_precision(penalty, &scales.local[atoms], &mut out.own[columns], ties);
        });
    }

    fn log_density(&self, scales: &MixingScales) -> f64 {
        let prior = self.globals.log_prior(&scales.global);
        if scales.global.is_empty() || !prior.is_finite() {
            return prior;
        }
        prior - self.copies as f64 * self.penalty.log_constant(self.penalties(scales))
    }

    /// Moves the penalties with the local values integrated out, and then draws those.
    fn update(&self, coefficients: &[f64], scales: &mut MixingScales, rng: &mut Generator) {
        let (penalty, mut penalties) = (&self.penalty, self.penalties(scales));
        if !scales.global.is_empty() {
            let runs = coefficients.chunks(penalty.columns).map(|run| penalty.totals(run, 1.0));
            let totals = runs.fold([0.0; 2], |sum, run| [sum[0] + run[0], sum[1] + run[1]]);
            let log_kernel = |penalties: Pair| {
                -penalty.value(penalties, totals)
                    - (self.copies - 1) as f64 * penalty.log_constant(penalties)
            };
            penalty.update(&mut penalties, log_kernel, rng);
            for (free, index) in scales.global.iter_mut().zip(penalty.sampled()) {
                *free = penalties[index].ln();
            }
        }
        self.each_part(penalties, |norm, penalty, columns, atoms| {
            norm.draw_latent(0, &coefficients[columns], penalty, &mut scales.local[atoms], rng);
        });
    }

    fn moves_locally(&self) -> bool {
        self.penalty.is_separable() && self.penalty.absolute().is_some()
    }

    fn is_log_concave(&self) -> bool {
        true
    }

    fn hold(&self, scales: &MixingScales) -> Held {
        self.penalty.separate(self.penalties(scales))
    }

    /// Proposes from the lasso's prior, under which `u` is exponential with mean 2.
    fn move_local(
        &self,
        ([lambda, ridge], evidence): (Held, Evidence),
        local: &mut f64,
        rng: &mut Generator,
    ) -> Option<f64> {
        if !self.moves_locally() {
            return None;
        }
        let own = |local: f64| lambda * lambda * local + ridge;
        let weight = |local: f64| {
            let (factor, exponent) = evidence.marginal(own(local));
            (factor * (local / own(local)).sqrt(), exponent)
        };
        let proposal = 0.5 / exponential(rng);
        let (old, new) = (weight(*local), weight(proposal));
        if uniform(rng) * old.0 < new.0 * (new.1 - old.1).exp() {
            *local = proposal;
        }
        Some(own(*local))
    }

    fn dilate(&self, global: &mut [f64], step: f64) -> Option<f64> {
        self.penalty.is_scalable().then(|| {
            let terms = global.iter_mut().zip(&self.penalty.terms);
            terms.for_each(|(free, term)| *free -= 2.0 * term.norm.power() * step);
            self.globals.log_prior(global)
        })
    }

    fn report(&self, scales: &MixingScales, out: &mut [f64]) {
        self.globals.report(&scales.global, out);
    }

    fn initialise(&self, reported: &[f64], scales: &mut MixingScales) -> Result<()> {
        self.globals.initialise(reported, &mut scales.global)
    }
}
