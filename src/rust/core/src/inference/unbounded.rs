//! The variance of estimates whose maximum lies at infinity.
//!
//! Under separation every row's score vanishes along with the information. A sandwich is then
//! the ratio of two numbers near zero, and claims a precision that the data do not have.

use crate::linalg::symmetric_eigen;
use crate::matrix::{add_scaled, Matrix};
use crate::tuning::inference::covariance::UNBOUNDED_VARIANCE;

/// The sandwich of `meat`, but the `inverse` information itself along the directions that it does
/// not bound. Only those among the parameters at `places` are looked for.
pub fn sandwich(inverse: &Matrix, meat: &Matrix, places: impl Iterator<Item = usize>) -> Matrix {
    let vague: Vec<usize> = places
        .filter(|&at| inverse[(at, at)] > UNBOUNDED_VARIANCE)
        .collect();
    let Some((values, vectors)) = symmetric_eigen(&inverse.select(&vague, &vague)) else {
        return inverse.sandwich(meat);
    };
    let count = values.partition_point(|&own| own > UNBOUNDED_VARIANCE);
    let scaled = Matrix::from_fn(vague.len(), count, |i, j| {
        vectors[(i, j)] / values[j].sqrt()
    });
    let root = (inverse.select(&Vec::from_iter(0..inverse.rows), &vague)).times(&scaled);
    let (mut variance, mut bounded) = (root.outer(&root), inverse.clone());
    add_scaled(&mut bounded.data, -1.0, &variance.data);
    add_scaled(&mut variance.data, 1.0, &bounded.sandwich(meat).data);
    variance
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bounded_sum_of_unbounded_parameters_keeps_its_sandwich() {
        let inverse = Matrix::from_fn(2, 2, |i, j| if i == j { 1e5 + 0.1 } else { -1e5 });
        let variance = sandwich(&inverse, &Matrix::identity(2).scaled(100.0), 0..2);
        assert!(variance[(0, 0)] > 1e5);
        assert!((variance.data.iter().sum::<f64>() - 2.0).abs() < 1e-6);
    }
}
