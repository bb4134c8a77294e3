//! The bridge between R and `damcmc-core`: converts, calls the core, converts back.
//!
//! No function here raises an R error, which would jump over Rust's destructors. Failures go back
//! as values, and `checked()` raises them in R.

use extendr_api::prelude::*;

mod adda;
mod allocate;
mod call;
mod default_prior;
mod design;
mod diagnose;
mod fields;
mod interrupt;
mod mixed;
mod mle;
mod model;
mod penalties;
mod propriety;
mod sample;
mod spectrum;
mod value;
mod variates;

#[global_allocator]
static ALLOCATOR: damcmc_core::memory::Allocator = damcmc_core::memory::Allocator;

extendr_module! {
    mod damcmc;
    use adda;
    use allocate;
    use default_prior;
    use design;
    use diagnose;
    use mle;
    use penalties;
    use propriety;
    use sample;
    use spectrum;
    use variates;
}
