//! The class means of a variable, with errors that include the fit's own.

use super::covariance::inverse_information;
use super::groups::{GroupSums, Grouping};
use super::scores::{for_each_score, Scored};
use crate::data::Table;
use crate::error::{Error, Result};
use crate::estimates::Means;
use crate::likelihood::cells::Binning;
use crate::likelihood::model::Model;
use crate::likelihood::newton::Curvature;
use crate::linalg::inverse;
use crate::matrix::{add_scaled, dot, normalise, Matrix};
use crate::runtime::Runtime;

/// Solves `sum of weight * instrument_j * (value - regressors_j' means) = 0`.
///
/// For a function of an `own` outcome, that is its posterior-weighted mean. An
/// outside variable is not in the posteriors, so such a mean would blur the
/// classes; it is regressed on the posteriors instead. NaN values are skipped.
pub fn class_means(
    model: &Model,
    binning: &Binning,
    table: &Table,
    values: &[f64],
    own: bool,
    runtime: &Runtime,
) -> Result<Means> {
    let (classes, size) = (model.family.classes(), model.family.size());
    let cells = binning.bin(table, runtime)?;
    let equations = Equations {
        values,
        own,
        blind: model.family.link().has_covariates() && !own,
    };
    let each_row = |visit: &mut dyn FnMut(&Scored, f64, &[f64])| {
        for_each_score(model, &cells, runtime, &mut |row| {
            if !values[row.row].is_nan() {
                visit(row, values[row.row], &equations.instruments(row));
            }
        })
    };
    let (mut design, mut totals) = (Matrix::zeros(classes, classes), vec![0.0; classes]);
    each_row(&mut |row, value, instruments| {
        add_scaled(&mut totals, row.weight * value, instruments);
        for (j, l) in (0..classes).flat_map(|j| (0..classes).map(move |l| (j, l))) {
            design[(j, l)] += row.weight
                * instruments[j]
                * if own {
                    f64::from(j == l)
                } else {
                    row.filtered[l]
                };
        }
    })?;
    let solver = inverse(&design).ok_or_else(|| {
        Error::Unidentified(
            "The rows with a value do not tell the classes apart, so they have no class means."
                .into(),
        )
    })?;
    let estimate = solver.apply(&totals);
    let mut slopes = Matrix::zeros(size, classes);
    each_row(&mut |row, value, instruments| {
        for (j, instrument) in instruments.iter().enumerate() {
            for (l, mass) in row.filtered.iter().enumerate() {
                let factor = if own {
                    f64::from(j == l) * (value - estimate[j])
                } else {
                    -mass * (estimate[l] - estimate[0])
                };
                add_scaled(
                    slopes.col_mut(j),
                    row.weight * instrument * factor,
                    row.sensitivity.col(l),
                );
            }
        }
    })?;
    let curvature = Curvature::at(&model.family, &model.theta, &cells, runtime)?.0;
    let first_step = inverse_information(&model.family, &model.theta, &curvature, runtime)?
        .0
        .times(&slopes);
    let grouping = Grouping::new(
        table,
        binning.census.schema.frequency,
        !model.family.link().is_chain(),
    );
    let mut sums = GroupSums::new(classes);
    for_each_score(model, &cells, runtime, &mut |row| {
        let mut influence = equations.residuals(row, &estimate);
        influence
            .iter_mut()
            .enumerate()
            .for_each(|(j, term)| *term += dot(first_step.col(j), row.score));
        sums.add(grouping.of(row.unit, row.row), row.weight, &influence);
    })?;
    Ok(Means {
        covariance: solver.sandwich(&sums.variance()),
        estimate,
    })
}

struct Equations<'a> {
    values: &'a [f64],
    own: bool,
    /// Whether the instruments must ignore covariates, on which an outside
    /// variable may depend within a class.
    blind: bool,
}

impl Equations<'_> {
    fn instruments(&self, row: &Scored) -> Vec<f64> {
        let mut instruments = row.filtered.to_vec();
        if self.blind {
            instruments
                .iter_mut()
                .zip(row.predicted)
                .for_each(|(posterior, prior)| *posterior /= prior);
            normalise(&mut instruments);
        }
        instruments
    }

    fn residuals(&self, row: &Scored, means: &[f64]) -> Vec<f64> {
        let (value, fitted) = (self.values[row.row], dot(row.filtered, means));
        let residual = |mean: &f64| {
            if value.is_nan() {
                0.0
            } else {
                value - if self.own { *mean } else { fitted }
            }
        };
        self.instruments(row)
            .iter()
            .zip(means)
            .map(|(instrument, mean)| instrument * residual(mean))
            .collect()
    }
}
