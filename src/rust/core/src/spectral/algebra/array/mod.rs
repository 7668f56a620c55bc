//! The decomposition of an array into a sum of outer products (Theorems 1 to 3).

mod scales;
mod three_way;
mod unfolding;

use super::kernels::{lane_dot, largest};
use crate::error::{Error, Result};
use crate::matrix::{add_scaled, arg_max, decreasing_order, dot, product, Matrix};
use crate::memory::require_memory;
use crate::runtime::Runtime;
use serde::{Deserialize, Serialize};
use unfolding::Unfolding;

/// The entries of an array, its first way running fastest.
#[derive(Debug, Clone, Copy)]
pub struct Array<'a> {
    pub extents: &'a [usize],
    pub values: &'a [f64],
}

/// The same sum of outer products, over some of the ways.
#[derive(Debug, Clone, Deserialize)]
pub struct Submodel {
    /// Increasing, counted from zero.
    pub ways: Vec<usize>,
    pub values: Vec<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Decomposition {
    /// Decreasing.
    pub weights: Vec<f64>,
    /// A matrix per way, a column per term.
    pub factors: Vec<Matrix>,
    /// The length of the residuals, relative to that of the array.
    pub residual: f64,
    pub converged: bool,
    /// Of the weights and then the factors.
    pub covariance: Option<Matrix>,
}

/// The discrete choices of one decomposition, which its derivatives hold fixed.
#[derive(Clone)]
struct Plan {
    unfolding: Unfolding,
    pivot: Option<usize>,
}

/// Without submodels, each factor's columns sum to one. `covariance` is that of
/// the array's entries and then the submodels'.
pub fn decompose_array(
    array: Array,
    rank: usize,
    submodels: &[Submodel],
    covariance: Option<&Matrix>,
    runtime: &Runtime,
) -> Result<Decomposition> {
    validate(array, rank, submodels)?;
    require_memory(3.0 * array.values.len() as f64, "decomposing the array")?;
    let mut failure = Error::Unidentified(format!(
        "An array of these extents cannot identify {rank} terms: two groups of its ways \
         must each have at least that many cells. Lower `rank`."
    ));
    for unfolding in unfolding::candidates(array.extents, rank, submodels) {
        let mut plan = Plan {
            unfolding,
            pivot: None,
        };
        match solve(array, rank, submodels, &mut plan, runtime) {
            Ok(mut found) => {
                found.reorder(&decreasing_order(&found.weights));
                found.residual = found.relative_residual(array, runtime)?;
                if let Some(covariance) = covariance {
                    let slopes = found.slopes(array, submodels, &plan, covariance, runtime)?;
                    found.covariance = Some(slopes.sandwich(covariance));
                }
                return Ok(found);
            }
            Err(error @ Error::Unidentified(_)) => failure = error,
            Err(error) => return Err(error),
        }
    }
    Err(failure)
}

fn validate(array: Array, rank: usize, submodels: &[Submodel]) -> Result<()> {
    let ways = array.extents.len();
    let fits = |submodel: &Submodel| {
        submodel.ways.iter().all(|&way| way < ways)
            && cells(array.extents, &submodel.ways) == submodel.values.len()
    };
    let whole = array.extents.iter().product::<usize>() == array.values.len();
    let sound =
        ways >= 3 && rank > 0 && whole && !array.values.is_empty() && submodels.iter().all(fits);
    sound
        .then_some(())
        .ok_or_else(|| Error::Input("The array and its submodels do not match.".into()))
}

fn cells(extents: &[usize], ways: &[usize]) -> usize {
    ways.iter().map(|&way| extents[way]).product()
}

/// The Khatri-Rao product of some factors, the first running fastest.
fn khatri_rao<'a>(factors: impl IntoIterator<Item = &'a Matrix>, rank: usize) -> Matrix {
    let ones = Matrix::from_fn(1, rank, |_, _| 1.0);
    factors.into_iter().fold(ones, |fast, slow| {
        let mut data = Vec::with_capacity(fast.rows * slow.rows * rank);
        for j in 0..rank {
            for factor in slow.col(j) {
                data.extend(fast.col(j).iter().map(|entry| entry * factor));
            }
        }
        Matrix {
            rows: fast.rows * slow.rows,
            cols: rank,
            data,
        }
    })
}

fn solve(
    array: Array,
    rank: usize,
    submodels: &[Submodel],
    plan: &mut Plan,
    runtime: &Runtime,
) -> Result<Decomposition> {
    let (values, extents) = plan.unfolding.unfold(array, submodels);
    let found = three_way::decompose(&values, extents, rank, &mut plan.pivot, runtime)?;
    let (mut factors, mut weights) = plan.unfolding.refold(array.extents, &found.factors);
    scales::fix(&mut factors, &mut weights, submodels)?;
    Ok(Decomposition {
        weights,
        factors,
        residual: 0.0,
        converged: found.converged,
        covariance: None,
    })
}

impl Decomposition {
    fn reorder(&mut self, order: &[usize]) {
        self.weights = order.iter().map(|&j| self.weights[j]).collect();
        for factor in &mut self.factors {
            *factor = Matrix::from_fn(factor.rows, order.len(), |i, j| factor[(i, order[j])]);
        }
    }

    fn parameters(&self) -> Vec<f64> {
        let entries = self.factors.iter().flat_map(|factor| &factor.data);
        self.weights.iter().chain(entries).copied().collect()
    }

    fn relative_residual(&self, array: Array, runtime: &Runtime) -> Result<f64> {
        let (rank, middle) = (self.weights.len(), self.factors.len() / 2);
        let largest = largest(array.values);
        let weights = Matrix::from_fn(1, rank, |_, j| self.weights[j] / largest);
        let halves = [0..middle, middle..self.factors.len()]
            .map(|ways| cells(array.extents, &ways.collect::<Vec<_>>()));
        require_memory(
            2.0 * (rank * (halves[0] + halves[1])) as f64,
            "the residuals",
        )?;
        let fast = khatri_rao([&weights].into_iter().chain(&self.factors[..middle]), rank);
        let slow = khatri_rao(&self.factors[middle..], rank);
        let (mut missed, mut total, width) = (0.0, 0.0, (16_384 / fast.rows).max(1));
        for (at, values) in array.values.chunks(width * fast.rows).enumerate() {
            runtime.check()?;
            let own = slow.view().subrows(at * width, values.len() / fast.rows);
            let values: Vec<f64> = values.iter().map(|value| value * (1.0 / largest)).collect();
            let mut misses = product(fast.view(), own.transpose()).data;
            add_scaled(&mut misses, -1.0, &values);
            missed += lane_dot(&misses, &misses);
            total += lane_dot(&values, &values);
        }
        Ok((missed / total).sqrt())
    }

    /// The slopes of the parameters in the entries, by central differences.
    fn slopes(
        &self,
        array: Array,
        submodels: &[Submodel],
        plan: &Plan,
        covariance: &Matrix,
        runtime: &Runtime,
    ) -> Result<Matrix> {
        let all = [array.values]
            .into_iter()
            .chain(submodels.iter().map(|own| &own.values[..]));
        let inputs: Vec<(usize, usize, f64)> = all
            .enumerate()
            .flat_map(|(part, values)| {
                let step = 1e-5
                    * (dot(values, values) / values.len() as f64)
                        .sqrt()
                        .max(1e-300);
                (0..values.len()).map(move |at| (part, at, step))
            })
            .collect();
        if (covariance.rows, covariance.cols) != (inputs.len(), inputs.len()) {
            return Err(Error::Input(
                "The covariance does not match the array.".into(),
            ));
        }
        let nudged = |part: usize, at: usize, step: f64| -> Result<Vec<f64>> {
            let (mut values, mut submodels) = (array.values.to_vec(), submodels.to_vec());
            match part {
                0 => values[at] += step,
                _ => submodels[part - 1].values[at] += step,
            }
            let array = Array {
                values: &values,
                ..array
            };
            let mut found = solve(
                array,
                self.weights.len(),
                &submodels,
                &mut plan.clone(),
                runtime,
            )?;
            found.reorder(&self.nearest_terms(&found));
            Ok(found.parameters())
        };
        let columns = runtime.map(inputs.len(), |input| {
            let (part, at, step) = inputs[input];
            let pairs = nudged(part, at, step)?
                .into_iter()
                .zip(nudged(part, at, -step)?);
            Ok(pairs
                .map(|(above, below)| (above - below) / (2.0 * step))
                .collect::<Vec<_>>())
        })?;
        Ok(Matrix {
            rows: columns[0].len(),
            cols: columns.len(),
            data: columns.concat(),
        })
    }

    /// For each of these terms, the one of `other` that is nearest to it.
    fn nearest_terms(&self, other: &Self) -> Vec<usize> {
        let closeness = |j: usize, l: usize| -> f64 {
            let factors = self.factors.iter().zip(&other.factors);
            let entries = factors.flat_map(|(a, b)| a.col(j).iter().zip(b.col(l)));
            entries.map(|(a, b)| -(a - b).abs()).sum()
        };
        let terms = 0..self.weights.len();
        let nearest = |j| arg_max(&terms.clone().map(|l| closeness(j, l)).collect::<Vec<_>>());
        terms.clone().map(nearest).collect()
    }
}
