//! Runs R code from Rust, and keeps the error or interrupt that stops it.
//!
//! R leaves a failed call by a long jump, which must not cross Rust's frames. The
//! condition waits here until the core has stopped, and R then signals it again.

use extendr_api::prelude::*;
use extendr_api::SEXP;
use std::cell::RefCell;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

extern "C" {
    fn R_CheckUserInterrupt();
    fn Rf_eval(code: SEXP, scope: SEXP) -> SEXP;
    fn R_ToplevelExec(work: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
    fn R_tryCatch(
        body: extern "C" fn(*mut c_void) -> SEXP,
        body_data: *mut c_void,
        classes: SEXP,
        handler: extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handler_data: *mut c_void,
        finally: Option<extern "C" fn(*mut c_void)>,
        finally_data: *mut c_void,
    ) -> SEXP;
}

thread_local! {
    static CAUGHT: RefCell<Option<Robj>> = const { RefCell::new(None) };
}

/// The condition that stopped the last attempt, if R gave one.
pub fn take_condition() -> Option<Robj> {
    CAUGHT.take()
}

/// Lets R notice Ctrl-C and its time limits. `false` if it did.
pub fn may_continue() -> bool {
    attempt(None).is_some()
}

/// Calls an R function. `None` if it was stopped.
pub fn call(function: &Function, arguments: &[Robj]) -> Option<Robj> {
    let pieces = [&[function.clone().into()], arguments].concat();
    attempt(Some(&Language::from_values(pieces).into()))
}

struct Attempt {
    code: Option<SEXP>,
    scope: SEXP,
    classes: SEXP,
    stopped: bool,
    result: SEXP,
}

fn attempt(code: Option<&Robj>) -> Option<Robj> {
    let (scope, classes) = (base_env(), Robj::from(["error", "interrupt"]));
    // SAFETY: this is R's thread, and each object outlives the call. `R_ToplevelExec` ends
    // any jump that is no condition, and the frames that a jump crosses own nothing. R
    // allocates nothing between returning the result and its protection.
    let (stopped, result) = unsafe {
        let mut own = Attempt {
            code: code.map(|code| code.get()),
            scope: scope.get(),
            classes: classes.get(),
            stopped: false,
            result: scope.get(),
        };
        if R_ToplevelExec(catch, (&raw mut own).cast()) == 0 {
            return None;
        }
        (own.stopped, Robj::from_sexp(own.result))
    };
    if stopped {
        CAUGHT.set(Some(result));
        return None;
    }
    Some(result)
}

extern "C" fn catch(data: *mut c_void) {
    let own = data.cast::<Attempt>();
    // SAFETY: `data` is the `Attempt` of the caller. Unlike `tryCatch()`, this holds
    // interrupts and time limits back until its handlers are set.
    unsafe { (*own).result = R_tryCatch(run, data, (*own).classes, keep, data, None, null_mut()) }
}

extern "C" fn run(data: *mut c_void) -> SEXP {
    let own = data.cast::<Attempt>();
    // SAFETY: as in `catch`.
    unsafe {
        R_CheckUserInterrupt();
        match (*own).code {
            Some(code) => Rf_eval(code, (*own).scope),
            None => (*own).scope,
        }
    }
}

extern "C" fn keep(condition: SEXP, data: *mut c_void) -> SEXP {
    // SAFETY: as in `catch`.
    unsafe { (*data.cast::<Attempt>()).stopped = true };
    condition
}
