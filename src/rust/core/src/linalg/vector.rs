//! Operations on vectors. If two lengths differ, the longer one's excess is ignored.

use super::dispatch::vectorize;
use super::lanes::{Lanes, MAX_LANES};
use pulp::Simd;

/// Below this length a plain loop is over before a kernel has been chosen.
const SHORT: usize = MAX_LANES;

#[inline]
pub fn dot(first: &[f64], second: &[f64]) -> f64 {
    let length = first.len().min(second.len());
    if length < SHORT {
        return first.iter().zip(second).fold(0.0, |sum, (a, b)| sum + a * b);
    }
    long_dot(&first[..length], &second[..length])
}

#[inline]
pub fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// `y += alpha x`.
#[inline]
pub fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    let length = x.len().min(y.len());
    if length < SHORT {
        return y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x);
    }
    long_axpy(alpha, &x[..length], &mut y[..length]);
}

/// `x'A x` for a whole symmetric matrix. Takes `A x` from `pulled`, unless that is empty.
pub fn quadratic_form(matrix: &[f64], x: &[f64], pulled: &mut [f64]) -> f64 {
    vectorize!(|simd| {
        let mut total = 0.0;
        for (index, row) in matrix.chunks_exact(x.len().max(1)).enumerate() {
            let product = dot_kernel(simd, row, x);
            total += product * x[index];
            if let Some(pulled) = pulled.get_mut(index) {
                *pulled -= product;
            }
        }
        total
    })
}

/// It does not stop at the first that is not, and so can take many at once.
pub fn all_finite(values: &[f64]) -> bool {
    vectorize!(|_simd| {
        let mut all = true;
        for value in values {
            all &= value.is_finite();
        }
        all
    })
}

fn long_dot(first: &[f64], second: &[f64]) -> f64 {
    vectorize!(|simd| dot_kernel(simd, first, second))
}

fn long_axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    vectorize!(|simd| axpy_kernel(simd, alpha, x, y))
}

#[inline(always)]
fn dot_kernel<S: Simd>(simd: S, first: &[f64], second: &[f64]) -> f64 {
    let ((first, first_rest), (second, second_rest)) =
        (S::as_simd_f64s(first), S::as_simd_f64s(second));
    let (first, second) = (first.chunks_exact(4), second.chunks_exact(4));
    let mut sums = [Lanes::<S>::splat(simd, 0.0); 4];
    for (&a, &b) in first.remainder().iter().zip(second.remainder()) {
        sums[0] = Lanes::new(simd, a).mul_add(Lanes::new(simd, b), sums[0]);
    }
    for (a, b) in first.zip(second) {
        for (index, sum) in sums.iter_mut().enumerate() {
            *sum = Lanes::new(simd, a[index]).mul_add(Lanes::new(simd, b[index]), *sum);
        }
    }
    let rest = first_rest.iter().zip(second_rest).fold(0.0, |sum, (a, b)| sum + a * b);
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).sum() + rest
}

#[inline(always)]
fn axpy_kernel<S: Simd>(simd: S, alpha: f64, x: &[f64], y: &mut [f64]) {
    let ((x, x_rest), (y, y_rest)) = (S::as_simd_f64s(x), S::as_mut_simd_f64s(y));
    for (y, &x) in y.iter_mut().zip(x) {
        *y = Lanes::new(simd, x).mul_add(alpha, Lanes::new(simd, *y)).register();
    }
    y_rest.iter_mut().zip(x_rest).for_each(|(y, x)| *y += alpha * x);
}
