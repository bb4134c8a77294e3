//! Every dense kernel on every instruction set against nalgebra.

use super::dispatch::on_every_arch;
use super::{axpy, dot, quadratic_form, Cholesky, Digits, GramScratch, Rough, Tiles};
use crate::testing::TOLERANCE;
use crate::{Error, Generator, Stream};
use nalgebra::{DMatrix, DVector};
use rand::Rng;

fn matrix(rows: usize, columns: usize, rng: &mut Generator) -> DMatrix<f64> {
    DMatrix::from_fn(rows, columns, |_, _| rng.random_range(-1.0..1.0))
}

fn vector(length: usize, rng: &mut Generator) -> DVector<f64> {
    DVector::from_fn(length, |_, _| rng.random_range(-1.0..1.0))
}

fn precision(size: usize, rng: &mut Generator) -> DMatrix<f64> {
    let root = matrix(size, size, rng);
    &root * root.transpose() + DMatrix::identity(size, size)
}

#[track_caller]
fn assert_close(actual: &[f64], expected: &[f64], case: &str) {
    assert_eq!(actual.len(), expected.len());
    for (actual, expected) in actual.iter().zip(expected) {
        let error = (actual - expected).abs() / (1.0 + expected.abs());
        assert!(error < 1e-12, "{case}: {actual} is not {expected}");
    }
}

#[test]
fn dot_and_axpy_match_at_every_length() {
    on_every_arch(|arch| {
        let rng = &mut Stream::new(1).generator();
        for length in (0..80).chain([1001]) {
            let (x, mut y) = (vector(length, rng), vector(length, rng));
            assert_close(&[dot(x.as_slice(), y.as_slice())], &[x.dot(&y)], arch);
            let expected = &y + 0.3 * &x;
            axpy(0.3, x.as_slice(), y.as_mut_slice());
            assert_close(y.as_slice(), expected.as_slice(), arch);
        }
    });
}

fn check_products(rows: usize, columns: usize, case: &str, rng: &mut Generator) {
    let x = matrix(rows, columns, rng);
    let tiles = Tiles::from_fn(rows, columns, |row, column| x[(row, column)]).clone();
    for (tile, column) in tiles.iter().zip((0..columns).cycle()) {
        assert_eq!(tile.column(column), &x.column(column).as_slice()[tile.range()]);
        assert_eq!(tile.column(column).as_ptr() as usize % 64, 0);
    }
    let (by_row, by_column) = (vector(rows, rng), vector(columns, rng));

    let mut out = by_row.clone();
    tiles.multiply_add(by_column.as_slice(), out.as_mut_slice());
    assert_close(out.as_slice(), (&by_row + &x * &by_column).as_slice(), case);

    let mut out = by_column.clone();
    tiles.transpose_multiply_add(by_row.as_slice(), out.as_mut_slice());
    assert_close(out.as_slice(), (&by_column + x.tr_mul(&by_row)).as_slice(), case);

    let mut out = matrix(columns, columns, rng);
    let weighted = DMatrix::from_fn(rows, columns, |row, column| by_row[row] * x[(row, column)]);
    let expected = &out + x.tr_mul(&weighted).lower_triangle();
    tiles.gram_add(by_row.as_slice(), out.as_mut_slice(), &mut GramScratch::new(&tiles));
    assert_close(out.as_slice(), expected.as_slice(), case);
}

#[test]
fn tiled_products_match_at_awkward_shapes() {
    on_every_arch(|arch| {
        let rng = &mut Stream::new(2).generator();
        for rows in (0..18).chain([255, 256, 257, 532, 771]) {
            for columns in (0..18).chain([31, 61]) {
                check_products(rows, columns, &format!("{arch}, {rows} x {columns}"), rng);
            }
        }
    });
}

#[test]
fn the_factor_matches_and_never_uses_the_upper_triangle() {
    on_every_arch(|arch| {
        let rng = &mut Stream::new(3).generator();
        for size in (0..42).chain([61, 64, 91, 200]) {
            let case = &format!("{arch}, size {size}");
            let mut given = precision(size, rng);
            let lower = given.clone().cholesky().unwrap().l();
            given.fill_upper_triangle(f64::NAN, 1);
            let mut factor = Cholesky::new(size);
            factor.factor(precision(size, rng).as_slice()).unwrap();
            factor.factor(given.as_slice()).unwrap();
            let start = vector(size, rng);
            let check = |operation: fn(&Cholesky, &mut [f64]), expected: DVector<f64>| {
                let mut out = start.clone();
                operation(&factor.clone(), out.as_mut_slice());
                assert_close(out.as_slice(), expected.as_slice(), case);
            };
            check(Cholesky::multiply_lower, &lower * &start);
            check(Cholesky::multiply_upper, lower.tr_mul(&start));
            check(Cholesky::solve_lower, lower.solve_lower_triangular(&start).unwrap());
            check(Cholesky::solve_upper, lower.tr_solve_lower_triangular(&start).unwrap());
            let expected = 2.0 * lower.diagonal().map(f64::ln).sum();
            assert_close(&[factor.log_determinant()], &[expected], case);
        }
    });
}

#[test]
fn a_bad_entry_anywhere_is_refused_and_leaves_no_trace() {
    on_every_arch(|arch| {
        let rng = &mut Stream::new(4).generator();
        let (good, start) = (precision(19, rng), vector(19, rng));
        let mut factor = Cholesky::new(19);
        for (row, column) in (0..19).flat_map(|row| (0..=row).map(move |column| (row, column))) {
            for bad in [f64::NAN, f64::INFINITY, -1e3] {
                let mut given = good.clone();
                given[(row, column)] = bad;
                assert!(matches!(factor.factor(given.as_slice()), Err(Error::Numerical(_))));
            }
        }
        factor.factor(good.as_slice()).unwrap();
        let mut out = &good * &start;
        factor.solve_lower(out.as_mut_slice());
        factor.solve_upper(out.as_mut_slice());
        assert_close(out.as_slice(), start.as_slice(), arch);
    });
}

#[test]
fn the_factor_survives_extreme_units() {
    on_every_arch(|arch| {
        let given = precision(11, &mut Stream::new(5).generator());
        let units =
            DMatrix::from_diagonal(&DVector::from_fn(11, |row, _| [1e140, 1e-140][row / 3 % 2]));
        let mut factor = Cholesky::new(11);
        factor.factor((&units * &given * &units).as_slice()).unwrap();
        let expected = given.determinant().ln() + 2.0 * 1e140_f64.ln();
        assert_close(&[factor.log_determinant()], &[expected], arch);
    });
}

#[test]
fn draws_have_the_right_mean_and_covariance() {
    let (rng, count) = (&mut Stream::new(6).generator(), 50_000);
    let (given, linear) = (precision(3, rng), vector(3, rng));
    let covariance = given.clone().try_inverse().unwrap();
    let mut factor = Cholesky::new(3);
    factor.factor(given.as_slice()).unwrap();
    let mut errors = DMatrix::zeros(3, count);
    for mut error in errors.column_iter_mut() {
        error.copy_from(&linear);
        factor.draw(error.as_mut_slice(), rng);
        error -= &covariance * &linear;
    }
    // No variance exceeds 1, so no mean has a variance above 1 / count, nor a product twice that.
    let limit = TOLERANCE / (count as f64).sqrt();
    assert!(errors.column_mean().amax() < limit);
    let observed = &errors * errors.transpose() / count as f64;
    assert!((observed - covariance).amax() < limit * 2.0_f64.sqrt());
}

#[test]
fn rough_products_keep_their_bounds() {
    let padded = |values: &DVector<f64>, length| {
        (0..length)
            .map(|at| values.get(at).map_or(0.0, |&value| value as f32))
            .collect::<Vec<f32>>()
    };
    on_every_arch(|arch| {
        let rng = &mut Stream::new(1).generator();
        let sizes = (1..=12).map(|step| (13 * step - 12, 2 * step - step % 3)).chain([(512, 9)]);
        for ((rows, columns), digits) in
            sizes.flat_map(|it| [(it, Digits::Short), (it, Digits::Single)])
        {
            let (x, share) =
                (matrix(rows, columns, rng), if digits == Digits::Short { 4e-3 } else { 1e-6 });
            let rough = Rough::new(rows, x.as_slice(), digits);
            let (height, width) = (rough.height(), rough.width());
            let (coefficients, scores) = (vector(columns, rng), vector(rows, rng));
            let (mut by_row, mut by_column) = (vec![f32::NAN; height], vec![0.0; width]);
            rough.multiply(&padded(&coefficients, width), &vec![0.0; height], &mut by_row);
            rough.transpose_multiply_add(&padded(&scores, height), &mut by_column);
            for (x, vector, product) in
                [(x.transpose(), scores, by_column), (x, coefficients, by_row)]
            {
                let product = DVector::from_fn(x.nrows(), |at, _| f64::from(product[at]));
                let errors = (product - &x * &vector).abs();
                assert!(errors < x.abs() * vector.abs() * share, "{arch}: {rows} by {columns}");
            }
        }
    });
}

#[test]
fn quadratic_forms_match_at_every_size() {
    on_every_arch(|arch| {
        let rng = &mut Stream::new(1).generator();
        for size in 0..20 {
            let (matrix, x, mut pulled) =
                (precision(size, rng), vector(size, rng), vector(size, rng));
            let (product, before) = (&matrix * &x, pulled.clone());
            let form = quadratic_form(matrix.as_slice(), x.as_slice(), pulled.as_mut_slice());
            assert_close(&[form], &[x.dot(&product)], arch);
            assert_close(pulled.as_slice(), (before - product).as_slice(), arch);
        }
    });
}
