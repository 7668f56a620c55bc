//! Arithmetic on long vectors and on tall, thin matrices.

use crate::matrix::{add_product, dot, Matrix};
use crate::runtime::vectorised;
use crate::tuning::spectral::kernels::FEW_PAIRS;
use faer::linalg::matmul::triangular::{matmul, BlockStructure};
use faer::{Accum, MatRef, Par};

const LANES: usize = 16;

/// `total += left' * right`.
pub(crate) fn add_cross(total: &mut Matrix, left: &Matrix, right: &Matrix) {
    if left.cols * right.cols > FEW_PAIRS {
        return add_product(total.view_mut(), left.view().transpose(), right.view());
    }
    vectorised(
        #[inline(always)]
        || {
            for j in 0..right.cols {
                for i in 0..left.cols {
                    total[(i, j)] += lane_dot(left.col(i), right.col(j));
                }
            }
        },
    );
}

/// Separate partial sums let the compiler use vectors without reordering a sum.
#[inline(always)]
pub(crate) fn lane_dot(left: &[f64], right: &[f64]) -> f64 {
    let (left, right) = (left.chunks_exact(LANES), right.chunks_exact(LANES));
    let rest = dot(left.remainder(), right.remainder());
    let mut sums = [0.0; LANES];
    for (left, right) in left.zip(right) {
        for lane in 0..LANES {
            sums[lane] += left[lane] * right[lane];
        }
    }
    sums.iter().sum::<f64>() + rest
}

/// The largest absolute value, or the least positive number if all are zero.
pub(crate) fn largest(values: &[f64]) -> f64 {
    let mut most = [f64::MIN_POSITIVE; LANES];
    for values in values.chunks(LANES) {
        for (most, value) in most.iter_mut().zip(values) {
            *most = if value.abs() > *most {
                value.abs()
            } else {
                *most
            };
        }
    }
    most.into_iter().fold(0.0, f64::max)
}

/// Multiplies each column of a column-major block by `factors`.
pub(crate) fn scale_rows(columns: &mut [f64], factors: &[f64]) {
    for column in columns.chunks_mut(factors.len().max(1)) {
        (column.iter_mut().zip(factors)).for_each(|(entry, factor)| *entry *= factor);
    }
}

/// `factors` has an entry per row, or one per entry.
pub(crate) fn rows_scaled(matrix: &Matrix, factors: &[f64]) -> Matrix {
    let mut data = Vec::with_capacity(matrix.data.len());
    for column in matrix.data.chunks(factors.len().max(1)) {
        data.extend(
            column
                .iter()
                .zip(factors)
                .map(|(entry, factor)| entry * factor),
        );
    }
    Matrix { data, ..*matrix }
}

pub(crate) fn squared(matrix: &Matrix) -> Matrix {
    rows_scaled(matrix, &matrix.data)
}

/// Adds `rows' * rows` to the lower triangle of `total`.
pub(crate) fn add_gram(total: &mut Matrix, rows: &Matrix) {
    if rows.cols * rows.cols <= FEW_PAIRS {
        return add_cross(total, rows, rows);
    }
    add_outer(total, rows.view().transpose());
}

/// Adds `columns * columns'` to the lower triangle of `total`.
pub(crate) fn add_outer(total: &mut Matrix, columns: MatRef<'_, f64>) {
    matmul(
        total.view_mut(),
        BlockStructure::TriangularLower,
        Accum::Add,
        columns,
        BlockStructure::Rectangular,
        columns.transpose(),
        BlockStructure::Rectangular,
        1.0,
        Par::Seq,
    );
}

/// Copies the lower triangle over the upper one.
pub(crate) fn mirror(matrix: &mut Matrix) {
    for j in 0..matrix.cols {
        for i in 0..j {
            matrix[(i, j)] = matrix[(j, i)];
        }
    }
}
