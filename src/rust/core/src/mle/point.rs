//! The joint density of the responses and the standardised effects v, at one value of v.

use super::problem::{Parameters, Problem};

pub(super) struct Point<'a> {
    problem: &'a Problem,
    /// u.
    pub effects: Vec<f64>,
    /// P v.
    pub pull: Vec<f64>,
    /// For each row, the derivative of its log-likelihood in its linear predictor, and minus the
    /// second.
    pub scores: Vec<f64>,
    pub weights: Vec<f64>,
    log_likelihoods: Vec<f64>,
    margins: Vec<f64>,
}

impl<'a> Point<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let [effects, pull] = std::array::from_fn(|_| vec![0.0; problem.design().effects()]);
        let [scores, weights, log_likelihoods, margins] =
            std::array::from_fn(|_| vec![0.0; problem.design().rows()]);
        Self { problem, effects, pull, scores, weights, log_likelihoods, margins }
    }

    pub fn visit(&mut self, parameters: &Parameters, standardised: &[f64]) {
        let (problem, design) = (self.problem, self.problem.design());
        problem.transform(&parameters.factors, standardised, &mut self.effects);
        problem.prior_pull(standardised, &mut self.pull);
        self.margins.copy_from_slice(&parameters.fixed_part);
        problem.add_to_rows(&self.effects, &mut self.margins);
        design.apply_signs(&mut self.margins);
        let mut outputs = [&mut self.log_likelihoods, &mut self.scores, &mut self.weights];
        problem.link.pointwise(&self.margins, outputs.each_mut().map(|values| &mut values[..]));
        if let Some(counts) = &design.responses.weights {
            for values in outputs {
                values.iter_mut().zip(counts).for_each(|(value, count)| *value *= count);
            }
        }
        design.apply_signs(&mut self.scores);
    }

    /// Adds `sign` times each cluster's log density at v, without the normal law's constant.
    pub fn add_log_densities(
        &mut self,
        sign: f64,
        parameters: &Parameters,
        standardised: &[f64],
        sums: &mut [f64],
    ) {
        self.visit(parameters, standardised);
        let clusters = &self.problem.clusters;
        clusters.rows.add(self.log_likelihoods.iter().map(|value| sign * value), sums);
        let squares = standardised.iter().zip(&self.pull).map(|(v, pull)| -0.5 * sign * v * pull);
        clusters.effects.add(squares, sums);
    }
}
