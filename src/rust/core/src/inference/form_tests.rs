//! Tests of how regressors move an outcome that has no assumed shape.
//!
//! Within a class, a row's residual and the functions of `shape` have mean zero at every value of
//! the regressors. So their products with bounded functions of a regressor have mean zero too.

use super::diagnostics::test_moments;
use super::groups::Grouping;
use super::scores::Scored;
use super::shape::{Answer, Centred};
use crate::emission::parametric::BlockLaw;
use crate::error::Result;
use crate::matrix::{add_scaled, dot};
use crate::model::instance::Model;
use crate::rows::binning::Binning;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::tuning::inference::shape::MOST_REGRESSORS;
use serde::Serialize;
use std::ops::Range;

/// Each tested feature of a distribution, and its places among the results of `products`.
const FEATURES: [(&str, Range<usize>); 3] = [("mean", 0..1), ("spread", 1..3), ("skewness", 3..5)];
const PRODUCTS: usize = 5;

/// One test for each block and feature.
#[derive(Debug, Default, Serialize)]
pub struct FormTests {
    pub block: Vec<usize>,
    pub feature: Vec<&'static str>,
    pub statistic: Vec<f64>,
    pub freedom: Vec<f64>,
}

/// For a standardised `regressor`.
fn products(answer: &Answer, regressor: f64) -> [f64; PRODUCTS] {
    let (line, functions) = ((regressor / 2.0).tanh(), answer.functions);
    [
        answer.residual * line * line,
        functions[1] * line,
        functions[1] * line * line,
        functions[0] * line,
        functions[2] * line,
    ]
}

/// The leading regressors one by one, and then all of them together in the linear predictor.
fn direction_count(law: &BlockLaw) -> usize {
    law.choice.slopes().min(MOST_REGRESSORS) + usize::from(law.choice.slopes() > 1)
}

/// The class's slopes, scaled to a length of one.
fn predictor_direction(model: &Model, law: &BlockLaw, class: usize) -> Vec<f64> {
    let places = &law.places[class][law.count..][..law.choice.slopes()];
    let slopes = Vec::from_iter(places.iter().map(|&at| model.theta[at]));
    let length = dot(&slopes, &slopes).sqrt().max(f64::MIN_POSITIVE);
    slopes.into_iter().map(|own| own / length).collect()
}

pub fn test(
    binning: &Binning,
    table: &Table,
    model: &Model,
    runtime: &Runtime,
) -> Result<FormTests> {
    runtime.stage("testing the regressions' forms");
    let (classes, cells) = (model.spec.classes(), binning.bin(table, runtime)?);
    let laws = (model.spec.laws.blocks.iter()).filter(|own| {
        own.choice.has_free_shape() && own.choice.stage() == 0 && own.choice.slopes() > 0
    });
    let (mut tests, mut subsets, mut parts) = (FormTests::default(), Vec::new(), Vec::new());
    let mut end = 0;
    for law in laws {
        let width = PRODUCTS * direction_count(law);
        for (feature, places) in FEATURES {
            let own = (0..classes * width).filter(|at| places.contains(&(at % PRODUCTS)));
            subsets.push(own.map(|at| end + at).collect());
            tests.block.push(law.choice.block);
            tests.feature.push(feature);
        }
        for class in 0..classes {
            let direction = predictor_direction(model, law, class);
            parts.push((law, class, direction, end..end + width));
            end += width;
        }
    }
    let mut centred = Centred::new(model, &cells);
    let mut fill = |row: &Scored, moments: &mut [f64]| {
        moments.fill(0.0);
        for (law, class, direction, span) in &parts {
            centred.visit((law, *class), row.row, |answer| {
                let leading = answer.regressors.iter().copied().take(MOST_REGRESSORS);
                let directions = leading.chain([dot(direction, answer.regressors)]);
                for (sums, along) in moments[span.clone()].chunks_mut(PRODUCTS).zip(directions) {
                    add_scaled(sums, row.filtered[*class], &products(&answer, along));
                }
            });
        }
    };
    let grouping = Grouping::new(table, binning.census.schema.frequency, true);
    (tests.statistic, tests.freedom) =
        test_moments(model, &cells, &grouping, subsets, &[], &mut fill, runtime)?;
    Ok(tests)
}
