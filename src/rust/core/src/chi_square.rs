//! Refers the squared length of a normal vector to a chi-square distribution.

use crate::matrix::{dot, Matrix};

/// The law of `|z|^2` for `z ~ N(0, covariance)`, by its first three cumulants.
pub struct WeightedChiSquare {
    traces: [f64; 3],
}

impl WeightedChiSquare {
    pub fn new(covariance: &Matrix) -> Self {
        let square = covariance.times(covariance);
        let trace = |matrix: &Matrix| (0..matrix.rows).map(|i| matrix[(i, i)]).sum();
        Self {
            traces: [
                trace(covariance),
                trace(&square),
                dot(&square.data, &covariance.data),
            ],
        }
    }

    pub fn mean(&self) -> f64 {
        self.traces[0]
    }

    /// A chi-square value with the same tail probability, and its degrees of
    /// freedom. Both are zero where the covariance is.
    pub fn standardise(&self, statistic: f64) -> (f64, f64) {
        let [first, second, third] = self.traces;
        let scale = third / second;
        if !(scale.is_finite() && scale > 0.0) {
            return (0.0, 0.0);
        }
        let freedom = second / (scale * scale);
        (((statistic - first) / scale + freedom).max(0.0), freedom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_weights_give_the_exact_chi_square() {
        let (value, freedom) =
            WeightedChiSquare::new(&Matrix::identity(4).scaled(3.0)).standardise(15.0);
        assert!((value - 5.0).abs() < 1e-12 && (freedom - 4.0).abs() < 1e-12);
    }
}
