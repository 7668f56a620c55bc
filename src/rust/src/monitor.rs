//! Listens for Ctrl-C, and shows progress, on R's own thread.

use extendr_api::print_r_error;
use std::ffi::{c_int, c_void};
use std::sync::Mutex;
use std::time::Instant;
use triad_core::runtime::Monitor;

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(work: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

extern "C" fn check_interrupt(_: *mut c_void) {
    // SAFETY: this runs inside `R_ToplevelExec`, which catches the jump of an
    // interrupt, and this frame holds nothing that needs dropping.
    unsafe { R_CheckUserInterrupt() }
}

/// Progress shows once the work has taken `progress_after` seconds.
pub fn new(progress_after: f64) -> Monitor {
    let line = Mutex::new(ProgressLine {
        start: Instant::now(),
        shown: None,
    });
    Box::new(move |stage| {
        if let Ok(mut line) = line.lock() {
            line.update(stage, progress_after);
        }
        // SAFETY: the runtime calls its monitor only on the thread that made it,
        // which is R's. `check_interrupt` ignores the null pointer.
        unsafe { R_ToplevelExec(check_interrupt, std::ptr::null_mut()) != 0 }
    })
}

struct ProgressLine {
    start: Instant,
    shown: Option<String>,
}

impl ProgressLine {
    fn update(&mut self, stage: &str, after: f64) {
        let seconds = self.start.elapsed().as_secs_f64();
        let text = format!("triad: {stage} ({seconds:.0} s)");
        if seconds >= after && self.shown.as_ref() != Some(&text) {
            print_r_error(format!("\r{text:<60}"));
            self.shown = Some(text);
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.shown.is_some() {
            print_r_error("\n");
        }
    }
}
