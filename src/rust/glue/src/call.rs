//! The way into and out of every call from R: Ctrl-C, progress, errors and panics.

use crate::fields::Fields;
use crate::value::Value;
use damcmc_core::job::{contain, supervise, Job};
use damcmc_core::{Error, Result};
use extendr_api::prelude::{list, pairlist, Attributes, Robj};
use extendr_api::Conversions;
use std::ffi::{c_int, c_void};

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(function: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

/// Whether the user has pressed Ctrl-C. Call this on R's thread only.
pub fn interrupted() -> bool {
    extern "C" fn check(_: *mut c_void) {
        // SAFETY: this frame owns nothing, so R may jump out of it.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: R_ToplevelExec catches the jump, so it passes no frame with a destructor.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}

/// Runs `work` on R's thread; an error or a panic comes back as a `damcmc_failure`.
pub fn respond(work: impl FnOnce() -> Result<Robj>) -> Robj {
    contain(work).unwrap_or_else(|error| {
        let cancelled = error == Error::Cancelled;
        let mut failure: Robj = list!(message = error.to_string(), cancelled = cancelled).into();
        // Setting a class on a fresh list cannot fail.
        let _ = failure.set_class(["damcmc_failure"]);
        failure
    })
}

/// Runs `work` on `arguments$cores` threads (default 1) while R's thread watches for Ctrl-C and
/// passes the progress to the function `arguments$progress`, if there is one.
pub fn respond_supervised(
    arguments: &Robj,
    work: impl FnOnce(&Fields, &Job) -> Result<Value> + Send,
) -> Robj {
    respond(|| {
        let fields = Fields::view(arguments);
        let threads = if fields.has("cores") { fields.count("cores")? } else { 1 };
        let entries = arguments.as_list().unwrap_or_default();
        let progress = entries.iter().find(|(name, _)| *name == "progress");
        let progress = progress.and_then(|(_, function)| function.as_function());
        let keep_going = |fraction: f64| {
            !interrupted()
                && progress.as_ref().is_none_or(|show| show.call(pairlist!(fraction)).is_ok())
        };
        supervise(threads, keep_going, |job| work(&fields, job)).map(Value::into_robj)
    })
}
