//! The building blocks and the spectral estimator.

use super::run_pass;
use crate::call::Call;
use crate::to_r::write;
use extendr_api::Robj;
use triad_core::marginal::Census;
use triad_core::source::Pass;
use triad_core::spectral::{self, CovariancePass, GramPass, RatioPass, TriplePass};
use triad_core::Result;

pub fn run(operation: &str, call: &Call) -> Result<Robj> {
    match operation {
        "fit_spectral" => {
            let census: Census = call.get("census")?;
            write(&spectral::fit(
                &call.source(&census.schema)?,
                &census,
                call.get("classes")?,
                &call.get("settings")?,
                &call.runtime,
            )?)
        }
        GramPass::NAME => run_pass::<GramPass>(call),
        TriplePass::NAME => run_pass::<TriplePass>(call),
        RatioPass::NAME => run_pass::<RatioPass>(call),
        CovariancePass::NAME => run_pass::<CovariancePass>(call),
        _ => super::unknown(operation),
    }
}
