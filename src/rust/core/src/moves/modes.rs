//! A mixture with a Gaussian approximation for each mode of a target, and heavy tails.
//!
//! It is the independence proposal. It also divides the space among the modes: a point belongs to
//! the one whose term of the density is largest there.

use super::bracket::{try_move, Bracket};
use super::LogDensity;
use crate::chain::State;
use crate::gaussian::GaussianApproximation;
use crate::linalg::dot;
use crate::{variates, Generator, Result};
use statrs::function::gamma::ln_gamma;

/// Each Gaussian is mixed with this share of a Student-t, whose tails bound the ratio of target to
/// proposal.
const HEAVY_SHARE: f64 = 0.15;
const HEAVY_DF: f64 = 4.0;
/// This share is dealt out evenly, so that a mode whose mass is underrated is still proposed.
const EVEN_SHARE: f64 = 0.1;

#[derive(Clone)]
pub struct Modes {
    shapes: Vec<GaussianApproximation>,
    shares: Vec<f64>,
    /// The Student-t's log weight and constant, relative to the Gaussian's.
    heavy_constant: f64,
}

impl From<GaussianApproximation> for Modes {
    fn from(shape: GaussianApproximation) -> Self {
        Self::new(vec![shape], &[1.0])
    }
}

impl Modes {
    /// The first of `shapes` is the main mode. `masses` need not sum to 1.
    pub fn new(shapes: Vec<GaussianApproximation>, masses: &[f64]) -> Self {
        let (half_df, half_size) = (HEAVY_DF / 2.0, shapes[0].center().len() as f64 / 2.0);
        let heavy_constant = (HEAVY_SHARE / (1.0 - HEAVY_SHARE)).ln()
            + ln_gamma(half_df + half_size)
            - ln_gamma(half_df)
            - half_size * half_df.ln();
        let mut modes = Self { shapes, shares: Vec::new(), heavy_constant };
        modes.set_masses(masses);
        modes
    }

    pub fn shapes(&self) -> &[GaussianApproximation] {
        &self.shapes
    }

    pub fn main(&self) -> &GaussianApproximation {
        &self.shapes[0]
    }

    pub fn size(&self) -> usize {
        self.main().center().len()
    }

    pub fn are_several(&self) -> bool {
        self.shapes.len() > 1
    }

    pub(super) fn shares(&self) -> &[f64] {
        &self.shares
    }

    pub(super) fn set_shape(&mut self, mode: usize, shape: GaussianApproximation) {
        self.shapes[mode] = shape;
    }

    pub(super) fn set_masses(&mut self, masses: &[f64]) {
        let (total, even) = (masses.iter().sum::<f64>(), EVEN_SHARE / masses.len() as f64);
        self.shares = masses.iter().map(|mass| (1.0 - EVEN_SHARE) * mass / total + even).collect();
    }

    /// A mode, drawn by its share.
    pub fn pick(&self, rng: &mut Generator) -> usize {
        if !self.are_several() {
            return 0;
        }
        let mut left = variates::uniform(rng);
        let reached = |share: &f64| {
            left -= share;
            left < 0.0
        };
        self.shares.iter().position(reached).unwrap_or(0)
    }

    /// Draws the standard coordinates of a proposal, which are the same in every mode.
    pub(super) fn draw_standard(standard: &mut [f64], rng: &mut Generator) {
        variates::fill_standard_normal(standard, rng);
        if variates::uniform(rng) < HEAVY_SHARE {
            let stretch = (HEAVY_DF / 2.0 / variates::gamma(HEAVY_DF / 2.0, rng)).sqrt();
            standard.iter_mut().for_each(|entry| *entry *= stretch);
        }
    }

    /// One mode's term of the log density, with `further` added to the squared distance from it.
    pub(super) fn log_term(&self, mode: usize, standard: &[f64], further: f64) -> f64 {
        let squares = dot(standard, standard) + further;
        let power = (HEAVY_DF + standard.len() as f64) / 2.0;
        let heavy = self.heavy_constant - power * (squares / HEAVY_DF).ln_1p();
        let share = if self.are_several() { self.shares[mode].ln() } else { 0.0 };
        log_sum(-squares / 2.0, heavy) + share + self.shapes[mode].log_height()
    }

    /// The terms of all modes at `point`. Here and below, `standard` is working memory.
    fn log_terms<'a>(
        &'a self,
        point: &'a [f64],
        further: f64,
        standard: &'a mut [f64],
    ) -> impl Iterator<Item = f64> + 'a {
        self.shapes.iter().enumerate().map(move |(mode, shape)| {
            shape.standardise(point, standard);
            self.log_term(mode, standard, further)
        })
    }

    /// The log density up to a constant, with `further` added to each squared distance. It leaves
    /// the last mode's coordinates in `standard`.
    pub(super) fn log_density(&self, point: &[f64], further: f64, standard: &mut [f64]) -> f64 {
        self.log_terms(point, further, standard).reduce(log_sum).unwrap_or(f64::NAN)
    }

    /// The mode to which `point` belongs.
    pub fn nearest(&self, point: &[f64], standard: &mut [f64]) -> usize {
        if !self.are_several() {
            return 0;
        }
        let terms = self.log_terms(point, 0.0, standard);
        terms.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(mode, _)| mode)
    }

    /// A Metropolis step to the point that has the same standard coordinates in another mode. It
    /// works where independent proposals do not, if the modes miss the Gaussian in similar ways.
    pub(super) fn jump(
        &self,
        (point, value): (&mut [f64], &mut Bracket),
        [candidate, standard]: [&mut [f64]; 2],
        target: &mut impl LogDensity,
        rng: &mut Generator,
    ) -> Result<bool> {
        let (from, to) = (self.nearest(point, standard), self.pick(rng));
        self.shapes[from].standardise(point, standard);
        self.shapes[to].place(standard, candidate);
        if from == to || self.nearest(candidate, standard) != to {
            return Ok(false);
        }
        let log_weight = |mode: usize| self.shares[mode].ln() + self.shapes[mode].log_height();
        let reached = Bracket::exactly(target.at(candidate, &mut [])?);
        let correction = log_weight(from) - log_weight(to);
        try_move((point, value), (candidate, reached), correction, target, rng)
    }

    pub(super) fn save(&self, state: State) -> State {
        let all = |part: fn(&GaussianApproximation) -> &[f64]| {
            self.shapes.iter().flat_map(part).copied().collect::<Vec<f64>>()
        };
        state
            .with("center", &all(GaussianApproximation::center))
            .with("precision", &all(GaussianApproximation::precision))
            .with("shares", &self.shares)
    }

    pub(super) fn restore(state: &State, size: usize) -> Result<Self> {
        let count = state.get("shares")?.len().max(1);
        let (mut centers, mut precisions) =
            (vec![0.0; count * size], vec![0.0; count * size * size]);
        let mut shares = vec![0.0; count];
        state.read("center", &mut centers)?;
        state.read("precision", &mut precisions)?;
        state.read("shares", &mut shares)?;
        let parts = centers.chunks_exact(size).zip(precisions.chunks_exact(size * size));
        let shapes = parts
            .map(|(center, precision)| GaussianApproximation::new(center.into(), precision.into()))
            .collect::<Result<_>>()?;
        Ok(Self { shares: shares.clone(), ..Self::new(shapes, &shares) })
    }
}

fn log_sum(first: f64, second: f64) -> f64 {
    first.max(second) + (-(first - second).abs()).exp().ln_1p()
}
