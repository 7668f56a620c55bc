//! What a fit of the paper's estimator keeps, and what can be read from it.

use super::coefficients::Coefficients;
use super::direction::Direction;
use super::features::Features;
use super::structure::{Margin, Structure};
use super::tables::{average, is_affordable, Groups};
use crate::curve::ClassLaw;
use crate::error::{Error, Result};
use crate::estimates::{small_sample_factor, Means};
use crate::marginal::{Census, Resolution};
use crate::matrix::{add_scaled, dot, Matrix};
use crate::memory::require_memory;
use crate::rows::source::Source;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::spectral::chunk::walk;
use crate::spectral::inference::dependence::{Dependence, Scatter};
use crate::spectral::series::law::{Reading, SeriesLaw};
use crate::spectral::series::terms::Series;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PaperModel {
    pub(super) features: Features,
    /// One per way, as are `coefficients`.
    pub(super) directions: Vec<Direction>,
    pub(super) coefficients: Vec<Coefficients>,
    /// Per outcome and class.
    pub(super) series: Vec<Vec<Series>>,
    /// The paper's `n`: rows, or runs of three periods.
    pub(super) size: f64,
}

/// The moments that a fit started from.
#[derive(Debug, Serialize)]
pub struct Moments {
    /// The array (2.4), with its first way running fastest; `None` if it is too large.
    array: Option<Vec<f64>>,
    /// Each direction's `A_0`.
    submodels: Vec<Matrix>,
}

impl PaperModel {
    pub(super) fn classes(&self) -> usize {
        self.coefficients[0].means.cols
    }

    pub(super) fn eigenvalues(&self) -> Vec<Matrix> {
        let ways = self.coefficients.iter().zip(&self.features.ways);
        ways.map(|(own, way)| own.eigenvalues(way.size)).collect()
    }

    pub(super) fn structure(&self, margins: &[Margin]) -> Structure {
        Structure {
            eigenvalues: self.eigenvalues(),
            margins: margins.to_vec(),
            chain: self.features.chain,
        }
    }

    /// Puts class `orders[i][j]` of way `i` in place `j`.
    pub(super) fn reorder(&mut self, orders: &[Vec<usize>]) {
        for (way, order) in orders.iter().enumerate() {
            self.directions[way].reorder(order);
            self.coefficients[way].reorder(order);
        }
    }

    pub fn law(
        &self,
        census: &Census,
        outcome: usize,
        class: usize,
        reading: Reading,
    ) -> Box<dyn ClassLaw> {
        let way = &self.features.ways[self.features.own_ways()[outcome]];
        let (series, marginal) = (&self.series[outcome][class], &census.marginals[outcome]);
        let law = SeriesLaw::new(series, way.basis.as_ref(), self.size, reading);
        Box::new(match marginal.resolution {
            Resolution::Whole => law.averaged_over(marginal.step),
            _ => law,
        })
    }

    pub fn moments(&self, source: &impl Source, runtime: &Runtime) -> Result<Moments> {
        let sizes = self.features.sizes();
        let groups = |own: &Direction| own.whitening.groups.clone();
        let mut tables: Vec<Groups> = self.directions.iter().map(groups).collect();
        let half = sizes.len() / 2;
        let whole = [(0..half).collect(), (half..sizes.len()).collect()];
        tables.extend(is_affordable(&sizes, &whole).then_some(whole));
        let (mut submodels, _) = average(source, &self.features, &tables, runtime)?;
        let array = submodels.split_off(sizes.len()).pop().map(|own| own.data);
        Ok(Moments { array, submodels })
    }

    /// The paper's `e_j' Omega_m e_j` for an outcome, a column per class; for `None`, their
    /// mean over the outcomes. It is zero in a period that lacks a neighbour.
    pub fn observation_weights(
        &self,
        table: &Table,
        outcome: Option<usize>,
        runtime: &Runtime,
    ) -> Result<Matrix> {
        let (classes, sizes) = (self.classes(), self.features.sizes());
        require_memory(
            3.0 * (table.rows() * classes) as f64,
            "the observation weights",
        )?;
        let own_ways = self.features.own_ways();
        let ways = outcome.map_or(own_ways.clone(), |outcome| vec![own_ways[outcome]]);
        let mut result = Matrix::zeros(table.rows(), classes);
        walk(table, 0..table.rows(), runtime, &mut |chunk| {
            let rows = self.features.read(chunk, &sizes);
            for &way in &ways {
                let weights = self.directions[way].weights(&rows);
                for class in 0..classes {
                    let own = &mut result.col_mut(class)[chunk.rows.clone()];
                    add_scaled(own, 1.0 / ways.len() as f64, weights.col(class));
                }
            }
        })?;
        Ok(result)
    }

    /// The class means of `values`, one per row and NaN where missing: (5.1) with `values`
    /// in place of a basis function. They are a function of `own_outcome`, or else
    /// independent of the outcomes given the class.
    pub fn means(
        &self,
        table: &Table,
        census: &Census,
        values: &[f64],
        own_outcome: Option<usize>,
        runtime: &Runtime,
    ) -> Result<Means> {
        if values.len() != table.rows() {
            return Err(Error::Input("There must be one value for each row.".into()));
        }
        let classes = self.classes();
        let weights = self.observation_weights(table, own_outcome, runtime)?;
        let count = |row: usize| {
            if values[row].is_nan() {
                0.0
            } else {
                table.weight(row)
            }
        };
        let value = |row: usize| {
            if values[row].is_nan() {
                0.0
            } else {
                values[row]
            }
        };
        let sums = |term: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let terms: Vec<f64> = (0..values.len()).map(term).collect();
            (0..classes)
                .map(|class| dot(weights.col(class), &terms))
                .collect()
        };
        let (totals, products) = (sums(&count), sums(&|row| count(row) * value(row)));
        let estimate: Vec<f64> = products.iter().zip(&totals).map(|(a, b)| a / b).collect();
        if !estimate.iter().all(|mean| mean.is_finite()) {
            return Err(Error::Input(
                "The values are infinite, or missing wherever the classes can be told apart."
                    .into(),
            ));
        }
        let (dependence, mut scatter) = (Dependence::new(census), Scatter::new(classes));
        let mut groups = 0.0;
        walk(table, 0..table.rows(), runtime, &mut |chunk| {
            let influence = Matrix::from_fn(chunk.len(), classes, |at, class| {
                let row = chunk.rows.start + at;
                let residual = f64::from(!values[row].is_nan()) * (value(row) - estimate[class]);
                weights[(row, class)] * residual / totals[class]
            });
            let own = dependence.groups(chunk);
            scatter.add(influence, &own);
            groups += own.count;
        })?;
        Ok(Means {
            estimate,
            covariance: scatter.finish().scaled(small_sample_factor(groups)),
        })
    }
}
