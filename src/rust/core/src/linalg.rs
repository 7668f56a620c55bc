//! faer's factorisations, with failure as `None` rather than NaN.

use crate::matrix::Matrix;
use crate::tuning::inference::linalg::STEP;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::triangular::{matmul, BlockStructure};
use faer::linalg::solvers::DenseSolveCore;
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, MatMut, Par, Side};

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
        let lower = |i, j| if i < j { 0.0 } else { factor.0[(i, j)] };
        let lower = Matrix::from_fn(varying.len(), varying.len(), lower);
        return Some(lower.embedded(&varying, matrix.rows));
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

/// The factor of a positive definite matrix, in a lower triangle.
#[derive(Clone)]
pub struct Cholesky(Matrix);

impl Cholesky {
    pub fn new(matrix: &Matrix) -> Option<Self> {
        Self::in_place(matrix.clone())
    }

    pub fn in_place(mut matrix: Matrix) -> Option<Self> {
        if !matrix.is_finite() {
            return None;
        }
        let (regularisation, settings) = (Default::default(), Default::default());
        let room = llt::factor::cholesky_in_place_scratch::<f64>(matrix.rows, Par::Seq, settings);
        let mut buffer = MemBuffer::new(room);
        let (view, stack) = (matrix.view_mut(), MemStack::new(&mut buffer));
        llt::factor::cholesky_in_place(view, regularisation, Par::Seq, stack, settings).ok()?;
        Some(Self(matrix))
    }

    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut solution = right.to_vec();
        let view = MatMut::from_column_major_slice_mut(&mut solution, right.len(), 1);
        llt::solve::solve_in_place(self.0.view(), view, Par::Seq, MemStack::new(&mut []));
        solution
    }

    /// `sides * inverse * sides'`.
    pub fn inverse_form(&self, mut sides: Matrix) -> Matrix {
        solve_lower_triangular_in_place(self.0.view(), sides.view_mut().transpose_mut(), Par::Seq);
        let mut form = Matrix::zeros(sides.rows, sides.rows);
        matmul(
            form.view_mut(),
            BlockStructure::TriangularLower,
            Accum::Add,
            sides.view(),
            BlockStructure::Rectangular,
            sides.view().transpose(),
            BlockStructure::Rectangular,
            1.0,
            Par::Seq,
        );
        form.lower_mirrored()
    }

    pub fn log_determinant(&self) -> f64 {
        (0..self.0.rows).map(|at| 2.0 * self.0[(at, at)].ln()).sum()
    }

    pub fn inverse(&self) -> Matrix {
        self.clone().into_inverse()
    }

    /// As `inverse`, in the factor's own memory.
    pub fn into_inverse(mut self) -> Matrix {
        let mut root = Matrix::zeros(self.0.rows, self.0.rows);
        invert_lower_triangular(root.view_mut(), self.0.view(), Par::Seq);
        matmul(
            self.0.view_mut(),
            BlockStructure::TriangularLower,
            Accum::Replace,
            root.view().transpose(),
            BlockStructure::TriangularUpper,
            root.view(),
            BlockStructure::TriangularLower,
            1.0,
            Par::Seq,
        );
        self.0.lower_mirrored()
    }
}

fn finite(matrix: &Matrix) -> Option<&Matrix> {
    (!matrix.data.is_empty() && matrix.is_finite()).then_some(matrix)
}
