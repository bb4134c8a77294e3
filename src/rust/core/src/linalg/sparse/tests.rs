use super::*;
use crate::job::Job;
use crate::Stream;
use nalgebra::{DMatrix, DVector};
use rand::Rng;

fn eliminate(size: usize, edges: Vec<Edge>, budget: f64) -> Option<Elimination> {
    Elimination::within(&Pattern::new(size, edges), budget, &Job::default()).unwrap()
}

#[test]
fn agrees_with_dense_algebra_on_random_graphs() {
    let rng = &mut Stream::new(1).generator();
    for (size, count) in [(1, 0), (9, 0), (30, 25), (60, 150), (400, 300), (300, 420), (50, 2000)] {
        let mut node = || rng.random_range(0..size as u32);
        let edges: Vec<Edge> = (0..count).map(|_| (node(), node())).collect();
        let plan = eliminate(size, edges.clone(), f64::INFINITY).unwrap();
        let position = |node| plan.order.iter().position(|&other| other == node).unwrap();
        let mut dense = DMatrix::<f64>::identity(size, size);
        for (first, second) in edges {
            let mut direction = DVector::zeros(size);
            direction[position(first)] = rng.random_range(-2.0..2.0);
            direction[position(second)] = 1.0;
            dense += &direction * direction.transpose();
        }
        let values: Vec<f64> = plan.pattern.entries().map(|at| dense[at]).collect();
        let mut factor = SparseCholesky::new(&plan);
        assert!(factor.factor(|out| out.copy_from_slice(&values), &Job::default()).unwrap());
        let lower = dense.clone().cholesky().unwrap().l();
        assert!(
            (factor.log_determinant() - 2.0 * lower.diagonal().map(f64::ln).sum()).abs() < 1e-9
        );

        let x = DVector::from_fn(size, |_, _| rng.random_range(-1.0..1.0));
        let mut v = DVector::zeros(size);
        plan.pattern.multiply_add(&values, x.as_slice(), v.as_mut_slice());
        assert!((&v - &dense * &x).amax() < 1e-10);
        factor.solve_lower(v.as_mut_slice());
        assert!((&v - lower.transpose() * &x).amax() < 1e-10);
        factor.solve_upper(v.as_mut_slice());
        assert!((&v - &x).amax() < 1e-10);
        factor.multiply_upper(v.as_mut_slice());
        assert!((&v - lower.transpose() * &x).amax() < 1e-10);
    }
}

#[test]
fn a_tree_has_no_fill_whatever_its_numbering() {
    let edges = (1..1000).map(|node| (node, (node - 1) / 7)).collect();
    assert_eq!(eliminate(1000, edges, 1000.0).unwrap().pattern.slots(), 1999);
}

#[test]
fn gives_up_past_the_budget() {
    let edges = (0..100).flat_map(|row| (100..200).map(move |column| (row, column)));
    assert!(eliminate(200, edges.collect(), 1e4).is_none());
}

#[test]
fn reports_a_matrix_that_is_not_positive_definite() {
    let plan = eliminate(2, vec![(0, 1)], 10.0).unwrap();
    let fill = |out: &mut [f64]| out.copy_from_slice(&[1.0, 1.0, 2.0]);
    assert!(!SparseCholesky::new(&plan).factor(fill, &Job::default()).unwrap());
}
