//! Tests of the shape that a parametric family assumes.
//!
//! Each is a score test against laws that bend away from the family's in any smooth way
//! (Neyman 1937). It asks whether a few bounded functions of the outcome have, in each
//! class, the means that the family gives them. What the scores explain is taken out, which
//! allows for the estimated parameters.

use super::diagnostics::test_moments;
use super::groups::Grouping;
use super::scores::Scored;
use crate::emission::law::{Observation, Parameters};
use crate::emission::parametric::BlockLaw;
use crate::emission::quadrature::{cells, log_density};
use crate::error::Result;
use crate::matrix::add_scaled;
use crate::model::instance::Model;
use crate::rows::binning::Binning;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::tuning::inference::shape::{FINENESS, FUNCTIONS};
use serde::Serialize;
use std::collections::BTreeMap;

/// One test per parametric block. Zero degrees of freedom mean that the family restricts nothing.
#[derive(Debug, Default, Serialize)]
pub struct ShapeTests {
    pub block: Vec<usize>,
    pub statistic: Vec<f64>,
    pub freedom: Vec<f64>,
}

/// The functions of one class's outcome, under one number of trials.
struct Functions {
    moments: [f64; 2],
    means: [f64; FUNCTIONS],
}

impl Functions {
    fn new(law: &BlockLaw, own: Parameters, trials: f64) -> Self {
        let mut functions = Self {
            moments: law.law.moments(own, trials),
            means: [0.0; FUNCTIONS],
        };
        let mut means = [0.0; FUNCTIONS];
        for cell in cells(law, own, &[trials], FINENESS) {
            let height = log_density(
                law,
                own,
                Observation {
                    value: cell.middle,
                    trials,
                },
            )
            .exp();
            add_scaled(
                &mut means,
                height * (cell.ends[1] - cell.ends[0]),
                &functions.at(cell.middle),
            );
        }
        functions.means = means;
        functions
    }

    /// Powers of the standardised value, squashed so that no single row can decide the test.
    fn at(&self, value: f64) -> [f64; FUNCTIONS] {
        let squashed = (0.8 * (value - self.moments[0]) / self.moments[1].max(1e-100)).tanh();
        std::array::from_fn(|at| squashed.powi(at as i32 + 1) - self.means[at])
    }
}

pub fn test(
    binning: &Binning,
    table: &Table,
    model: &Model,
    runtime: &Runtime,
) -> Result<ShapeTests> {
    runtime.stage("testing the families' shapes");
    let (laws, cells) = (&model.spec.laws, binning.bin(table, runtime)?);
    let (unpacked, width) = (
        laws.unpacked(&model.theta),
        FUNCTIONS * model.spec.classes(),
    );
    let mut functions = BTreeMap::new();
    let mut fill = |row: &Scored, moments: &mut [f64]| {
        let valued = cells.valued(row.row);
        moments.fill(0.0);
        for (at, ((law, class), moments)) in laws
            .by_class()
            .zip(moments.chunks_mut(FUNCTIONS))
            .enumerate()
        {
            let trials = if law.choice.trials.is_empty() {
                f64::NAN
            } else {
                valued.trials
            };
            for seen in law.observations(valued.values, trials) {
                let own = functions.entry((at, trials.to_bits()));
                let own =
                    own.or_insert_with(|| Functions::new(law, law.own(&unpacked, class), trials));
                add_scaled(moments, row.filtered[class], &own.at(seen.value));
            }
        }
    };
    let subsets = (0..laws.blocks.len()).map(|at| (at * width..(at + 1) * width).collect());
    let grouping = Grouping::new(table, binning.census.schema.frequency, true);
    let (statistic, freedom) = test_moments(
        model,
        &cells,
        &grouping,
        subsets.collect(),
        &[],
        &mut fill,
        runtime,
    )?;
    Ok(ShapeTests {
        block: laws.blocks.iter().map(|own| own.choice.block).collect(),
        statistic,
        freedom,
    })
}
