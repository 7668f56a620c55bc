//! The building blocks and the spectral estimator.

use super::run_pass;
use crate::call::Call;
use crate::plain::Value;
use crate::to_r::write;
use serde::Serialize;
use triad_core::marginal::Census;
use triad_core::rows::source::Pass;
use triad_core::spectral::{
    self, Array, CovariancePass, GramPass, JointDiagonal, ProductPass, RatioPass, Submodel,
    TriplePass, WeightedSeries,
};
use triad_core::{Matrix, Result};

pub fn run(operation: &str, call: &Call) -> Result<Value> {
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
        "rank_test" => {
            let census: Census = call.get("census")?;
            write(&spectral::rank_test(
                &call.source(&census.schema)?,
                &census,
                call.get("max_rank")?,
                &call.get("settings")?,
                &call.runtime,
            )?)
        }
        "joint_diag" => joint_diag(call),
        "decompose_array" => write(&spectral::decompose_array(
            Array {
                extents: &call.get::<Vec<usize>>("extents")?,
                values: call.reals("values")?,
            },
            call.get("rank")?,
            &call.get::<Vec<Submodel>>("submodels")?,
            call.get::<Option<Matrix>>("covariance")?.as_ref(),
            &call.runtime,
        )?),
        "estimate_weights" => write(&spectral::estimate_weights(
            &call.get("components")?,
            call.reals("margin")?,
            call.get::<Option<Matrix>>("covariance")?.as_ref(),
            call.get("simplex")?,
        )?),
        "series_density" => write(&WeightedSeries::new(
            call.reals("values")?,
            call.raw("weights")
                .map(|_| call.reals("weights"))
                .transpose()?,
            call.get("support")?,
            &call.get("settings")?,
            &call.runtime,
        )?),
        "series_density_at" => write(&call.get::<WeightedSeries>("model")?.at(
            call.reals("points")?,
            call.get("proper")?,
            call.get("with_errors")?,
            &call.runtime,
        )?),
        ProductPass::NAME => run_pass::<ProductPass>(call),
        GramPass::NAME => run_pass::<GramPass>(call),
        TriplePass::NAME => run_pass::<TriplePass>(call),
        RatioPass::NAME => run_pass::<RatioPass>(call),
        CovariancePass::NAME => run_pass::<CovariancePass>(call),
        _ => super::paper::run(operation, call),
    }
}

fn joint_diag(call: &Call) -> Result<Value> {
    #[derive(Serialize)]
    struct Reply {
        identified: bool,
        covariance: Option<Matrix>,
        joint: JointDiagonal,
    }
    let joint = spectral::joint_diag(
        &call.get::<Vec<Matrix>>("matrices")?,
        call.get("tolerance")?,
        call.get("max_iterations")?,
        &call.runtime,
    )?;
    let given: Option<Matrix> = call.get("covariance")?;
    let covariance = given.map(|given| joint.covariance(&given, &call.runtime));
    write(&Reply {
        identified: joint.is_identified(),
        covariance: covariance.transpose()?,
        joint,
    })
}
