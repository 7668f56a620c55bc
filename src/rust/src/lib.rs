//! The boundary between R and the numerical core. It holds no numerics.
//!
//! Failures travel as values: extendr would hand an error's text to R as a
//! printf format, and R signals the classed conditions itself.

mod call;
mod from_r;
mod malformed;
mod monitor;
mod operations;
mod plain;
mod rows;
mod shelter;
mod system_memory;
mod to_r;

use extendr_api::prelude::*;
use std::panic::{catch_unwind, AssertUnwindSafe};
use triad_core::Error;

// Runs one operation of the core on a named list of arguments. Returns
// `list(value = )`, `list(failure = , message = )`, or `list(condition = )` if R stopped it.
#[extendr]
fn run_core(operation: &str, arguments: List) -> List {
    triad_core::memory::set_gauge(system_memory::free_bytes);
    let run = || operations::run(operation, &call::Call::new(arguments.into())?);
    let outcome = catch_unwind(AssertUnwindSafe(run));
    if let Some(condition) = shelter::take_condition() {
        return list!(condition = condition);
    }
    let (failure, message) = match outcome {
        Ok(Ok(value)) => return list!(value = value),
        Ok(Err(error)) => (failure_name(&error), error.to_string()),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            (
                "internal",
                text.or(panic.downcast_ref::<&str>().copied())
                    .unwrap_or("")
                    .to_owned(),
            )
        }
    };
    list!(failure = failure, message = message)
}

fn failure_name(error: &Error) -> &'static str {
    match error {
        Error::Input(_) => "input",
        Error::Unidentified(_) => "unidentified",
        Error::Limit(_) => "limit",
        Error::Part => "part",
        Error::Interrupted => "interrupt",
    }
}

extendr_module! {
    mod triad;
    fn run_core;
}
