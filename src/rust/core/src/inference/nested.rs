//! What a likelihood-ratio test of nested fits needs.

use super::covariance::inverse_information;
use super::groups::corrected;
use super::scores::ScorePass;
use crate::emission::parametric::BlockLaw;
use crate::error::Result;
use crate::estep::dataset::{Dataset, Parts};
use crate::estep::tabulated::Tabulated;
use crate::marginal::Census;
use crate::matrix::dot;
use crate::model::instance::Model;
use crate::model::specification::{Blueprint, Specification};
use crate::optimise::curvature::Curvature;
use crate::optimise::em::Climb;
use crate::optimise::newton::{self, Limits};
use crate::optimise::starts::openings::Opening;
use crate::rows::binning::Binning;
use crate::rows::source::Source;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::tuning::inference::nested::EM_STEPS;
use serde::Serialize;

/// The trace of the inverse information times the scores' covariance, on the scale of
/// the reported log-likelihood. For independent rows it estimates the degrees of freedom.
pub fn design_trace(
    source: &impl Source,
    binning: &Binning,
    model: &Model,
    runtime: &Runtime,
) -> Result<f64> {
    let Model { spec, theta } = model;
    let curvature = Curvature::at(spec, theta, &Parts { source, binning }, runtime)?.0;
    let bread = inverse_information(spec, theta, &curvature, runtime)?.0;
    let pass = ScorePass {
        binning: binning.for_workers(),
        model: model.clone(),
    };
    let meat = corrected(source.reduce(&pass, runtime)?);
    Ok(dot(&bread.data, &meat.data) * reported_scale(binning))
}

/// The free parameters, those of the smooth outcomes aside.
pub fn counted_parameters(Model { spec, theta }: &Model) -> usize {
    let smooth = spec.emissions.iter().filter(|own| own.spline.is_some());
    let shapes = spec.laws.shapes().count();
    spec.directions(theta).count() - shapes - smooth.map(|own| own.size() - 1).sum::<usize>()
}

#[derive(Serialize)]
pub struct Relaxed {
    pub model: Model,
    /// In the penalised log-likelihood, on the scale of the reported one.
    pub gain: f64,
}

/// Climbs from the `smaller` model to the `larger`, under the smaller's splines and penalties.
pub fn relax(
    [narrow_table, table]: [&Table; 2],
    census: &Census,
    [smaller, larger]: [&Model; 2],
    runtime: &Runtime,
) -> Result<Relaxed> {
    let (narrow, theta) = (&smaller.spec, &smaller.theta);
    let cells = Binning::of_model(census, smaller).bin(narrow_table, runtime)?;
    let floor = cells.evaluate(narrow, theta, runtime)?.0;
    let guess = Tabulated {
        spec: narrow,
        theta,
        table: &narrow.table(theta).0,
    }
    .posteriors(&cells)?;
    let counterpart = |own: &BlockLaw| {
        let key = |law: &BlockLaw| (law.choice.block, law.choice.stage());
        narrow
            .laws
            .blocks
            .iter()
            .find(|other| key(other) == key(own))
    };
    let stiffness = |own| counterpart(own).unwrap_or(own).stiffness.clone();
    let spec = Specification::from(Blueprint {
        stiffness: larger.spec.laws.blocks.iter().map(stiffness).collect(),
        latent: larger.spec.latent(),
        assumptions: larger.spec.plan.assumptions.clone(),
        ..narrow.plan.clone()
    });
    let binning = Binning::of_model(census, smaller).assuming(spec.plan.assumptions.clone());
    let cells = binning.bin(table, runtime)?;
    let flat = Opening::of_guess(&binning, spec.latent(), &cells, &guess).model;
    let mut start = flat.theta[..spec.latent().size()].to_vec();
    for (own, other) in narrow.emissions.iter().zip(&flat.spec.emissions) {
        start.extend(match own.spline {
            Some(_) => &theta[own.span()],
            None => &flat.theta[other.span()],
        });
    }
    start.resize(spec.laws.span.end, 0.0);
    spec.laws.carry(&flat.spec.laws, &flat.theta, &mut start);
    start.extend(&flat.theta[flat.spec.laws.span.end..]);
    for (own, class) in spec.laws.by_class() {
        let shapes = (0..own.count).filter(|&at| !own.parameters[at].1.is_reported());
        if let Some(other) = counterpart(own) {
            shapes.for_each(|at| start[own.places[class][at]] = theta[other.places[class][at]]);
        }
    }
    let near =
        Climb::begin(&spec, start, &cells, runtime)?.run(&spec, &cells, 1e-3, EM_STEPS, runtime)?;
    let limits = Limits {
        tolerance: 1e-6,
        staleness: 1.0,
        steps: 1000,
    };
    let theta = newton::climb(&spec, near.theta, &cells, &limits, runtime)?.theta;
    let gain = cells.evaluate(&spec, &theta, runtime)?.0 - floor;
    Ok(Relaxed {
        gain: gain * reported_scale(&binning),
        model: Model { spec, theta },
    })
}

pub(super) fn reported_scale(binning: &Binning) -> f64 {
    binning.census.size() / (binning.scale * binning.census.totals.weight)
}
