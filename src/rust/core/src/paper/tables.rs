//! The array of moments and its submodels (3.2), unfolded as in section 3.1.

use super::features::Features;
use crate::error::{Error, Result};
use crate::matrix::{arg_max, Matrix};
use crate::memory::require_memory;
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::spectral::algebra::kernels::{add_cross, rows_scaled};
use crate::spectral::chunk::sum_chunks;
use crate::tuning::spectral::paper_tables::MOST_CELLS;
use serde::{Deserialize, Serialize};

/// The ways of a table's rows and of its columns: the paper's `Q_1` and `Q_2`.
pub(super) type Groups = [Vec<usize>; 2];

fn cells(sizes: &[usize], ways: &[usize]) -> f64 {
    ways.iter().map(|&way| sizes[way] as f64).product()
}

pub(super) fn is_affordable(sizes: &[usize], groups: &Groups) -> bool {
    cells(sizes, &groups.concat()) <= MOST_CELLS
}

/// Cuts `ways` in two, in their order, where the table comes closest to a square.
/// The paper allows any partition.
pub(super) fn halve(sizes: &[usize], ways: &[usize]) -> Groups {
    let shorter_side = |cut: usize| cells(sizes, &ways[..cut]).min(cells(sizes, &ways[cut..]));
    let cut = 1 + arg_max(&(1..ways.len()).map(shorter_side).collect::<Vec<_>>());
    [ways[..cut].to_vec(), ways[cut..].to_vec()]
}

/// The mean of `phi^Q1 phi^Q2'` for each pair of groups, and the number of observations.
pub(super) fn average(
    source: &impl Source,
    features: &Features,
    tables: &[Groups],
    runtime: &Runtime,
) -> Result<(Vec<Matrix>, f64)> {
    let sizes = features.sizes();
    if !tables.iter().all(|groups| is_affordable(&sizes, groups)) {
        return Err(Error::Limit(
            "The paper's estimator multiplies the outcomes' tables together, and here the product \
             has over two million cells. Use `method = \"spectral\"`, whose tables grow slowly, \
             or fewer outcomes, or a lower `basis_size`."
                .into(),
        ));
    }
    let numbers = |groups: &Groups| {
        let [rows, cols] = groups.each_ref().map(|ways| cells(&sizes, ways));
        8.0 * rows * cols + 4096.0 * (rows + cols)
    };
    require_memory(tables.iter().map(numbers).sum(), "the tables of moments")?;
    let pass = TablePass {
        features: features.clone(),
        tables: tables.to_vec(),
    };
    let (sums, size) = source.reduce(&pass, runtime)?;
    if size <= 0.0 {
        return Err(Error::Unidentified(
            "The paper's estimator needs three consecutive periods with an outcome, and no \
             sequence has them. Use `method = \"refined\"`."
                .into(),
        ));
    }
    let means = sums.into_iter().map(|sums| sums.scaled(1.0 / size));
    Ok((means.collect(), size))
}

#[derive(Serialize, Deserialize)]
pub struct TablePass {
    features: Features,
    tables: Vec<Groups>,
}

impl Pass for TablePass {
    const NAME: &'static str = "paper_tables";
    type Output = (Vec<Matrix>, f64);

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output> {
        let sizes = self.features.sizes();
        let zeros = |[rows, cols]: &Groups| {
            Matrix::zeros(cells(&sizes, rows) as usize, cells(&sizes, cols) as usize)
        };
        let zero = (self.tables.iter().map(zeros).collect::<Vec<_>>(), 0.0);
        sum_chunks(table, runtime, &zero, &|(sums, size), chunk| {
            let rows = self.features.read(chunk, &sizes);
            for (sums, [first, second]) in sums.iter_mut().zip(&self.tables) {
                let left = rows_scaled(&rows.khatri_rao(first), &rows.counts);
                add_cross(sums, &left, &rows.khatri_rao(second));
            }
            *size += rows.counts.iter().sum::<f64>();
        })
    }
}

#[cfg(test)]
mod tests {
    use super::halve;

    #[test]
    fn the_cut_keeps_the_order_and_evens_the_sides() {
        assert_eq!(halve(&[3; 4], &[0, 2, 3]), [vec![0], vec![2, 3]]);
        assert_eq!(halve(&[2, 2, 10], &[0, 1, 2]), [vec![0, 1], vec![2]]);
    }
}
