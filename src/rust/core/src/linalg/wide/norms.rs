//! Norms of a point on a line, without storing the point.

use crate::simd::arch;
use pulp::{Simd, WithSimd};

/// The sums of the absolute values and of the squares of `origin + step * direction`.
pub fn norms_along(origin: &[f64], step: f64, direction: &[f64]) -> [f64; 2] {
    arch().dispatch(Norms { origin, step, direction: &direction[..origin.len()] })
}

pub(super) struct Norms<'a> {
    pub origin: &'a [f64],
    pub step: f64,
    pub direction: &'a [f64],
}

impl WithSimd for Norms<'_> {
    type Output = [f64; 2];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; 2] {
        let (origin, origin_rest) = S::as_simd_f64s(self.origin);
        let (direction, direction_rest) = S::as_simd_f64s(self.direction);
        let step = simd.splat_f64s(self.step);
        let add = |[absolute, squares]: [S::f64s; 2], origin, direction| {
            let value = simd.mul_add_e_f64s(step, direction, origin);
            [
                simd.add_f64s(absolute, simd.abs_f64s(value)),
                simd.mul_add_e_f64s(value, value, squares),
            ]
        };
        // Four sums side by side, so that none waits for its last addition.
        let mut sums = [[simd.splat_f64s(0.0); 2]; 4];
        let (origin, direction) = (origin.chunks_exact(4), direction.chunks_exact(4));
        sums[0] = add(
            sums[0],
            simd.partial_load_f64s(origin_rest),
            simd.partial_load_f64s(direction_rest),
        );
        for (&origin, &direction) in origin.remainder().iter().zip(direction.remainder()) {
            sums[1] = add(sums[1], origin, direction);
        }
        for (origin, direction) in origin.zip(direction) {
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum = add(*sum, origin[index], direction[index]);
            }
        }
        let total = |kind: usize| {
            let halves = [
                simd.add_f64s(sums[0][kind], sums[1][kind]),
                simd.add_f64s(sums[2][kind], sums[3][kind]),
            ];
            simd.reduce_sum_f64s(simd.add_f64s(halves[0], halves[1]))
        };
        [total(0), total(1)]
    }
}

/// The sum of the logarithms of positive numbers. It multiplies them for as long as that is safe,
/// which saves nearly all the logarithms.
pub fn sum_of_logs(values: impl Iterator<Item = f64>) -> f64 {
    const SAFE: std::ops::Range<f64> = 1e-280..1e280;
    let (mut sum, mut product) = (0.0, 1.0);
    for value in values {
        let next = product * value;
        if SAFE.contains(&next) {
            product = next;
        } else {
            sum += f64::ln(product);
            product = value;
        }
    }
    sum + f64::ln(product)
}
