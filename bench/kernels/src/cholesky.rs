//! Factorisation and triangular solves. Each timed call starts by restoring its input.

use crate::{entry, heading, report, seconds};
use damcmc_core::linalg::Cholesky;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatMut, Par};
use nalgebra::{DMatrix, DVector};
use std::hint::black_box;

pub fn run() {
    heading("Cholesky");
    for size in [4, 8, 61, 91, 200, 1000] {
        let root = DMatrix::from_fn(size, size, entry);
        let precision = &root * root.transpose() + DMatrix::identity(size, size);
        let (mut own, mut faer) = (Cholesky::new(size), Mat::zeros(size, size));
        let times = [
            seconds(|| own.factor(black_box(precision.as_slice())).expect("positive definite")),
            seconds(|| drop(black_box(precision.clone().cholesky()))),
            faer_factor(&precision, &mut faer),
        ];
        report(&format!("factor, {size}"), size.pow(3) / 3, times);
        let nalgebra = precision.cholesky().expect("positive definite").l();
        solves(&own, &nalgebra, &faer);
    }
}

fn faer_factor(precision: &DMatrix<f64>, factor: &mut Mat<f64>) -> f64 {
    let size = precision.nrows();
    let given = Mat::from_fn(size, size, |row, column| precision[(row, column)]);
    let mut memory =
        MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
    seconds(|| {
        factor.copy_from_triangular_lower(black_box(&given));
        let stack = MemStack::new(&mut memory);
        cholesky_in_place(factor.as_mut(), Default::default(), Par::Seq, stack, Default::default())
            .expect("positive definite");
    })
}

fn solves(own: &Cholesky, nalgebra: &DMatrix<f64>, faer: &Mat<f64>) {
    let size = nalgebra.nrows();
    let start = DVector::from_fn(size, entry);
    let time = |solve: &dyn Fn(&mut DVector<f64>)| {
        let mut vector = start.clone();
        seconds(|| {
            vector.as_mut_slice().copy_from_slice(start.as_slice());
            solve(black_box(&mut vector));
        })
    };
    let lower = [
        time(&|vector| own.solve_lower(vector.as_mut_slice())),
        time(&|vector| nalgebra.solve_lower_triangular_unchecked_mut(vector)),
        time(&|vector| solve_lower_triangular_in_place(faer.as_ref(), view(vector), Par::Seq)),
    ];
    report(&format!("L^-1 v, {size}"), size * size, lower);
    let upper = [
        time(&|vector| own.solve_upper(vector.as_mut_slice())),
        time(&|vector| nalgebra.tr_solve_lower_triangular_unchecked_mut(vector)),
        time(&|vector| solve_upper_triangular_in_place(faer.transpose(), view(vector), Par::Seq)),
    ];
    report(&format!("L^-T v, {size}"), size * size, upper);
}

fn view(vector: &mut DVector<f64>) -> MatMut<'_, f64> {
    let length = vector.len();
    MatMut::from_column_major_slice_mut(vector.as_mut_slice(), length, 1)
}
