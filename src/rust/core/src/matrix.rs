//! A column-major matrix that serialises, and that faer can view in place.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use serde::{Deserialize, Serialize};
use std::ops::{Index, IndexMut};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Matrix {
    pub rows: usize,
    pub cols: usize,
    pub data: Vec<f64>,
}

impl Matrix {
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self {
            rows,
            cols,
            data: vec![0.0; rows * cols],
        }
    }

    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| f64::from(i == j))
    }

    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut data = Vec::with_capacity(rows * cols);
        for j in 0..cols {
            data.extend((0..rows).map(|i| entry(i, j)));
        }
        Self { rows, cols, data }
    }

    pub fn from_view(view: MatRef<'_, f64>) -> Self {
        Self::from_fn(view.nrows(), view.ncols(), |i, j| view[(i, j)])
    }

    pub fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.data, self.rows, self.cols)
    }

    pub fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.data, self.rows, self.cols)
    }

    #[inline(always)]
    pub fn col(&self, j: usize) -> &[f64] {
        &self.data[j * self.rows..(j + 1) * self.rows]
    }

    #[inline(always)]
    pub fn col_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.data[j * self.rows..(j + 1) * self.rows]
    }

    pub fn row(&self, i: usize) -> Vec<f64> {
        (0..self.cols).map(|j| self[(i, j)]).collect()
    }

    /// A square matrix of zeros with this one in the rows and columns `places`.
    pub fn embedded(&self, places: &[usize], size: usize) -> Self {
        let mut whole = Self::zeros(size, size);
        for (j, &place) in places.iter().enumerate() {
            let column = whole.col_mut(place);
            for (&row, &value) in places.iter().zip(self.col(j)) {
                column[row] = value;
            }
        }
        whole
    }

    /// Adds a square `block` on the diagonal, from the row and column `first` on.
    pub fn add_block(&mut self, first: usize, block: &Self) {
        for column in 0..block.cols {
            add_scaled(
                &mut self.col_mut(first + column)[first..],
                1.0,
                block.col(column),
            );
        }
    }

    pub fn transpose(&self) -> Self {
        Self::from_view(self.view().transpose())
    }

    /// Sets each entry of a square matrix and its mirror image to what `join` makes of the lower
    /// and the upper one. It works in tiles that stay in the cache.
    fn mirrored(mut self, join: impl Fn(f64, f64) -> f64) -> Self {
        const TILE: usize = 32;
        let size = self.rows;
        for left in (0..size).step_by(TILE) {
            for top in (left..size).step_by(TILE) {
                for j in left..(left + TILE).min(size) {
                    for i in top.max(j)..(top + TILE).min(size) {
                        let entry = join(self[(i, j)], self[(j, i)]);
                        (self[(i, j)], self[(j, i)]) = (entry, entry);
                    }
                }
            }
        }
        self
    }

    pub fn plus_transpose(self) -> Self {
        self.mirrored(|below, above| below + above)
    }

    /// The symmetric matrix with this lower triangle.
    pub fn lower_mirrored(self) -> Self {
        self.mirrored(|below, _| below)
    }

    /// The entries at the crossings of `rows` and `cols`.
    pub fn select(&self, rows: &[usize], cols: &[usize]) -> Self {
        let mut data = Vec::with_capacity(rows.len() * cols.len());
        for column in cols.iter().map(|&j| self.col(j)) {
            data.extend(rows.iter().map(|&i| column[i]));
        }
        Self {
            rows: rows.len(),
            cols: cols.len(),
            data,
        }
    }

    /// `self * right`.
    pub fn times(&self, right: &Self) -> Self {
        product(self.view(), right.view())
    }

    /// `self' * right`.
    pub fn cross(&self, right: &Self) -> Self {
        product(self.view().transpose(), right.view())
    }

    /// `self * right'`.
    pub fn outer(&self, right: &Self) -> Self {
        product(self.view(), right.view().transpose())
    }

    /// `self * middle * self'`: the covariance of a linear map.
    pub fn sandwich(&self, middle: &Self) -> Self {
        self.times(middle).outer(self)
    }

    /// `self * vector`.
    pub fn apply(&self, vector: &[f64]) -> Vec<f64> {
        let mut result = vec![0.0; self.rows];
        for (j, &factor) in vector.iter().enumerate() {
            add_scaled(&mut result, factor, self.col(j));
        }
        result
    }

    /// The squared distance between two columns.
    pub fn squared_gap(&self, j: usize, l: usize) -> f64 {
        let pairs = self.col(j).iter().zip(self.col(l));
        pairs.map(|(a, b)| (a - b).powi(2)).sum()
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.data.iter_mut().for_each(|entry| *entry *= factor);
        self
    }

    pub fn is_finite(&self) -> bool {
        // Without an early exit the loop is vectorised.
        (self.data.iter()).fold(true, |all, entry| all & entry.is_finite())
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.data[i + j * self.rows]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.data[i + j * self.rows]
    }
}

pub fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>) -> Matrix {
    let mut result = Matrix::zeros(left.nrows(), right.ncols());
    add_product(result.view_mut(), left, right);
    result
}

/// `target += left * right`, on the calling thread.
pub fn add_product(target: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
    matmul(target, Accum::Add, left, right, 1.0, Par::Seq);
}

/// `target += factor * source`.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// Scales `values` to sum to one, and returns what they summed to.
#[inline(always)]
pub fn normalise(values: &mut [f64]) -> f64 {
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|value| *value /= total);
    total
}

/// The position of the first largest value.
pub fn arg_max(values: &[f64]) -> usize {
    (0..values.len()).fold(0, |best, i| if values[i] > values[best] { i } else { best })
}

/// Positions from the largest value to the smallest; ties keep their order.
pub fn decreasing_order(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    order
}
