//! The boundary between R and the numerical core. It holds no numerics.
//!
//! Failures travel as values: extendr would hand an error's text to R as a
//! printf format, and R signals the classed conditions itself.

mod call;
mod from_r;
mod malformed;
mod monitor;
mod operations;
mod rows;
mod to_r;

use extendr_api::prelude::*;
use std::panic::{catch_unwind, AssertUnwindSafe};
use triad_core::Error;

// Runs one operation of the core on a named list of arguments. Returns
// `list(value = )`, or `list(failure = , message = )`.
#[extendr]
fn run_core(operation: &str, arguments: List) -> List {
    let run = || operations::run(operation, &call::Call::new(arguments)?);
    let (failure, message) = match catch_unwind(AssertUnwindSafe(run)) {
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
