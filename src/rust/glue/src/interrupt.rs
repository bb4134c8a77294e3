//! Lets R act on Ctrl-C and on its time limit in the middle of a call. For R's thread only.

use damcmc_core::{Error, Result};
use extendr_api::prelude::{Function, Robj};
use extendr_api::{Conversions, GetSexp, Language};
use extendr_ffi::{R_BaseEnv, R_NilValue, SEXP};
use std::ffi::{c_int, c_void};

// SEXP is an opaque pointer, whatever the lint makes of what it points to.
#[allow(improper_ctypes)]
extern "C" {
    fn R_CheckUserInterrupt();
    fn Rf_eval(call: SEXP, environment: SEXP) -> SEXP;
    fn R_ToplevelExec(function: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
    fn R_withCallingErrorHandler(
        body: extern "C" fn(*mut c_void) -> SEXP,
        body_data: *mut c_void,
        handler: extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handler_data: *mut c_void,
    ) -> SEXP;
}

struct Poll {
    show: Option<Language>,
    /// Leaves an error without printing it.
    leave: Language,
    message: Option<String>,
}

// R may jump out of these three frames, which own nothing at that point. Their pointer is to the
// `Poll` that `poll` keeps alive.

extern "C" fn attend(poll: *mut c_void) -> SEXP {
    // SAFETY: see above.
    unsafe {
        R_CheckUserInterrupt();
        (*poll.cast::<Poll>()).show.as_ref().map_or(R_NilValue, |it| Rf_eval(it.get(), R_BaseEnv))
    }
}

extern "C" fn on_error(condition: SEXP, poll: *mut c_void) -> SEXP {
    // SAFETY: see above; R protects the condition while it is handled.
    unsafe {
        let message = message_of(&Robj::from_sexp(condition));
        (*poll.cast::<Poll>()).message = Some(message);
        Rf_eval((*poll.cast::<Poll>()).leave.get(), R_BaseEnv)
    }
}

extern "C" fn guard(poll: *mut c_void) {
    // SAFETY: see above.
    unsafe { R_withCallingErrorHandler(attend, poll, on_error, poll) };
}

fn message_of(condition: &Robj) -> String {
    let first = condition.as_list().and_then(|parts| parts.values().next());
    first.as_ref().and_then(|text| text.as_str()).unwrap_or("R raised an error.").to_owned()
}

/// Gives R its turn, and passes a fraction to the function that shows the progress. Ctrl-C comes
/// back as [`Error::Cancelled`], and an R error, such as that of `setTimeLimit()`, with its message.
pub fn poll(progress: Option<(&Function, f64)>) -> Result<()> {
    let call = |parts: [Robj; 2]| Language::from_values(parts);
    let mut poll = Poll {
        show: progress.map(|(show, fraction)| call([show.into(), fraction.into()])),
        leave: call([extendr_api::Symbol::from_string("invokeRestart").into(), "abort".into()]),
        message: None,
    };
    // SAFETY: R_ToplevelExec catches the jump, so it passes no frame with a destructor.
    let returned = unsafe { R_ToplevelExec(guard, (&raw mut poll).cast()) != 0 };
    returned.then_some(()).ok_or_else(|| poll.message.map_or(Error::Cancelled, Error::Input))
}
