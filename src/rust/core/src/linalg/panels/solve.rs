//! Products and solves of the factor with one vector.

use super::Panels;
use crate::linalg::dispatch::unrolled;
use crate::linalg::lanes::{Lanes, MAX_LANES};
use pulp::Simd;

impl Panels {
    /// A panel's first `vector.len()` columns times `vector`.
    #[inline(always)]
    fn times<S: Simd>(&self, simd: S, panel: usize, vector: &[f64]) -> Lanes<S> {
        let (columns, last_columns) =
            pulp::as_arrays::<4, _>(&self.panel::<S>(panel)[..vector.len()]);
        let (values, last_values) = pulp::as_arrays::<4, _>(vector);
        let mut sums = [Lanes::<S>::splat(simd, 0.0); 4];
        for (columns, values) in columns.iter().zip(values) {
            for index in 0..4 {
                sums[index] = Lanes::new(simd, columns[index]).mul_add(values[index], sums[index]);
            }
        }
        for (&column, &value) in last_columns.iter().zip(last_values) {
            sums[0] = Lanes::new(simd, column).mul_add(value, sums[0]);
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }

    /// The products of `vector` with each column of a block column, from `first_panel` down.
    #[inline(always)]
    fn transpose_times<S: Simd>(
        &self,
        simd: S,
        first_panel: usize,
        block: usize,
        vector: &[f64],
    ) -> [f64; MAX_LANES] {
        let lanes = S::F64_LANES;
        let mut totals = [0.0; MAX_LANES];
        if first_panel == self.count::<S>() {
            return totals;
        }
        let mut sums = [Lanes::<S>::splat(simd, 0.0); MAX_LANES];
        for panel in (first_panel..self.count::<S>()).rev() {
            let values = Lanes::<S>::load(simd, &vector[panel * lanes..]);
            let columns = &self.panel::<S>(panel)[block * lanes..][..lanes];
            unrolled!(S::F64_LANES, |column| {
                sums[column] = values.mul_add(Lanes::new(simd, columns[column]), sums[column]);
            });
        }
        unrolled!(S::F64_LANES, |column| {
            totals[column] = sums[column].sum();
        });
        totals
    }

    #[inline(always)]
    pub fn solve_lower<S: Simd>(&self, simd: S, vector: &mut [f64]) {
        let lanes = S::F64_LANES;
        for panel in 0..self.count::<S>() {
            let (solved, rest) = vector[..self.size].split_at_mut(panel * lanes);
            let known = self.times(simd, panel, solved);
            let (triangle, reciprocals) = self.triangle::<S>(panel);
            let mut solution = [0.0; MAX_LANES];
            unrolled!(S::F64_LANES, |row| {
                if let Some(slot) = rest.get_mut(row) {
                    let mut value = *slot - known.lane(row);
                    for column in 0..lanes {
                        if column < row {
                            value -= triangle[column * lanes + row] * solution[column];
                        }
                    }
                    solution[row] = value * reciprocals[row];
                    *slot = solution[row];
                }
            });
        }
    }

    #[inline(always)]
    pub fn solve_upper<S: Simd>(&self, simd: S, vector: &mut [f64]) {
        let (lanes, vector) = (S::F64_LANES, &mut vector[..self.size]);
        for block in (0..self.count::<S>()).rev() {
            let known = self.transpose_times(simd, block + 1, block, vector);
            let (triangle, reciprocals) = self.triangle::<S>(block);
            let mut solution = [0.0; MAX_LANES];
            unrolled!(S::F64_LANES, |step| {
                let column = lanes - 1 - step;
                if let Some(slot) = vector.get_mut(block * lanes + column) {
                    let mut value = *slot - known[column];
                    for row in (0..lanes).rev() {
                        if row > column {
                            value -= triangle[column * lanes + row] * solution[row];
                        }
                    }
                    solution[column] = value * reciprocals[column];
                    *slot = solution[column];
                }
            });
        }
    }

    #[inline(always)]
    pub fn multiply_lower<S: Simd>(&self, simd: S, vector: &mut [f64]) {
        for panel in (0..self.count::<S>()).rev() {
            let rows = panel * S::F64_LANES..self.size.min((panel + 1) * S::F64_LANES);
            let sums = self.times(simd, panel, &vector[..rows.end]);
            for (lane, row) in rows.enumerate() {
                vector[row] = vector[row] * self.diagonal[row] + sums.lane(lane);
            }
        }
    }

    #[inline(always)]
    pub fn multiply_upper<S: Simd>(&self, simd: S, vector: &mut [f64]) {
        for block in 0..self.count::<S>() {
            let sums = self.transpose_times(simd, block, block, &vector[..self.size]);
            for (row, sum) in (block * S::F64_LANES..self.size).zip(&sums[..S::F64_LANES]) {
                vector[row] = vector[row] * self.diagonal[row] + sum;
            }
        }
    }
}
