//! Whether a regression's error has the same distribution at all values of the regressors.
//!
//! Where it has, the likelihood's slopes are the most precise. Where it has not, they need not be
//! those of the mean. Two tests look for that: Hausman's (1978) comparison with least squares, and
//! the likelihood ratio against an error whose spread moves with the regressors.

use super::projection::Projection;
use crate::dependence::normal::normal_quantile;
use crate::emission::parametric::{BlockLaw, Form, Parametric};
use crate::error::Result;
use crate::estep::dataset::{Dataset, Parts};
use crate::model::instance::Model;
use crate::optimise::curvature::Curvature;
use crate::optimise::em::Climb;
use crate::rows::binning::Binning;
use crate::rows::source::Source;
use crate::runtime::Runtime;
use crate::tuning::inference::shift_test::{
    LEVEL, NEGLIGIBLE_VARIANCE, SPREAD_FLOOR, STEPS, TOLERANCE,
};

/// Those of the `blocks` of `model` for which the data reject a shifted error.
pub fn rejected(
    source: &impl Source,
    binning: &Binning,
    model: &Model,
    blocks: &[usize],
    runtime: &Runtime,
) -> Result<Vec<usize>> {
    runtime.stage("testing the regressions' errors");
    let data = Parts { source, binning };
    let (curvature, _, reached) = Curvature::at(&model.spec, &model.theta, &data, runtime)?;
    let is_tested = |own: &Parametric| blocks.contains(&own.block);
    let projection = Projection::new(source, binning, model, is_tested, runtime)?;
    let variances = projection.variances(source, (model, &curvature), runtime)?;
    let mut rejected = Vec::new();
    for law in blocks
        .iter()
        .filter_map(|&block| model.spec.laws.of_block(block))
    {
        let slopes = law.places.iter().flat_map(|own| &own[law.count..]);
        let critical = normal_quantile(LEVEL / (2 * slopes.clone().count().max(1)) as f64);
        let differs = |&at: &usize| {
            let [own, contrast] = variances[at];
            let gap = projection.theta[at] - model.theta[at];
            gap * gap > critical * critical * (contrast + NEGLIGIBLE_VARIANCE * own)
        };
        if slopes.clone().any(differs) || spread_moves(model, reached, law, &data, runtime)? {
            rejected.push(law.choice.block);
        }
    }
    Ok(rejected)
}

/// The least standard deviation that a scaled error may have, given the fit of a shifted one.
pub fn spread_floor(model: &Model, law: &BlockLaw) -> f64 {
    let spreads = law.places.iter().map(|own| model.theta[own[1]].exp());
    SPREAD_FLOOR * spreads.fold(f64::MAX, f64::min)
}

/// The likelihood-ratio test. `model` has `reached` that value, and its penalties are kept.
fn spread_moves(
    model: &Model,
    reached: f64,
    law: &BlockLaw,
    data: &dyn Dataset,
    runtime: &Runtime,
) -> Result<bool> {
    let mut assumptions = model.spec.plan.assumptions.clone();
    let is_own = |own: &&mut Parametric| own.block == law.choice.block && own.stage() == 0;
    for own in assumptions.families.iter_mut().filter(is_own) {
        (own.form, own.spread_floor) = (Some(Form::Scaled), spread_floor(model, law));
    }
    let Model { spec, theta } = model.carried(model.spec.clone().assuming(assumptions));
    let freedom = (spec.size() - model.spec.size()) as f64;
    if freedom == 0.0 {
        return Ok(false);
    }
    let climb =
        Climb::begin(&spec, theta, data, runtime)?.run(&spec, data, TOLERANCE, STEPS, runtime)?;
    // Wilson and Hilferty's approximation to the chi-square quantile.
    let ninth = 2.0 / (9.0 * freedom);
    let critical = freedom * (1.0 - ninth - normal_quantile(LEVEL) * ninth.sqrt()).powi(3);
    Ok(2.0 * (climb.value - reached) > critical)
}
