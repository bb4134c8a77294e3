//! Draws of one coefficient at a time from a weighted Gaussian model.
//!
//! The intercept moves with each, so as to centre its column under the weights in force. A prior
//! with local scales first moves that scale with the coefficient integrated out.

use super::coefficient_prior::CoefficientPrior;
use super::coefficients::overrelax;
use super::position::Position;
use super::precision::Precision;
use super::Design;
use crate::linalg::axpy;
use crate::prior::Evidence;
use crate::variates::standard_normal;
use crate::Generator;

#[derive(Clone, Copy)]
pub(super) struct Site {
    pub coefficient: usize,
    /// The mixture that moves its local scale, and its index there.
    pub local: Option<(usize, usize)>,
}

/// The coefficients that have local moves, with those outside the joint draw if `with_single`.
pub(super) fn sites(design: &Design, prior: &CoefficientPrior, with_single: bool) -> Vec<Site> {
    let mut all: Vec<Option<Site>> = vec![None; prior.mean.len()];
    for coefficient in design.single.coefficients(design.predictors()).filter(|_| with_single) {
        all[coefficient] = Some(Site { coefficient, local: None });
    }
    for (rank, mixture) in prior.mixtures.iter().enumerate().filter(|it| it.1.law.moves_locally()) {
        for (index, &coefficient) in mixture.coefficients.iter().enumerate() {
            all[coefficient] = Some(Site { coefficient, local: Some((rank, index)) });
        }
    }
    all.into_iter().flatten().collect()
}

/// A visit to some coefficients of one linear predictor. Each draw is reversible if its
/// `correlation` is 0.
pub(super) struct Pass<'a> {
    design: &'a Design,
    weights: &'a [f64],
    /// The true residuals are these less the weights times `constant`.
    residual: &'a mut [f64],
    /// What has been added to all linear predictors beside multiples of stored columns.
    pub constant: f64,
    total_weight: f64,
    total_residual: f64,
    /// What the Gaussian log-likelihood has gained.
    pub gain: f64,
}

impl<'a> Pass<'a> {
    pub fn new(design: &'a Design, weights: &'a [f64], residual: &'a mut [f64]) -> Self {
        let (total_weight, total_residual) = (weights.iter().sum(), residual.iter().sum());
        Self { design, weights, residual, constant: 0.0, total_weight, total_residual, gain: 0.0 }
    }

    /// Draws one coefficient and returns its change.
    pub fn visit(
        &mut self,
        Site { coefficient: at, local }: Site,
        position: &mut Position,
        prior: &mut Precision,
        correlation: f64,
        rng: &mut Generator,
    ) -> f64 {
        let column = at % self.design.columns();
        let ((x, index), first) = (self.design.locate(column), at - column);
        let [product, sum, squares] = x.sums(index, self.residual, self.weights);
        let centres = self.design.intercept && column > 0 && self.total_weight > 0.0;
        let level = if centres { sum / self.total_weight } else { x.shift(index) };
        let slope = product - self.constant * sum - level * self.total_residual;
        let curvature = (squares - level * (2.0 * sum - level * self.total_weight)).max(0.0);
        // The law of the deviation from the prior's mean, apart from the coefficient's own scale.
        let (values, means) = (&position.coefficients, &prior.prior.mean);
        let (deviation, carried) = (values[at] - means[at], level - x.shift(index));
        let mut precision = curvature + prior.unmixed(at);
        let mut linear = slope - prior.unmixed_product(at, |other| values[other] - means[other]);
        if centres {
            let between: f64 = prior.others(at).filter(|it| it.0 == first).map(|it| it.1).sum();
            precision += carried * (carried * prior.diagonal(first) - 2.0 * between);
            linear += carried * prior.pull(first, values);
        }
        linear += precision * deviation;
        if let Some(local) = local {
            prior.move_local(
                (at, local),
                Evidence { precision, linear },
                self.design,
                position,
                rng,
            );
        }
        let root = (precision + prior.mixed[at]).sqrt();
        let drawn = if prior.is_pinned(at) {
            0.0
        } else if root > 0.0 {
            let correlation = if local.is_some() { 0.0 } else { correlation };
            let standard = deviation * root - linear / root;
            (linear / root + overrelax(standard, correlation, standard_normal(rng))) / root
        } else {
            deviation
        };
        let change = drawn - deviation;
        if change != 0.0 {
            position.coefficients[at] = prior.prior.mean[at] + drawn;
            position.coefficients[first] -= carried * change;
            x.add_weighted(index, -change, self.weights, self.residual);
            self.constant -= level * change;
            self.total_residual -= change * (sum - level * self.total_weight);
            self.gain += change * (slope - 0.5 * curvature * change);
        }
        change
    }

    /// Leaves the true residuals behind.
    pub fn finish(self) {
        axpy(-self.constant, self.weights, self.residual);
    }
}
