//! Runs whatever can fail in R, and keeps the error or interrupt that stops it.
//!
//! R leaves a failed call or allocation by a long jump, which would skip the destructors
//! of Rust's frames. The condition waits here until the core has stopped, and R then
//! signals it again.

use crate::plain::{strings, Sexp, Value, View};
use std::cell::RefCell;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_GetCurrentEnv() -> Sexp;
    fn R_PreserveObject(x: Sexp);
    fn R_ReleaseObject(x: Sexp);
    fn Rf_protect(x: Sexp) -> Sexp;
    fn Rf_unprotect(count: c_int);
    fn Rf_allocList(length: c_int) -> Sexp;
    fn Rf_cons(first: Sexp, rest: Sexp) -> Sexp;
    fn Rf_lcons(function: Sexp, arguments: Sexp) -> Sexp;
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

/// An object that R does not collect until this is dropped.
///
/// extendr's `Robj` does the same, but may allocate while it holds a lock.
pub struct Kept(Sexp);

impl Kept {
    /// This allocates, so it belongs inside an attempt.
    unsafe fn new(object: Sexp) -> Self {
        R_PreserveObject(Rf_protect(object));
        Rf_unprotect(1);
        Self(object)
    }

    pub fn view(&self) -> View<'_> {
        // SAFETY: the object is preserved for as long as it is borrowed.
        unsafe { View::new(self.0) }
    }
}

impl Drop for Kept {
    fn drop(&mut self) {
        // SAFETY: a raw pointer cannot leave R's thread, and releasing allocates nothing.
        unsafe { R_ReleaseObject(self.0) }
    }
}

thread_local! {
    static CAUGHT: RefCell<Option<Kept>> = const { RefCell::new(None) };
}

/// The condition that stopped the last attempt, if R gave one.
pub fn take_condition() -> Option<Kept> {
    CAUGHT.take()
}

/// Lets R notice Ctrl-C and its time limits. `false` if it did.
pub fn may_continue() -> bool {
    // SAFETY: the closure owns nothing.
    unsafe { attempt(&mut || R_CheckUserInterrupt()) }
}

/// Copies a value into R's memory. `None` if R was stopped.
pub fn build(mut value: Value) -> Option<Kept> {
    let mut object = None;
    // SAFETY: this frame owns the value, and those that build it only borrow.
    unsafe { attempt(&mut || object = Some(Kept::new(value.build()))) }.then_some(object)?
}

/// Calls an R function. `None` if it was stopped.
pub fn call(function: View, arguments: &mut [Value]) -> Option<Kept> {
    let mut result = None;
    // SAFETY: as in `build`. `Rf_cons` and `Rf_lcons` protect their own arguments.
    let finished = unsafe {
        attempt(&mut || {
            R_CheckUserInterrupt();
            let mut list = Rf_protect(Rf_allocList(0));
            for argument in arguments.iter_mut().rev() {
                list = Rf_protect(Rf_cons(argument.build(), list));
            }
            let code = Rf_protect(Rf_lcons(function.pointer(), list));
            result = Some(Kept::new(Rf_eval(code, R_GetCurrentEnv())));
            Rf_unprotect(arguments.len() as c_int + 2);
        })
    };
    finished.then_some(result)?
}

struct Attempt<'a> {
    work: &'a mut dyn FnMut(),
    stopped: bool,
}

/// Does `work`, and tells whether it got to its end.
///
/// # Safety
///
/// This must be R's thread. `work` must not panic, nor own anything with a destructor
/// while it calls R, since a jump crosses its frames.
pub unsafe fn attempt(work: &mut dyn FnMut()) -> bool {
    let mut own = Attempt {
        work,
        stopped: false,
    };
    // `R_ToplevelExec` ends any jump that is no condition.
    R_ToplevelExec(catch, (&raw mut own).cast()) != 0 && !own.stopped
}

extern "C" fn catch(data: *mut c_void) {
    // SAFETY: `data` is the `Attempt` of the caller. Unlike `tryCatch()`, this holds
    // interrupts and time limits back until its handlers are set.
    unsafe {
        let classes = Rf_protect(strings(&["error", "interrupt"]));
        R_tryCatch(run, data, classes, keep, data, None, null_mut());
        Rf_unprotect(1);
    }
}

extern "C" fn run(data: *mut c_void) -> Sexp {
    // SAFETY: as in `catch`. A list of no length is `NULL`.
    unsafe {
        ((*data.cast::<Attempt>()).work)();
        Rf_allocList(0)
    }
}

extern "C" fn keep(condition: Sexp, data: *mut c_void) -> Sexp {
    // SAFETY: as in `catch`.
    unsafe {
        (*data.cast::<Attempt>()).stopped = true;
        CAUGHT.set(Some(Kept::new(condition)));
    }
    condition
}
