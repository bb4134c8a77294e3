//! The way into and out of every call from R: Ctrl-C, progress, errors and panics.

use crate::fields::Fields;
use crate::interrupt::poll;
use crate::value::Value;
use damcmc_core::job::{contain, supervise, Job};
use damcmc_core::memory::Reserve;
use damcmc_core::{Error, Result};
use extendr_api::prelude::{list, Attributes, Robj};
use extendr_api::Conversions;

/// Runs `work` with memory in reserve, and turns a panic into an error.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    contain(|| Reserve::take().and_then(|_reserve| work()))
}

fn failure(error: Error) -> Robj {
    let cancelled = error == Error::Cancelled;
    let mut failure: Robj = list!(message = error.to_string(), cancelled = cancelled).into();
    // Setting a class on a fresh list cannot fail.
    let _ = failure.set_class(["damcmc_failure"]);
    failure
}

/// Runs `work` on R's thread; an error or a panic comes back as a `damcmc_failure`.
pub fn respond(work: impl FnOnce() -> Result<Robj>) -> Robj {
    guarded(work).unwrap_or_else(failure)
}

/// Runs `work` on `arguments$cores` threads (default 1) while R's thread watches for Ctrl-C and
/// passes the progress to the function `arguments$progress`, if there is one.
pub fn respond_supervised(
    arguments: &Robj,
    work: impl FnOnce(&Fields, &Job) -> Result<Value> + Send,
) -> Robj {
    guarded(|| {
        let fields = Fields::view(arguments);
        let threads = if fields.has("cores") { fields.count("cores")? } else { 1 };
        let entries = arguments.as_list().unwrap_or_default();
        let progress = entries.iter().find(|(name, _)| *name == "progress");
        let progress = progress.and_then(|(_, function)| function.as_function());
        let mut stopped = Ok(());
        let keep_going = |fraction: f64| {
            stopped = poll(progress.as_ref().map(|show| (show, fraction)));
            stopped.is_ok()
        };
        let outcome = supervise(threads, keep_going, |job| work(&fields, job));
        match stopped {
            // After Ctrl-C the work may have something to keep.
            Ok(()) | Err(Error::Cancelled) => outcome,
            Err(error) => Err(error),
        }
    })
    .map_or_else(failure, Value::into_robj)
}
