//! The storage and kernels of a Cholesky factor.
//!
//! The factor is cut into panels of as many rows as a register has lanes. A panel holds one
//! register for each column up to the end of its diagonal block, so every kernel reads memory in
//! order. The diagonal is kept apart; it, all above it and the rows past the end are zero here.

// Loops over a fixed number of lanes must unroll, for their arrays to stay in registers.
#![allow(clippy::needless_range_loop)]

mod solve;

use super::aligned::Aligned;
use super::dispatch::unrolled;
use super::lanes::{Lanes, MAX_LANES};
use pulp::bytemuck::cast_slice;
use pulp::Simd;

#[derive(Clone, Debug)]
pub struct Panels {
    size: usize,
    values: Aligned,
    diagonal: Vec<f64>,
    reciprocals: Vec<f64>,
}

/// The columns of a square block; those past the number of lanes are unused.
type Block<S> = [Lanes<S>; MAX_LANES];

/// The number of registers before a panel.
#[inline(always)]
fn start<S: Simd>(panel: usize) -> usize {
    panel * (panel + 1) / 2 * S::F64_LANES
}

/// How many panels to factor at once: as many as leave their sums in registers.
const fn together<S: Simd>() -> usize {
    match S::F64_LANES {
        4 => 2,
        8 => 3,
        _ => 8,
    }
}

impl Panels {
    pub fn new<S: Simd>(_: S, size: usize) -> Self {
        let count = size.div_ceil(S::F64_LANES);
        let values = Aligned::zeros(start::<S>(count) * S::F64_LANES);
        Self {
            size,
            values,
            diagonal: vec![0.0; size],
            reciprocals: vec![0.0; count * S::F64_LANES],
        }
    }

    pub fn diagonal(&self) -> &[f64] {
        &self.diagonal
    }

    #[inline(always)]
    fn count<S: Simd>(&self) -> usize {
        self.size.div_ceil(S::F64_LANES)
    }

    #[inline(always)]
    fn panel<S: Simd>(&self, panel: usize) -> &[S::f64s] {
        &S::as_simd_f64s(&self.values).0[start::<S>(panel)..]
    }

    #[inline(always)]
    fn block_mut<S: Simd>(&mut self, panel: usize, block: usize) -> &mut [S::f64s] {
        let first = start::<S>(panel) + block * S::F64_LANES;
        &mut S::as_mut_simd_f64s(&mut self.values).0[first..][..S::F64_LANES]
    }

    /// A panel's diagonal block, column-major, and the reciprocals of its diagonal.
    #[inline(always)]
    fn triangle<S: Simd>(&self, panel: usize) -> (&[f64], &[f64]) {
        let (lanes, first) = (S::F64_LANES, panel * S::F64_LANES);
        let block = &self.values[(start::<S>(panel) + first) * lanes..][..lanes * lanes];
        (block, &self.reciprocals[first..][..lanes])
    }

    /// Left-looking factorisation; false unless every pivot is positive and finite.
    #[inline(always)]
    pub fn factor<S: Simd>(&mut self, simd: S, lower: &[f64]) -> bool {
        let count = self.count::<S>();
        for block in 0..count {
            let [remainder] = self.remainders::<S, 1>(simd, lower, block, block);
            if !self.factor_diagonal(simd, remainder, block) {
                return false;
            }
            let mut panel = block + 1;
            while panel + together::<S>() <= count {
                panel += match const { together::<S>() } {
                    2 => self.factor_below::<S, 2>(simd, lower, panel, block),
                    3 => self.factor_below::<S, 3>(simd, lower, panel, block),
                    _ => self.factor_below::<S, 8>(simd, lower, panel, block),
                };
            }
            while panel < count {
                panel += self.factor_below::<S, 1>(simd, lower, panel, block);
            }
        }
        true
    }

    /// One block column of `A` in `COUNT` panels, less what the earlier columns of `L` explain.
    #[inline(always)]
    fn remainders<S: Simd, const COUNT: usize>(
        &self,
        simd: S,
        lower: &[f64],
        first_panel: usize,
        block: usize,
    ) -> [Block<S>; COUNT] {
        let done = block * S::F64_LANES;
        let mut sums = [[Lanes::<S>::splat(simd, 0.0); MAX_LANES]; COUNT];
        let mut panels = [&[][..]; COUNT];
        unrolled!(COUNT, |index| {
            panels[index] = &self.panel::<S>(first_panel + index)[..done];
        });
        let pivot_rows = &self.panel::<S>(block)[..done];
        for earlier in 0..done {
            let factors: &[f64] = cast_slice(std::slice::from_ref(&pivot_rows[earlier]));
            unrolled!(S::F64_LANES, |column| {
                unrolled!(COUNT, |index| {
                    let entries = Lanes::new(simd, panels[index][earlier]);
                    sums[index][column] = entries.mul_add(factors[column], sums[index][column]);
                });
            });
        }
        unrolled!(COUNT, |index| {
            let given = self.given(simd, lower, first_panel + index, block);
            unrolled!(S::F64_LANES, |column| {
                sums[index][column] = given[column] - sums[index][column];
            });
        });
        sums
    }

    /// A block of `A`, with zeros outside the matrix.
    #[inline(always)]
    fn given<S: Simd>(&self, simd: S, lower: &[f64], panel: usize, block: usize) -> Block<S> {
        let (top, left) = (panel * S::F64_LANES, block * S::F64_LANES);
        let inside = Lanes::numbers(simd).below((self.size - top) as f64);
        let mut columns = [Lanes::<S>::splat(simd, 0.0); MAX_LANES];
        unrolled!(S::F64_LANES, |column| {
            if left + column < self.size {
                let entries = Lanes::<S>::load(simd, &lower[(left + column) * self.size + top..]);
                columns[column] = inside.select(entries, 0.0);
            }
        });
        columns
    }

    /// Eliminates with the pivot's reciprocal, so that no later column waits for its root.
    #[inline(always)]
    fn factor_diagonal<S: Simd>(&mut self, simd: S, mut columns: Block<S>, block: usize) -> bool {
        let first = block * S::F64_LANES;
        unrolled!(S::F64_LANES, |column| {
            if first + column < self.size {
                let pivot = columns[column].lane(column);
                if !(f64::MIN_POSITIVE..=f64::MAX).contains(&pivot) {
                    return false;
                }
                let (inverse, root) = (pivot.recip(), pivot.sqrt());
                let below = Lanes::numbers(simd).above(column as f64).select(columns[column], 0.0);
                let multipliers = below * inverse;
                for later in 0..S::F64_LANES {
                    if later > column {
                        columns[later] =
                            columns[later].sub_product(multipliers, columns[column].lane(later));
                    }
                }
                self.diagonal[first + column] = root;
                self.reciprocals[first + column] = root * inverse;
                self.block_mut::<S>(block, block)[column] = (multipliers * root).register();
            }
        });
        true
    }

    /// Completes one block column in `COUNT` panels, and returns `COUNT`.
    #[inline(always)]
    fn factor_below<S: Simd, const COUNT: usize>(
        &mut self,
        simd: S,
        lower: &[f64],
        first_panel: usize,
        block: usize,
    ) -> usize {
        let lanes = S::F64_LANES;
        let mut blocks = self.remainders::<S, COUNT>(simd, lower, first_panel, block);
        let (triangle, reciprocals) = self.triangle::<S>(block);
        unrolled!(S::F64_LANES, |column| {
            unrolled!(COUNT, |index| {
                let mut entries = blocks[index][column];
                for earlier in 0..lanes {
                    if earlier < column {
                        entries = entries.sub_product(
                            blocks[index][earlier],
                            triangle[earlier * lanes + column],
                        );
                    }
                }
                blocks[index][column] = entries * reciprocals[column];
            });
        });
        unrolled!(COUNT, |index| {
            let out = self.block_mut::<S>(first_panel + index, block);
            unrolled!(S::F64_LANES, |column| {
                out[column] = blocks[index][column].register();
            });
        });
        COUNT
    }
}
