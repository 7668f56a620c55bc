//! What the climb asks of the data, whether they are in memory or in parts.

use super::counts::Counts;
use super::louis::{chain, mixture, rowwise};
use super::tabulated::Tabulated;
use crate::dependence::subtract_information;
use crate::emission::law::Information;
use crate::error::Result;
use crate::matrix::{add_scaled, Matrix};
use crate::memory::require_memory;
use crate::model::instance::Model;
use crate::model::specification::Specification;
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::Runtime;
use serde::{Deserialize, Serialize};

pub trait Dataset {
    fn counts(&self, model: Tabulated, runtime: &Runtime) -> Result<Counts>;

    /// The counts, and the information lost to not knowing the classes.
    fn missing_information(&self, model: Tabulated, runtime: &Runtime) -> Result<(Counts, Matrix)>;

    /// The penalised log-likelihood at `theta`, and the expected counts there.
    fn evaluate(
        &self,
        spec: &Specification,
        theta: &[f64],
        runtime: &Runtime,
    ) -> Result<(f64, Counts)> {
        let (table, penalty) = spec.table(theta);
        let counts = self.counts(
            Tabulated {
                spec,
                theta,
                table: &table,
            },
            runtime,
        )?;
        Ok((counts.log_likelihood - penalty, counts))
    }
}

impl Dataset for Cells {
    fn counts(&self, model: Tabulated, runtime: &Runtime) -> Result<Counts> {
        model.counts(self, runtime)
    }

    fn missing_information(&self, model: Tabulated, runtime: &Runtime) -> Result<(Counts, Matrix)> {
        let size = model.spec.size();
        require_memory(10.0 * (size * size) as f64, "the information matrix")?;
        if model.spec.is_rowwise() {
            let mut missing =
                rowwise::missing_information(model, self, runtime)?.scaled(self.scale);
            subtract_information(model, self, &mut missing, runtime)?;
            let counts = model.rowwise_counts(self, Information::Observed, runtime)?;
            return Ok((counts, missing));
        }
        let half = if model.is_plain_mixture() {
            mixture::half_covariance(model, self, runtime)?
        } else {
            chain::half_covariance(model, self, runtime)?
        };
        let mut half = centre_rows(model, half).transpose();
        half = centre_rows(model, half);
        let missing = Matrix::from_fn(size, size, |i, j| {
            self.scale * (half[(i, j)] + half[(j, i)])
        });
        Ok((model.counts(self, runtime)?, missing))
    }
}

/// A score is its run less the run's mean. Runs sum to one, so that is the
/// linear map `I - mean 1'` within each distribution.
fn centre_rows(model: Tabulated, mut matrix: Matrix) -> Matrix {
    let emissions = model.spec.emissions.iter();
    let mut means: Vec<(usize, Vec<f64>)> = emissions
        .map(|own| (own.offset, own.mean_run(&model.theta[own.span()])))
        .collect();
    if model.is_plain_mixture() {
        means.push((0, model.spec.latent().initial(model.theta, &[1.0])));
    }
    for column in matrix.data.chunks_mut(matrix.rows) {
        for (offset, mean) in &means {
            let own = &mut column[*offset..offset + mean.len()];
            add_scaled(own, -own.iter().sum::<f64>(), mean);
        }
    }
    matrix
}

/// Rows that are read, and binned, afresh for each question.
pub struct Parts<'a, S> {
    pub source: &'a S,
    pub binning: &'a Binning,
}

impl<S: Source> Parts<'_, S> {
    fn ask(
        &self,
        model: Tabulated,
        information: bool,
        runtime: &Runtime,
    ) -> Result<(Counts, Matrix)> {
        let model = Model {
            spec: model.spec.clone(),
            theta: model.theta.to_vec(),
        };
        self.source.reduce(
            &CountPass {
                binning: self.binning.for_workers(),
                model,
                information,
            },
            runtime,
        )
    }
}

impl<S: Source> Dataset for Parts<'_, S> {
    fn counts(&self, model: Tabulated, runtime: &Runtime) -> Result<Counts> {
        Ok(self.ask(model, false, runtime)?.0)
    }

    fn missing_information(&self, model: Tabulated, runtime: &Runtime) -> Result<(Counts, Matrix)> {
        self.ask(model, true, runtime)
    }
}

#[derive(Serialize, Deserialize)]
pub struct CountPass {
    binning: Binning,
    model: Model,
    /// Whether to sum the missing information too; otherwise it is empty.
    information: bool,
}

impl Pass for CountPass {
    const NAME: &'static str = "counts";
    type Output = (Counts, Matrix);

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output> {
        let cells = self.binning.bin(table, runtime)?;
        let Model { spec, theta } = &self.model;
        let model = Tabulated {
            spec,
            theta,
            table: &spec.table(theta).0,
        };
        if self.information {
            return cells.missing_information(model, runtime);
        }
        Ok((model.counts(&cells, runtime)?, Matrix::default()))
    }
}

/// Draws the sample on which the search for the best start runs.
#[derive(Serialize, Deserialize)]
pub struct PilotPass {
    pub binning: Binning,
    /// `None` keeps every row.
    pub quota: Option<f64>,
}

impl Pass for PilotPass {
    const NAME: &'static str = "pilot";
    type Output = Cells;

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Cells> {
        let cells = self.binning.bin(table, runtime)?.collapsed(runtime)?;
        Ok(match self.quota {
            Some(quota) => cells.sampled(quota, runtime)?,
            None => cells,
        })
    }
}
