//! Joint approximate diagonalization by similarity (section 4 of the paper).
//!
//! Minimises the sum of `|off(Q^-1 C_k Q)|^2` over `Q` with columns of equal
//! length. Each step replaces `Q` by `Q (I + E)` and rescales its columns; `E`
//! comes from L-BFGS, preconditioned by the Gauss-Newton diagonal.

use super::kernels::largest;
use crate::error::{Error, Result};
use crate::linalg::{inverse, svd};
use crate::matrix::{add_product, add_scaled, arg_max, dot, Matrix};
use crate::runtime::Runtime;
use crate::tuning::spectral::joint_diag::{COMBINATIONS, LONGEST_STEP, MEMORY};
use serde::Serialize;
use std::collections::VecDeque;

#[derive(Debug, Clone, Serialize)]
pub struct JointDiagonal {
    /// `Q`: its columns have one length, and its determinant is one.
    pub vectors: Matrix,
    pub inverse: Matrix,
    /// The diagonals: a row per matrix, a column per vector.
    pub values: Matrix,
    pub criterion: f64,
    pub converged: bool,
}

/// Stops once no entry of the relative step `E` exceeds `tolerance`.
pub fn joint_diag(
    matrices: &[Matrix],
    tolerance: f64,
    max_iterations: usize,
    runtime: &Runtime,
) -> Result<JointDiagonal> {
    let size = matrices.first().map_or(0, |first| first.rows);
    let sound = |matrix: &Matrix| matrix.rows == size && matrix.cols == size && matrix.is_finite();
    let refusal = || Error::Input("The matrices must be finite, square and of one size.".into());
    if size == 0 || !matrices.iter().all(sound) {
        return Err(refusal());
    }
    let entries = matrices.iter().flat_map(|matrix| &matrix.data);
    let scale = entries.fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.abs()));
    let rescale = |matrix: &Matrix| matrix.clone().scaled(1.0 / scale);
    let matrices: Vec<Matrix> = matrices.iter().map(rescale).collect();
    let start = best_start(&matrices, runtime)?.ok_or_else(refusal)?;
    let (point, converged) = descend(start, &matrices, tolerance, max_iterations, runtime)?;
    Ok(point.report(scale, converged))
}

/// A candidate basis with columns of length one, and the matrices seen in it.
struct Point {
    vectors: Matrix,
    inverse: Matrix,
    rotated: Vec<Matrix>,
    criterion: f64,
}

impl Point {
    fn new(mut vectors: Matrix, matrices: &[Matrix]) -> Option<Self> {
        for j in 0..vectors.cols {
            let column = vectors.col_mut(j);
            let length = dot(column, column).sqrt();
            column.iter_mut().for_each(|entry| *entry /= length);
        }
        let inverse = inverse(&vectors).filter(|found| largest(&found.data) < 1e12)?;
        let rotate = |matrix: &Matrix| inverse.times(matrix).times(&vectors);
        let rotated: Vec<Matrix> = matrices.iter().map(rotate).collect();
        let squares = |matrix: &Matrix| {
            let off = off_diagonal(matrix);
            dot(&off.data, &off.data)
        };
        Some(Self {
            criterion: rotated.iter().map(squares).sum(),
            vectors,
            inverse,
            rotated,
        })
    }

    /// Half the criterion's gradient in `E`, and its Gauss-Newton diagonal.
    fn slope_and_curvature(&self) -> (Vec<f64>, Vec<f64>) {
        let size = self.vectors.rows;
        let mut free = Matrix::zeros(size, size);
        let mut gaps = Matrix::zeros(size, size);
        let (mut in_row, mut in_column) = (vec![0.0; size], vec![0.0; size]);
        for matrix in &self.rotated {
            let off = off_diagonal(matrix);
            for j in 0..size {
                for i in 0..size {
                    gaps[(i, j)] += (matrix[(i, i)] - matrix[(j, j)]).powi(2);
                    in_row[i] += off[(i, j)].powi(2);
                    in_column[j] += off[(i, j)].powi(2);
                }
            }
            add_product(free.view_mut(), matrix.view().transpose(), off.view());
            let negated = off.scaled(-1.0);
            add_product(free.view_mut(), negated.view(), matrix.view().transpose());
        }
        // Restoring the length of column j adds -cos(i, j) E[i, j] to E[j, j].
        let cosines = self.vectors.cross(&self.vectors);
        let slope = Matrix::from_fn(size, size, |i, j| {
            f64::from(i != j) * (free[(i, j)] - cosines[(i, j)] * free[(j, j)])
        });
        let curvature = Matrix::from_fn(size, size, |i, j| {
            gaps[(i, j)] + in_column[i] + in_row[j] + 1e-20
        });
        (slope.data, curvature.data)
    }

    /// Halves `step` until the criterion falls by a share of what its slope promises.
    fn search(&self, step: &mut [f64], slope: &[f64], matrices: &[Matrix]) -> Option<Self> {
        let size = self.vectors.rows;
        let mut factor = (LONGEST_STEP / largest(step)).min(1.0);
        for _ in 0..25 {
            step.iter_mut().for_each(|entry| *entry *= factor);
            let change = Matrix::from_fn(size, size, |i, j| f64::from(i == j) + step[i + j * size]);
            let enough = self.criterion + 1e-4 * dot(step, slope);
            match Self::new(self.vectors.times(&change), matrices) {
                Some(next) if next.criterion < enough => return Some(next),
                _ => factor = 0.5,
            }
        }
        None
    }

    /// Orders the columns by their eigenvalues, and fixes their signs and length.
    fn report(self, scale: f64, converged: bool) -> JointDiagonal {
        let size = self.vectors.rows;
        let key = |j: usize| {
            let rounded = move |matrix: &Matrix| (matrix[(j, j)] * 1e9).round() as i64;
            self.rotated.iter().map(rounded)
        };
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| key(b).cmp(key(a)));
        let log_volume = svd(&self.vectors).map_or(0.0, |parts| {
            parts.values.iter().map(|value| value.ln()).sum()
        });
        let length = (-log_volume / size as f64).exp();
        let signed_length = |&j: &usize| {
            let column = self.vectors.col(j);
            let sizes: Vec<f64> = column.iter().map(|entry| entry.abs()).collect();
            length.copysign(column[arg_max(&sizes)])
        };
        let mut factors: Vec<f64> = order.iter().map(signed_length).collect();
        let arrange = |factors: &[f64]| {
            Matrix::from_fn(size, size, |i, j| self.vectors[(i, order[j])] * factors[j])
        };
        if arrange(&factors).view().determinant() < 0.0 {
            factors[size - 1] *= -1.0;
        }
        JointDiagonal {
            vectors: arrange(&factors),
            inverse: Matrix::from_fn(size, size, |i, j| self.inverse[(order[i], j)] / factors[i]),
            values: Matrix::from_fn(self.rotated.len(), size, |k, j| {
                scale * self.rotated[k][(order[j], order[j])]
            }),
            criterion: self.criterion * scale * scale,
            converged,
        }
    }
}

fn descend(
    mut point: Point,
    matrices: &[Matrix],
    tolerance: f64,
    max_iterations: usize,
    runtime: &Runtime,
) -> Result<(Point, bool)> {
    let mut history = History::default();
    let (mut slope, mut curvature) = point.slope_and_curvature();
    for iteration in 0..=max_iterations {
        runtime.check()?;
        let plain = History::default().step(&slope, &curvature);
        // Below this gain, rounding hides whether a step helps.
        let hidden = -dot(&plain, &slope) <= 1e-14 * point.criterion + 1e-28;
        if largest(&plain) <= tolerance || hidden {
            return Ok((point, true));
        }
        if iteration == max_iterations {
            break;
        }
        let mut step = history.step(&slope, &curvature);
        let Some(next) = point.search(&mut step, &slope, matrices) else {
            if history.0.is_empty() {
                return Ok((point, largest(&plain) <= tolerance.max(1e-5)));
            }
            history.0.clear();
            continue;
        };
        point = next;
        let mut change = slope;
        (slope, curvature) = point.slope_and_curvature();
        (change.iter_mut().zip(&slope)).for_each(|(old, new)| *old = new - *old);
        history.remember(step, change);
    }
    Ok((point, false))
}

/// The latest steps, each with the change of slope that it brought.
#[derive(Default)]
struct History(VecDeque<(Vec<f64>, Vec<f64>)>);

impl History {
    fn remember(&mut self, step: Vec<f64>, change: Vec<f64>) {
        if dot(&step, &change) > 0.0 {
            self.0.push_front((step, change));
            self.0.truncate(MEMORY);
        }
    }

    /// The two-loop recursion of L-BFGS.
    fn step(&self, slope: &[f64], curvature: &[f64]) -> Vec<f64> {
        let mut result: Vec<f64> = slope.iter().map(|entry| -entry).collect();
        let mut shares = Vec::with_capacity(self.0.len());
        for (step, change) in &self.0 {
            let share = dot(step, &result) / dot(step, change);
            add_scaled(&mut result, -share, change);
            shares.push(share);
        }
        (result.iter_mut().zip(curvature)).for_each(|(entry, scale)| *entry /= scale);
        for ((step, change), share) in self.0.iter().zip(shares).rev() {
            let back = dot(change, &result) / dot(step, change);
            add_scaled(&mut result, share - back, step);
        }
        result
    }
}

/// The best basis among the identity and the eigenvectors of fixed combinations.
fn best_start(matrices: &[Matrix], runtime: &Runtime) -> Result<Option<Point>> {
    let size = matrices[0].rows;
    let mut best = Point::new(Matrix::identity(size), matrices);
    for attempt in 1..=COMBINATIONS.min(2 * matrices.len() - 1) {
        runtime.check()?;
        let mut combination = Matrix::zeros(size, size);
        for (k, matrix) in matrices.iter().enumerate() {
            // Weights with no rational relation keep distinct columns apart.
            let weight = (((k + 1) * (k + 2 * attempt) + attempt) as f64).sin();
            add_scaled(&mut combination.data, weight, &matrix.data);
        }
        let found = real_eigenvectors(&combination).and_then(|basis| Point::new(basis, matrices));
        let beats = |new: &Point| {
            best.as_ref()
                .is_none_or(|old| new.criterion < old.criterion)
        };
        best = found.filter(beats).or(best);
    }
    Ok(best)
}

/// Eigenvectors, with each complex pair replaced by its real and imaginary parts.
fn real_eigenvectors(matrix: &Matrix) -> Option<Matrix> {
    let parts = matrix.view().eigen().ok()?;
    let (values, vectors) = (parts.S().column_vector(), parts.U());
    Some(Matrix::from_fn(matrix.rows, matrix.cols, |i, j| {
        if values[j].im < 0.0 {
            vectors[(i, j)].im
        } else {
            vectors[(i, j)].re
        }
    }))
}

fn off_diagonal(matrix: &Matrix) -> Matrix {
    let mut off = matrix.clone();
    (0..matrix.rows).for_each(|i| off[(i, i)] = 0.0);
    off
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spectral::testing::{distance, similar, Random};

    #[test]
    fn is_exact_when_every_matrix_has_tied_eigenvalues() {
        for size in [1, 2, 3, 6, 20] {
            // The binary digits of the column's number, largest number first.
            let values = Matrix::from_fn(5, size, |k, j| (((size - j) >> (4 - k)) & 1) as f64);
            let matrices = similar(&Random::new(1).matrix(size, size), &values);
            let found = joint_diag(&matrices, 1e-10, 500, &Runtime::new(1)).unwrap();
            assert!(found.converged && distance(&found.values, &values) < 1e-8);
            assert!((found.vectors.view().determinant() - 1.0).abs() < 1e-8);
            let unit = found.inverse.times(&found.vectors);
            assert!(distance(&unit, &Matrix::identity(size)) < 1e-8);
        }
    }

    #[test]
    fn no_nearby_basis_is_better_under_noise() {
        let mut random = Random::new(2);
        for size in [2, 3, 4, 6, 10] {
            let mut matrices = similar(&random.matrix(size, size), &random.matrix(7, size));
            for matrix in &mut matrices {
                add_scaled(&mut matrix.data, 0.05, &random.matrix(size, size).data);
            }
            let found = joint_diag(&matrices, 1e-9, 2000, &Runtime::new(1)).unwrap();
            assert!(found.converged);
            for _ in 0..50 {
                let mut nearby = found.vectors.clone();
                add_scaled(&mut nearby.data, 1e-4, &random.matrix(size, size).data);
                assert!(Point::new(nearby, &matrices).unwrap().criterion > found.criterion);
            }
        }
    }
}
