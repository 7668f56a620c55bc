//! Symmetric matrices with three bands off the diagonal, as cubic splines give.
//!
//! faer has no banded Cholesky, and a dense one would cost ten times as much in
//! the innermost loop of the smoother.

pub const WIDTH: usize = 4;

/// `rows[i][k]` is the entry `(i, i + k)`.
#[derive(Debug, Clone)]
pub struct Band {
    pub rows: Vec<[f64; WIDTH]>,
}

impl Band {
    pub fn zeros(size: usize) -> Self {
        Self {
            rows: vec![[0.0; WIDTH]; size],
        }
    }

    /// Adds `weight * run * run'`, with the run placed at `start`.
    #[inline(always)]
    pub fn add_outer<const L: usize>(&mut self, start: usize, weight: f64, run: &[f64; L]) {
        let rows = &mut self.rows[start..start + L];
        for i in 0..L {
            for j in i..L {
                rows[i][j - i] += weight * run[i] * run[j];
            }
        }
    }

    /// Adds a symmetric `square`, placed at `start`.
    #[inline(always)]
    pub fn add_square(&mut self, start: usize, square: &[[f64; WIDTH]; WIDTH]) {
        let rows = &mut self.rows[start..start + WIDTH];
        for i in 0..WIDTH {
            for j in i..WIDTH {
                rows[i][j - i] += square[i][j];
            }
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let size = self.rows.len();
        (0..size)
            .flat_map(move |i| (i..size.min(i + WIDTH)).map(move |j| (i, j, self.rows[i][j - i])))
    }

    /// `target += factor * self * vector`.
    pub fn add_product(&self, factor: f64, vector: &[f64], target: &mut [f64]) {
        for (i, row) in self.rows.iter().enumerate() {
            target[i] += factor * row[0] * vector[i];
            for k in 1..WIDTH.min(self.rows.len() - i) {
                target[i] += factor * row[k] * vector[i + k];
                target[i + k] += factor * row[k] * vector[i];
            }
        }
    }

    /// `L D L'`, or `None` if the matrix is not positive definite.
    pub fn factor(mut self) -> Option<BandFactor> {
        // What the rows so far take from the next three, which stays in registers.
        let mut taken = [[0.0; WIDTH - 1]; WIDTH - 1];
        for row in &mut self.rows {
            let [pivot, a, b] = [
                row[0] - taken[0][0],
                row[1] - taken[0][1],
                row[2] - taken[0][2],
            ];
            if !(pivot > 0.0 && pivot.is_finite()) {
                return None;
            }
            let (c, inverse) = (row[3], pivot.recip());
            *row = [pivot, a * inverse, b * inverse, c * inverse];
            taken = [
                [
                    taken[1][0] + row[1] * a,
                    taken[1][1] + row[1] * b,
                    row[1] * c,
                ],
                [taken[2][0] + row[2] * b, row[2] * c, 0.0],
                [row[3] * c, 0.0, 0.0],
            ];
        }
        Some(BandFactor(self))
    }
}

pub struct BandFactor(Band);

impl BandFactor {
    pub fn solve(&self, right: &mut [f64]) {
        let mut taken = [0.0; WIDTH - 1];
        for (row, own) in self.0.rows.iter().zip(&mut *right) {
            let solved = *own - taken[0];
            taken = [
                taken[1] + row[1] * solved,
                taken[2] + row[2] * solved,
                row[3] * solved,
            ];
            *own = solved / row[0];
        }
        let mut later = [0.0; WIDTH - 1];
        for (row, own) in self.0.rows.iter().zip(right).rev() {
            *own -= row[3] * later[2] + row[2] * later[1] + row[1] * later[0];
            later = [*own, later[0], later[1]];
        }
    }

    pub fn log_determinant(&self) -> f64 {
        self.0
            .rows
            .chunks(8)
            .map(|rows| rows.iter().map(|row| row[0]).product::<f64>().ln())
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_solution_reproduces_the_right_side() {
        let mut band = Band::zeros(9);
        (0..9).for_each(|i| band.add_outer(i, 0.5, &[1.0]));
        (0..6).for_each(|i| band.add_outer(i, 1.0 + i as f64, &[-1.0, 3.0, -3.0, 1.0]));
        let right: Vec<f64> = (0..9).map(|i| f64::from(i).sin()).collect();
        let mut solution = right.clone();
        band.clone().factor().unwrap().solve(&mut solution);
        let mut product = [0.0; 9];
        band.add_product(1.0, &solution, &mut product);
        assert!(product
            .iter()
            .zip(right)
            .all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
