//! Reduces a two-way table of moments to the identity matrix.

use crate::error::{Error, Result};
use crate::linalg::svd;
use crate::matrix::Matrix;
use crate::tuning::spectral::whiten::SINGULAR;

/// The paper's `W1'` and `W2'`: `left' * cross * right = I`.
#[derive(Debug, Clone)]
pub struct Whitener {
    pub left: Matrix,
    pub right: Matrix,
    /// All the singular values of `cross`, decreasing.
    pub values: Vec<f64>,
}

pub fn whiten(cross: &Matrix, rank: usize) -> Result<Whitener> {
    let short = |found: usize| {
        Error::Unidentified(format!(
            "The whitening is singular: the two-way table has rank {found}, and {rank} is needed."
        ))
    };
    let parts = svd(cross).ok_or_else(|| short(0))?;
    let floor = (SINGULAR * parts.values[0]).max(f64::MIN_POSITIVE);
    let found = parts.values.iter().filter(|&&value| value > floor).count();
    if found < rank {
        return Err(short(found));
    }
    let scaled = |vectors: &Matrix| {
        Matrix::from_fn(vectors.rows, rank, |i, j| {
            vectors[(i, j)] / parts.values[j].sqrt()
        })
    };
    Ok(Whitener {
        left: scaled(&parts.left),
        right: scaled(&parts.right),
        values: parts.values,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whitens_up_to_the_rank_and_refuses_more() {
        let cross = Matrix::from_fn(4, 5, |i, j| 1.0 + (i * j) as f64);
        let whitener = whiten(&cross, 2).unwrap();
        let unit = whitener.left.cross(&cross).times(&whitener.right);
        for (found, wanted) in unit.data.iter().zip(Matrix::identity(2).data) {
            assert!((found - wanted).abs() < 1e-12);
        }
        assert!(matches!(whiten(&cross, 3), Err(Error::Unidentified(_))));
    }
}
