//! The verdicts against exact integer geometry and designs with a planted answer.

use super::{Data, Verdict};
use crate::job::Job;
use crate::{Error, Generator, Stream};
use nalgebra::{DMatrix, Vector3};
use rand::Rng;

const LIGHT: f64 = f64::INFINITY;

fn data<'a>(x: &'a DMatrix<f64>, y: &'a [f64]) -> Data<'a> {
    let (rows, columns) = x.shape();
    let intercept = x.column(0).iter().all(|&value| value == 1.0);
    Data {
        x: x.as_slice(),
        rows,
        columns,
        intercept,
        successes: Some(y),
        trials: None,
        weights: None,
    }
}

fn verdict(data: Data, df: f64) -> Verdict {
    data.propriety(df, &Job::default()).unwrap()
}

/// An intercept and uniform columns, with outcomes that are pure noise.
fn noise(rows: usize, columns: usize, rng: &mut Generator) -> (DMatrix<f64>, Vec<f64>) {
    let mut x = DMatrix::from_fn(rows, columns, |_, _| rng.random_range(-1.0..1.0));
    x.column_mut(0).fill(1.0);
    (x, (0..rows).map(|_| f64::from(rng.random_bool(0.5))).collect())
}

/// Small whole numbers, so that ties abound, and the signed rows.
fn lattice(rows: usize, rng: &mut Generator) -> (DMatrix<f64>, Vec<f64>, Vec<Vector3<f64>>) {
    let (mut x, y) = noise(rows, 3, rng);
    let first = usize::from(rng.random_bool(0.7));
    x.columns_range_mut(first..).apply(|value| *value = f64::from(rng.random_range(-2..=2)));
    let signed = |row: usize| Vector3::from_fn(|column, _| (2.0 * y[row] - 1.0) * x[(row, column)]);
    let signed = (0..rows).map(signed).collect();
    (x, y, signed)
}

/// The directions at right angles to two rows, which include every edge of every cone.
fn edges(signed: &[Vector3<f64>]) -> Vec<Vector3<f64>> {
    let crosses = signed.iter().flat_map(|first| signed.iter().map(|second| first.cross(second)));
    crosses.filter(|edge| *edge != Vector3::zeros()).collect()
}

fn contradictions(signed: &[Vector3<f64>], direction: &Vector3<f64>) -> usize {
    signed.iter().filter(|row| row.dot(direction) < 0.0).count()
}

#[test]
fn verdicts_match_exact_geometry_in_any_units() {
    let (rng, mut seen) = (&mut Stream::new(1).generator(), [0; 3]);
    for trial in 0..6000 {
        let (mut x, y, signed) = lattice(3 + trial % 9, rng);
        let edges = edges(&signed);
        let spanning = edges.iter().any(|edge| contradictions(&signed, edge) > 0);
        let separated = edges.iter().any(|edge| contradictions(&signed, edge) == 0);
        let expected = if spanning { 1 + usize::from(!separated) } else { 0 };
        let shift = if data(&x, &y).intercept { 1e9 } else { 0.0 };
        x.column_mut(1).apply(|value| *value = (*value + shift) * 2.0_f64.powi(500));
        x.column_mut(2).scale_mut(1e-200);
        let found = match verdict(data(&x, &y), LIGHT) {
            Verdict::Collinear(_) => 0,
            Verdict::Separated(_) => 1,
            Verdict::Proper => 2,
            other => panic!("{other:?}"),
        };
        assert_eq!(found, expected, "{signed:?}");
        seen[found] += 1;
    }
    assert!(seen.iter().all(|&count| count > 50), "{seen:?}");
}

/// Along an edge, a face and a solid cone, `k` contradictions must give `k df` above 1, 2 and 3.
#[test]
fn heavy_tails_pass_only_when_every_cone_is_integrable() {
    let (rng, mut passed) = (&mut Stream::new(2).generator(), 0);
    for trial in 0..600 {
        let (x, y, signed) = lattice(8 + trial % 20, rng);
        let df = [0.7, 1.0, 1.5, 2.0, 3.0][trial / 20 % 5];
        if verdict(data(&x, &y), df) != Verdict::Proper {
            continue;
        }
        passed += 1;
        let edges = edges(&signed);
        for _ in 0..3000 {
            let mut direction = Vector3::zeros();
            for weight in [1e8, 1e4, 1.0] {
                direction += weight * edges[rng.random_range(0..edges.len())];
                let ties = signed.iter().filter(|row| row.dot(&direction) == 0.0);
                let ties: Vec<_> = ties.filter(|row| row.norm() > 0.0).collect();
                let on_edge = ties.iter().any(|row| row.cross(ties[0]).norm() > 0.0);
                let dimension = 3.0 - f64::from(!ties.is_empty()) - f64::from(on_edge);
                assert!(contradictions(&signed, &direction) as f64 * df > dimension, "{signed:?}");
            }
        }
    }
    assert!((100..500).contains(&passed), "{passed}");
}

#[test]
fn one_row_among_many_decides() {
    let (mut x, mut y) = noise(20_000, 8, &mut Stream::new(3).generator());
    assert_eq!(verdict(data(&x, &y), LIGHT), Verdict::Proper);
    assert_eq!(verdict(data(&x, &y), 0.5), Verdict::Proper);
    x.column_mut(5).fill(0.0);
    (x[(777, 5)], y[777]) = (1.0, 1.0);
    assert_eq!(verdict(data(&x, &y), LIGHT), Verdict::Separated(vec![5]));
    (x[(12_346, 5)], y[12_346]) = (1.0, 0.0);
    assert_eq!(verdict(data(&x, &y), LIGHT), Verdict::Proper);
    // Along that coefficient the likelihood falls like r^-df.
    assert_eq!(verdict(data(&x, &y), 1.5), Verdict::Proper);
    assert_eq!(verdict(data(&x, &y), 1.0), Verdict::Unproven(vec![5]));
}

#[test]
fn only_the_columns_to_blame_are_named() {
    let (mut x, mut y) = noise(3000, 30, &mut Stream::new(4).generator());
    assert_eq!(verdict(data(&x, &[1.0; 3000]), LIGHT), Verdict::Separated(vec![0]));
    for (row, y) in y.iter_mut().enumerate() {
        *y = f64::from(x[(row, 4)] - 0.2 * x[(row, 17)] > 0.3);
        x[(row, 9)] = *y * f64::from(row % 100 == 0);
    }
    assert_eq!(verdict(data(&x, &y), LIGHT), Verdict::Separated(vec![4, 9, 17]));
    x.set_column(20, &(0.1 * x.column(3) - 7.0 * x.column(25)));
    assert_eq!(verdict(data(&x, &y), LIGHT), Verdict::Collinear(vec![3, 20, 25]));
    x.column_mut(20).fill(0.0);
    assert_eq!(verdict(data(&x, &y), LIGHT), Verdict::Collinear(vec![20]));
    x.column_mut(20).fill(0.3);
    assert_eq!(verdict(data(&x, &y), LIGHT), Verdict::Collinear(vec![0, 20]));
}

#[test]
fn a_slight_overlap_is_seen_beside_an_outlier() {
    let x =
        DMatrix::from_column_slice(6, 2, &[[1.0; 6], [-2.0, -1.0, 1e-8, 0.0, 1.0, 1e200]].concat());
    assert_eq!(verdict(data(&x, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0]), LIGHT), Verdict::Proper);
    assert_eq!(
        verdict(data(&x, &[0.0, 0.0, 1.0, 0.0, 1.0, 1.0]), LIGHT),
        Verdict::Separated(vec![1])
    );
}

#[test]
fn weights_and_trials_count() {
    let x = DMatrix::from_column_slice(3, 2, &[1.0, 1.0, 1.0, 0.0, 1.0, 2.0]);
    let plain = data(&x, &[1.0, 0.0, 1.0]);
    assert_eq!(verdict(plain, LIGHT), Verdict::Proper);
    let without_last = Data { weights: Some(&[1.0, 1.0, 0.0]), ..plain };
    assert_eq!(verdict(without_last, LIGHT), Verdict::Separated(vec![1]));
    assert_eq!(verdict(Data { successes: None, ..without_last }, LIGHT), Verdict::FewRows(2));
    assert_eq!(verdict(Data { successes: None, ..plain }, LIGHT), Verdict::Proper);

    let grouped = data(&x, &[1.0, 1.0, 0.0]);
    assert_eq!(verdict(Data { trials: Some(&[2.0, 2.0, 0.0]), ..grouped }, LIGHT), Verdict::Proper);
    assert_eq!(
        verdict(Data { trials: Some(&[1.0, 2.0, 5.0]), ..grouped }, LIGHT),
        Verdict::Separated(vec![1])
    );

    // A solid cone has one contradicting row, so weight times df must exceed 2.
    assert!(matches!(
        verdict(Data { weights: Some(&[4.0; 3]), ..plain }, 0.5),
        Verdict::Unproven(_)
    ));
    assert_eq!(verdict(Data { weights: Some(&[5.0; 3]), ..plain }, 0.5), Verdict::Proper);
}

#[test]
fn a_cancelled_job_stops_the_check() {
    let ((x, y), job) = (noise(50, 3, &mut Stream::new(5).generator()), Job::default());
    job.cancel();
    assert_eq!(data(&x, &y).propriety(LIGHT, &job), Err(Error::Cancelled));
}
