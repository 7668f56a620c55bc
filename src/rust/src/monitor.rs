//! Listens for Ctrl-C and time limits, and shows progress, on R's own thread.

use crate::shelter;
use extendr_api::print_r_error;
use std::sync::Mutex;
use std::time::Instant;
use triad_core::runtime::Monitor;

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
        // The runtime calls its monitor only on the thread that made it, which is R's.
        shelter::may_continue()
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
