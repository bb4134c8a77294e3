//! One pass of over-relaxed Gibbs draws over the coefficients, given a diagonal prior precision.
//!
//! In its turn a coefficient decreases by `shift - gain x'r`, where `r` is the residual at that moment.
//! All else is known beforehand, so vector code can work it out, on a second thread if there is one.

use super::model::Shrinkage;
use super::rounded::Rounded;
use crate::job::Pipeline;
use crate::linalg::dispatch::vectorize;
use crate::linalg::wide::{in_turn, QUAD};
use crate::linalg::{axpy, dot};
use crate::prior::penalty::Norm;
use crate::variates::{fill_standard_normal, inverse_gaussian, standard_normal};
use crate::{Generator, Stream};

/// Columns whose variates are drawn at a time, from a stream of their own.
pub(super) const BATCH: usize = 256;
/// At most one column in this many is prominent, so that their visits stay cheap.
const PROMINENT_SHARE: usize = 64;
/// The prominent columns are visited about this often in a sweep.
const PROMINENT_VISITS: usize = 8;

/// The autoregressive coefficient of each draw. A coefficient's own last value is part of the
/// residual, so this leaves its draws only mildly antithetic.
const OVERRELAXATION: f64 = -0.9;

/// What the sweeps of all chains share.
pub(super) struct Sweeps {
    /// If given, the sweeps read this in place of the design, and all below is of its entries.
    pub rounded: Option<Rounded>,
    /// The sum of squares of each column.
    squares: Vec<f64>,
    /// For each quad, the products of each column with the earlier ones.
    products: Vec<[f64; 6]>,
    /// The positions and entries of the columns that are visited several times in a sweep.
    pub prominent: Vec<(usize, Vec<f64>)>,
}

impl Sweeps {
    pub fn new(model: &Shrinkage) -> Self {
        Self::with(model, model.penalty.columns / PROMINENT_SHARE, Rounded::if_quicker(model))
    }

    /// With at most `count` prominent columns.
    pub fn with(model: &Shrinkage, count: usize, rounded: Option<Rounded>) -> Self {
        let design = &model.likelihood.data.design;
        let entries = |column: usize| {
            let mut entries = vec![0.0; design.height()];
            match &rounded {
                Some(rounded) => rounded.design.read_column(column, &mut entries),
                None => design.read_column(column, &mut entries),
            }
            entries
        };
        let mut squares = Vec::with_capacity(QUAD * design.quads());
        let products = |quad: usize| {
            let columns: [Vec<f64>; QUAD] =
                std::array::from_fn(|index| entries(QUAD * quad + index));
            squares.extend(columns.iter().map(|column| dot(column, column)));
            [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (3, 2)]
                .map(|(a, b)| dot(&columns[a], &columns[b]))
        };
        let products = (0..design.quads()).map(products).collect();
        let prominent =
            model.prominent.iter().take(count).map(|entry| (entry.column, entries(entry.column)));
        Self { prominent: prominent.collect(), rounded, squares, products }
    }

    /// `y - X beta`, for the design that the sweeps read.
    pub fn residual(&self, model: &Shrinkage, coefficients: &[f64]) -> Vec<f64> {
        if let Some(rounded) = &self.rounded {
            return rounded.residual(model, coefficients);
        }
        let mut residual = model.likelihood.data.response.clone();
        model.likelihood.data.residual(coefficients, &mut residual);
        residual
    }
}

/// The known parts of the decrements of a batch of coefficients. After the pass, `shifts` holds the
/// decrements themselves.
#[derive(Clone)]
#[repr(align(64))]
pub(super) struct Batch {
    pub shifts: [f64; BATCH],
    gains: [f64; BATCH],
}

impl Batch {
    pub const ZERO: Self = Self { shifts: [0.0; BATCH], gains: [0.0; BATCH] };
}

/// One sweep's view of the model.
pub(super) struct Pass<'a> {
    pub model: &'a Shrinkage,
    pub sweeps: &'a Sweeps,
    /// The coefficients before the sweep.
    pub coefficients: &'a [f64],
    /// The prior precisions without the absolute term, whose latent values are drawn here.
    pub prior: &'a [f64],
    /// The penalty on absolute values, or zero.
    pub lasso: f64,
    pub sigma: f64,
    pub streams: Stream,
    /// Whether all draws come in the reverse order.
    pub backwards: bool,
}

/// The shift and the gain, where `noise` has the sd of the autoregression's innovation.
#[inline(always)]
fn shift_and_gain(value: f64, prior: f64, squares: f64, noise: f64) -> (f64, f64) {
    let variance = 1.0 / (squares + prior);
    let gain = (1.0 - OVERRELAXATION) * variance;
    (gain * prior * value + variance.sqrt() * noise, gain)
}

impl Pass<'_> {
    fn spread(&self) -> f64 {
        self.sigma * (1.0 - OVERRELAXATION * OVERRELAXATION).sqrt()
    }

    /// Passes over the batches. The `prominent` coefficients stand still in their own batches and are visited
    /// between batches, by when the residual has moved on.
    pub fn run(
        &self,
        batches: &mut Pipeline<Batch>,
        prominent: &mut [f64],
        residual: &mut [f64],
        parallel: bool,
        rng: &mut Generator,
    ) {
        let (count, backwards) = (self.coefficients.len().div_ceil(BATCH), self.backwards);
        let consume = |turn: usize, batch: &mut Batch| {
            let number = in_turn(turn, count, backwards);
            if !backwards {
                self.visit::<false>(number, batch, residual);
            }
            if number % count.div_ceil(PROMINENT_VISITS) == 0 {
                self.visit_prominent(prominent, residual, rng);
            }
            if backwards {
                self.visit::<true>(number, batch, residual);
            }
        };
        let prepare =
            |turn, batch: &mut Batch| self.prepare(in_turn(turn, count, backwards), batch);
        batches.run(parallel, prepare, consume);
    }

    fn visit<const BACKWARDS: bool>(&self, number: usize, batch: &mut Batch, residual: &mut [f64]) {
        let (design, start) = (&self.model.likelihood.data.design, number * BATCH / QUAD);
        let quads = start..(start + BATCH / QUAD).min(design.quads());
        let settle = |quad: usize, products| {
            batch.settle::<BACKWARDS>(QUAD * (quad - start), products, &self.sweeps.products[quad])
        };
        match &self.sweeps.rounded {
            Some(rounded) => rounded.design.sweep::<BACKWARDS>(quads, residual, settle),
            None => design.sweep::<BACKWARDS>(quads, residual, settle),
        }
    }

    fn prepare(&self, number: usize, out: &mut Batch) {
        let (square, spread) = (self.lasso * self.lasso, self.spread());
        let (start, rng) = (number * BATCH, &mut self.streams.child(number as u64).generator());
        let length = BATCH.min(self.coefficients.len() - start);
        let (mut noise, mut latent) = ([0.0; BATCH], [0.0; BATCH]);
        fill_standard_normal(&mut noise[..length], rng);
        if self.lasso > 0.0 {
            let rate = self.lasso / self.sigma;
            Norm::Absolute.draw_latent(start, self.coefficients, rate, &mut latent[..length], rng);
        }
        let [values, priors, squares] = [self.coefficients, self.prior, &self.sweeps.squares]
            .map(|all| &all[start..][..length]);
        *out = vectorize!(|_simd| {
            let mut batch = Batch::ZERO;
            let known = values.iter().zip(priors).zip(squares).zip(latent.iter().zip(&noise));
            for ((shift, gain), (((&value, prior), &squares), (latent, noise))) in
                batch.shifts.iter_mut().zip(&mut batch.gains).zip(known)
            {
                (*shift, *gain) =
                    shift_and_gain(value, prior + square * latent, squares, spread * noise);
            }
            batch
        });
        for (column, _) in self.sweeps.prominent.iter().filter(|(at, _)| at / BATCH == number) {
            (out.shifts[column % BATCH], out.gains[column % BATCH]) = (0.0, 0.0);
        }
    }

    fn visit_prominent(&self, values: &mut [f64], residual: &mut [f64], rng: &mut Generator) {
        let (squares, spread) = (&self.sweeps.squares, self.spread());
        for step in 0..values.len() {
            let index = in_turn(step, values.len(), self.backwards);
            let ((column, entries), value) = (&self.sweeps.prominent[index], &mut values[index]);
            let mut prior = self.prior[*column];
            if self.lasso > 0.0 {
                let mean = self.sigma / (self.lasso * value.abs());
                prior += self.lasso * self.lasso * inverse_gaussian(mean, 1.0, rng);
            }
            let noise = spread * standard_normal(rng);
            let (shift, gain) = shift_and_gain(*value, prior, squares[*column], noise);
            let decrement = shift - gain * dot(entries, residual);
            *value -= decrement;
            axpy(decrement, entries, residual);
        }
    }
}

impl Batch {
    /// The decrements of the quad at `start`, from its products with the residual and within itself.
    #[inline(always)]
    fn settle<const BACKWARDS: bool>(
        &mut self,
        start: usize,
        with_residual: [f64; QUAD],
        within: &[f64; 6],
    ) -> [f64; QUAD] {
        let (shifts, gains) =
            (&mut self.shifts[start..start + QUAD], &self.gains[start..start + QUAD]);
        let mut decrements = [0.0; QUAD];
        let at = |step: usize| in_turn(step, QUAD, BACKWARDS);
        for step in 0..QUAD {
            let (index, mut product) = (at(step), with_residual[at(step)]);
            for other in (0..step).map(at) {
                let (high, low) = (index.max(other), index.min(other));
                product += within[high * (high - 1) / 2 + low] * decrements[other];
            }
            decrements[index] = shifts[index] - gains[index] * product;
        }
        shifts.copy_from_slice(&decrements);
        decrements
    }
}
