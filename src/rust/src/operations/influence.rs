//! What a later step of an analysis needs from a fit.

use crate::call::Call;
use crate::plain::Value;
use crate::to_r::write;
use triad_core::inference::influence::{total_variance, Linearised};
use triad_core::marginal::Census;
use triad_core::refined::RefinedModel;
use triad_core::rows::binning::Binning;
use triad_core::Result;

pub fn ask(operation: &str, call: &Call) -> Result<Value> {
    let census: Census = call.get("census")?;
    let table = call.table(&census.schema)?;
    if operation == "total_variance" {
        let terms = call.get("terms")?;
        return write(&total_variance(&terms, &table, census.schema.frequency)?);
    }
    let RefinedModel { model, .. } = call.get("refined")?;
    let binning = Binning::of_model(&census, &model);
    let fit = Linearised::new(&model, &binning, &table, &call.runtime)?;
    match operation {
        "influence_through_likelihoods" => write(&fit.through_likelihoods(call.reals("slopes")?)?),
        "influence_on_estimates" => write(&fit.on_estimates()?),
        _ => write(&fit.design_effect()?),
    }
}
