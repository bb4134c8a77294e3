//! Running one generic kernel on the chosen instruction set.
//!
//! Everything that runs inside [`vectorize!`] must be `#[inline(always)]`: a function that is not
//! inlined is compiled without the chosen instructions.

use pulp::Arch;

/// Evaluates an expression with `simd` bound to the instruction set, by default the process's.
macro_rules! vectorize {
    (|$simd:ident| $body:expr) => {
        $crate::linalg::dispatch::vectorize!($crate::linalg::dispatch::arch(), |$simd| $body)
    };
    ($arch:expr, |$simd:ident| $body:expr) => {
        match $arch {
            #[cfg(all(feature = "avx512", any(target_arch = "x86", target_arch = "x86_64")))]
            pulp::Arch::V4($simd) => $crate::linalg::dispatch::vectorize!(@on $simd, $body),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            pulp::Arch::V3($simd) => $crate::linalg::dispatch::vectorize!(@on $simd, $body),
            #[cfg(target_arch = "aarch64")]
            pulp::Arch::Neon($simd) => $crate::linalg::dispatch::vectorize!(@on $simd, $body),
            _ => {
                let $simd = pulp::Scalar::new();
                $crate::linalg::dispatch::out_of_line(|| $body)
            }
        }
    };
    (@on $simd:ident, $body:expr) => {
        $simd.vectorize($crate::linalg::dispatch::once(#[inline(always)] || $body))
    };
}
pub(crate) use vectorize;

/// A loop from 0 to below a constant of at most 8 that is always unrolled, so that the arrays which
/// it indexes can stay in registers.
macro_rules! unrolled {
    ($count:expr, |$index:ident| $body:block) => {
        $crate::linalg::dispatch::unrolled!($count, $index, $body, 0 1 2 3 4 5 6 7)
    };
    ($count:expr, $index:ident, $body:block, $($number:literal)*) => {{
        $(if const { $count > $number } {
            let $index: usize = $number;
            $body
        })*
    }};
}
pub(crate) use unrolled;

/// Makes a closure `FnOnce` alone. Any other is called through a shim that may not be inlined.
#[inline(always)]
pub fn once<T, F: FnOnce() -> T>(work: F) -> F {
    work
}

/// Keeps the portable kernel's stack frame out of the dispatching function.
#[inline(never)]
pub fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[inline(always)]
pub fn arch() -> Arch {
    #[cfg(test)]
    if let Some(arch) = FORCED.get() {
        return arch;
    }
    crate::simd::arch()
}

#[cfg(test)]
thread_local!(static FORCED: std::cell::Cell<Option<Arch>> = const { std::cell::Cell::new(None) });

/// Runs `test` once on each instruction set, whose name it is given.
#[cfg(test)]
pub fn on_every_arch(mut test: impl FnMut(&str)) {
    for (name, arch) in crate::simd::available() {
        FORCED.set(Some(arch));
        test(name);
    }
    FORCED.set(None);
}
