//! What a spectral fit keeps, and what can be read from it.

use super::algebra::kernels::rows_scaled;
use super::chunk::{sum_chunks, walk, Chunk};
use super::inference::dependence::{Dependence, Scatter};
use super::inference::ratio::{Part, RatioSums};
use super::series::law::{Reading, SeriesLaw};
use super::series::terms::Series;
use super::views::class_weights::{ClassWeights, Role};
use crate::curve::ClassLaw;
use crate::error::{Error, Result};
use crate::estimates::{small_sample_factor, Means};
use crate::marginal::Census;
use crate::matrix::Matrix;
use crate::memory::require_memory;
use crate::rows::table::Table;
use crate::runtime::Runtime;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SpectralModel {
    #[serde(rename = "weigher")]
    pub(super) class_weights: ClassWeights,
    /// Per block and class.
    pub(super) series: Vec<Vec<Series>>,
}

impl SpectralModel {
    pub fn law(
        &self,
        census: &Census,
        block: usize,
        class: usize,
        reading: Reading,
    ) -> Box<dyn ClassLaw> {
        let basis = self.class_weights.encoding.encoders[block].basis.as_ref();
        let series = &self.series[block][class];
        Box::new(SeriesLaw::new(
            series,
            basis,
            census.effective_size(),
            reading,
        ))
    }

    /// The paper's `e_j' Omega_m e_j`, a column per class. It is zero where the
    /// outcome is missing, and its weighted mean over the other rows is one.
    pub fn observation_weights(
        &self,
        table: &Table,
        outcome: usize,
        runtime: &Runtime,
    ) -> Result<Matrix> {
        let (class_weights, classes) = (&self.class_weights, self.class_weights.classes());
        require_memory(
            2.0 * (table.rows() * classes) as f64,
            "the observation weights",
        )?;
        let mut result = Matrix::zeros(table.rows(), classes);
        let mut totals = vec![0.0; classes + 1];
        walk(table, 0..table.rows(), runtime, &mut |chunk| {
            let values = class_weights.encoding.read(chunk, outcome, 0);
            let answered: Vec<f64> = values
                .iter()
                .map(|value| f64::from(!value.is_nan()))
                .collect();
            let own = rows_scaled(
                class_weights.weigh(chunk).of(class_weights.roles[outcome]),
                &answered,
            );
            let sums = own.transpose().apply(&chunk.weights());
            totals
                .iter_mut()
                .zip(sums)
                .for_each(|(total, sum)| *total += sum);
            for class in 0..classes {
                result.col_mut(class)[chunk.rows.clone()].copy_from_slice(own.col(class));
            }
        })?;
        for class in (0..classes).filter(|&class| totals[class] != 0.0) {
            let scale = totals[classes] / totals[class];
            result
                .col_mut(class)
                .iter_mut()
                .for_each(|weight| *weight *= scale);
        }
        Ok(result)
    }

    /// The class means of `values`, one per row and NaN where missing. They are a
    /// function of `own_outcome`, or else independent of the outcomes given the class.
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
        let (class_weights, classes) = (&self.class_weights, self.class_weights.classes());
        let role = own_outcome.map_or(Role::outside(class_weights.is_triple()), |own| {
            class_weights.roles[own]
        });
        let targets = |chunk: &Chunk| {
            let own = own_outcome.map(|outcome| class_weights.encoding.read(chunk, outcome, 0));
            let values = &values[chunk.rows.clone()];
            Matrix::from_fn(values.len(), 2, |row, column| {
                let missing =
                    values[row].is_nan() || own.as_ref().is_some_and(|own| own[row].is_nan());
                [[1.0, values[row]], [0.0; 2]][usize::from(missing)][column]
            })
        };
        let zero = RatioSums::zeros(1, classes, false);
        let sums = sum_chunks(table, runtime, &zero, &|sums, chunk| {
            let weights = rows_scaled(class_weights.weigh(chunk).of(role), &chunk.weights());
            sums.add(&targets(chunk), &weights, &Matrix::default());
        })?;
        let ratio = sums.ratio(1);
        if !ratio.means.is_finite() {
            return Err(Error::Input(
                "The values are infinite, or missing wherever the classes can be told apart."
                    .into(),
            ));
        }
        let denominators = ratio.denominators.clone();
        let (part, dependence) = (Part { role, denominators }, Dependence::new(census));
        let jobs = dependence.jobs(table, classes);
        let (covariance, groups) = runtime.sum(jobs.len(), |job| {
            let (mut scatter, mut count) = (Scatter::new(classes), 0.0);
            walk(table, jobs[job].clone(), runtime, &mut |chunk| {
                let (targets, weights) = (targets(chunk), class_weights.weigh(chunk));
                let (mut influence, groups) = (
                    Matrix::zeros(chunk.len(), classes),
                    dependence.groups(chunk),
                );
                for class in 0..classes {
                    ratio.add_influence(&part, &targets, &weights, class, influence.col_mut(class));
                }
                scatter.add(influence, &groups);
                count += groups.count;
            })?;
            Ok((scatter.finish(), count))
        })?;
        Ok(Means {
            estimate: ratio.means.data[..classes].to_vec(),
            covariance: covariance.scaled(small_sample_factor(groups)),
        })
    }
}
