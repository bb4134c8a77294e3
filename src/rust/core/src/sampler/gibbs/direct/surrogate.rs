//! A fixed quadratic that stands in for the log likelihood where proposals are made.
//!
//! Its slopes and curvatures are means over a few positions of warm-up, the anchors. Curvatures are
//! differences of scores, so a family needs no second derivatives.

use crate::family::Wanted;
use crate::linalg::axpy;
use crate::sampler::gibbs::likelihood::evaluate;
use crate::sampler::gibbs::position::Position;
use crate::sampler::gibbs::Design;
use nalgebra::DMatrix;

/// The step of a difference on the scale of a link, or of a parameter.
const STEP: f64 = 1e-4;
/// Added to each weight as a share of it, so that rounding leaves the weights positive definite.
const RIDGE: f64 = 1e-6;
/// No parameter is taken to spread wider than one over the root of this.
const LEAST_CURVATURE: f64 = 0.1;

/// The coefficients, the family's parameters and the effects.
pub(in crate::sampler::gibbs) fn anchor(position: &Position) -> Vec<f64> {
    [&position.coefficients[..], &position.parameters, &position.effects].concat()
}

/// The rows' scores are taken to be `linear - weights eta - couplings parameters`.
pub(in crate::sampler::gibbs) struct Surrogate {
    /// For each [pair](Design::pair) of linear predictors.
    pub weights: Vec<f64>,
    /// A vector by row for each parameter.
    pub couplings: Vec<Vec<f64>>,
    linear: Vec<f64>,
    /// The negated Hessian in the parameters, as a whole matrix.
    pub curvature: Vec<f64>,
}

/// One anchor, with room for derivatives there.
struct Probe<'a> {
    design: &'a Design,
    eta: Vec<f64>,
    parameters: Vec<f64>,
    score: Vec<f64>,
    gradient: Vec<f64>,
}

impl Probe<'_> {
    fn differentiate(&mut self) {
        let Self { design, eta, parameters, score, gradient } = self;
        gradient.fill(0.0);
        evaluate(design, eta, parameters, Wanted { score, gradient, pointwise: &mut [] });
        design.family().log_rest(parameters, gradient);
    }
}

impl Surrogate {
    /// `free` is the number of the family's parameters to cover: all or none.
    pub fn new(design: &Design, anchors: &[Vec<f64>], free: usize) -> Self {
        let (predictors, zeros) = (design.predictors(), || vec![0.0; design.cells()]);
        let mut surrogate = Self {
            weights: vec![0.0; design.pair(predictors - 1, predictors - 1).end],
            couplings: vec![zeros(); free],
            linear: zeros(),
            curvature: vec![0.0; free * free],
        };
        let (share, mut mean_eta, mut mean) =
            (1.0 / anchors.len() as f64, zeros(), vec![0.0; free]);
        for anchor in anchors {
            let (coefficients, rest) = anchor.split_at(design.columns() * predictors);
            let (parameters, effects) = rest.split_at(rest.len() - design.effects());
            let (parameters, gradient) = (parameters.to_vec(), parameters.to_vec());
            let mut probe = Probe { design, eta: zeros(), parameters, score: zeros(), gradient };
            design.linear_predictor(coefficients, effects, &mut probe.eta);
            axpy(share, &probe.eta, &mut mean_eta);
            axpy(share, &probe.parameters, &mut mean);
            surrogate.add(share, &mut probe);
        }
        surrogate.mend(design);
        // The mean score is that at the mean anchor.
        let mut linear = zeros();
        surrogate.scores(design, &mean_eta, &mean, &mut linear);
        surrogate.linear.iter_mut().zip(linear).for_each(|(own, there)| *own += *own - there);
        surrogate
    }

    fn add(&mut self, share: f64, probe: &mut Probe) {
        let design = probe.design;
        probe.differentiate();
        axpy(share, &probe.score, &mut self.linear);
        // A difference across a whole sigma sees the kink of a check loss, and past a t's shoulder.
        let sigma = design.family().sigma(&probe.parameters);
        let step = if design.family().has_sigma() || sigma != 1.0 { sigma } else { STEP };
        for moved in 0..design.predictors() {
            let kept = probe.eta[design.span(moved)].to_vec();
            for step in [step, -step] {
                let values = probe.eta[design.span(moved)].iter_mut();
                values.zip(&kept).for_each(|(value, kept)| *value = kept + step);
                probe.differentiate();
                for other in 0..=moved {
                    let weights = &mut self.weights[design.pair(moved, other)];
                    axpy(-0.5 * share / step, &probe.score[design.span(other)], weights);
                }
            }
            probe.eta[design.span(moved)].copy_from_slice(&kept);
        }
        let free = self.couplings.len();
        for (moved, coupling) in self.couplings.iter_mut().enumerate() {
            let kept = probe.parameters[moved];
            for step in [STEP, -STEP] {
                probe.parameters[moved] = kept + step;
                probe.differentiate();
                axpy(-0.5 * share / step, &probe.score, coupling);
                axpy(
                    -0.5 * share / step,
                    &probe.gradient,
                    &mut self.curvature[moved * free..][..free],
                );
            }
            probe.parameters[moved] = kept;
        }
    }

    /// Makes all values finite and the curvatures positive.
    fn mend(&mut self, design: &Design) {
        let vectors = [&mut self.weights, &mut self.linear, &mut self.curvature];
        let values = vectors.into_iter().chain(&mut self.couplings).flatten();
        values.filter(|value| !value.is_finite()).for_each(|value| *value = 0.0);
        for predictor in 0..design.predictors() {
            let weights = self.weights[design.pair(predictor, predictor)].iter_mut();
            weights.for_each(|weight| *weight = (1.0 + RIDGE) * weight.max(0.0));
        }
        let free = self.couplings.len();
        let matrix = DMatrix::from_column_slice(free, free, &self.curvature);
        if free > 0 {
            let mut axes = matrix.symmetric_eigen();
            axes.eigenvalues.apply(|value| *value = value.abs().max(LEAST_CURVATURE));
            self.curvature.copy_from_slice(axes.recompose().as_slice());
        }
    }

    /// Writes one linear predictor's scores.
    pub fn scores_of(
        &self,
        design: &Design,
        own: usize,
        eta: &[f64],
        parameters: &[f64],
        out: &mut [f64],
    ) {
        out.copy_from_slice(&self.linear[design.span(own)]);
        for other in 0..design.predictors() {
            let products =
                self.weights[design.pair(own, other)].iter().zip(&eta[design.span(other)]);
            out.iter_mut().zip(products).for_each(|(out, (weight, eta))| *out -= weight * eta);
        }
        for (coupling, value) in self.couplings.iter().zip(parameters) {
            axpy(-value, &coupling[design.span(own)], out);
        }
    }

    pub fn scores(&self, design: &Design, eta: &[f64], parameters: &[f64], out: &mut [f64]) {
        for own in 0..design.predictors() {
            self.scores_of(design, own, eta, parameters, &mut out[design.span(own)]);
        }
    }
}
