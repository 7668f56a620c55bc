//! The paper's own estimator.

use super::run_pass;
use crate::call::Call;
use crate::plain::Value;
use crate::to_r::write;
use triad_core::marginal::Census;
use triad_core::paper::{
    self, CoefficientPass, InfluencePass, PaperModel, ScalePass, SlicePass, TablePass,
};
use triad_core::rows::source::Pass;
use triad_core::Result;

pub fn run(operation: &str, call: &Call) -> Result<Value> {
    match operation {
        "fit_paper" => {
            let census: Census = call.get("census")?;
            write(&paper::fit(
                &call.source(&census.schema)?,
                &census,
                call.get("classes")?,
                &call.get("settings")?,
                &call.runtime,
            )?)
        }
        "paper_moments" => {
            let (model, schema): (PaperModel, _) = (call.get("model")?, call.get("schema")?);
            write(&model.moments(&call.source(&schema)?, &call.runtime)?)
        }
        ScalePass::NAME => run_pass::<ScalePass>(call),
        TablePass::NAME => run_pass::<TablePass>(call),
        SlicePass::NAME => run_pass::<SlicePass>(call),
        CoefficientPass::NAME => run_pass::<CoefficientPass>(call),
        InfluencePass::NAME => run_pass::<InfluencePass>(call),
        _ => super::unknown(operation),
    }
}
