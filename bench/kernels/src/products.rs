//! `X b`, `X'v` and `X'WX`. The libraries get the whole matrix in their own layout.

use crate::{entry, heading, report, seconds};
use damcmc_core::linalg::{GramScratch, Tiles};
use faer::linalg::matmul::{matmul, triangular, triangular::BlockStructure};
use faer::{Accum, Mat, Par};
use nalgebra::{DMatrix, DVector};
use std::hint::black_box;

const SHAPES: [(usize, usize); 7] =
    [(532, 8), (208, 61), (401, 60), (10_000, 4), (28_000, 10), (100_000, 8), (5_000, 200)];

pub fn run() {
    heading("Product");
    for (rows, columns) in SHAPES {
        let x = DMatrix::from_fn(rows, columns, entry);
        let copies = Copies {
            own: Tiles::from_fn(rows, columns, entry),
            faer: Mat::from_fn(rows, columns, entry),
            nalgebra: x,
        };
        let label = |name: &str| format!("{name}, {rows} x {columns}");
        report(&label("pack"), 0, copies.pack());
        report(&label("X b"), 2 * rows * columns, copies.multiply());
        report(&label("X'v"), 2 * rows * columns, copies.transpose_multiply());
        report(&label("X'WX"), rows * columns * (columns + 1), copies.gram());
    }
}

struct Copies {
    own: Tiles,
    nalgebra: DMatrix<f64>,
    faer: Mat<f64>,
}

fn vectors(length: usize) -> (DVector<f64>, Mat<f64>) {
    (DVector::from_fn(length, entry), Mat::from_fn(length, 1, entry))
}

impl Copies {
    fn pack(&self) -> [f64; 3] {
        let ((rows, columns), values) = (self.nalgebra.shape(), self.nalgebra.as_slice());
        let read = |row: usize, column: usize| values[column * rows + row];
        [
            seconds(|| drop(black_box(Tiles::from_fn(rows, columns, read)))),
            seconds(|| drop(black_box(DMatrix::from_fn(rows, columns, read)))),
            seconds(|| drop(black_box(Mat::from_fn(rows, columns, read)))),
        ]
    }

    fn multiply(&self) -> [f64; 3] {
        let ((input, faer_input), (mut out, mut faer_out)) =
            (vectors(self.own.columns()), vectors(self.own.rows()));
        [
            seconds(|| self.own.multiply_add(input.as_slice(), black_box(out.as_mut_slice()))),
            seconds(|| black_box(&mut out).gemv(1.0, &self.nalgebra, &input, 1.0)),
            seconds(|| {
                matmul(black_box(&mut faer_out), Accum::Add, &self.faer, &faer_input, 1.0, Par::Seq)
            }),
        ]
    }

    fn transpose_multiply(&self) -> [f64; 3] {
        let ((input, faer_input), (mut out, mut faer_out)) =
            (vectors(self.own.rows()), vectors(self.own.columns()));
        let transposed = self.faer.transpose();
        [
            seconds(|| {
                self.own.transpose_multiply_add(input.as_slice(), black_box(out.as_mut_slice()))
            }),
            seconds(|| black_box(&mut out).gemv_tr(1.0, &self.nalgebra, &input, 1.0)),
            seconds(|| {
                matmul(black_box(&mut faer_out), Accum::Add, transposed, &faer_input, 1.0, Par::Seq)
            }),
        ]
    }

    /// Neither library takes weights, so each first scales a copy of the matrix.
    fn gram(&self) -> [f64; 3] {
        let (rows, columns) = self.nalgebra.shape();
        let (weights, _) = vectors(rows);
        let weigh = |column: &[f64], out: &mut [f64]| {
            for ((out, value), weight) in out.iter_mut().zip(column).zip(weights.as_slice()) {
                *out = value * weight;
            }
        };
        let (mut out, mut scratch) =
            (DMatrix::zeros(columns, columns), GramScratch::new(&self.own));
        let own = seconds(|| {
            self.own.gram_add(weights.as_slice(), black_box(out.as_mut_slice()), &mut scratch)
        });

        let (transposed, mut weighted) = (self.nalgebra.transpose(), self.nalgebra.clone());
        let nalgebra = seconds(|| {
            let pairs =
                self.nalgebra.as_slice().chunks(rows).zip(weighted.as_mut_slice().chunks_mut(rows));
            pairs.for_each(|(column, out)| weigh(column, out));
            black_box(&mut out).gemm(1.0, &transposed, &weighted, 1.0);
        });

        let (mut out, mut weighted) = (Mat::zeros(columns, columns), self.faer.clone());
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        let faer = seconds(|| {
            for column in 0..columns {
                weigh(self.faer.col_as_slice(column), weighted.col_as_slice_mut(column));
            }
            let (out, left) = (black_box(&mut out), self.faer.transpose());
            triangular::matmul(out, lower, Accum::Add, left, full, &weighted, full, 1.0, Par::Seq);
        });
        [own, nalgebra, faer]
    }
}
