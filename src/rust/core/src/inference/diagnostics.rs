//! Tests of the independence that the model assumes.
//!
//! The model is fitted again on a few cells per outcome. Each test then asks
//! whether a product of residuals has mean zero, after taking out what the
//! scores explain, which allows for the estimated parameters.

use super::groups::{Group, GroupSums, Grouping};
use super::residuals::Moments;
use super::scores::{for_each_score, Scored};
use crate::chi_square::WeightedChiSquare;
use crate::error::Result;
use crate::latent::Latent;
use crate::linalg::{inverse_root, Cholesky};
use crate::matrix::{add_product, add_scaled, dot, Matrix};
use crate::memory::require_memory;
use crate::model::directions::Directions;
use crate::model::instance::Model;
use crate::optimise::em::Climb;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::coarse::Coarsening;
use crate::rows::table::{Column, Table};
use crate::runtime::Runtime;
use crate::tuning::inference::diagnostics::{RIDGE, ROWS_PER_PRODUCT};
use serde::Serialize;

/// Columns are counted from zero. Two outcomes at lag zero are a pair; one
/// outcome at a positive lag is a test of dependence over time.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Tests {
    pub first: Vec<usize>,
    pub second: Vec<usize>,
    pub lag: Vec<usize>,
    /// One per test, then the test of all at once. Zero degrees of freedom mean
    /// that the model leaves nothing to test.
    pub statistic: Vec<f64>,
    pub freedom: Vec<f64>,
}

/// `posteriors` and `link_theta` come from the fit under test.
pub fn dependence(
    binning: &Binning,
    table: &Table,
    latent: Latent,
    link_theta: &[f64],
    posteriors: &Matrix,
    runtime: &Runtime,
) -> Result<Tests> {
    runtime.stage("testing for dependence");
    let coarsening = coarsening(binning, latent);
    let fine = binning.bin(table, runtime)?;
    let cells = Cells {
        terms: fine.terms,
        design: fine.design.clone(),
        ..coarsening.recode(&fine)
    };
    let pooled = cells.clone().collapsed(runtime)?;
    let model = refit(
        &coarsening,
        [&cells, &pooled],
        latent,
        link_theta,
        posteriors,
        runtime,
    )?;
    let is_frequency = binning.census.schema.frequency;
    if latent.is_chain() || table.cluster.is_some() || (table.weights.is_some() && !is_frequency) {
        let moments = Moments::new(&model, &coarsening, &cells);
        return test_all(
            &moments,
            binning,
            &Grouping::new(table, is_frequency, true),
            runtime,
        );
    }
    // Equal rows of equal weight are one row with a frequency.
    let weights: Vec<f64> = (0..pooled.rows()).map(|row| pooled.weight(row)).collect();
    let patterns = Table {
        columns: vec![Column::Real(&weights)],
        weights: Some(&weights),
        ..Table::default()
    };
    let moments = Moments::new(&model, &coarsening, &pooled);
    test_all(
        &moments,
        binning,
        &Grouping::new(&patterns, true, true),
        runtime,
    )
}

/// The same for a model with dependence, which is tested as it was fitted.
pub fn dependence_left(
    binning: &Binning,
    table: &Table,
    model: &Model,
    runtime: &Runtime,
) -> Result<Tests> {
    let assumptions = &model.spec.plan.assumptions;
    if assumptions.panel || !assumptions.families.is_empty() {
        return super::leftover::test(binning, table, model, runtime);
    }
    runtime.stage("testing for dependence");
    let (coarsening, cells) = (
        coarsening(binning, model.spec.latent()),
        binning.bin(table, runtime)?,
    );
    test_all(
        &Moments::new(model, &coarsening, &cells),
        binning,
        &Grouping::new(table, binning.census.schema.frequency, true),
        runtime,
    )
}

fn coarsening(binning: &Binning, latent: Latent) -> Coarsening {
    Coarsening::new(binning, (latent.classes + 4).min(12))
}

fn test_all(
    moments: &Moments,
    binning: &Binning,
    grouping: &Grouping,
    runtime: &Runtime,
) -> Result<Tests> {
    let Moments { model, cells, .. } = *moments;
    // The joint test takes each test's leading moments first, as many as the sample can bear.
    let mut joint: Vec<usize> = (0..9)
        .flat_map(|depth| {
            moments
                .tests
                .iter()
                .filter_map(move |test| test.span.clone().nth(depth))
        })
        .collect();
    joint.truncate(((cells.total_weight() / 25.0) as usize).clamp(1, 200));
    let subsets = moments
        .tests
        .iter()
        .map(|test| test.span.clone().collect())
        .chain([joint]);
    let mut fill = |row: &Scored, out: &mut [f64]| moments.fill(row, out);
    let mut tests = Tests::default();
    for test in &moments.tests {
        tests.first.push(binning.order[test.first]);
        tests.second.push(binning.order[test.second]);
        tests.lag.push(test.lag);
    }
    (tests.statistic, tests.freedom) = test_moments(
        model,
        cells,
        grouping,
        subsets.collect(),
        &moments.count_jumps(),
        &mut fill,
        runtime,
    )?;
    Ok(tests)
}

/// Tests that each subset of the moments has mean zero, where `fill` gives a row's moments.
/// Those that count a pair of categories have `count_jumps`. Returns the statistics and their
/// degrees of freedom.
pub(super) fn test_moments(
    model: &Model,
    cells: &Cells,
    grouping: &Grouping,
    subsets: Vec<Vec<usize>>,
    count_jumps: &[[f64; 2]],
    fill: &mut dyn FnMut(&Scored, &mut [f64]),
    runtime: &Runtime,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let (size, Some(count)) = (
        model.spec.size(),
        subsets.iter().flatten().max().map(|last| last + 1),
    ) else {
        return Ok((vec![0.0; subsets.len()], vec![0.0; subsets.len()]));
    };
    require_memory(
        (2 * count * (size + 3 * ROWS_PER_PRODUCT) + 3 * size * size) as f64,
        "the tests of the model",
    )?;
    let (slopes, inverse_gram) = regress_on_scores(model, cells, count, fill, runtime)?;
    let mut sums: Vec<TestSums> = subsets.into_iter().map(TestSums::new).collect();
    let (mut raw, mut residual) = (vec![0.0; count], vec![0.0; count]);
    for_each_score(model, cells, runtime, &mut |row| {
        fill(row, &mut raw);
        residual
            .iter_mut()
            .enumerate()
            .for_each(|(at, out)| *out = raw[at] - dot(slopes.col(at), row.score));
        // A row pulls the regression towards itself, which would understate the variance.
        let group = grouping.of(row.unit, row.row);
        let leverage = row.weight / group.copies * dot(row.score, &inverse_gram.apply(row.score));
        let inflation = (1.0 - leverage.min(0.9)).sqrt().recip();
        let groups = [grouping.standardising(row.unit, row.row), group];
        sums.iter_mut()
            .for_each(|sums| sums.add(groups, row.weight, inflation, &raw, &residual));
    })?;
    Ok(sums.into_iter().map(|own| own.finish(count_jumps)).unzip())
}

fn refit(
    coarsening: &Coarsening,
    [cells, pooled]: [&Cells; 2],
    latent: Latent,
    link_theta: &[f64],
    posteriors: &Matrix,
    runtime: &Runtime,
) -> Result<Model> {
    let spec = coarsening.spec(latent, 1e-3);
    let mut counts = spec.zero_counts();
    let mut masses = vec![0.0; latent.classes];
    for row in 0..cells.rows() {
        for (class, mass) in masses.iter_mut().enumerate() {
            *mass = cells.scale * cells.weight(row) * posteriors[(row, class)];
        }
        spec.add_to_cells(cells.row(row), &masses, &mut counts.cells);
    }
    let mut theta = spec.update(&vec![0.0; spec.size()], &counts);
    theta[..latent.size()].copy_from_slice(link_theta);
    let theta = Climb::begin(&spec, theta, pooled, runtime)?
        .run(&spec, pooled, 1e-5, 1500, runtime)?
        .theta;
    Ok(Model { spec, theta })
}

/// The least-squares slopes of the moments on the scores, a column per moment, and
/// the inverse of the scores' products.
fn regress_on_scores(
    model: &Model,
    cells: &Cells,
    count: usize,
    fill: &mut dyn FnMut(&Scored, &mut [f64]),
    runtime: &Runtime,
) -> Result<(Matrix, Matrix)> {
    let size = model.spec.size();
    let mut products = Matrix::zeros(size, size + count);
    let mut batch = Matrix::zeros(size + count, ROWS_PER_PRODUCT);
    for_each_score(model, cells, runtime, &mut |row| {
        let column = batch.col_mut(row.row % ROWS_PER_PRODUCT);
        column[..size].copy_from_slice(row.score);
        fill(row, &mut column[size..]);
        column
            .iter_mut()
            .for_each(|value| *value *= row.weight.sqrt());
        if (row.row + 1) % ROWS_PER_PRODUCT == 0 || row.row + 1 == cells.rows() {
            let filled = batch.view().subcols(0, row.row % ROWS_PER_PRODUCT + 1);
            add_product(
                products.view_mut(),
                filled.subrows(0, size),
                filled.transpose(),
            );
        }
    })?;
    let gram = Matrix::from_fn(size, size, |i, j| {
        products[(i, j)] + RIDGE * f64::from(i == j)
    });
    // Splines that are tested as they were fitted explain only what their penalty lets them.
    let mut gram = match model.spec.couplings.is_empty() {
        true => gram,
        false => model.spec.penalised(&gram),
    };
    for (at, ridge) in model.spec.laws.shape_ridges() {
        gram[(at, at)] += ridge;
    }
    let cross = Matrix::from_view(products.view().subcols(size, count));
    // A parameter that is held was not fitted to the moments.
    let free = match model.spec.plan.assumptions.ties.is_empty() {
        true => Directions::along(0..size),
        false => model.spec.directions(&model.theta),
    };
    let inverse = Cholesky::new(&free.restrict(&gram)).map_or_else(
        || Matrix::zeros(size, size),
        |factor| free.expand(&factor.inverse(), size),
    );
    Ok((inverse.times(&cross), inverse))
}

struct TestSums {
    moments: Vec<usize>,
    total: Vec<f64>,
    raw: GroupSums,
    residual: GroupSums,
    picked: Vec<f64>,
}

impl TestSums {
    fn new(moments: Vec<usize>) -> Self {
        let size = moments.len();
        Self {
            moments,
            total: vec![0.0; size],
            raw: GroupSums::new(size),
            residual: GroupSums::new(size),
            picked: vec![0.0; size],
        }
    }

    fn add(
        &mut self,
        groups: [Group; 2],
        weight: f64,
        inflation: f64,
        raw: &[f64],
        residual: &[f64],
    ) {
        for (source, sums, group, factor) in [
            (raw, &mut self.raw, groups[0], 1.0),
            (residual, &mut self.residual, groups[1], inflation),
        ] {
            self.picked
                .iter_mut()
                .zip(&self.moments)
                .for_each(|(out, &at)| *out = source[at]);
            sums.add(group, weight * factor, &self.picked);
        }
        add_scaled(&mut self.total, weight, &self.picked);
    }

    fn finish(self, count_jumps: &[[f64; 2]]) -> (f64, f64) {
        let (mut raw, mut residual) = (self.raw.variance(), self.residual.variance());
        // Where a rare pair of answers never occurs, the rows show none of its variance. The total
        // is then off by the jumps that it lacks, and each would have added its square.
        for (at, &moment) in self.moments.iter().enumerate() {
            if let Some(jumps) = count_jumps.get(moment) {
                let lacking = jumps[usize::from(self.total[at] < 0.0)];
                let unseen = (lacking * self.total[at].abs() - raw[(at, at)]).max(0.0);
                raw[(at, at)] += unseen;
                residual[(at, at)] += unseen;
            }
        }
        let Some(whitener) = inverse_root(&raw, 1e-8).map(|root| root.transpose()) else {
            return (0.0, 0.0);
        };
        let law = WeightedChiSquare::new(&whitener.sandwich(&residual));
        let standardised = whitener.apply(&self.total);
        if law.mean() < 1e-3 {
            return (0.0, 0.0);
        }
        law.standardise(dot(&standardised, &standardised))
    }
}
