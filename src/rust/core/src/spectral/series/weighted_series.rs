//! The orthogonal-series density of one variable under given weights (section 5).

use super::law::{Reading, SeriesLaw};
use super::terms::{cross_validation, Series, TermLimits};
use crate::basis::{Basis, Purpose};
use crate::curve::ClassLaw;
use crate::error::{Error, Result};
use crate::marginal::{Census, Sketch};
use crate::matrix::{add_scaled, dot, Matrix};
use crate::rows::table::{Block, Column, Schema, Table};
use crate::runtime::Runtime;
use crate::spectral::algebra::kernels::{add_gram, mirror, rows_scaled, squared};
use crate::spectral::chunk::{sum_chunks, Chunk};
use crate::spectral::inference::ratio::RatioSums;
use crate::spectral::settings::Settings;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct WeightedSeries {
    pub basis: Basis,
    pub series: Series,
    /// The cross-validation criterion for 1, 2, ... terms, in the data's units.
    pub losses: Vec<f64>,
    pub size: f64,
}

/// A density at some points.
#[derive(Debug, Clone, Serialize)]
pub struct DensityValues {
    pub estimate: Vec<f64>,
    /// The undersmoothed series, and its standard error.
    pub centre: Vec<f64>,
    pub error: Vec<f64>,
}

impl WeightedSeries {
    /// The weights may be negative, as class weights often are.
    pub fn new(
        values: &[f64],
        weights: Option<&[f64]>,
        support: [f64; 2],
        settings: &Settings,
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut table = Table {
            columns: vec![Column::Real(values)],
            ..Table::default()
        };
        let (spread, step) = spread_of(&table, runtime)?;
        let (basis, size) = (
            Basis::new(
                &spread,
                support,
                settings.basis,
                settings.standardize,
                Purpose::Density,
            ),
            values.len() as f64,
        );
        let limits = TermLimits::new(&basis, size, step, settings)
            .require_reach(&basis, spread.quantile(0.5))?;
        table.weights = weights;
        table.validate(&schema())?;
        let targets = |chunk: &Chunk, terms: usize| {
            let mut targets = Matrix::zeros(chunk.len(), 1 + terms);
            targets.col_mut(0).fill(1.0);
            basis.fill_weighted(
                &values[chunk.rows.clone()],
                &mut targets.data[chunk.len()..],
            );
            targets
        };

        let zero = RatioSums::zeros(limits.measured, 1, true);
        let sums = sum_chunks(&table, runtime, &zero, &|sums, chunk| {
            let own = chunk.weights();
            let weights = Matrix::from_fn(own.len(), 2, |row, all| [own[row], 1.0][all]);
            sums.add(
                &targets(chunk, limits.measured),
                &weights,
                &squared(&weights),
            );
        })?;
        let mut series = Series::new(&sums, 0, 0, limits, settings);
        let (terms, total) = (series.means.len(), sums.sums[(0, 0)]);

        let mut covariance = sum_chunks(
            &table,
            runtime,
            &Matrix::zeros(terms, terms),
            &|sum, chunk| {
                let targets = targets(chunk, terms);
                let mut deviations = Matrix::from_view(targets.view().subcols(1, terms));
                for (k, mean) in series.means.iter().enumerate() {
                    add_scaled(deviations.col_mut(k), -mean, targets.col(0));
                }
                add_gram(sum, &rows_scaled(&deviations, &chunk.weights()));
            },
        )?;
        mirror(&mut covariance);
        series.covariance = Some(covariance.scaled(total.powi(-2)));
        let losses = cross_validation(&sums, 0, 0, limits.estimate);
        Ok(Self {
            losses: losses.iter().map(|loss| loss / basis.scale).collect(),
            basis,
            series,
            size,
        })
    }

    /// With `proper`, the estimate is non-negative and integrates to one.
    pub fn at(
        &self,
        points: &[f64],
        proper: bool,
        with_errors: bool,
        runtime: &Runtime,
    ) -> Result<DensityValues> {
        let mut series = self.series.clone();
        series.covariance.take_if(|_| !with_errors);
        let reading = Reading {
            proper,
            plug_in: false,
        };
        let law = SeriesLaw::new(&series, Some(&self.basis), self.size, reading);
        let (mut estimate, mut centre, mut error) = (Vec::new(), Vec::new(), Vec::new());
        for points in points.chunks(4096) {
            runtime.check()?;
            let curve = law.linearise(points);
            error.extend(
                (0..points.len())
                    .map(|at| dot(curve.loadings.col(at), curve.loadings.col(at)).sqrt()),
            );
            estimate.extend(curve.estimate);
            centre.extend(curve.centre);
        }
        Ok(DensityValues {
            estimate,
            centre,
            error,
        })
    }
}

fn schema() -> Schema {
    Schema {
        blocks: vec![Block {
            categories: 0,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
        }],
        block_of: vec![0],
        frequency: false,
        clustered: false,
        sequential: false,
    }
}

/// The values that place the basis, and their rounding. Heaped values stay among them.
fn spread_of(table: &Table, runtime: &Runtime) -> Result<(Sketch, f64)> {
    let marginal = Census::take(table, schema(), runtime)?.marginals.remove(0);
    let heaps = Sketch {
        values: marginal.atoms,
        weights: marginal.masses.clone(),
        ties: marginal.masses.clone(),
        counts: marginal.masses,
    };
    let spread = Sketch::union([&heaps, &marginal.spread]);
    if spread.values.len() < 2 {
        return Err(Error::Input(
            "A density needs at least two distinct values.".into(),
        ));
    }
    Ok((spread, marginal.step))
}
