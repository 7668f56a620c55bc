//! The limit distributions of a joint diagonalization (Theorems 5 and 6).

use crate::error::{Error, Result};
use crate::matrix::{dot, Matrix};
use crate::memory::require_memory;
use crate::runtime::Runtime;
use crate::spectral::JointDiagonal;

impl JointDiagonal {
    /// Whether every two columns of eigenvalues differ, which makes the vectors unique.
    pub fn is_identified(&self) -> bool {
        let sizes = self.values.data.iter().map(|value| value.abs());
        let least = 1e-7 * sizes.fold(0.0, f64::max);
        let differ = |i: usize, j: usize| {
            let mut pairs = self.values.col(i).iter().zip(self.values.col(j));
            pairs.any(|(a, b)| (a - b).abs() > least)
        };
        (0..self.values.cols).all(|j| (0..j).all(|i| differ(i, j)))
    }

    /// The covariance of `values` and then `vectors`, from that of the matrices' entries.
    pub fn covariance(&self, of_entries: &Matrix, runtime: &Runtime) -> Result<Matrix> {
        let slopes = self.slopes(runtime)?;
        if (of_entries.rows, of_entries.cols) != (slopes.cols, slopes.cols) {
            return Err(Error::Input(
                "The covariance does not match the matrices.".into(),
            ));
        }
        Ok(slopes.sandwich(of_entries))
    }

    /// The paper's `H` above its `G`. That `G` holds `diag(Q0^-1 Q)` fixed; this one
    /// keeps the columns' lengths equal and the determinant one.
    fn slopes(&self, runtime: &Runtime) -> Result<Matrix> {
        if !self.is_identified() {
            return Err(Error::Unidentified(
                "Two columns of eigenvalues are equal, so their vectors have no limit \
                 distribution. Add a matrix that tells them apart, or leave out `vcov`."
                    .into(),
            ));
        }
        let (count, size) = (self.values.rows, self.values.cols);
        let (outputs, inputs) = ((count + size) * size, count * size * size);
        require_memory(3.0 * outputs as f64 * inputs as f64, "the covariance")?;
        let length = dot(self.vectors.col(0), self.vectors.col(0));
        let cosines = self.vectors.cross(&self.vectors).scaled(1.0 / length);
        let gaps = Matrix::from_fn(size, size, |i, j| self.values.squared_gap(i, j));
        let mut slopes = Matrix::zeros(outputs, inputs);
        for input in 0..inputs {
            runtime.check()?;
            let (row, col, k) = (input % size, input / size % size, input / (size * size));
            let rotated = |i, j| self.inverse[(i, row)] * self.vectors[(col, j)];
            let mut relative = Matrix::from_fn(size, size, |i, j| match i == j {
                true => 0.0,
                false => (self.values[(k, j)] - self.values[(k, i)]) * rotated(i, j) / gaps[(i, j)],
            });
            let growth: Vec<f64> = (0..size)
                .map(|j| dot(cosines.col(j), relative.col(j)))
                .collect();
            let common = growth.iter().sum::<f64>() / size as f64;
            for j in 0..size {
                relative[(j, j)] = common - growth[j];
                slopes[(k + j * count, input)] = rotated(j, j);
            }
            slopes.col_mut(input)[count * size..]
                .copy_from_slice(&self.vectors.times(&relative).data);
        }
        Ok(slopes)
    }
}

#[cfg(test)]
mod tests {
    use crate::matrix::Matrix;
    use crate::runtime::Runtime;
    use crate::spectral::joint_diag;
    use crate::spectral::testing::{distance, similar, Random};

    #[test]
    fn the_slopes_match_finite_differences() {
        let (mut random, runtime) = (Random::new(3), Runtime::new(1));
        for (size, count) in [(2, 1), (3, 4), (5, 3)] {
            let matrices = similar(&random.matrix(size, size), &random.matrix(count, size));
            let solve = |matrices: &[Matrix]| joint_diag(matrices, 1e-13, 500, &runtime).unwrap();
            let slopes = solve(&matrices).slopes(&runtime).unwrap();
            let mut differences = Matrix::zeros(slopes.rows, slopes.cols);
            for input in 0..slopes.cols {
                let [above, below] = [1e-6, -1e-6].map(|step| {
                    let mut nudged = matrices.clone();
                    nudged[input / (size * size)].data[input % (size * size)] += step;
                    let found = solve(&nudged);
                    [found.values.data, found.vectors.data].concat()
                });
                (0..slopes.rows)
                    .for_each(|i| differences[(i, input)] = (above[i] - below[i]) / 2e-6);
            }
            assert!(distance(&slopes, &differences) < 1e-5);
        }
    }
}
