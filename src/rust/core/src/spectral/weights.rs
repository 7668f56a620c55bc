//! The weights of known components in a mixture (Theorem 3).

use super::whiten::SINGULAR;
use crate::linalg::svd;
use crate::matrix::Matrix;

/// `(X'X)^-1 X'`; `None` unless the columns are linearly independent.
pub(super) fn left_inverse(components: &Matrix) -> Option<Matrix> {
    let parts = svd(components)?;
    let (last, first) = (*parts.values.get(components.cols - 1)?, parts.values[0]);
    (last > SINGULAR * first).then(|| {
        let scaled = |i, j| parts.right[(i, j)] / parts.values[j];
        Matrix::from_fn(components.cols, components.cols, scaled).outer(&parts.left)
    })
}

pub(super) fn least_squares(components: &Matrix, margin: &[f64]) -> Option<Vec<f64>> {
    Some(left_inverse(components)?.apply(margin))
}
