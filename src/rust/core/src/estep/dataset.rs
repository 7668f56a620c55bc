//! What the climb asks of the data, whether they are in memory or in parts.

use super::counts::Counts;
use super::louis::{chain, class_pairs, doubts, mixture, rowwise};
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

    /// A root of that information, if it has one with few columns.
    fn missing_root(&self, _: Tabulated, _: &Runtime) -> Result<Option<Matrix>> {
        Ok(None)
    }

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

    fn missing_root(&self, model: Tabulated, runtime: &Runtime) -> Result<Option<Matrix>> {
        doubts::root(model, self, runtime)
    }

    fn missing_information(&self, model: Tabulated, runtime: &Runtime) -> Result<(Counts, Matrix)> {
        let size = model.spec.size();
        require_memory(5.0 * (size * size) as f64, "the information matrix")?;
        if model.spec.is_rowwise() {
            let mut missing =
                rowwise::missing_information(model, self, runtime)?.scaled(self.scale);
            subtract_information(model, self, &mut missing, runtime)?;
            let counts = model.rowwise_counts(self, Information::Observed, runtime)?;
            return Ok((counts, missing));
        }
        let half = if model.spec.latent().is_chain() {
            chain::half_covariance(model, self, runtime)?
        } else if model.is_plain_mixture() && !model.spec.has_splines() {
            mixture::half_covariance(model, self, runtime)?
        } else {
            class_pairs::half_covariance(model, self, runtime)?
        };
        let missing = centred(model, half.plus_transpose()).scaled(self.scale);
        Ok((model.counts(self, runtime)?, missing))
    }
}

/// A score is its run less the run's mean. Runs sum to one, so that is the linear map
/// `I - mean 1'` within each distribution, here on both sides of a symmetric `matrix`.
fn centred(model: Tabulated, mut matrix: Matrix) -> Matrix {
    let emissions = model.spec.emissions.iter();
    let means: Vec<(usize, Vec<f64>)> = emissions
        .map(|own| (own.offset, own.mean_run(&model.theta[own.span()])))
        .collect();
    for column in matrix.data.chunks_mut(matrix.rows) {
        for (offset, mean) in &means {
            let own = &mut column[*offset..offset + mean.len()];
            add_scaled(own, -own.iter().sum::<f64>(), mean);
        }
    }
    for (offset, mean) in &means {
        let mut total = vec![0.0; matrix.rows];
        (0..mean.len()).for_each(|at| add_scaled(&mut total, 1.0, matrix.col(offset + at)));
        for (at, share) in mean.iter().enumerate() {
            add_scaled(matrix.col_mut(offset + at), -share, &total);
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
