//! Moves of the prior's global scales that carry the coefficients along.
//!
//! Given many coefficients that the prior alone holds, a global scale can hardly move. Here each
//! coefficient is stretched as its posterior spread would be: in full if the data say nothing of it,
//! and not at all if they fix it. This is partial non-centring (Papaspiliopoulos, Roberts and Sköld).

use super::coefficient_prior::Mixture;
use super::likelihood::{evaluate, Likelihood};
use super::position::Position;
use super::precision::Precision;
use crate::chain::Iteration;
use crate::family::Wanted;
use crate::moves::{accepts, Adaptation};
use crate::variates::standard_normal;
use crate::Generator;

/// The best acceptance rate of a random walk in one dimension.
const ACCEPTANCE: f64 = 0.44;
const FIRST_STEP: f64 = 0.3;
/// Where the data say nothing, no step is rejected for its length alone.
const LONGEST_STEP: f64 = 4.0;

#[derive(Clone, Copy)]
enum Scale {
    /// A mixture's rank, and the index among its global scales.
    Global(usize, usize),
    Sigma,
}

pub(super) struct ScaleMoves {
    scales: Vec<Scale>,
    pub step_sizes: Vec<f64>,
    adaptations: Vec<Adaptation>,
    /// Roughly the data's precision on each coefficient. It shapes the proposals alone.
    pub information: Vec<f64>,
    before: Vec<f64>,
    moved: Vec<f64>,
    change: Vec<f64>,
}

fn value_of(scale: Scale, position: &mut Position) -> &mut f64 {
    match scale {
        Scale::Global(rank, index) => &mut position.scales[rank].global[index],
        Scale::Sigma => &mut position.parameters[0],
    }
}

impl ScaleMoves {
    pub fn new(position: &Position, with_sigma: bool) -> Self {
        let of_mixture = |rank: usize| {
            (0..position.scales[rank].global.len()).map(move |index| Scale::Global(rank, index))
        };
        let globals = (0..position.scales.len()).flat_map(of_mixture);
        let scales: Vec<_> = globals.chain(with_sigma.then_some(Scale::Sigma)).collect();
        let zeros = vec![0.0; if scales.is_empty() { 0 } else { position.coefficients.len() }];
        Self {
            step_sizes: vec![FIRST_STEP; scales.len()],
            adaptations: vec![Adaptation::new(ACCEPTANCE); scales.len()],
            scales,
            information: zeros.clone(),
            before: zeros.clone(),
            moved: zeros.clone(),
            change: zeros,
        }
    }

    /// Estimates the information from the squares of the rows' scores, which every family has.
    pub fn measure(&mut self, position: &Position, likelihood: &mut Likelihood) {
        let design = likelihood.design;
        if self.scales.is_empty() {
            return;
        }
        likelihood.visit(position);
        let wanted = Wanted { score: &mut likelihood.proposed, ..Wanted::default() };
        evaluate(design, &likelihood.eta, &position.parameters, wanted);
        for (predictor, information) in self.information.chunks_mut(design.columns()).enumerate() {
            let squares = &mut likelihood.proposed[design.span(predictor)];
            for (row, score) in squares.iter_mut().enumerate() {
                *score *= *score / design.responses.weight(row);
            }
            let total = squares.iter().sum();
            for (column, out) in information.iter_mut().enumerate() {
                let (x, index) = design.locate(column);
                *out = x.moments(index, squares, total)[1].min(f64::MAX);
            }
        }
        self.adaptations.iter_mut().for_each(Adaptation::restart);
    }

    pub fn advance(
        &mut self,
        position: &mut Position,
        prior: &mut Precision,
        likelihood: &mut Likelihood,
        at: &Iteration,
        rng: &mut Generator,
    ) {
        for index in 0..self.scales.len() {
            let step = self.step_sizes[index] * standard_normal(rng);
            let acceptance =
                self.try_step(self.scales[index], step, position, prior, likelihood, rng);
            if at.is_warmup() {
                self.adaptations[index].observe(&mut self.step_sizes[index], acceptance);
                self.step_sizes[index] = self.step_sizes[index].min(LONGEST_STEP);
            }
        }
    }

    /// Returns the probability of acceptance.
    fn try_step(
        &mut self,
        scale: Scale,
        step: f64,
        position: &mut Position,
        prior: &mut Precision,
        likelihood: &mut Likelihood,
        rng: &mut Generator,
    ) -> f64 {
        let (design, mixtures) = (likelihood.design, &prior.prior.mixtures);
        let of_scale = |position: &Position, prior: &Precision| match scale {
            Scale::Global(rank, _) => mixtures[rank].law.log_density(&position.scales[rank]),
            Scale::Sigma => {
                let [count, _] = prior.sigma_terms(&position.coefficients, 1.0);
                design.family().log_rest(&position.parameters, &mut [])
                    - count * position.parameters[0]
            }
        };
        let covered = || mixtures.iter().flat_map(|it: &Mixture| it.coefficients.iter().copied());
        let mut log_ratio = -of_scale(position, prior)
            - prior.exponent(&position.coefficients, &mut [])
            - likelihood.current(&position.parameters);
        covered().for_each(|at| self.before[at] = prior.diagonal(at));
        let old = *value_of(scale, position);
        *value_of(scale, position) = old + step;
        log_ratio += of_scale(position, prior);
        if !log_ratio.is_finite() {
            *value_of(scale, position) = old;
            return 0.0;
        }
        prior.refresh(design, position);
        self.moved.copy_from_slice(&position.coefficients);
        for at in covered() {
            let (data, mean) = (self.information[at], prior.prior.mean[at]);
            let stretch = ((self.before[at] + data) / (prior.diagonal(at) + data)).sqrt();
            self.change[at] = (stretch - 1.0) * (self.moved[at] - mean);
            self.moved[at] += self.change[at];
            log_ratio += stretch.ln();
        }
        let value = likelihood.propose(&self.change, &position.parameters);
        log_ratio += value + prior.exponent(&self.moved, &mut []);
        if accepts(log_ratio, rng) {
            position.coefficients.copy_from_slice(&self.moved);
            likelihood.accept(value);
        } else {
            *value_of(scale, position) = old;
            prior.refresh(design, position);
        }
        if log_ratio.is_nan() {
            0.0
        } else {
            log_ratio.min(0.0).exp()
        }
    }
}
