//! Questions about parametric families and constraints.

use crate::call::Call;
use crate::malformed::malformed;
use crate::plain::Value;
use crate::to_r::write;
use serde::Serialize;
use triad_core::emission::families::FAMILIES;
use triad_core::emission::law::Support;
use triad_core::inference::parametric::FittedParametric;
use triad_core::inference::{conditional, form_tests, leftover, nested, shape};
use triad_core::marginal::Census;
use triad_core::model::parameters::ParameterTable;
use triad_core::refined::RefinedModel;
use triad_core::rows::binning::Binning;
use triad_core::rows::table::Table;
use triad_core::Result;

/// Each family's name, and the values that its outcomes may take.
pub fn catalogue() -> Result<Value> {
    #[derive(Serialize)]
    struct Catalogue {
        name: Vec<&'static str>,
        support: Vec<Support>,
    }
    let (name, support) = FAMILIES
        .iter()
        .map(|(name, law)| (*name, law.support()))
        .unzip();
    write(&Catalogue { name, support })
}

pub fn parameters(call: &Call) -> Result<Value> {
    let assumptions = call.get::<Option<_>>("assumptions")?.unwrap_or_default();
    write(&ParameterTable::planned(
        &call.get("census")?,
        call.get("link")?,
        assumptions,
    )?)
}

/// Questions about one parametric block's laws. `points` and `row_trials` hold a vector per class.
pub fn describe(call: &Call) -> Result<Value> {
    let (fitted, block): (RefinedModel, usize) = (call.get("refined")?, call.get("block")?);
    let points: Vec<Vec<f64>> = call.get("points")?;
    let trials: Vec<Vec<f64>> = call.get::<Option<_>>("row_trials")?.unwrap_or_default();
    let (census, model): (Census, _) = (call.get("census")?, fitted.described());
    let (law, unpacked) = (
        model.spec.laws.of_block(block),
        model.spec.laws.unpacked(&model.theta),
    );
    let law = law
        .filter(|law| law.places.len() == points.len())
        .ok_or_else(|| malformed("block", block))?;
    let laws = points.iter().enumerate().map(|(class, points)| {
        let own = FittedParametric::new(
            &model,
            (law, class),
            &unpacked,
            census.rounding(block),
            fitted.law_covariance.as_ref(),
        );
        (
            own,
            points,
            trials.get(class).map_or(&[][..], Vec::as_slice),
        )
    });
    match call.get::<String>("question")?.as_str() {
        "density" | "curve" => write(&Vec::from_iter(laws.map(|(own, at, _)| own.density(at)))),
        "cdf" => write(&Vec::from_iter(laws.map(|(own, at, _)| own.cdf(at)))),
        "quantile" => write(&Vec::from_iter(
            laws.map(|(own, at, trials)| own.quantiles(at, trials)),
        )),
        "mean" => write(&Vec::from_iter(laws.map(|(own, at, _)| own.mean(at)))),
        "support" => write(&Vec::from_iter(laws.map(|(own, _, _)| own.support()))),
        other => super::unknown(other),
    }
}

/// What the tests of a refined fit need from its rows.
pub fn test(operation: &str, call: &Call) -> Result<Value> {
    let (census, fitted): (Census, RefinedModel) = (call.get("census")?, call.get("refined")?);
    let (model, runtime) = (&fitted.model, &call.runtime);
    let binning = Binning::of_model(&census, model);
    match operation {
        "shape" => write(&shape::test(
            &binning,
            &call.table(&census.schema)?,
            model,
            runtime,
        )?),
        "forms" => write(&form_tests::test(
            &binning,
            &call.table(&census.schema)?,
            model,
            runtime,
        )?),
        "counted_parameters" => write(&nested::counted_parameters(model)),
        "relaxed" => {
            let table = call.table(&census.schema)?;
            let regressors = call.reals("smaller_regressors")?;
            let narrow = Table {
                regressors: regressors.chunks_exact(table.rows().max(1)).collect(),
                ..table.clone()
            };
            let models = [&call.get("smaller")?, model];
            write(&nested::relax([&narrow, &table], &census, models, runtime)?)
        }
        "conditional" => write(&conditional::answer(
            &fitted.described(),
            &census,
            &call.table(&census.schema)?,
            call.get("block")?,
            call.get("question")?,
            &call.get("points")?,
            runtime,
        )?),
        "leftover" => write(&leftover::test(
            &binning,
            &call.table(&census.schema)?,
            model,
            runtime,
        )?),
        _ => write(&nested::design_trace(
            &call.source(&census.schema)?,
            &binning,
            model,
            runtime,
        )?),
    }
}
