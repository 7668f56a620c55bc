//! Tests of the shape that a parametric family assumes.
//!
//! Each is a score test against laws that bend away from the family's in any smooth way
//! (Neyman 1937). It asks whether a few bounded functions of the outcome have, in each
//! class, the means that the family gives them. What the scores explain is taken out, which
//! allows for the estimated parameters.

use super::diagnostics::test_moments;
use super::groups::Grouping;
use super::scores::Scored;
use crate::emission::law::{Observation, Parameters, Support};
use crate::emission::parametric::BlockLaw;
use crate::emission::quadrature::{cells, log_density};
use crate::error::Result;
use crate::matrix::add_scaled;
use crate::model::instance::Model;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::tuning::inference::shape::{FINENESS, FUNCTIONS, MOST_REMEMBERED};
use serde::Serialize;
use std::collections::BTreeMap;

/// One test per parametric block. Zero degrees of freedom mean that the family restricts nothing.
#[derive(Debug, Default, Serialize)]
pub struct ShapeTests {
    pub block: Vec<usize>,
    pub statistic: Vec<f64>,
    pub freedom: Vec<f64>,
}

/// The functions of one class's outcome, under one number of trials and one row's regressors.
struct Functions {
    moments: [f64; 2],
    means: [f64; FUNCTIONS],
}

/// One value of an outcome, as a class sees it.
pub(super) struct Answer<'a> {
    pub functions: [f64; FUNCTIONS],
    /// Its distance from its mean, in standard deviations.
    pub residual: f64,
    /// Standardised.
    pub regressors: &'a [f64],
}

/// Bounded functions of each law's outcomes, which have mean zero within a class.
pub(super) struct Centred<'a> {
    cells: &'a Cells,
    unpacked: Vec<[f64; 2]>,
    /// By the law's first parameter in the class, and by what else the means depend on.
    known: BTreeMap<(usize, usize, Vec<u64>), Functions>,
}

impl<'a> Centred<'a> {
    pub fn new(model: &Model, cells: &'a Cells) -> Self {
        Self {
            cells,
            unpacked: model.spec.laws.unpacked(&model.theta),
            known: BTreeMap::new(),
        }
    }

    /// Calls `visit` with each answer that `law` describes in `row`.
    pub fn visit(
        &mut self,
        (law, class): (&BlockLaw, usize),
        row: usize,
        mut visit: impl FnMut(Answer),
    ) {
        let centre = law.own(&self.unpacked, class);
        if self.known.len() > MOST_REMEMBERED {
            self.known.clear();
        }
        law.batch(self.cells, row..row + 1).visit(
            centre,
            |_| true,
            |_, own, mut seen, regressors| {
                // A law on cells knows only their middles, and its mean is theirs.
                seen.value = law.law.middle(seen.value).unwrap_or(seen.value);
                let from = law.law.moments(own, seen.trials);
                let residual = (seen.value - from[0]) / from[1].max(1e-100);
                // Where regressors only shift and scale an outcome, its errors all have one law.
                let own = if law.is_discrete() || law.choice.is_tilted() {
                    own
                } else {
                    let to = law.law.moments(centre, seen.trials);
                    seen.value = to[0] + residual * to[1];
                    centre
                };
                let trials = if law.choice.trials.is_empty() {
                    f64::NAN
                } else {
                    seen.trials
                };
                let key = law.place.indices.clone().map(|at| own.linked(at));
                let key = key.chain([trials]).map(f64::to_bits).collect();
                let functions = self.known.entry((law.places[0][0], class, key));
                let functions = functions.or_insert_with(|| Functions::new(law, own, trials));
                visit(Answer {
                    functions: functions.at(seen.value),
                    residual,
                    regressors,
                });
            },
        );
    }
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
            add_scaled(&mut means, height * cell.size, &functions.at(cell.middle));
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
    let width = FUNCTIONS * model.spec.classes();
    let is_assumed = |own: &&BlockLaw| {
        own.choice.stage() == 0
            && !own.choice.has_free_shape()
            && own.law.support() != Support::Unordered
    };
    let tested: Vec<&BlockLaw> = laws.blocks.iter().filter(is_assumed).collect();
    let mut centred = Centred::new(model, &cells);
    let mut fill = |row: &Scored, moments: &mut [f64]| {
        moments.fill(0.0);
        for (law, moments) in tested.iter().zip(moments.chunks_mut(width)) {
            for (class, moments) in moments.chunks_mut(FUNCTIONS).enumerate() {
                centred.visit((law, class), row.row, |own| {
                    add_scaled(moments, row.filtered[class], &own.functions)
                });
            }
        }
    };
    let subsets = (0..tested.len()).map(|at| (at * width..(at + 1) * width).collect());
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
        block: tested.iter().map(|own| own.choice.block).collect(),
        statistic,
        freedom,
    })
}
