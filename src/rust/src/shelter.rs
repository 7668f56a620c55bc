//! Runs R code from Rust, and keeps the error or interrupt that stops it.
//!
//! R leaves a failed call by a long jump, which must not cross Rust's frames. The
//! condition waits here until the core has stopped, and R then signals it again.

use crate::plain::Sexp;
use extendr_api::prelude::*;
use std::cell::RefCell;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

extern "C" {
    fn R_CheckUserInterrupt();
    fn Rf_eval(code: Sexp, scope: Sexp) -> Sexp;
    fn R_ToplevelExec(work: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
    fn R_tryCatch(
        body: extern "C" fn(*mut c_void) -> Sexp,
        body_data: *mut c_void,
        classes: Sexp,
        handler: extern "C" fn(Sexp, *mut c_void) -> Sexp,
        handler_data: *mut c_void,
        finally: Option<extern "C" fn(*mut c_void)>,
        finally_data: *mut c_void,
    ) -> Sexp;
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
    code: Option<Sexp>,
    scope: Sexp,
    classes: Sexp,
    stopped: bool,
    result: Sexp,
}

fn attempt(code: Option<&Robj>) -> Option<Robj> {
    let (scope, classes) = (base_env(), Robj::from(["error", "interrupt"]));
    // SAFETY: this is R's thread, and each object outlives the call. `R_ToplevelExec` ends
    // any jump that is no condition, and the frames that a jump crosses own nothing. R
    // allocates nothing between returning the result and its protection.
    let (stopped, result) = unsafe {
        let mut own = Attempt {
            code: code.map(|code| code.get().cast()),
            scope: scope.get().cast(),
            classes: classes.get().cast(),
            stopped: false,
            result: scope.get().cast(),
        };
        if R_ToplevelExec(catch, (&raw mut own).cast()) == 0 {
            return None;
        }
        (own.stopped, Robj::from_sexp(own.result.cast()))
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

extern "C" fn run(data: *mut c_void) -> Sexp {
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

extern "C" fn keep(condition: Sexp, data: *mut c_void) -> Sexp {
    // SAFETY: as in `catch`.
    unsafe { (*data.cast::<Attempt>()).stopped = true };
    condition
}
