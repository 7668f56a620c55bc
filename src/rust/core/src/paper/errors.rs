//! Standard errors, from each observation's influence.
//!
//! By Theorem 6, an error in `Q` does not move the eigenvalues to first order. With the
//! error in the whitening counted in, observation `m` moves `b_ijk` by
//! `e_j' Omega_m e_j (phi_k - b_ijk) / n`. The shares and the transitions follow by the
//! delta method. Theorem 8 takes the weights as known, and has
//! `(e_j' Omega_m e_j phi_k - b_ijk) / n`.

use super::features::Rows;
use super::model::PaperModel;
use super::structure::Structure;
use crate::error::Result;
use crate::estimates::small_sample_factor;
use crate::marginal::Census;
use crate::matrix::Matrix;
use crate::memory::require_memory;
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::spectral::chunk::walk;
use crate::spectral::inference::dependence::{Dependence, Scatter};
use serde::{Deserialize, Serialize};

/// Gives each series its covariances, and returns that of the shares, the transitions and
/// the categories' probabilities. `None` where the data cannot show their own noise.
pub(super) fn add_covariances(
    source: &impl Source,
    census: &Census,
    model: &mut PaperModel,
    structure: &Structure,
    runtime: &Runtime,
) -> Result<Option<Matrix>> {
    let inputs = model.features.sizes().iter().sum::<usize>() * (model.classes() + 1);
    require_memory(
        6.0 * (inputs as f64).powi(2),
        "the standard errors (`standard_errors = FALSE` in `triad_control()` skips them)",
    )?;
    let margins = structure.margins.iter();
    let pass = InfluencePass {
        model: model.clone(),
        margins: margins
            .map(|own| (own.ways.clone(), own.means.clone()))
            .collect(),
        slopes: structure.slopes(),
        dependence: Dependence::new(census),
    };
    let (matrices, groups) = source.reduce(&pass, runtime)?;
    if !matrices.iter().all(Matrix::is_finite) || (model.features.chain && groups < 2.0) {
        return Ok(None);
    }
    let (factor, unit) = (small_sample_factor(groups), model.size.powi(-2));
    let mut matrices = matrices.into_iter().map(|sums| sums.scaled(unit));
    let finite = matrices.next().map(|own| own.scaled(factor));
    for series in model.series.iter_mut().flatten() {
        series.covariance = matrices.next().map(|own| own.scaled(factor));
        series.plug_in = matrices.next();
    }
    Ok(finite)
}

#[derive(Serialize, Deserialize)]
pub struct InfluencePass {
    model: PaperModel,
    /// The ways and the means of each of the `Structure`'s margins.
    margins: Vec<(Vec<usize>, Vec<f64>)>,
    slopes: Matrix,
    dependence: Dependence,
}

/// `weight * value - centring * mean`, a column per mean.
fn influence(values: &Matrix, means: &[f64], weights: &[f64], centring: &[f64]) -> Matrix {
    Matrix::from_fn(values.rows, means.len(), |m, k| {
        weights[m] * values[(m, k)] - centring[m] * means[k]
    })
}

fn side_by_side(rows: usize, parts: impl Iterator<Item = Matrix>) -> Matrix {
    let data: Vec<f64> = parts.flat_map(|part| part.data).collect();
    Matrix {
        rows,
        cols: data.len() / rows,
        data,
    }
}

impl InfluencePass {
    /// The influences on the finite parameters; then, for each outcome and class, those on
    /// its series by Theorem 6 and by Theorem 8.
    fn influences(&self, rows: &Rows) -> Vec<Matrix> {
        let (model, count, known) = (&self.model, rows.counts.len(), &rows.complete);
        let weights: Vec<Matrix> = model
            .directions
            .iter()
            .map(|own| own.weights(rows))
            .collect();
        let on_means = |way: usize, class: usize, length: usize| {
            let (means, own) = (
                model.coefficients[way].means.col(class),
                weights[way].col(class),
            );
            influence(&rows.values[way], &means[..length], own, own)
        };
        let on_eigenvalues = |way: usize| {
            let size = model.features.ways[way].size;
            (0..model.classes()).map(move |class| on_means(way, class, size))
        };
        let on_margin = |(ways, means): &(Vec<usize>, Vec<f64>)| {
            influence(&rows.khatri_rao(ways), means, known, known)
        };
        let inputs = (0..weights.len()).flat_map(on_eigenvalues);
        let inputs = side_by_side(count, inputs.chain(self.margins.iter().map(on_margin)));

        let own_ways = model.features.own_ways();
        let categorical = |way: &usize| model.features.ways[*way].basis.is_none();
        let on_masses = own_ways
            .iter()
            .copied()
            .filter(categorical)
            .flat_map(on_eigenvalues);
        let finite = std::iter::once(inputs.outer(&self.slopes)).chain(on_masses);
        let mut all = vec![side_by_side(count, finite)];
        for (&way, series) in own_ways.iter().zip(&model.series) {
            for (class, own) in series.iter().enumerate() {
                let kept = &own.means[..own.masses.len() + own.damping.len()];
                all.push(on_means(way, class, own.means.len()));
                all.push(influence(
                    &rows.values[way],
                    kept,
                    weights[way].col(class),
                    known,
                ));
            }
        }
        all
    }

    /// The columns of each of `influences`.
    fn widths(&self) -> Vec<usize> {
        let series = || self.model.series.iter().flatten();
        let finite = self.slopes.rows + series().map(|own| own.masses.len()).sum::<usize>();
        let own = series().flat_map(|own| [own.means.len(), own.masses.len() + own.damping.len()]);
        std::iter::once(finite).chain(own).collect()
    }
}

impl Pass for InfluencePass {
    const NAME: &'static str = "paper_influences";
    /// The sums of squares and products, and the number of independent groups.
    type Output = (Vec<Matrix>, f64);

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output> {
        let lengths: Vec<usize> = self
            .model
            .coefficients
            .iter()
            .map(|own| own.means.rows)
            .collect();
        let jobs = self.dependence.jobs(table, self.slopes.cols);
        runtime.sum(jobs.len(), |job| {
            let mut scatters: Vec<Scatter> = self.widths().into_iter().map(Scatter::new).collect();
            let mut count = 0.0;
            walk(table, jobs[job].clone(), runtime, &mut |chunk| {
                let groups = self.dependence.groups(chunk);
                let influences = self.influences(&self.model.features.read(chunk, &lengths));
                for (scatter, influence) in scatters.iter_mut().zip(influences) {
                    scatter.add(influence, &groups);
                }
                count += groups.count;
            })?;
            Ok((scatters.into_iter().map(Scatter::finish).collect(), count))
        })
    }
}
