//! The operations that R can ask for, by name.

mod spectral;

use crate::call::{malformed, Call};
use crate::to_r::write;
use extendr_api::Robj;
use triad_core::data::Schema;
use triad_core::marginal::{Census, SketchPass};
use triad_core::source::Pass;
use triad_core::Result;

pub fn run(operation: &str, call: &Call) -> Result<Robj> {
    match operation {
        "census" => {
            let schema: Schema = call.get("schema")?;
            write(&Census::take(
                &call.source(&schema)?,
                schema,
                &call.runtime,
            )?)
        }
        SketchPass::NAME => run_pass::<SketchPass>(call),
        _ => spectral::run(operation, call),
    }
}

/// Runs a pass on one part of the data.
fn run_pass<P: Pass>(call: &Call) -> Result<Robj> {
    let table = call.table(&call.get("schema")?)?;
    write(&call.get::<P>("pass")?.run(&table, &call.runtime)?)
}

fn unknown(operation: &str) -> Result<Robj> {
    Err(malformed(operation, "no such operation"))
}
