//! Tests of the dependence that a model with regressors or panel types leaves.
//!
//! Within a class, each outcome has a bounded residual of mean zero given its regressors. A test
//! asks whether the product of two, weighted by the class's probability, has mean zero too.

use super::diagnostics::{test_moments, Tests};
use super::groups::Grouping;
use super::scores::Scored;
use super::shape::Centred;
use crate::dependence::reading::{margin, Asymmetries};
use crate::error::Result;
use crate::matrix::Matrix;
use crate::model::instance::Model;
use crate::rows::binning::Binning;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::tuning::inference::leftover::{LAGS, MOST_JOINT};
use std::collections::VecDeque;

/// Each test has a moment for each class, but for that of two outcomes in one group.
pub fn test(binning: &Binning, table: &Table, model: &Model, runtime: &Runtime) -> Result<Tests> {
    runtime.stage("testing for dependence");
    let (spec, cells) = (&model.spec, binning.bin(table, runtime)?);
    let (classes, outcomes) = (spec.classes(), cells.width);
    let mut tests = Tests::default();
    let lags = if cells.starts.is_empty() { 0 } else { LAGS };
    let pairs = (0..outcomes).flat_map(|second| (0..second).map(move |first| [first, second, 0]));
    let serial = (0..outcomes).flat_map(|own| (1..=lags).map(move |lag| [own, own, lag]));
    let products: Vec<[usize; 3]> = pairs.chain(serial).collect();
    let (asymmetries, block_of) = (Asymmetries::new(model), &binning.census.schema.block_of);
    let joined = |[first, second, lag]: [usize; 3]| {
        asymmetries
            .count([block_of[first], block_of[second]])
            .filter(|_| lag == 0)
    };
    let (mut spans, mut count) = (Vec::new(), 0);
    for &[first, second, lag] in &products {
        let size = joined([first, second, lag]).unwrap_or(classes);
        spans.push(count..count + size);
        count += size;
        tests.first.push(first);
        tests.second.push(second);
        tests.lag.push(lag);
    }
    let ranks: Vec<Vec<f64>> = (0..spec.emissions.len())
        .map(|at| mid_ranks(&margin(model, at / classes, at % classes)))
        .collect();
    let mut centred = Centred::new(model, &cells);
    // The latest row's residuals first: an outcome a row, and a class a column.
    let mut recent: VecDeque<Matrix> = VecDeque::new();
    let mut fill = |row: &Scored, moments: &mut [f64]| {
        let mut residuals = Matrix::zeros(outcomes, classes);
        for (&column, &code) in binning.order.iter().zip(cells.row(row.row)) {
            let block = binning.census.schema.block_of[column];
            for (class, ranks) in ranks[block * classes..][..classes].iter().enumerate() {
                residuals[(column, class)] = ranks.get(code as usize).copied().unwrap_or(0.0);
            }
        }
        for (law, class) in spec.laws.by_class() {
            let values = &cells.valued(row.row).values[law.place.slots.clone()];
            let blocks = binning.census.schema.block_of.iter().enumerate();
            let columns = blocks.filter(|own| *own.1 == law.choice.block).zip(values);
            let mut answered = columns.filter(|own| !own.1.is_nan());
            centred.visit((law, class), row.row, |own| {
                if let Some(((column, _), _)) = answered.next() {
                    residuals[(column, class)] = own.functions[0];
                }
            });
        }
        recent.truncate(row.period.min(lags));
        recent.push_front(residuals);
        for (&[first, second, lag], span) in products.iter().zip(&spans) {
            let moments = &mut moments[span.clone()];
            if joined([first, second, lag]).is_some() {
                moments.fill(0.0);
                asymmetries.add(
                    cells.row(row.row),
                    row.filtered,
                    [block_of[first], block_of[second]],
                    moments,
                );
                continue;
            }
            for (class, moment) in moments.iter_mut().enumerate() {
                let earlier = recent.get(lag).map_or(0.0, |own| own[(second, class)]);
                *moment = row.filtered[class] * recent[0][(first, class)] * earlier;
            }
        }
    };
    let subsets = spans.iter().map(|own| own.clone().collect());
    let joint = count.min(MOST_JOINT);
    let joint = joint.min((cells.total_weight() / 25.0) as usize + 1);
    (tests.statistic, tests.freedom) = test_moments(
        model,
        &cells,
        &Grouping::new(table, binning.census.schema.frequency, true),
        subsets.chain([(0..joint).collect()]).collect(),
        &[],
        &mut fill,
        runtime,
    )?;
    Ok(tests)
}

/// The probability below each cell's middle, less a half.
fn mid_ranks(probabilities: &[f64]) -> Vec<f64> {
    let rank = |below: &mut f64, own: &f64| {
        *below += own;
        Some(*below - own / 2.0)
    };
    probabilities.iter().scan(-0.5, rank).collect()
}
