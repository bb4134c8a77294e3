//! One constant column, in bytes if it is a linear function of small whole numbers.
//!
//! A pass over a large design waits for memory, and genetic markers then take an eighth of it.

use super::Aligned;
use crate::linalg::dispatch::vectorize;
use crate::linalg::{axpy, dot};
use pulp::Simd;

/// Entries converted at a time: enough to keep several registers of any width in flight.
const RUN: usize = 16;

pub enum PackedColumn {
    Doubles(Aligned),
    /// The entries are `factor (code - center)`.
    Bytes {
        codes: Vec<u8>,
        center: f64,
        factor: f64,
    },
}

impl PackedColumn {
    pub fn doubles(entries: &[f64]) -> Self {
        let mut values = Aligned::zeros(entries.len());
        values.copy_from_slice(entries);
        Self::Doubles(values)
    }

    /// The column `factor (raw - center)`, if `raw` rises from its least by whole steps below 256.
    pub fn bytes(raw: &[f64], center: f64, factor: f64) -> Option<Self> {
        let least = raw.iter().fold(f64::INFINITY, |least, &x| if x < least { x } else { least });
        let codes: Vec<u8> = raw.iter().map(|x| (x - least) as u8).collect();
        let exact = codes.iter().zip(raw).all(|(&code, &x)| f64::from(code) + least == x);
        exact.then_some(Self::Bytes { codes, center: center - least, factor })
    }

    #[inline]
    pub fn dot(&self, vector: &[f64]) -> f64 {
        match self {
            Self::Doubles(values) => dot(values, vector),
            Self::Bytes { codes, center, factor } => {
                factor * vectorize!(|simd| dot_bytes(simd, codes, *center, vector))
            }
        }
    }

    /// `vector += weight x`.
    #[inline]
    pub fn add_to(&self, weight: f64, vector: &mut [f64]) {
        match self {
            Self::Doubles(values) => axpy(weight, values, vector),
            Self::Bytes { codes, center, factor } => {
                vectorize!(|simd| add_bytes(simd, weight * factor, codes, *center, vector))
            }
        }
    }
}

#[inline(always)]
fn centred(codes: &[u8], center: f64) -> [f64; RUN] {
    let mut entries = [0.0; RUN];
    for (entry, &code) in entries.iter_mut().zip(codes) {
        *entry = f64::from(code) - center;
    }
    entries
}

#[inline(always)]
fn dot_bytes<S: Simd>(simd: S, codes: &[u8], center: f64, vector: &[f64]) -> f64 {
    let (runs, values) = (codes.chunks_exact(RUN), vector.chunks_exact(RUN));
    let rest = runs.remainder().iter().zip(values.remainder());
    let rest: f64 = rest.map(|(&code, value)| (f64::from(code) - center) * value).sum();
    let mut sums = [0.0; RUN];
    for (run, values) in runs.zip(values) {
        let entries = centred(run, center);
        let pairs = S::as_simd_f64s(&entries).0.iter().zip(S::as_simd_f64s(values).0);
        for (sum, (&entry, &value)) in S::as_mut_simd_f64s(&mut sums).0.iter_mut().zip(pairs) {
            *sum = simd.mul_add_e_f64s(entry, value, *sum);
        }
    }
    let mut total = simd.splat_f64s(0.0);
    for &sum in S::as_simd_f64s(&sums).0 {
        total = simd.add_f64s(total, sum);
    }
    rest + simd.reduce_sum_f64s(total)
}

#[inline(always)]
fn add_bytes<S: Simd>(simd: S, weight: f64, codes: &[u8], center: f64, vector: &mut [f64]) {
    let (mut runs, mut values) = (codes.chunks_exact(RUN), vector.chunks_exact_mut(RUN));
    let weights = simd.splat_f64s(weight);
    for (run, values) in runs.by_ref().zip(values.by_ref()) {
        let entries = centred(run, center);
        let entries = S::as_simd_f64s(&entries).0;
        for (value, &entry) in S::as_mut_simd_f64s(values).0.iter_mut().zip(entries) {
            *value = simd.mul_add_e_f64s(weights, entry, *value);
        }
    }
    for (value, &code) in values.into_remainder().iter_mut().zip(runs.remainder()) {
        *value += weight * (f64::from(code) - center);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dispatch::on_every_arch;

    #[test]
    fn bytes_act_as_the_doubles_that_they_stand_for() {
        on_every_arch(|arch| {
            for length in [1, 15, 16, 53] {
                let raw: Vec<f64> = (0..length).map(|row| (row * 85 % 256) as f64 - 7.0).collect();
                let entries: Vec<f64> = raw.iter().map(|x| 0.3 * (x - 1.7)).collect();
                let vector: Vec<f64> = (0..length).map(|row| (row as f64).sin()).collect();
                let (bytes, mut sum) =
                    (PackedColumn::bytes(&raw, 1.7, 0.3).unwrap(), vector.clone());
                assert!((bytes.dot(&vector) - dot(&entries, &vector)).abs() < 1e-10, "{arch}");
                bytes.add_to(2.0, &mut sum);
                axpy(-2.0, &entries, &mut sum);
                assert!(sum.iter().zip(&vector).all(|(a, b)| (a - b).abs() < 1e-12), "{arch}");
            }
        });
        assert!(PackedColumn::bytes(&[0.0, 256.0], 0.0, 1.0).is_none());
        assert!(PackedColumn::bytes(&[0.0, 0.5, 1.0], 0.0, 1.0).is_none());
    }
}
