//! Ordered thresholds as free parameters, and their prior.
//!
//! The threshold nearest to the median is free itself, and the others follow outwards by gaps. The
//! gap of a category with n rows has nearly a gamma posterior of shape n + 1, whose logarithm would
//! be lopsided if n is small. So a gap is its scale times H(z) = -log Phi(-z), which is exponential
//! if z is standard normal: z has normal tails on both sides, even for an empty category.

use super::link::Link;
use crate::parameter::Choice;
use crate::{Error, Result};

/// Newton steps that invert H; ten are enough from its starting point.
const NEWTON_STEPS: usize = 20;

pub struct Thresholds {
    anchor: usize,
    /// For each threshold, the scale of the gap to its inner neighbour; negative below the anchor.
    scales: Vec<f64>,
    /// Each threshold's Student prior: its mean, scale and degrees of freedom.
    priors: Vec<[f64; 3]>,
    /// The thresholds that fit the counts, with one row added to each category.
    pub guess: Vec<f64>,
}

/// H(z) and its derivative, the normal hazard.
fn cumulative_hazard(z: f64) -> (f64, f64) {
    let (log_survival, hazard) = Link::probit().log_cdf_and_score(-z);
    (-log_survival, hazard)
}

/// Newton's method on log H, which is concave, from below.
fn inverse_hazard(value: f64) -> f64 {
    let start =
        if value < 2.0 { -(-2.0 * value.min(1.0).ln()).sqrt() } else { (0.5 * value).sqrt() };
    (0..NEWTON_STEPS).fold(start, |z, _| {
        let (reached, slope) = cumulative_hazard(z);
        z + (value / reached).ln() * reached / slope
    })
}

impl Thresholds {
    /// `level` is a typical linear predictor.
    pub fn new(choice: &Choice, link: &Link, counts: &[f64], level: f64) -> Result<Self> {
        let count = counts.len() - 1;
        let total: f64 = counts.iter().map(|count| count + 1.0).sum();
        let share = |sum: &mut f64, count: &f64| {
            *sum += count + 1.0;
            Some(link.quantile(*sum / total))
        };
        let fitted: Vec<f64> = counts[..count].iter().scan(0.0, share).collect();
        let nearest = (0..count).min_by(|&a, &b| fitted[a].abs().total_cmp(&fitted[b].abs()));
        let anchor = nearest.unwrap_or(0);
        let scale = |index: usize| {
            let inner = inwards(anchor, index);
            (fitted[index] - fitted[inner]) / (counts[index.max(inner)] + 1.0)
        };
        let vectors = [choice.vector("mean")?, choice.vector("scale")?, choice.vector("df")?];
        if vectors.iter().any(|vector| vector.len() != 1 && vector.len() != count) {
            return Err(Error::input("The prior does not fit the number of thresholds."));
        }
        let prior = |index: usize| vectors.map(|vector| vector[index % vector.len()]);
        Ok(Self {
            anchor,
            scales: (0..count).map(scale).collect(),
            priors: (0..count).map(prior).collect(),
            guess: fitted.iter().map(|threshold| threshold + level).collect(),
        })
    }

    /// The thresholds from the anchor out to `index`, without the anchor.
    fn path(&self, index: usize) -> std::ops::Range<usize> {
        if index < self.anchor {
            index..self.anchor
        } else {
            self.anchor + 1..index + 1
        }
    }

    /// The signed gap from a threshold's inner neighbour to it, and its derivative.
    fn gap(&self, free: &[f64], index: usize) -> (f64, f64) {
        let (value, slope) = cumulative_hazard(free[index]);
        (self.scales[index] * value, self.scales[index] * slope)
    }

    pub fn value(&self, free: &[f64], index: usize) -> f64 {
        free[self.anchor] + self.path(index).map(|step| self.gap(free, step).0).sum::<f64>()
    }

    /// Adds the derivatives of a function that has this `slope` in one threshold.
    pub fn add_slope(&self, free: &[f64], index: usize, slope: f64, gradient: &mut [f64]) {
        if !gradient.is_empty() {
            gradient[self.anchor] += slope;
            self.path(index).for_each(|step| gradient[step] += slope * self.gap(free, step).1);
        }
    }

    /// The inner and the outer threshold of a category that has two.
    fn ends(&self, category: usize) -> (usize, usize) {
        let outer = if category > self.anchor { category } else { category - 1 };
        (inwards(self.anchor, outer), outer)
    }

    /// The middle and half the width of such a category.
    pub fn span(&self, free: &[f64], category: usize) -> [f64; 2] {
        let (inner, outer) = self.ends(category);
        let half = 0.5 * self.gap(free, outer).0;
        [self.value(free, inner) + half, half.abs()]
    }

    /// Adds the derivatives of a function that has these slopes in [`Self::span`].
    pub fn add_span_slopes(
        &self,
        free: &[f64],
        category: usize,
        [by_middle, by_half]: [f64; 2],
        gradient: &mut [f64],
    ) {
        if !gradient.is_empty() {
            let (inner, outer) = self.ends(category);
            self.add_slope(free, inner, by_middle, gradient);
            let slope = 0.5 * self.gap(free, outer).1;
            gradient[outer] += by_middle * slope + by_half * slope.abs();
        }
    }

    /// The log prior of the free parameters, plus `by_width(category, width)` of each category that
    /// has two thresholds. That returns a value and its derivative.
    pub fn log_prior(
        &self,
        free: &[f64],
        by_width: impl Fn(usize, f64) -> (f64, f64),
        gradient: &mut [f64],
    ) -> f64 {
        let (mut total, by_anchor) = self.prior(self.anchor, free[self.anchor]);
        let (below, above) = ((0..self.anchor).rev(), self.anchor + 1..free.len());
        let mut slopes = vec![[0.0; 2]; gradient.len().min(free.len())];
        let mut threshold = 0.0;
        for index in below.clone().chain(above.clone()) {
            let (inner, (gap, rate)) = (inwards(self.anchor, index), self.gap(free, index));
            threshold = gap + if inner == self.anchor { free[inner] } else { threshold };
            let (prior, width) =
                (self.prior(index, threshold), by_width(index.max(inner), gap.abs()));
            let hazard = rate / self.scales[index];
            total += prior.0 + width.0 + hazard.ln();
            if !gradient.is_empty() {
                gradient[index] += width.1 * rate.abs() + hazard - free[index];
                slopes[index] = [prior.1, rate];
            }
        }
        if !gradient.is_empty() {
            let mut gather = |sum: f64, index: usize| {
                gradient[index] += (sum + slopes[index][0]) * slopes[index][1];
                sum + slopes[index][0]
            };
            let outer = below.rev().fold(0.0, &mut gather) + above.rev().fold(0.0, &mut gather);
            gradient[self.anchor] += by_anchor + outer;
        }
        total
    }

    /// One threshold's log prior and its derivative.
    fn prior(&self, index: usize, threshold: f64) -> (f64, f64) {
        let [mean, scale, df] = self.priors[index];
        let z = (threshold - mean) / scale;
        if df == f64::INFINITY {
            return (-0.5 * z * z, -z / scale);
        }
        (-0.5 * (df + 1.0) * (z * z / df).ln_1p(), -(df + 1.0) * z / (scale * (df + z * z)))
    }

    /// The free parameters of rising thresholds; not finite if they do not rise.
    pub fn to_free(&self, thresholds: &[f64], free: &mut [f64]) {
        for (index, free) in free.iter_mut().enumerate() {
            let gap = thresholds[index] - thresholds[inwards(self.anchor, index)];
            *free = if index == self.anchor {
                thresholds[index]
            } else {
                inverse_hazard(gap / self.scales[index])
            };
        }
    }
}

/// A threshold's neighbour on the side of the anchor; the anchor is its own.
fn inwards(anchor: usize, index: usize) -> usize {
    anchor.clamp(index.saturating_sub(1), index + 1)
}
