//! Vector registers of doubles, with ordinary arithmetic, for any instruction set.

use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The lanes of the widest register, which is also a cache line.
pub const MAX_LANES: usize = 8;

pub const MANTISSA_BITS: u32 = 52;
/// From here up, a double's last bit is worth 1.
const WHOLE: f64 = (1_u64 << MANTISSA_BITS) as f64;
/// A whole number plus this has the bits of that exponent at its end.
pub const EXPONENT_ORIGIN: f64 = WHOLE + 1023.0;

/// `N` registers that go through each operation side by side. A long formula on one register waits
/// on its own results; on several it keeps the processor busy.
#[derive(Clone, Copy)]
pub struct Lanes<S: Simd, const N: usize = 1>(pub S, [S::f64s; N]);

/// An array of the `N` values of an expression. `array::from_fn` might not be inlined.
macro_rules! each {
    (|$index:ident| $value:expr) => {{
        const { assert!(N == 1 || N == 2 || N == 4) };
        let mut values = [each!(@at 0, $index, $value); N];
        if const { N > 1 } {
            values[1 % N] = each!(@at 1, $index, $value);
        }
        if const { N > 2 } {
            values[2 % N] = each!(@at 2, $index, $value);
            values[3 % N] = each!(@at 3, $index, $value);
        }
        values
    }};
    (@at $number:literal, $index:ident, $value:expr) => {{
        let $index = $number % N;
        $value
    }};
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn new(simd: S, register: S::f64s) -> Self {
        Self(simd, [register])
    }

    #[inline(always)]
    pub fn register(self) -> S::f64s {
        self.1[0]
    }

    /// The number of each lane: 0, 1, 2 and so on.
    #[inline(always)]
    pub fn numbers(simd: S) -> Self {
        Self::load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])
    }

    #[inline(always)]
    pub fn lane(self, index: usize) -> f64 {
        cast_slice(&self.1)[index]
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.reduce_sum_f64s(self.1[0])
    }
}

impl<S: Simd, const N: usize> Lanes<S, N> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, [simd.splat_f64s(value); N])
    }

    /// The first values of a slice. A single register is made up with zeros if they are too few.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64]) -> Self {
        if N == 1 && values.len() < S::F64_LANES {
            return Self(simd, [simd.partial_load_f64s(values); N]);
        }
        let registers: &[S::f64s] = cast_slice(&values[..N * S::F64_LANES]);
        Self(simd, each!(|part| registers[part]))
    }

    /// As [`Self::load`], with `filler` in place of the zeros.
    #[inline(always)]
    pub fn load_or(simd: S, values: &[f64], filler: f64) -> Self {
        let loaded = Self::load(simd, values);
        if N > 1 || values.len() >= S::F64_LANES {
            return loaded;
        }
        let given = Lanes::numbers(simd).below(values.len() as f64);
        Self(simd, [given.select(loaded.part(0), filler).register(); N])
    }

    /// Writes the lanes; of a single register, as many as fit.
    #[inline(always)]
    pub fn store(self, values: &mut [f64]) {
        if N == 1 && values.len() < S::F64_LANES {
            return self.0.partial_store_f64s(values, self.1[0]);
        }
        cast_slice_mut(&mut values[..N * S::F64_LANES]).copy_from_slice(&self.1);
    }

    #[inline(always)]
    pub fn part(self, index: usize) -> Lanes<S> {
        Lanes::new(self.0, self.1[index])
    }

    /// `self * factor + term`, fused only where the processor can.
    #[inline(always)]
    pub fn mul_add(self, factor: impl Operand<S, N>, term: impl Operand<S, N>) -> Self {
        let (factor, term) = (factor.on(self.0), term.on(self.0));
        Self(self.0, each!(|part| self.0.mul_add_e_f64s(self.1[part], factor[part], term[part])))
    }

    /// `self - first * second`.
    #[inline(always)]
    pub fn sub_product(self, first: Self, second: impl Operand<S, N>) -> Self {
        (-first).mul_add(second, self)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0, each!(|part| self.0.abs_f64s(self.1[part])))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, each!(|part| self.0.sqrt_f64s(self.1[part])))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        Self::splat(self.0, 1.0) / self
    }

    /// The lesser of `self` and `limit`; NaN stays NaN.
    #[inline(always)]
    pub fn at_most(self, limit: f64) -> Self {
        self.above(limit).select(limit, self)
    }

    #[inline(always)]
    pub fn below(self, limit: f64) -> Mask<S, N> {
        Mask(self.0, each!(|part| self.0.less_than_f64s(self.1[part], self.0.splat_f64s(limit))))
    }

    #[inline(always)]
    pub fn above(self, limit: f64) -> Mask<S, N> {
        Mask(self.0, each!(|part| self.0.less_than_f64s(self.0.splat_f64s(limit), self.1[part])))
    }

    #[inline(always)]
    pub fn equals(self, value: f64) -> Mask<S, N> {
        Mask(self.0, each!(|part| self.0.equal_f64s(self.1[part], self.0.splat_f64s(value))))
    }

    /// A positive normal number as a mantissa, from `least` to twice that, and a power of two.
    #[inline(always)]
    pub fn split(self, least: f64) -> (Self, Self) {
        let shifted = self.map_bits(|bits| bits.wrapping_add(1.0_f64.to_bits() - least.to_bits()));
        let mantissa = shifted.map_bits(|bits| bits % (1 << MANTISSA_BITS) + least.to_bits());
        let biased = shifted.map_bits(|bits| bits >> MANTISSA_BITS | WHOLE.to_bits());
        (mantissa, biased - EXPONENT_ORIGIN)
    }

    /// Applies an integer operation to each lane's bits; the compiler joins the lanes again.
    #[inline(always)]
    pub fn map_bits(self, operation: impl Fn(u64) -> u64) -> Self {
        let registers = each!(|part| {
            let mut register = [self.1[part]];
            for bits in cast_slice_mut::<_, u64>(&mut register) {
                *bits = operation(*bits);
            }
            register[0]
        });
        Self(self.0, registers)
    }
}

/// The outcome of a comparison in each lane.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd, const N: usize>(S, [S::m64s; N]);

impl<S: Simd, const N: usize> Mask<S, N> {
    #[inline(always)]
    pub fn select(self, if_true: impl Operand<S, N>, if_false: impl Operand<S, N>) -> Lanes<S, N> {
        let (if_true, if_false) = (if_true.on(self.0), if_false.on(self.0));
        Lanes(self.0, each!(|part| self.0.select_f64s(self.1[part], if_true[part], if_false[part])))
    }
}

/// Registers, or a number that stands for itself in every lane.
pub trait Operand<S: Simd, const N: usize>: Copy {
    fn on(self, simd: S) -> [S::f64s; N];
}

impl<S: Simd, const N: usize> Operand<S, N> for f64 {
    #[inline(always)]
    fn on(self, simd: S) -> [S::f64s; N] {
        [simd.splat_f64s(self); N]
    }
}

impl<S: Simd, const N: usize> Operand<S, N> for Lanes<S, N> {
    #[inline(always)]
    fn on(self, _: S) -> [S::f64s; N] {
        self.1
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd, const N: usize, T: Operand<S, N>> $name<T> for Lanes<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                let other = other.on(self.0);
                Self(self.0, each!(|part| self.0.$instruction(self.1[part], other[part])))
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd, const N: usize> Neg for Lanes<S, N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, each!(|part| self.0.neg_f64s(self.1[part])))
    }
}
