//! The class means of variables, with errors that include the fit's own.

use super::covariance::inverse_information;
use super::groups::{GroupSums, Grouping};
use super::scores::{for_each_score, Scored};
use crate::error::{Error, Result};
use crate::estep::tabulated::Tabulated;
use crate::estimates::Means;
use crate::linalg::inverse;
use crate::matrix::{add_scaled, dot, normalise, Matrix};
use crate::model::instance::Model;
use crate::optimise::curvature::Curvature;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::table::Table;
use crate::runtime::Runtime;

/// Solves `sum of weight * instrument_j * (value - regressors_j' means) = 0`.
///
/// For a function of an `own` outcome, that is its posterior-weighted mean. An
/// outside variable is not in the posteriors, so such a mean would blur the
/// classes; it is regressed on the posteriors instead.
pub struct Equations<'a> {
    pub model: &'a Model,
    /// Each has a value per row; NaN is skipped.
    pub variables: &'a [&'a [f64]],
    pub own: bool,
}

impl Equations<'_> {
    /// Without `errors`, the covariances are NaN.
    pub fn solve(
        &self,
        binning: &Binning,
        table: &Table,
        errors: bool,
        runtime: &Runtime,
    ) -> Result<Vec<Means>> {
        let (classes, cells) = (self.model.spec.classes(), binning.bin(table, runtime)?);
        let solved = self
            .sums(&cells, runtime)?
            .into_iter()
            .map(|(design, totals)| inverse(&design).map(|solver| (solver.apply(&totals), solver)));
        let (estimates, solvers): (Vec<Vec<f64>>, Vec<Matrix>) = solved.collect::<Option<_>>().ok_or_else(|| {
            Error::Unidentified("The rows with a value do not tell the classes apart, so they have no class means.".into())
        })?;
        let variances = if errors {
            let grouping = Grouping::new(table, binning.census.schema.frequency, false);
            self.variances(&cells, &grouping, &estimates, runtime)?
        } else {
            vec![Matrix::from_fn(classes, classes, |_, _| f64::NAN); estimates.len()]
        };
        let means = estimates.into_iter().zip(solvers.iter().zip(&variances));
        Ok(means
            .map(|(estimate, (solver, variance))| Means {
                estimate,
                covariance: solver.sandwich(variance),
            })
            .collect())
    }

    /// An outside variable may depend on the covariates within a class, so its
    /// instruments must not.
    fn instruments(&self, filtered: &[f64], predicted: &[f64]) -> Vec<f64> {
        let mut instruments = filtered.to_vec();
        if self.model.spec.latent().has_covariates() && !self.own {
            instruments
                .iter_mut()
                .zip(predicted)
                .for_each(|(posterior, prior)| *posterior /= prior);
            normalise(&mut instruments);
        }
        instruments
    }

    /// The variables that have a value at `row`, with their positions.
    fn values(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.variables
            .iter()
            .map(move |values| values[row])
            .enumerate()
            .filter(|(_, value)| !value.is_nan())
    }

    /// Each variable's linear equations.
    fn sums(&self, cells: &Cells, runtime: &Runtime) -> Result<Vec<(Matrix, Vec<f64>)>> {
        let (Model { spec, theta }, classes) = (self.model, self.model.spec.classes());
        let tabulated = Tabulated {
            spec,
            theta,
            table: &spec.table(theta).0,
        };
        let (mut lattice, mut predicted) = (tabulated.lattice(), vec![0.0; classes]);
        let mut sums =
            vec![(Matrix::zeros(classes, classes), vec![0.0; classes]); self.variables.len()];
        for rows in (0..cells.units()).map(|unit| cells.unit(unit)) {
            runtime.check()?;
            tabulated.smooth(cells, rows.clone(), &mut lattice)?;
            for (period, row) in rows.enumerate() {
                lattice.fill_predicted(period, &mut predicted);
                let (filtered, weight) =
                    (lattice.filtered_at(period), cells.scale * cells.weight(row));
                let instruments = self.instruments(filtered, &predicted);
                for (variable, value) in self.values(row) {
                    let (design, totals) = &mut sums[variable];
                    add_scaled(totals, weight * value, &instruments);
                    for (class, mass) in filtered.iter().enumerate() {
                        match self.own {
                            true => design[(class, class)] += weight * mass,
                            false => add_scaled(design.col_mut(class), weight * mass, &instruments),
                        }
                    }
                }
            }
        }
        Ok(sums)
    }

    /// How the equations move with the model's parameters: a column per variable and class.
    fn slopes(&self, cells: &Cells, estimates: &[Vec<f64>], runtime: &Runtime) -> Result<Matrix> {
        let classes = self.model.spec.classes();
        let mut slopes = Matrix::zeros(self.model.spec.size(), classes * estimates.len());
        for_each_score(self.model, cells, runtime, &mut |row| {
            let instruments = self.instruments(row.filtered, row.predicted);
            for (variable, value) in self.values(row.row) {
                let means = &estimates[variable];
                let masses: Vec<f64> = row
                    .filtered
                    .iter()
                    .zip(means)
                    .map(|(mass, mean)| mass * (means[0] - mean))
                    .collect();
                let of_fitted = if self.own {
                    Vec::new()
                } else {
                    row.sensitivity.apply(&masses)
                };
                for (class, instrument) in instruments.iter().enumerate() {
                    let (factor, change) = if self.own {
                        (value - means[class], row.sensitivity.col(class))
                    } else {
                        (1.0, &of_fitted[..])
                    };
                    add_scaled(
                        slopes.col_mut(variable * classes + class),
                        row.weight * instrument * factor,
                        change,
                    );
                }
            }
        })?;
        Ok(slopes)
    }

    fn variances(
        &self,
        cells: &Cells,
        grouping: &Grouping,
        estimates: &[Vec<f64>],
        runtime: &Runtime,
    ) -> Result<Vec<Matrix>> {
        let (Model { spec, theta }, classes) = (self.model, self.model.spec.classes());
        let curvature = Curvature::at(spec, theta, cells, runtime)?.0;
        let first_step = inverse_information(spec, theta, &curvature, runtime)?
            .0
            .times(&self.slopes(cells, estimates, runtime)?)
            .transpose();
        let mut sums: Vec<GroupSums> = estimates.iter().map(|_| GroupSums::new(classes)).collect();
        for_each_score(self.model, cells, runtime, &mut |row: &Scored| {
            let (mut influences, instruments) = (
                first_step.apply(row.score),
                self.instruments(row.filtered, row.predicted),
            );
            for (variable, value) in self.values(row.row) {
                let fitted = dot(row.filtered, &estimates[variable]);
                for (class, mean) in estimates[variable].iter().enumerate() {
                    influences[variable * classes + class] +=
                        instruments[class] * (value - if self.own { *mean } else { fitted });
                }
            }
            for (sums, influence) in sums.iter_mut().zip(influences.chunks(classes)) {
                sums.add(grouping.of(row.unit, row.row), row.weight, influence);
            }
        })?;
        Ok(sums.into_iter().map(GroupSums::variance).collect())
    }
}
