//! The choice of vector instructions, made at run time.
//!
//! The environment variable `DAMCMC_SIMD` (`portable` or `avx2`) lowers the choice for a process.

use pulp::Arch;
use std::sync::OnceLock;

/// The instruction set for this process. Kernels run through `arch().dispatch(..)`.
#[inline]
pub fn arch() -> Arch {
    static CHOSEN: OnceLock<Arch> = OnceLock::new();
    *CHOSEN.get_or_init(|| {
        let wanted = std::env::var("DAMCMC_SIMD").unwrap_or_default();
        let named = available().into_iter().find(|(name, _)| *name == wanted);
        named.map_or_else(Arch::new, |(_, arch)| arch)
    })
}

/// Every instruction set that this processor and build offer, by name.
pub fn available() -> Vec<(&'static str, Arch)> {
    #[allow(unused_mut)]
    let mut sets = vec![("portable", Arch::Scalar)];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        sets.extend(pulp::x86::V3::try_new().map(|simd| ("avx2", Arch::V3(simd))));
        #[cfg(feature = "avx512")]
        sets.extend(pulp::x86::V4::try_new().map(|simd| ("avx512", Arch::V4(simd))));
    }
    #[cfg(target_arch = "aarch64")]
    sets.extend(pulp::aarch64::Neon::try_new().map(|simd| ("neon", Arch::Neon(simd))));
    sets
}
