//! The likelihood itself, for the moves that have the latent data integrated out.

use super::position::Position;
use super::Design;
use crate::family::Wanted;
use crate::memory;

/// The linear predictors of a chain's position, and those of a proposal.
pub(super) struct Likelihood<'a> {
    pub design: &'a Design,
    pub eta: Vec<f64>,
    pub proposed: Vec<f64>,
    /// The log likelihood at `eta`, short of the family's `log_rest`; NaN until it is asked for.
    known: f64,
}

/// The rows' log likelihood, short of the family's `log_rest`.
pub(super) fn evaluate(design: &Design, eta: &[f64], parameters: &[f64], wanted: Wanted) -> f64 {
    design.responses.log_likelihood(0..design.rows(), eta, parameters, wanted)
}

impl<'a> Likelihood<'a> {
    pub fn new(design: &'a Design) -> Self {
        let [eta, proposed] = [(); 2].map(|()| memory::zeros(design.cells()));
        Self { design, eta, proposed, known: f64::NAN }
    }

    pub fn visit(&mut self, position: &Position) {
        self.design.linear_predictor(&position.coefficients, &position.effects, &mut self.eta);
        self.forget();
    }

    /// Call this when `eta` or the family's parameters have changed.
    pub fn forget(&mut self) {
        self.known = f64::NAN;
    }

    pub fn current(&mut self, parameters: &[f64]) -> f64 {
        if self.known.is_nan() {
            self.known = evaluate(self.design, &self.eta, parameters, Wanted::default());
        }
        self.known
    }

    pub fn at_proposal(&self, parameters: &[f64]) -> f64 {
        evaluate(self.design, &self.proposed, parameters, Wanted::default())
    }

    /// The log likelihood once `change` is added to the coefficients.
    pub fn propose(&mut self, change: &[f64], parameters: &[f64]) -> f64 {
        self.proposed.copy_from_slice(&self.eta);
        self.design.multiply_add(change, &mut self.proposed);
        self.at_proposal(parameters)
    }

    /// Moves to the proposal, whose log likelihood is `value`.
    pub fn accept(&mut self, value: f64) {
        std::mem::swap(&mut self.eta, &mut self.proposed);
        self.known = value;
    }

    /// The log likelihood at `eta + step direction`.
    pub fn along(&mut self, direction: &[f64], step: f64, parameters: &[f64]) -> f64 {
        if step == 0.0 {
            return self.current(parameters);
        }
        let rows = self.proposed.iter_mut().zip(&self.eta).zip(direction);
        rows.for_each(|((out, eta), direction)| *out = eta + step * direction);
        self.at_proposal(parameters)
    }
}
