//! The chain that sweeps over the coefficients one at a time, reading the design once.
//!
//! It wins when the prior dominates or the columns are weakly correlated. It needs a diagonal prior
//! precision.

use super::block::knob;
use super::model::Point;
use super::penalty::Latent;
use super::Shrinkage;
use crate::dist::{fill_standard_normal, uniform};
use crate::engine::{Iteration, State};
use crate::linalg::wide::{Lines, Tridiagonal, QUAD};
use crate::linalg::{axpy, dot};
use crate::moves::slice_step;
use crate::{Generator, Result, Stream};
use rand::seq::SliceRandom;
use rayon::prelude::*;

/// The columns fall into this many pieces, which are dealt to the two halves of a split sweep.
const PIECES: usize = 16;
/// Entries of the design from which a sweep is worth splitting between two threads.
const SPLIT_FROM: usize = 1 << 18;
/// Columns whose variates are drawn at a time.
const BATCH: usize = 256;

/// What the sweeps of all chains share.
pub(super) struct Sweeps {
    /// For each quad, the products of each column with the earlier ones.
    products: Vec<[f64; 6]>,
    /// `y - X v` for the ridge estimate `v`.
    ridge_residual: Vec<f64>,
    /// The autoregressive coefficient of each coordinate's draw.
    memory: f64,
    pub split: bool,
}

impl Sweeps {
    pub fn new(model: &Shrinkage) -> Self {
        let data = &model.likelihood.data;
        let design = &data.design;
        let mut columns = [(); QUAD].map(|()| vec![0.0; design.height()]);
        let mut products = |quad: usize| {
            for (index, column) in columns.iter_mut().enumerate() {
                design.read_column(QUAD * quad + index, column);
            }
            [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (3, 2)]
                .map(|(a, b)| dot(&columns[a], &columns[b]))
        };
        let products = (0..design.quads()).map(&mut products).collect();
        let mut ridge_residual = data.response.clone();
        data.residual(&model.ridge.0, &mut ridge_residual);
        // Splitting halves the noise that each half sees, which is harmless only if the prior rules.
        let prior_rules = 4 * data.rank < data.columns();
        let split = prior_rules
            && design.rows() * design.columns() >= SPLIT_FROM
            && knob("SPLIT", 1.0) > 0.0;
        Self { products, ridge_residual, memory: knob("SWEEP", -0.6), split }
    }
}

/// A run of whole quads of coefficients.
struct Piece<'a> {
    first: usize,
    coefficients: &'a mut [f64],
}

/// One sweep's view of the model.
struct Pass<'a> {
    model: &'a Shrinkage,
    sweeps: &'a Sweeps,
    prior: &'a [f64],
    sigma: f64,
    /// The precision of the residual in units of `1 / sigma^2`.
    sharpness: f64,
}

impl Pass<'_> {
    fn run(&self, piece: &mut Piece, residual: &mut [f64], rng: &mut Generator) {
        let firsts = (piece.first..).step_by(BATCH);
        for (first, coefficients) in firsts.zip(piece.coefficients.chunks_mut(BATCH)) {
            self.run_batch(first, coefficients, residual, rng);
        }
    }

    /// A coefficient falls by `shift - gain x'r`, and all but `x'r` is known beforehand.
    fn run_batch(
        &self,
        first: usize,
        batch: &mut [f64],
        residual: &mut [f64],
        rng: &mut Generator,
    ) {
        let (data, memory) = (&self.model.likelihood.data, self.sweeps.memory);
        let (mut shifts, mut gains) = ([0.0; BATCH], [0.0; BATCH]);
        fill_standard_normal(&mut shifts[..batch.len()], rng);
        let spread = self.sigma * (1.0 - memory * memory).sqrt();
        let known = batch.iter().zip(&self.prior[first..]).zip(&data.squares[first..]);
        for ((shift, gain), ((value, prior), squares)) in
            shifts.iter_mut().zip(&mut gains).zip(known)
        {
            let variance = 1.0 / (self.sharpness * squares + prior);
            *gain = (1.0 - memory) * variance * self.sharpness;
            *shift = (1.0 - memory) * variance * prior * value + spread * variance.sqrt() * *shift;
        }
        let quads = first / QUAD..(first + batch.len()).div_ceil(QUAD);
        data.design.sweep(quads, residual, |quad, with_residual| {
            let (start, products) = (QUAD * quad - first, &self.sweeps.products[quad]);
            let (shifts, gains) = (&mut shifts[start..start + QUAD], &gains[start..start + QUAD]);
            let mut falls = [0.0; QUAD];
            for index in 0..QUAD {
                let earlier = &products[index * index.saturating_sub(1) / 2..][..index];
                let product = earlier
                    .iter()
                    .zip(falls)
                    .fold(with_residual[index], |sum, (x, fall)| sum + x * fall);
                falls[index] = shifts[index] - gains[index] * product;
            }
            shifts.copy_from_slice(&falls);
            falls
        });
        batch.iter_mut().zip(shifts).for_each(|(value, fall)| *value -= fall);
    }
}

pub(super) struct CoordinateChain<'a> {
    model: &'a Shrinkage,
    sweeps: &'a Sweeps,
    latent: Latent,
    precision: Tridiagonal,
    /// `y - X beta`, and room for the other half's share of it.
    residuals: [Lines; 2],
    shifted: Vec<f64>,
    /// A typical `1 / sigma`, learnt in warm-up.
    anchor: f64,
}

impl<'a> CoordinateChain<'a> {
    pub fn new(model: &'a Shrinkage, sweeps: &'a Sweeps, parameter: &[f64]) -> Self {
        let data = &model.likelihood.data;
        let mut residuals = [(); 2].map(|()| Lines::zeros(data.design.height()));
        data.residual(Point::read(parameter).0, &mut residuals[0]);
        Self {
            model,
            sweeps,
            latent: model.penalty.typical_latent(),
            precision: model.penalty.empty_precision(),
            residuals,
            shifted: vec![0.0; data.columns()],
            anchor: 1.0 / model.ridge.1.sqrt(),
        }
    }

    pub fn step(&mut self, parameter: &mut [f64], at: &Iteration) {
        let (penalty, rng) = (&self.model.penalty, &mut at.stream.child(0).generator());
        let mut point = Point::new(parameter);
        let sigma = point.variance.sqrt();
        penalty.update_given(point.coefficients, sigma, point.penalties, rng);
        self.draw_latent(&point, at.stream.child(1), at.parallel && self.sweeps.split);
        penalty.assemble(*point.penalties, &self.latent, &mut self.precision);
        if self.sweeps.split {
            self.sweep_halves(point.coefficients, sigma, at, rng);
        } else {
            let (model, sweeps, prior) = (self.model, self.sweeps, &self.precision.own[..]);
            let whole = &mut Piece { first: 0, coefficients: point.coefficients };
            Pass { model, sweeps, prior, sigma, sharpness: 1.0 }.run(
                whole,
                &mut self.residuals[0],
                rng,
            );
        }
        self.move_variance(&mut point, at, rng);
        self.model.draw_intercept(&mut point, rng);
    }

    fn draw_latent(&mut self, point: &Point, streams: Stream, parallel: bool) {
        let (coefficients, sigma) = (&*point.coefficients, point.variance.sqrt());
        for (index, term) in self.model.penalty.terms.iter().enumerate() {
            let (latent, rate) = (&mut self.latent[index], point.penalties[index] / sigma);
            let length = latent.len().div_ceil(2).max(1);
            let draw = |(half, latent): (usize, &mut [f64])| {
                let rng = &mut streams.child((2 * index + half) as u64).generator();
                term.norm.draw_latent(half * length, coefficients, rate, latent, rng);
            };
            if parallel {
                latent.par_chunks_mut(length).enumerate().for_each(draw);
            } else {
                latent.chunks_mut(length).enumerate().for_each(draw);
            }
        }
    }

    /// Writes the error as the sum of two independent halves, one for each half of the columns.
    /// Given that latent split the halves are independent. They are dealt anew each time, or the
    /// difference between their fitted values would mix slowly.
    fn sweep_halves(
        &mut self,
        coefficients: &mut [f64],
        sigma: f64,
        at: &Iteration,
        rng: &mut Generator,
    ) {
        let [first, second] = &mut self.residuals;
        let rows = self.model.likelihood.data.design.rows();
        fill_standard_normal(&mut second[..rows], rng);
        for (first, second) in first.iter_mut().zip(second.iter_mut()) {
            *second = (*first + sigma * *second) / 2.0;
            *first -= *second;
        }
        let length = coefficients.len().div_ceil(PIECES).next_multiple_of(QUAD);
        let mut chunks = coefficients.chunks_mut(length);
        let mut pieces: [Piece; PIECES] = std::array::from_fn(|index| Piece {
            first: index * length,
            coefficients: chunks.next().unwrap_or_default(),
        });
        pieces.shuffle(rng);
        let (model, sweeps, prior) = (self.model, self.sweeps, &self.precision.own[..]);
        let pass = Pass { model, sweeps, prior, sigma, sharpness: 2.0 };
        let run = |half: u64, pieces: &mut [Piece], residual: &mut [f64]| {
            let rng = &mut at.stream.child(2 + half).generator();
            pieces.iter_mut().for_each(|piece| pass.run(piece, residual, rng));
        };
        let (left, right) = pieces.split_at_mut(PIECES / 2);
        if at.parallel {
            rayon::join(|| run(0, left, first), || run(1, right, second));
        } else {
            run(0, left, first);
            run(1, right, second);
        }
        axpy(1.0, second, first);
    }

    /// Given `beta`, `sigma` can hardly move. But if the prior were normal, `(beta - v) / sigma`
    /// would be independent of `sigma` for the ridge estimate `v`, so this moves `1 / sigma` with
    /// that held fixed and the latent values integrated out.
    fn move_variance(&mut self, point: &mut Point, at: &Iteration, rng: &mut Generator) {
        let (likelihood, penalty) = (&self.model.likelihood, &self.model.penalty);
        let (ridge, ridge_residual) = (&self.model.ridge.0, &self.sweeps.ridge_residual);
        let (current, residual) = (1.0 / point.variance.sqrt(), &mut self.residuals[0]);
        axpy(-1.0, ridge_residual, residual);
        let quadratic = likelihood.prior.scale
            + (likelihood.data.leftover + dot(ridge_residual, ridge_residual)) / 2.0;
        let linear = current * dot(residual, ridge_residual);
        let shift = |inverse: f64, shifted: &mut [f64]| {
            let kept = current / inverse;
            for ((out, value), center) in shifted.iter_mut().zip(&*point.coefficients).zip(ridge) {
                *out = center + kept * (value - center);
            }
        };
        let log_density = |inverse: f64| {
            shift(inverse, &mut self.shifted);
            let prior =
                penalty.value(*point.penalties, penalty.totals(&self.shifted, 1.0 / inverse));
            (2.0 * likelihood.shape() - 1.0) * inverse.ln()
                - inverse * (quadratic * inverse + linear)
                - prior
        };
        let spacing = self.anchor / (2.0 * likelihood.shape() + 4.0).sqrt();
        let next = reflect(current, self.anchor, spacing, log_density, rng);
        shift(next, &mut self.shifted);
        point.coefficients.copy_from_slice(&self.shifted);
        *point.variance = 1.0 / (next * next);
        let kept = current / next;
        residual
            .iter_mut()
            .zip(ridge_residual)
            .for_each(|(value, center)| *value = center + kept * *value);
        if at.is_warmup() {
            self.anchor += (next - self.anchor) / (1.0 + at.index as f64 / 4.0);
        }
    }

    pub fn save(&self, state: State) -> State {
        state.with("residual", &self.residuals[0]).with("anchor", &[self.anchor])
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.anchor = state.number("anchor")?;
        state.read("residual", &mut self.residuals[0])
    }
}

/// Proposes the mirror image of `current` in the top of the parabola through three fixed points.
/// That map is its own inverse, so the density alone decides. Now and then it takes a slice step
/// instead, which works wherever the chain stands.
fn reflect(
    current: f64,
    anchor: f64,
    spacing: f64,
    mut log_density: impl FnMut(f64) -> f64,
    rng: &mut Generator,
) -> f64 {
    if uniform(rng) < 0.1 {
        return slice_step(current, 2.0 * spacing, log_density, rng);
    }
    let [left, middle, right] = [-spacing, 0.0, spacing].map(|step| log_density(anchor + step));
    let top = anchor + spacing * (right - left) / (2.0 * (2.0 * middle - left - right));
    let image = 2.0 * top - current;
    if image > 0.0 && uniform(rng).ln() < log_density(image) - log_density(current) {
        image
    } else {
        current
    }
}
