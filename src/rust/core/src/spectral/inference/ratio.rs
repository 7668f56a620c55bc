//! Class means as ratios of weighted sums, and each row's influence on them.
//!
//! *Targets* have a column that says how far the row answered, then the functions
//! to average, which are already multiplied by it.

use crate::matrix::{add_product, Matrix};
use crate::runtime::{vectorised, Merge};
use crate::spectral::algebra::kernels::{add_cross, squared};
use crate::spectral::views::class_weights::{Role, Weights};
use serde::{Deserialize, Serialize};

/// A row per column of the targets; a column per class, then one for all classes.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RatioSums {
    pub(crate) sums: Matrix,
    /// The sums of the squared summands. Empty where no one needs them.
    pub(crate) squares: Matrix,
}

impl RatioSums {
    pub(crate) fn zeros(functions: usize, classes: usize, with_squares: bool) -> Self {
        Self {
            sums: Matrix::zeros(1 + functions, classes + 1),
            squares: Matrix::zeros((1 + functions) * usize::from(with_squares), classes + 1),
        }
    }

    /// `weights` and `squares` hold the class weights and their squares, times the rows' own.
    pub(crate) fn add(&mut self, targets: &Matrix, weights: &Matrix, squares: &Matrix) {
        add_cross(&mut self.sums, targets, weights);
        if self.squares.rows > 0 {
            add_cross(&mut self.squares, &squared(targets), squares);
        }
    }

    /// The means of the first `functions` functions.
    pub(crate) fn ratio(&self, functions: usize) -> Ratio {
        let denominators = self.sums.row(0);
        Ratio {
            means: Matrix::from_fn(functions, self.sums.cols, |i, j| {
                self.sums[(i + 1, j)] / denominators[j]
            }),
            denominators,
        }
    }

    /// The variance of a class's mean of a function, were the rows independent.
    pub(crate) fn variance(&self, function: usize, class: usize) -> f64 {
        let all = self.sums.cols - 1;
        let mean = self.sums[(function + 1, class)] / self.sums[(0, class)];
        let second = self.squares[(function + 1, class)] / self.sums[(0, class)].powi(2);
        let one_row = self.squares[(0, all)] / self.sums[(0, all)].powi(2);
        (second - mean * mean * one_row).max(0.0) / (1.0 - one_row).max(0.5)
    }

    /// Puts class `order[j]` in place `j`.
    pub(crate) fn reorder(&mut self, order: &[usize]) {
        for matrix in [&mut self.sums, &mut self.squares] {
            let from = |j: usize| order.get(j).copied().unwrap_or(j);
            *matrix = Matrix::from_fn(matrix.rows, matrix.cols, |i, j| matrix[(i, from(j))]);
        }
    }
}

impl Merge for RatioSums {
    fn merge(&mut self, later: Self) {
        self.sums.merge(later.sums);
        self.squares.merge(later.squares);
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Ratio {
    /// A row per function; a column per class, then one for all classes.
    pub means: Matrix,
    pub denominators: Vec<f64>,
}

/// One variable's part in a ratio; the outcomes of a block each have one.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Part {
    pub role: Role,
    /// What it adds to the denominators.
    pub denominators: Vec<f64>,
}

impl Ratio {
    /// Adds each row's influence on the means of `class` to `out`, which has a
    /// column for each of the leading functions.
    pub fn add_influence(
        &self,
        part: &Part,
        targets: &Matrix,
        weights: &Weights,
        class: usize,
        out: &mut [f64],
    ) {
        let (rows, means) = (targets.rows, self.means.col(class));
        let (own, scale) = (
            weights.of(part.role).col(class),
            1.0 / self.denominators[class],
        );
        vectorised(
            #[inline(always)]
            || {
                for (i, column) in out.chunks_mut(rows).enumerate() {
                    let inputs = own.iter().zip(targets.col(i + 1)).zip(targets.col(0));
                    let mean = means[i];
                    for (entry, ((weight, value), answered)) in column.iter_mut().zip(inputs) {
                        *entry += scale * weight * (value - mean * answered);
                    }
                }
            },
        );
        let (classes, functions) = (self.means.cols - 1, out.len() / rows);
        if let (Role::Only(view), true) = (part.role, class < classes) {
            let pulls = Matrix::from_fn(classes, functions, |l, i| {
                scale * part.denominators[l] * (self.means[(i, l)] - means[i])
            });
            let out = faer::MatMut::from_column_major_slice_mut(out, rows, functions);
            add_product(out, weights.leaks(view, class).view(), pulls.view());
        }
    }

    /// As `add_influence`, but taking the weights as known (Theorem 8).
    pub fn add_plug_in(&self, targets: &Matrix, weights: &Matrix, class: usize, out: &mut [f64]) {
        let scale = 1.0 / self.denominators[class];
        for (i, column) in out.chunks_mut(targets.rows).enumerate() {
            let share = self.means[(i, class)] / self.denominators[self.means.cols - 1];
            let inputs = weights
                .col(class)
                .iter()
                .zip(targets.col(i + 1))
                .zip(targets.col(0));
            for (entry, ((weight, value), answered)) in column.iter_mut().zip(inputs) {
                *entry += scale * weight * value - share * answered;
            }
        }
    }
}
