//! Seeded draws and comparisons for the tests.

use crate::linalg::inverse;
use crate::matrix::Matrix;

/// Knuth's linear congruential generator.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15))
    }

    pub fn uniform(&mut self) -> f64 {
        self.0 = (self.0.wrapping_mul(6_364_136_223_846_793_005))
            .wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 11) as f64 + 0.5) / (1u64 << 53) as f64
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    pub fn matrix(&mut self, rows: usize, cols: usize) -> Matrix {
        Matrix::from_fn(rows, cols, |_, _| self.normal())
    }
}

/// The largest difference between entries; infinite if one is not a number.
pub fn distance(a: &Matrix, b: &Matrix) -> f64 {
    assert_eq!((a.rows, a.cols), (b.rows, b.cols));
    let gaps = a.data.iter().zip(&b.data).map(|(a, b)| (a - b).abs());
    gaps.fold(0.0, |most, gap| {
        if gap.is_nan() {
            f64::INFINITY
        } else {
            gap.max(most)
        }
    })
}

/// Matrices with the eigenvectors `basis`, and a row of `values` each.
pub fn similar(basis: &Matrix, values: &Matrix) -> Vec<Matrix> {
    let size = basis.rows;
    let build = |k| {
        Matrix::from_fn(size, size, |i, j| basis[(i, j)] * values[(k, j)])
            .times(&inverse(basis).unwrap())
    };
    (0..values.rows).map(build).collect()
}
