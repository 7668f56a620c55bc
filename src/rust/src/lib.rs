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
use plain::Value;
use std::panic::{catch_unwind, AssertUnwindSafe};
use triad_core::Error;

// Runs one operation of the core on a named list of arguments. Returns
// `list(value = )`, `list(failure = , message = )`, or `list(condition = )` if R stopped it.
#[extendr]
fn run_core(operation: &str, arguments: List) -> Robj {
    triad_core::memory::set_gauge(system_memory::free_bytes);
    let stopped = || {
        let condition = Value::Object(shelter::take_condition()?);
        Some(Value::List(vec!["condition"], vec![condition]))
    };
    let reply = answer(operation, arguments.into());
    let reply = shelter::build(stopped().unwrap_or(reply)).or_else(|| shelter::build(stopped()?));
    let Some(object) = reply.map(|own| own.view().pointer()) else {
        return list!(failure = "interrupt").into();
    };
    // SAFETY: R has allocated nothing since it released the object. extendr may allocate
    // to protect it, and by now no frame owns anything that a jump could leak.
    unsafe { Robj::from_sexp(object.cast()) }
}

fn answer(operation: &str, arguments: Robj) -> Value {
    let run = || operations::run(operation, &call::Call::new(arguments)?);
    let (failure, message) = match catch_unwind(AssertUnwindSafe(run)) {
        Ok(Ok(value)) => return Value::List(vec!["value"], vec![value]),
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
    let texts = [failure.into(), message].map(Value::Text);
    Value::List(vec!["failure", "message"], texts.into())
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
