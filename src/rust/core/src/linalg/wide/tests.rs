use super::norms::Norms;
use super::*;
use crate::variates::{exponential, standard_normal};
use crate::{simd, Stream};
use nalgebra::{DMatrix, DVector};

fn random(rows: usize, columns: usize, seed: u64) -> DMatrix<f64> {
    let rng = &mut Stream::new(seed).generator();
    DMatrix::from_fn(rows, columns, |_, _| standard_normal(rng))
}

/// Shapes that leave ragged strips, quads and panels, on every instruction set.
fn for_each_matrix(check: impl Fn(&DMatrix<f64>, &Columns)) {
    for (rows, columns) in [(1, 1), (7, 5), (16, 8), (21, 230)] {
        let (plain, mut matrix) = (random(rows, columns, 1), Columns::zeros(rows, columns));
        plain
            .as_slice()
            .chunks(rows)
            .enumerate()
            .for_each(|(j, column)| matrix.set_column(j, column));
        for (_, arch) in simd::available() {
            matrix.arch = arch;
            check(&plain, &matrix);
        }
    }
}

#[test]
fn passes_match_the_plain_products() {
    for_each_matrix(|plain, matrix| {
        let (b, mut fitted) = (random(plain.ncols(), 1, 2), vec![0.0; matrix.height()]);
        matrix.multiply_add(2.0, b.as_slice(), &mut fitted);
        let mut expected = plain * &b * 2.0;
        assert!((DVector::from_column_slice(&fitted[..plain.nrows()]) - &expected).amax() < 1e-11);
        let mut products = DVector::zeros(plain.ncols());
        matrix.transpose_multiply(&mut fitted, products.as_mut_slice());
        assert!((products - plain.tr_mul(&expected)).amax() < 1e-10);
        let mut visited = Vec::new();
        let mut visit = |quad: usize, products: [f64; QUAD]| {
            visited.push(quad);
            let columns = plain.columns(QUAD * quad, QUAD.min(plain.ncols() - QUAD * quad));
            let wanted = columns.tr_mul(&expected);
            assert!(wanted.iter().zip(products).all(|(a, b)| (a - b).abs() < 1e-10));
            expected -= columns * wanted / 100.0;
            products.map(|product| -product / 100.0)
        };
        let quads = 0..matrix.quads();
        matrix.sweep::<false>(quads.clone(), &mut fitted, &mut visit);
        matrix.sweep::<true>(quads.clone(), &mut fitted, &mut visit);
        assert!(visited.into_iter().eq(quads.clone().chain(quads.rev())));
        assert!((DVector::from_column_slice(&fitted[..plain.nrows()]) - expected).amax() < 1e-11);
    });
}

#[test]
fn shares_of_the_outer_product_add_up() {
    for_each_matrix(|plain, matrix| {
        let (size, height, rng) = (plain.ncols(), matrix.height(), &mut Stream::new(3).generator());
        for tied in [false, true] {
            let mut precision = Tridiagonal::new(size, tied);
            precision.own.fill_with(|| exponential(rng));
            precision.ties.iter_mut().skip(1).for_each(|tie| *tie = 5.0 / exponential(rng));
            precision.factor();
            let mut dense = DMatrix::zeros(size, size);
            precision.add_to(1.0, dense.as_mut_slice());
            let covariance = dense.cholesky().unwrap().inverse();
            assert!((covariance.trace() - precision.total_variance()).abs() < 1e-8);
            let (mut outer, mut panel) = (DMatrix::zeros(height, height), Panel::new(matrix));
            for columns in [size / 2..size, 0..size / 2] {
                matrix.add_outer(columns, &precision, outer.as_mut_slice(), &mut panel);
            }
            let error = outer.view((0, 0), (plain.nrows(), plain.nrows()))
                - plain * covariance * plain.transpose();
            assert!(error.lower_triangle().amax() < 1e-8);
        }
    });
}

#[test]
fn overwhelming_ties_leave_one_common_coefficient() {
    let mut precision = Tridiagonal::new(4, true);
    (precision.own, precision.ties) = (vec![1.0, 2.0, 3.0, 4.0], vec![0.0, 1e40, 1e30, 1e50]);
    precision.factor();
    let mut vector = [0.0, 0.0, 1.0, 0.0];
    precision.solve(&mut vector);
    assert!(vector.iter().all(|value| (value - 0.1).abs() < 1e-15));
}

#[test]
fn norms_match_the_plain_sums() {
    for (length, (_, arch)) in
        (0..20).flat_map(|length| simd::available().into_iter().map(move |set| (length, set)))
    {
        let (origin, direction) = (random(length, 1, 1), random(length, 1, 2));
        let norms = Norms { origin: origin.as_slice(), step: 0.3, direction: direction.as_slice() };
        let ([absolute, squares], point) = (arch.dispatch(norms), &origin + &direction * 0.3);
        assert!(
            (absolute - point.abs().sum()).abs() + (squares - point.norm_squared()).abs() < 1e-12
        );
    }
}

#[test]
fn the_triangle_keeps_the_products_and_the_reflections_find_the_rank() {
    let plain = random(600, 3, 1) * random(3, 5, 2);
    let read = |first: usize, column: usize, out: &mut [f64]| {
        out.copy_from_slice(&plain.as_slice()[600 * column + first..][..out.len()]);
    };
    let mut upper = DMatrix::from_vec(5, 5, triangle(600, 5, read, &Default::default()).unwrap());
    assert!((upper.tr_mul(&upper) - plain.tr_mul(&plain)).amax() < 1e-10);
    let mut span = Reflections::default();
    for column in upper.as_mut_slice().chunks_mut(5) {
        span.absorb(column);
    }
    assert_eq!(span.rank(), 3);
}
