//! How much each row moves what is computed from a fit, through the fit's parameters.

use super::averages::Average;
use super::covariance::inverse_information;
use super::groups::{corrected, GroupSums, Grouping};
use super::nested::reported_scale;
use super::projection::Projection;
use super::report;
use super::scores::for_each_score;
use crate::emission::parametric::Parametric;
use crate::error::{Error, Result};
use crate::estep::rowwise::RowScorer;
use crate::estep::tabulated::Tabulated;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::memory::require_memory;
use crate::model::instance::Model;
use crate::optimise::curvature::Curvature;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::sampling::Squares;
use serde::{Deserialize, Serialize};

/// A fit with its rows, and the inverse of its information.
pub struct Linearised<'a> {
    model: &'a Model,
    binning: &'a Binning,
    table: &'a Table<'a>,
    cells: Cells,
    inverse: Matrix,
    runtime: &'a Runtime,
}

#[derive(Serialize)]
pub struct Influences {
    /// A row per row of the table, and a column per quantity.
    pub rows: Matrix,
    /// The covariance of the quantities, were the weighted rows independent draws.
    pub plain: Matrix,
}

impl<'a> Linearised<'a> {
    pub fn new(
        model: &'a Model,
        binning: &'a Binning,
        table: &'a Table,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let Model { spec, theta } = model;
        require_memory(4.0 * (spec.size() as f64).powi(2), "the information")?;
        let cells = binning.bin(table, runtime)?;
        let curvature = Curvature::at(spec, theta, &cells, runtime)?.0;
        Ok(Self {
            inverse: inverse_information(spec, theta, &curvature, runtime)?.0,
            model,
            binning,
            table,
            cells,
            runtime,
        })
    }

    /// What undoes the scaling of weights that count rows.
    fn variance_unit(&self) -> f64 {
        match self.binning.census.schema.frequency {
            true => self.binning.scale,
            false => 1.0,
        }
    }

    /// `gradients` has a column per quantity.
    fn influences(&self, gradients: &Matrix) -> Result<Influences> {
        let steps = gradients.cross(&self.inverse);
        Ok(Influences {
            rows: self.by_row(&steps, self.model, &self.cells)?,
            plain: steps.times(gradients).scaled(self.variance_unit()),
        })
    }

    /// `steps` times each row's weighted score under `model`, a row each.
    fn by_row(&self, steps: &Matrix, model: &Model, cells: &Cells) -> Result<Matrix> {
        let (count, rows) = (steps.rows, self.table.rows());
        require_memory(3.0 * (rows * count) as f64, "the rows' influences")?;
        let mut by_row = Matrix::zeros(count, rows);
        for_each_score(model, cells, self.runtime, &mut |row| {
            add_scaled(by_row.col_mut(row.row), row.weight, &steps.apply(row.score));
        })?;
        Ok(by_row.transpose())
    }

    /// The same for the estimates, where least squares gives some of them.
    fn projected_influences(&self, average: &Average) -> Result<Influences> {
        let (table, runtime) = (self.table, self.runtime);
        let projection = Projection::new(
            table,
            self.binning,
            self.model,
            Parametric::is_projected,
            runtime,
        )?;
        let reported = Model {
            spec: self.model.spec.clone(),
            theta: projection.theta.clone(),
        };
        let gradients = report::gradients(&reported, average);
        let steps = gradients.cross(&projection.linearised(table, &self.inverse, runtime)?.bread);
        let cells = projection.binning.bin(table, runtime)?;
        let rows = self.by_row(&steps, &projection.stacked, &cells)?;
        // No information describes these estimates, so the rows' own variance stands in for it.
        let weights = Matrix::from_fn(rows.rows, rows.cols, |row, at| match cells.weight(row) {
            0.0 => 0.0,
            weight => rows[(row, at)] / (cells.scale * weight),
        });
        Ok(Influences {
            plain: weights.cross(&rows).scaled(self.variance_unit()),
            rows,
        })
    }

    /// On quantities that are computed from the rows' likelihoods in each class. `slopes` are
    /// their derivatives in the logs of those: an array of rows by quantities by classes.
    pub fn through_likelihoods(&self, slopes: &[f64]) -> Result<Influences> {
        let Model { spec, theta } = self.model;
        let (rows, classes) = (self.table.rows(), spec.classes());
        let count = slopes.len() / (rows * classes).max(1);
        let table = &spec.table(theta).0;
        let mut scorer = RowScorer::new(Tabulated { spec, theta, table });
        let mut gradients = Matrix::zeros(spec.size(), count);
        let mut score = vec![0.0; spec.size()];
        for row in 0..rows {
            if row % 64 == 0 {
                self.runtime.check()?;
            }
            for class in 0..classes {
                score.fill(0.0);
                scorer.add(&self.cells, row, class, &mut score);
                for at in 0..count {
                    let slope = slopes[(class * count + at) * rows + row];
                    add_scaled(gradients.col_mut(at), slope, &score);
                }
            }
        }
        self.influences(&gradients)
    }

    /// On the reported estimates. A mixture's mean shares also move with its covariates.
    pub fn on_estimates(&self) -> Result<Influences> {
        let (latent, theta, table) = (self.model.spec.latent(), &self.model.theta, self.table);
        let average = Average::over_rows(&latent, theta, table);
        let mut found = match self.model.spec.plan.assumptions.has_projections() {
            true => self.projected_influences(&average)?,
            false => self.influences(&report::gradients(self.model, &average))?,
        };
        if !latent.has_covariates() || latent.is_chain() {
            return Ok(found);
        }
        let total = first_weights(table);
        let scale = self.variance_unit() / (self.cells.scale * total);
        for row in (0..table.units()).map(|unit| table.unit(unit).start) {
            let deviation = deviation(self.model, &average.estimate, table, row);
            for (class, own) in deviation.iter().enumerate() {
                let share = own * table.weight(row) / total;
                found.rows[(row, class)] += share;
                add_scaled(found.plain.col_mut(class), share * scale, &deviation);
            }
        }
        Ok(found)
    }

    /// The mean over the parameters of their variance under the design, against that in a
    /// simple random sample of as many rows.
    pub fn design_effect(&self) -> Result<f64> {
        let size = self.model.spec.size();
        let grouping = Grouping::new(self.table, self.binning.census.schema.frequency, false);
        let (mut designed, mut simple) = (GroupSums::new(size), Squares::new(size));
        for_each_score(self.model, &self.cells, self.runtime, &mut |row| {
            designed.add(grouping.of(row.unit, row.row), row.weight, row.score);
            simple.begin_total();
            simple.add(row.weight.sqrt(), row.score);
        })?;
        let simple = corrected((simple.finish(), self.binning.census.size()));
        let [designed, simple] =
            [designed.variance(), simple].map(|own| dot(&self.inverse.data, &own.data));
        Ok(match simple > 0.0 {
            true => reported_scale(self.binning) * designed / simple,
            false => 1.0,
        })
    }
}

/// The shares at a row's covariates, less their `mean`.
fn deviation(model: &Model, mean: &[f64], table: &Table, row: usize) -> Vec<f64> {
    let latent = model.spec.latent();
    let mut shares = latent.probabilities(&model.theta, 0, &table.covariates(row));
    add_scaled(&mut shares, -1.0, mean);
    shares
}

/// How the estimates (rows) vary with what the drawn covariates add to a mixture's mean
/// shares (columns). Its expectation is zero, but among few clusters it is not small.
pub fn covariate_cross(
    source: &impl Source,
    binning: &Binning,
    model: &Model,
    average: &Average,
    inverse_information: &Matrix,
    runtime: &Runtime,
) -> Result<Matrix> {
    let pass = CrossPass {
        binning: binning.for_workers(),
        model: model.clone(),
        shares: average.estimate.clone(),
    };
    let (products, total) = source.reduce(&pass, runtime)?;
    let steps = inverse_information.times(&corrected(products));
    Ok((report::gradients(model, average).cross(&steps)).scaled(total.recip()))
}

/// Sums the products of the scores with the shares' deviations, and the units' weight.
#[derive(Serialize, Deserialize)]
pub struct CrossPass {
    binning: Binning,
    model: Model,
    shares: Vec<f64>,
}

impl Pass for CrossPass {
    const NAME: &'static str = "cross";
    type Output = ((Matrix, f64), f64);

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output> {
        let (size, classes) = (self.model.spec.size(), self.shares.len());
        let (grouping, cells) = (
            Grouping::of_part(table, false, &self.binning.census.totals),
            self.binning.bin(table, runtime)?,
        );
        let (mut sums, mut term, mut total) = (GroupSums::new(size + classes), Vec::new(), 0.0);
        for_each_score(&self.model, &cells, runtime, &mut |row| {
            term.clear();
            term.extend(row.score);
            if row.period == 0 {
                term.extend(deviation(&self.model, &self.shares, table, row.row));
                total += row.weight;
            }
            term.resize(size + classes, 0.0);
            sums.add(grouping.of(row.unit, row.row), row.weight, &term);
        })?;
        let (products, groups) = sums.finish();
        let cross = Matrix::from_fn(size, classes, |i, j| products[(i, size + j)]);
        Ok(((cross, groups), total))
    }
}

/// The units' total weight.
fn first_weights(table: &Table) -> f64 {
    (0..table.units())
        .map(|unit| table.weight(table.unit(unit).start))
        .sum()
}

/// Adds a `cross` covariance with the first estimates to their rows and their columns.
pub fn add_cross(covariance: &mut Matrix, cross: &Matrix) {
    for j in 0..cross.cols {
        for (i, own) in cross.col(j).iter().enumerate() {
            covariance[(i, j)] += own;
            covariance[(j, i)] += own;
        }
    }
}

#[derive(Serialize)]
pub struct TotalVariance {
    pub covariance: Matrix,
    /// The number of independent groups behind it.
    pub groups: f64,
}

/// The covariance of the totals of weighted `terms`, which has a row per row of the table.
pub fn total_variance(terms: &Matrix, table: &Table, frequency: bool) -> Result<TotalVariance> {
    if terms.rows != table.rows() {
        return Err(Error::Input("There must be one value for each row.".into()));
    }
    let (grouping, mut sums) = (
        Grouping::new(table, frequency, false),
        GroupSums::new(terms.cols),
    );
    for unit in 0..table.units() {
        for row in table.unit(unit).filter(|&row| table.weight(row) > 0.0) {
            let term = terms.row(row);
            if term.iter().any(|&own| own != 0.0) {
                sums.add(grouping.of(unit, row), 1.0, &term);
            }
        }
    }
    let (products, groups) = sums.finish();
    Ok(TotalVariance {
        covariance: corrected((products, groups)),
        groups,
    })
}
