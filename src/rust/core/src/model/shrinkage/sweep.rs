//! One pass of Gibbs draws over runs of coefficients, given a diagonal prior precision.

use super::block::knob;
use super::Shrinkage;
use crate::dist::{fill_standard_normal, inverse_gaussian, standard_normal};
use crate::linalg::wide::QUAD;
use crate::linalg::{axpy, dot};
use crate::Generator;

/// Columns whose variates are drawn at a time.
const BATCH: usize = 256;
/// Entries of the design from which a sweep is worth splitting between two threads.
const SPLIT_FROM: usize = 1 << 18;
/// At most one column in this many is a leader, so that their visits stay cheap.
const LEADER_SHARE: usize = 64;

/// What the sweeps of all chains share.
pub(super) struct Sweeps {
    /// For each quad, the products of each column with the earlier ones.
    products: Vec<[f64; 6]>,
    /// The positions and entries of the columns that are visited several times in a sweep.
    pub leaders: Vec<(usize, Vec<f64>)>,
    /// The autoregressive coefficient of each coordinate's draw.
    memory: f64,
    pub split: bool,
}

impl Sweeps {
    pub fn new(model: &Shrinkage) -> Self {
        Self::with_leaders(model, model.penalty.columns / LEADER_SHARE)
    }

    pub fn with_leaders(model: &Shrinkage, count: usize) -> Self {
        let data = &model.likelihood.data;
        let design = &data.design;
        let entries = |column: usize| {
            let mut entries = vec![0.0; design.height()];
            design.read_column(column, &mut entries);
            entries
        };
        let products = |quad: usize| {
            let columns: [Vec<f64>; QUAD] = std::array::from_fn(|index| entries(QUAD * quad + index));
            [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (3, 2)].map(|(a, b)| dot(&columns[a], &columns[b]))
        };
        let products = (0..design.quads()).map(products).collect();
        let leaders = model.leaders.iter().take(count).map(|leader| (leader.column, entries(leader.column)));
        // Splitting halves the noise that each half sees, which is harmless only if the prior rules.
        let prior_rules = 4 * data.rank < data.columns();
        let split = prior_rules && design.rows() * design.columns() >= SPLIT_FROM && knob("SPLIT", 1.0) > 0.0;
        Self { products, leaders: leaders.collect(), memory: knob("SWEEP", -0.8), split }
    }
}

/// A run of whole quads of coefficients.
pub(super) struct Piece<'a> {
    pub first: usize,
    pub coefficients: &'a mut [f64],
}

/// One sweep's view of the model.
pub(super) struct Pass<'a> {
    pub model: &'a Shrinkage,
    pub sweeps: &'a Sweeps,
    /// The prior precisions. The leaders' lack the share of the absolute term.
    pub prior: &'a [f64],
    /// The penalty on absolute values, or zero.
    pub lasso: f64,
    pub sigma: f64,
    /// The precision of the residual in units of `1 / sigma^2`.
    pub sharpness: f64,
}

impl Pass<'_> {
    /// Visits the leaders after every second piece, by when the residual has moved on.
    pub fn run(&self, pieces: &mut [Piece], residual: &mut [f64], rng: &mut Generator) {
        for index in 0..pieces.len() {
            let piece = &mut pieces[index];
            let firsts = (piece.first..).step_by(BATCH);
            for (first, batch) in firsts.zip(piece.coefficients.chunks_mut(BATCH)) {
                self.run_batch(first, batch, residual, rng);
            }
            if index % 2 == 1 {
                self.visit_leaders(pieces, residual, rng);
            }
        }
    }

    /// A coefficient falls by `shift - gain x'r`; this returns the two.
    #[inline(always)]
    fn fall(&self, value: f64, prior: f64, squares: f64, noise: f64) -> (f64, f64) {
        let memory = self.sweeps.memory;
        let variance = 1.0 / (self.sharpness * squares + prior);
        let spread = self.sigma * (variance * (1.0 - memory * memory)).sqrt();
        let pull = (1.0 - memory) * variance;
        (pull * prior * value + spread * noise, pull * self.sharpness)
    }

    fn visit_leaders(&self, pieces: &mut [Piece], residual: &mut [f64], rng: &mut Generator) {
        let squares = &self.model.likelihood.data.squares;
        for (column, entries) in &self.sweeps.leaders {
            let mut held = pieces.iter_mut().filter_map(|piece| piece.coefficients.get_mut(column.wrapping_sub(piece.first)));
            let Some(value) = held.next() else { continue };
            let mut prior = self.prior[*column];
            if self.lasso > 0.0 {
                let mean = self.sigma / (self.lasso * value.abs());
                prior += self.lasso * self.lasso * inverse_gaussian(mean, 1.0, rng);
            }
            let (shift, gain) = self.fall(*value, prior, squares[*column], standard_normal(rng));
            let fall = shift - gain * dot(entries, residual);
            *value -= fall;
            axpy(fall, entries, residual);
        }
    }

    fn run_batch(&self, first: usize, batch: &mut [f64], residual: &mut [f64], rng: &mut Generator) {
        let data = &self.model.likelihood.data;
        let (mut shifts, mut gains) = ([0.0; BATCH], [0.0; BATCH]);
        fill_standard_normal(&mut shifts[..batch.len()], rng);
        let known = batch.iter().zip(&self.prior[first..]).zip(&data.squares[first..]);
        let unknown = shifts.iter_mut().zip(&mut gains);
        crate::simd::arch().dispatch(
            #[inline(always)]
            || {
                for ((shift, gain), ((&value, &prior), &squares)) in unknown.zip(known) {
                    (*shift, *gain) = self.fall(value, prior, squares, *shift);
                }
            },
        );
        let leaders = self.sweeps.leaders.iter().map(|(column, _)| column.wrapping_sub(first));
        for index in leaders.filter(|&index| index < BATCH) {
            (shifts[index], gains[index]) = (0.0, 0.0);
        }
        let quads = first / QUAD..(first + batch.len()).div_ceil(QUAD);
        data.design.sweep(quads, residual, |quad, with_residual| {
            let (start, products) = (QUAD * quad - first, &self.sweeps.products[quad]);
            let (shifts, gains) = (&mut shifts[start..start + QUAD], &gains[start..start + QUAD]);
            let mut falls = [0.0; QUAD];
            for index in 0..QUAD {
                let earlier = &products[index * index.saturating_sub(1) / 2..][..index];
                let add = |sum: f64, (product, fall): (&f64, f64)| sum + product * fall;
                let product = earlier.iter().zip(falls).fold(with_residual[index], add);
                falls[index] = shifts[index] - gains[index] * product;
            }
            shifts.copy_from_slice(&falls);
            falls
        });
        batch.iter_mut().zip(shifts).for_each(|(value, fall)| *value -= fall);
    }
}
