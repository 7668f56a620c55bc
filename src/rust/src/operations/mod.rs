//! The operations that R can ask for, by name.

mod families;
mod fitted;
mod influence;
mod markov;
mod paper;
mod spectral;

use crate::call::Call;
use crate::malformed::malformed;
use crate::plain::Value;
use crate::to_r::write;
use triad_core::assignment::best_assignment;
use triad_core::estep::dataset::{CountPass, PilotPass};
use triad_core::inference::aliasing::SpanPass;
use triad_core::inference::assumed::PatternPass;
use triad_core::inference::averages::{AveragePass, SpreadPass};
use triad_core::inference::influence::CrossPass;
use triad_core::inference::scores::ScorePass;
use triad_core::marginal::{Census, SketchPass};
use triad_core::memory::require_memory;
use triad_core::rows::binning::Binning;
use triad_core::rows::source::Pass;
use triad_core::rows::subsample::SubsamplePass;
use triad_core::rows::table::Schema;
use triad_core::{regression_form, Result};

pub fn run(operation: &str, call: &Call) -> Result<Value> {
    if let Some(question) = operation.strip_prefix("markov_") {
        return markov::ask(question, call);
    }
    match operation {
        "fit_markov" => markov::fit(call),
        "summarise_mixtures" => write(&triad_core::forecast::summarise_mixtures(
            &call.get("values")?,
            call.reals("masses")?,
            &call.get("mixing")?,
            call.reals("probabilities")?,
            &call.runtime,
        )?),
        "census" => {
            let schema: Schema = call.get("schema")?;
            write(&Census::take(
                &call.source(&schema)?,
                schema,
                &call.runtime,
            )?)
        }
        "census_of_sketches" => write(&Census::from_sketches(
            call.get("schema")?,
            call.get("totals")?,
            call.get("sketches")?,
        )),
        "grids" => write(&Binning::new(&call.get("census")?).grids),
        "fit_refined" => {
            let census: Census = call.get("census")?;
            let (source, latent, start) = (
                call.source(&census.schema)?,
                call.get("link")?,
                call.get("start")?,
            );
            write(&regression_form::fit(
                &source,
                &census,
                latent,
                call.get::<Option<_>>("assumptions")?.unwrap_or_default(),
                start,
                &call.get("settings")?,
                &call.runtime,
            )?)
        }
        "has_memory" => write(&require_memory(call.get("numbers")?, "R").is_ok()),
        "assignment" => write(&best_assignment(&call.get("gains")?)?),
        "total_variance"
        | "influence_through_likelihoods"
        | "influence_on_estimates"
        | "design_effect" => influence::ask(operation, call),
        "families" => families::catalogue(),
        "parameters" => families::parameters(call),
        "describe_parametric" => families::describe(call),
        "shape" | "forms" | "design_trace" | "relaxed" | "counted_parameters" | "conditional"
        | "leftover" => families::test(operation, call),
        "describe" => fitted::describe(call),
        "link_probabilities" => fitted::link_probabilities(call),
        "predict"
        | "draw_classes"
        | "draw_dependent"
        | "start_test"
        | "occupancy_slopes"
        | "dependence"
        | "means"
        | "observation_weights" => fitted::ask(operation, call),
        SketchPass::NAME => run_pass::<SketchPass>(call),
        SubsamplePass::NAME => run_pass::<SubsamplePass>(call),
        PilotPass::NAME => run_pass::<PilotPass>(call),
        CountPass::NAME => run_pass::<CountPass>(call),
        PatternPass::NAME => run_pass::<PatternPass>(call),
        SpanPass::NAME => run_pass::<SpanPass>(call),
        AveragePass::NAME => run_pass::<AveragePass>(call),
        SpreadPass::NAME => run_pass::<SpreadPass>(call),
        CrossPass::NAME => run_pass::<CrossPass>(call),
        ScorePass::NAME => run_pass::<ScorePass>(call),
        _ => spectral::run(operation, call),
    }
}

/// Runs a pass on one part of the data.
fn run_pass<P: Pass>(call: &Call) -> Result<Value> {
    let table = call.table(&call.get("schema")?)?;
    write(&call.get::<P>("pass")?.run(&table, &call.runtime)?)
}

fn unknown(operation: &str) -> Result<Value> {
    Err(malformed(operation, "no such operation"))
}
