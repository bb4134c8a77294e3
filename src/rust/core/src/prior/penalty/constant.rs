//! Normalising constants of the priors with two terms.
//!
//! Scaling `b` shows that a constant depends on the penalties through a power of one and a function
//! of their ratio. That function is the integral of `exp(-sum |b[j]| - ratio * other(b))`.

use super::norm::{Groups, Norm};
use crate::family::link::Link;
use crate::linalg::dot;
use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use std::sync::OnceLock;

/// The function is analytic in the log ratio, so a Chebyshev series of this length on each interval
/// of unit length gives it to rounding error.
const NODES: usize = 16;
/// The intervals cover log ratios up to this size.
const REACH: usize = 320;

/// The log constant as a function of the log ratio, tabulated where the chains go.
pub struct RatioConstant {
    other: Norm,
    columns: usize,
    series: Vec<OnceLock<Box<[f64; NODES]>>>,
}

impl RatioConstant {
    pub fn new(other: Norm, columns: usize) -> Self {
        Self { other, columns, series: (0..2 * REACH).map(|_| OnceLock::new()).collect() }
    }

    pub fn at(&self, log_ratio: f64) -> f64 {
        let start = log_ratio.floor();
        let slot = self.series.get((start + REACH as f64) as usize);
        match slot {
            Some(slot) if !matches!(self.other, Norm::Square) && start >= -(REACH as f64) => {
                let series = slot.get_or_init(|| Box::new(self.expand(start)));
                let x = 2.0 * (log_ratio - start) - 1.0;
                let clenshaw =
                    |(last, before): (f64, f64), c: &f64| (c + 2.0 * x * last - before, last);
                let (last, before) = series[1..].iter().rev().fold((0.0, 0.0), clenshaw);
                series[0] / 2.0 + x * last - before
            }
            _ => self.compute(log_ratio),
        }
    }

    fn expand(&self, start: f64) -> [f64; NODES] {
        let angle = |node: usize| PI * (node as f64 + 0.5) / NODES as f64;
        let values: [f64; NODES] =
            std::array::from_fn(|node| self.compute(start + (1.0 + angle(node).cos()) / 2.0));
        std::array::from_fn(|degree| {
            let term = |node: usize| values[node] * (degree as f64 * angle(node)).cos();
            2.0 * (0..NODES).map(term).sum::<f64>() / NODES as f64
        })
    }

    pub fn compute(&self, log_ratio: f64) -> f64 {
        match &self.other {
            Norm::Groups(groups) => sparse_groups(groups, log_ratio),
            Norm::Differences => fused(self.columns, log_ratio.exp()),
            _ => self.columns as f64 * log_elastic((-log_ratio).exp()),
        }
    }
}

/// The hazard of the standard normal law, which is the reciprocal of Mills' ratio.
pub fn normal_hazard(value: f64) -> f64 {
    Link::probit().derivatives(-value).0
}

/// The log of the integral of `exp(-|b| - b^2 / (2 sd^2))`.
pub fn log_elastic(sd: f64) -> f64 {
    (2.0 * sd / normal_hazard(sd)).ln()
}

fn sparse_groups(groups: &Groups, log_ratio: f64) -> f64 {
    let mut kinds = BTreeMap::new();
    for (members, weight) in groups.members.iter().zip(&groups.weights) {
        *kinds.entry((members.len(), weight.to_bits())).or_insert(0.0) += 1.0;
    }
    let one = |((size, weight), count): ((usize, u64), f64)| {
        count * sparse_group(size as f64, f64::from_bits(weight) * log_ratio.exp())
    };
    kinds.into_iter().map(one).sum()
}

/// The prior log density of `log z` for a group's `u = z^2`, given which its coefficients are
/// independent elastic net ones with `sd = z / ratio`.
pub fn log_group_density(size: f64, ratio: f64, log_z: f64) -> f64 {
    let z = log_z.exp();
    log_z - z * z / 2.0 + size * log_elastic(z / ratio)
}

/// That density is smooth and has light tails, so the trapezoid rule converges geometrically. Its
/// peak lies between `z = 1` and `z = sqrt(size + 1)`.
fn sparse_group(size: f64, ratio: f64) -> f64 {
    let step = 0.1_f64.min(0.25 / (size + 1.0).sqrt());
    let (mut peak, mut sum) = (f64::NEG_INFINITY, 0.0);
    let mut log_z = ((size + 1.0).sqrt() + 9.0).ln();
    loop {
        let term = log_group_density(size, ratio, log_z);
        if term > peak {
            (sum, peak) = (sum * (peak - term).exp(), term);
        }
        sum += (term - peak).exp();
        if term < peak - 37.0 || !term.is_finite() {
            return peak + (2.0 * step * sum / TAU.sqrt()).ln();
        }
        log_z -= step;
    }
}

/// Integrals over stretches of the fused chain, indexed by length and divided by `growth^length`.
///
/// A stretch of one sign whose neighbour has the other sign acts as if that end were tied to zero.
/// Subtracting its smallest entry integrates that entry out and leaves two shorter stretches, each
/// tied to zero where it was cut. All terms are positive, so nothing cancels.
struct Stretches {
    /// Positive, with both ends tied.
    closed: Vec<f64>,
    /// Positive, with one end tied.
    open: Vec<f64>,
    /// Of any signs but ending positive, with that end tied.
    signed: Vec<f64>,
    growth: f64,
}

impl Stretches {
    /// The reversed copy of `closed` lets each convolution be a dot product.
    fn extend(&mut self, reversed: &mut [f64], own: f64, tie: f64) {
        let length = self.closed.len();
        let start = reversed.len() - length;
        let (earlier, mass) = (&reversed[start..], length as f64 * own);
        let closed = dot(&self.closed, earlier) / ((mass + 2.0 * tie) * self.growth);
        let open = dot(&self.open, earlier) / ((mass + tie) * self.growth);
        let signed = open + dot(&self.signed[1..], &earlier[..length - 1]);
        self.closed.push(closed);
        self.open.push(open);
        self.signed.push(signed);
        reversed[start - 1] = closed;
        if !(1e-30..1e30).contains(&signed) {
            self.rescale(signed.powf(1.0 / length as f64));
            reversed.iter_mut().rev().zip(&self.closed).for_each(|(copy, value)| *copy = *value);
        }
    }

    fn rescale(&mut self, rate: f64) {
        self.growth *= rate;
        for series in [&mut self.closed, &mut self.open, &mut self.signed] {
            for (length, value) in series.iter_mut().enumerate() {
                *value *= rate.powi(-(length as i32));
            }
        }
    }

    /// The log integral over a whole chain of `length`, which has one sign or else a last change.
    fn log_whole(&self, length: usize, own: f64) -> f64 {
        let convolve = |first: &[f64], second: &[f64]| -> f64 {
            first.iter().zip(second.iter().rev()).map(|(a, b)| a * b).sum()
        };
        let open = &self.open[..length];
        let one_sign = convolve(open, open) / (length as f64 * own * self.growth);
        let changing = convolve(&self.signed[1..length], &open[1..]);
        (2.0 * (one_sign + changing)).ln() + length as f64 * self.growth.ln()
    }

    /// The factor by which each further coefficient multiplies the integral, once it has settled.
    fn settled_factor(&self, own: f64) -> Option<f64> {
        let length = self.closed.len();
        let log_whole = |sixths: usize| self.log_whole(length / 6 * sixths, own);
        let (first, second, third) = (log_whole(4), log_whole(5), log_whole(6));
        let settled = (third - 2.0 * second + first).abs() < 1e-14 * length as f64;
        settled.then(|| (third - second) / (length / 6) as f64)
    }
}

/// The log of the integral of `exp(-sum |b[j]| - ratio sum |b[j] - b[j-1]|)`.
fn fused(columns: usize, ratio: f64) -> f64 {
    let (own, tie) = (1.0 / (1.0 + ratio), ratio / (1.0 + ratio));
    let mut stretches =
        Stretches { closed: vec![1.0], open: vec![1.0], signed: vec![0.0], growth: 2.0 };
    let mut reversed = vec![1.0; columns];
    let units = columns as f64 * own.ln();
    for length in 1..columns {
        if length % 192 == 0 {
            if let Some(log_factor) = stretches.settled_factor(own) {
                let rest = (columns - length) as f64 * log_factor;
                return units + stretches.log_whole(length, own) + rest;
            }
        }
        stretches.extend(&mut reversed, own, tie);
    }
    units + stretches.log_whole(columns, own)
}
