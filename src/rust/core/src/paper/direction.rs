//! Theorem 1 toward one way of the array: whiten by the other ways, then diagonalize.

use super::features::{Features, Rows};
use super::tables::Groups;
use crate::error::{Error, Result};
use crate::matrix::{dot, Matrix};
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::Runtime;
use crate::spectral::algebra::kernels::{add_cross, rows_scaled};
use crate::spectral::chunk::sum_chunks;
use crate::spectral::{joint_diag, whiten};
use serde::{Deserialize, Serialize};

/// From the singular value decomposition of `A_0`, in (3.3).
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Whitening {
    pub groups: Groups,
    /// `W_1'` and `W_2'`.
    maps: [Matrix; 2],
    singular_values: Vec<f64>,
}

impl Whitening {
    /// `W_1 phi^Q1` and `W_2 phi^Q2`, a row per observation.
    fn apply(&self, rows: &Rows) -> [Matrix; 2] {
        [0, 1].map(|side| rows.khatri_rao(&self.groups[side]).times(&self.maps[side]))
    }

    /// By how many standard errors the last singular value kept exceeds the first one
    /// dropped. `square` is the mean square of the products that the last one averages.
    fn margin(&self, square: f64, size: f64) -> f64 {
        let (values, rank) = (&self.singular_values, self.maps[0].cols);
        let gap = 1.0 - values.get(rank).map_or(0.0, |next| next / values[rank - 1]);
        gap * (size / (square - 1.0).max(f64::EPSILON)).sqrt()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Direction {
    pub whitening: Whitening,
    /// See `Whitening::margin`.
    pub margin: f64,
    /// `C_k = W_1 A_k W_2'`, in (3.4).
    matrices: Vec<Matrix>,
    /// `Q`, which minimises (4.4).
    vectors: Matrix,
    inverse: Matrix,
    criterion: f64,
    pub converged: bool,
}

impl Direction {
    /// `Q^-1 W_1 phi^Q1` and `Q' W_2 phi^Q2`. In either, column `j` has mean zero in
    /// every class but `j`.
    pub fn factors(&self, rows: &Rows) -> [Matrix; 2] {
        let [left, right] = self.whitening.apply(rows);
        [left.outer(&self.inverse), right.times(&self.vectors)]
    }

    /// The weights `e_j' Omega_m e_j` of section 5.1, a column per class.
    pub fn weights(&self, rows: &Rows) -> Matrix {
        let [left, right] = self.factors(rows);
        rows_scaled(&left, &right.data)
    }

    /// Puts class `order[j]` in place `j`.
    pub fn reorder(&mut self, order: &[usize]) {
        let all: Vec<usize> = (0..order.len()).collect();
        self.vectors = self.vectors.select(&all, order);
        self.inverse = self.inverse.select(order, &all);
        // The paper's `Q` has determinant one, and an odd permutation turns its sign.
        if self.vectors.view().determinant() < 0.0 {
            for at in all {
                self.vectors[(at, 0)] *= -1.0;
                self.inverse[(0, at)] *= -1.0;
            }
        }
    }
}

/// One direction per way. `tables` holds each one's `A_0`, from `size` observations.
pub(super) fn diagonalize(
    source: &impl Source,
    features: &Features,
    tables: &[(Groups, Matrix)],
    (classes, size): (usize, f64),
    runtime: &Runtime,
) -> Result<Vec<Direction>> {
    let refusal = |way: usize, cause: &str| {
        let (noun, subject) = match features.chain {
            true => ("states", format!("period {} of three", way + 1)),
            false => ("classes", format!("outcome {}", way + 1)),
        };
        Error::Unidentified(format!(
            "The paper's estimator cannot identify {classes} {noun} from {subject}: {cause}. Ask \
             for fewer, or use `method = \"refined\"`, which needs less of each outcome."
        ))
    };
    let whitening = |way: usize| {
        let (groups, table) = &tables[way];
        let found = whiten(table, classes)
            .map_err(|_| refusal(way, "the table of the others has a lower rank"))?;
        Ok(Whitening {
            groups: groups.clone(),
            maps: [found.left, found.right],
            singular_values: found.values,
        })
    };
    let pass = SlicePass {
        features: features.clone(),
        whitenings: runtime.map(tables.len(), whitening)?,
    };
    let sums = source.reduce(&pass, runtime)?;
    let direction = |(way, (whitening, (slices, square))): (usize, (Whitening, Slices))| {
        let mean = |slice: Matrix| slice.scaled(1.0 / size);
        let matrices: Vec<Matrix> = slices.into_iter().map(mean).collect();
        let joint = joint_diag(&matrices, 1e-10, 2000, runtime)?;
        // Noise can make eigenvalues meet, but it then leaves something off the diagonal.
        if !joint.is_identified() && joint.criterion < 1e-14 {
            return Err(refusal(way, "two of them have the same distribution of it"));
        }
        Ok(Direction {
            margin: whitening.margin(square / size, size),
            whitening,
            matrices,
            vectors: joint.vectors,
            inverse: joint.inverse,
            criterion: joint.criterion,
            converged: joint.converged,
        })
    };
    let found = pass.whitenings.into_iter().zip(sums);
    found.enumerate().map(direction).collect()
}

/// The sums behind each `C_k`, and behind `Whitening::margin`.
type Slices = (Vec<Matrix>, f64);

/// Whitens each row before it sums, so that no `A_k` need be held.
#[derive(Serialize, Deserialize)]
pub struct SlicePass {
    features: Features,
    whitenings: Vec<Whitening>,
}

impl Pass for SlicePass {
    const NAME: &'static str = "paper_slices";
    type Output = Vec<Slices>;

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Self::Output> {
        let (sizes, classes) = (self.features.sizes(), self.whitenings[0].maps[0].cols);
        let zeros = |&size: &usize| (vec![Matrix::zeros(classes, classes); size], 0.0);
        let zero: Self::Output = sizes.iter().map(zeros).collect();
        sum_chunks(table, runtime, &zero, &|sums, chunk| {
            let rows = self.features.read(chunk, &sizes);
            for (way, (slices, square)) in sums.iter_mut().enumerate() {
                let [left, right] = self.whitenings[way].apply(&rows);
                let last = left.col(classes - 1).iter().zip(right.col(classes - 1));
                let squares: Vec<f64> = last.map(|(a, b)| (a * b).powi(2)).collect();
                *square += dot(&squares, &rows.counts);
                let left = rows_scaled(&left, &rows.counts);
                for (k, slice) in slices.iter_mut().enumerate() {
                    add_cross(slice, &left, &rows_scaled(&right, rows.values[way].col(k)));
                }
            }
        })
    }
}
