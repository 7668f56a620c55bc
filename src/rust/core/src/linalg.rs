//! faer's factorisations, with failure as `None` rather than NaN.

use crate::matrix::Matrix;
use crate::tuning::inference::linalg::STEP;
use faer::linalg::solvers::{DenseSolveCore, Llt, Solve};
use faer::{MatRef, Side};

/// `matrix = left * diag(values) * right'`, values decreasing.
pub struct Svd {
    pub left: Matrix,
    pub values: Vec<f64>,
    pub right: Matrix,
}

pub fn svd(matrix: &Matrix) -> Option<Svd> {
    let parts = finite(matrix)?.view().thin_svd().ok()?;
    Some(Svd {
        left: Matrix::from_view(parts.U()),
        values: parts.S().column_vector().iter().copied().collect(),
        right: Matrix::from_view(parts.V()),
    })
}

/// The eigenvalues of a symmetric matrix, decreasing, and their vectors.
pub fn symmetric_eigen(matrix: &Matrix) -> Option<(Vec<f64>, Matrix)> {
    let parts = finite(matrix)?
        .view()
        .self_adjoint_eigen(Side::Lower)
        .ok()?;
    let values = parts.S().column_vector().iter().rev().copied().collect();
    Some((values, Matrix::from_view(parts.U().reverse_cols())))
}

/// `W` with `W' matrix W = I` on the directions whose eigenvalue exceeds
/// `tolerance` times the largest. `W W'` is then a pseudo-inverse.
pub fn inverse_root(matrix: &Matrix, tolerance: f64) -> Option<Matrix> {
    let (values, vectors) = symmetric_eigen(matrix)?;
    let floor = (tolerance * values.first()?).max(0.0);
    let rank = values.iter().take_while(|&&value| value > floor).count();
    Some(Matrix::from_fn(matrix.rows, rank, |i, j| {
        vectors[(i, j)] / values[j].sqrt()
    }))
}

/// `R` with `R R' = matrix`, after clipping negative eigenvalues.
pub fn root(matrix: &Matrix) -> Option<Matrix> {
    // Most covariances are definite but for their fixed parameters, and Cholesky is far cheaper.
    let varying: Vec<usize> = (0..matrix.rows)
        .filter(|&at| matrix[(at, at)] != 0.0)
        .collect();
    if let Some(factor) = Cholesky::new(&matrix.select(&varying, &varying)) {
        return Some(Matrix::from_view(factor.0.L()).embedded(&varying, matrix.rows));
    }
    let (values, vectors) = symmetric_eigen(matrix)?;
    Some(Matrix::from_fn(matrix.rows, matrix.cols, |i, j| {
        vectors[(i, j)] * values[j].max(0.0).sqrt()
    }))
}

pub fn inverse(matrix: &Matrix) -> Option<Matrix> {
    let result = Matrix::from_view(finite(matrix)?.view().partial_piv_lu().inverse().as_ref());
    result.is_finite().then_some(result)
}

/// The derivatives of `function`, a column per argument, by central differences.
pub fn jacobian(at: &[f64], function: impl Fn(&[f64]) -> Vec<f64>) -> Matrix {
    let moved = |index: usize, step: f64| {
        let mut point = at.to_vec();
        point[index] += step;
        function(&point)
    };
    let slopes = |index: usize| {
        let pairs = moved(index, STEP).into_iter().zip(moved(index, -STEP));
        pairs.map(|(above, below)| (above - below) / (2.0 * STEP))
    };
    let data: Vec<f64> = (0..at.len()).flat_map(slopes).collect();
    Matrix {
        rows: data.len() / at.len().max(1),
        cols: at.len(),
        data,
    }
}

/// The factor of a positive definite matrix.
pub struct Cholesky(Llt<f64>);

impl Cholesky {
    pub fn new(matrix: &Matrix) -> Option<Self> {
        matrix
            .is_finite()
            .then(|| matrix.view().llt(Side::Lower).ok().map(Self))?
    }

    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let solution = self
            .0
            .solve(MatRef::from_column_major_slice(right, right.len(), 1));
        solution.col(0).iter().copied().collect()
    }

    pub fn log_determinant(&self) -> f64 {
        let diagonal = self.0.L().diagonal().column_vector();
        diagonal.iter().map(|entry| 2.0 * entry.ln()).sum()
    }

    pub fn inverse(&self) -> Matrix {
        Matrix::from_view(self.0.inverse().as_ref())
    }
}

fn finite(matrix: &Matrix) -> Option<&Matrix> {
    (!matrix.data.is_empty() && matrix.is_finite()).then_some(matrix)
}
