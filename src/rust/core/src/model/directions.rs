//! The directions in which the parameters are free to move.

use crate::matrix::{arg_max, Matrix};
use crate::tuning::climb::directions::ROUNDING;

/// The columns of a sparse matrix `Z`. A step is `Z x` for any `x`.
#[derive(Debug, Clone, Default)]
pub struct Directions(pub Vec<Vec<(usize, f64)>>);

impl Directions {
    /// Each of `places` on its own.
    pub fn along(places: impl IntoIterator<Item = usize>) -> Self {
        Self(places.into_iter().map(|at| vec![(at, 1.0)]).collect())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// `Z' gradient`.
    pub fn slopes(&self, gradient: &[f64]) -> Vec<f64> {
        self.0.iter().map(|own| along(own, gradient)).collect()
    }

    /// `Z' diag(entries) Z`, without what lies off its diagonal.
    pub fn diagonal(&self, entries: &[f64]) -> Vec<f64> {
        let square = |&(at, factor): &(usize, f64)| factor * factor * entries[at];
        self.0
            .iter()
            .map(|own| own.iter().map(square).sum())
            .collect()
    }

    /// The parameters that move, if each does so on its own.
    fn places(&self) -> Option<Vec<usize>> {
        let place = |own: &Vec<(usize, f64)>| match own[..] {
            [(at, 1.0)] => Some(at),
            _ => None,
        };
        self.0.iter().map(place).collect()
    }

    /// `Z' matrix Z`.
    pub fn restrict(&self, matrix: &Matrix) -> Matrix {
        if let Some(places) = self.places() {
            return matrix.select(&places, &places);
        }
        let mut restricted = Matrix::zeros(self.count(), self.count());
        for (j, right) in self.0.iter().enumerate() {
            for &(column, factor) in right {
                let source = matrix.col(column);
                for (entry, left) in restricted.col_mut(j).iter_mut().zip(&self.0) {
                    *entry += factor * along(left, source);
                }
            }
        }
        restricted
    }

    /// `Z lengths`, among `size` parameters.
    pub fn step(&self, lengths: &[f64], size: usize) -> Vec<f64> {
        let mut step = vec![0.0; size];
        self.add_step(1.0, lengths, &mut step);
        step
    }

    /// `Z matrix Z'`, among `size` parameters.
    pub fn expand(&self, matrix: &Matrix, size: usize) -> Matrix {
        if let Some(places) = self.places() {
            return matrix.embedded(&places, size);
        }
        let mut expanded = Matrix::zeros(size, size);
        for (j, right) in self.0.iter().enumerate() {
            for &(column, factor) in right {
                self.add_step(factor, matrix.col(j), expanded.col_mut(column));
            }
        }
        expanded
    }

    fn add_step(&self, scale: f64, lengths: &[f64], target: &mut [f64]) {
        for (own, length) in self.0.iter().zip(lengths) {
            for &(at, factor) in own {
                target[at] += scale * factor * length;
            }
        }
    }
}

#[inline(always)]
fn along(direction: &[(usize, f64)], vector: &[f64]) -> f64 {
    direction
        .iter()
        .map(|&(at, factor)| factor * vector[at])
        .sum()
}

/// Linear equations, each solved for an unknown of its own (Gauss-Jordan elimination).
#[derive(Debug, Clone, Default)]
pub(super) struct Solved {
    /// Each row's unknown, and its coefficients followed by its right side.
    pub rows: Vec<(usize, Vec<f64>)>,
}

impl Solved {
    /// Adds an equation, solved for the largest coefficient among the unknowns that
    /// `may_lead`. Returns whether it agrees with the earlier ones.
    pub fn add(&mut self, mut row: Vec<f64>, may_lead: impl Fn(usize) -> bool) -> bool {
        let last = row.len() - 1;
        let largest = row[..last]
            .iter()
            .fold(0.0, |largest, own| own.abs().max(largest));
        let mut right_size = largest + row[last].abs();
        for (lead, earlier) in &self.rows {
            right_size += (row[*lead] * earlier[last]).abs();
            eliminate(&mut row, *lead, earlier);
        }
        let size = |at: usize| row[at].abs() * f64::from(may_lead(at));
        let lead = arg_max(&(0..last).map(size).collect::<Vec<f64>>());
        if last == 0 || size(lead) <= ROUNDING * largest {
            return row[last].abs() <= ROUNDING * right_size;
        }
        let pivot = row[lead];
        row.iter_mut().for_each(|own| *own /= pivot);
        for (_, earlier) in &mut self.rows {
            eliminate(earlier, lead, &row);
        }
        self.rows.push((lead, row));
        true
    }

    /// For each of the `unknowns` that leads no equation, the change in all unknowns
    /// that keeps the equations when it grows by one.
    pub fn null_space(&self, unknowns: impl Iterator<Item = usize>) -> Vec<Vec<(usize, f64)>> {
        let direction = |free: usize| {
            let followers = self.rows.iter().filter(|(_, row)| row[free] != 0.0);
            let followers = followers.map(|(lead, row)| (*lead, -row[free]));
            std::iter::once((free, 1.0)).chain(followers).collect()
        };
        let is_free = |at: &usize| self.rows.iter().all(|(lead, _)| lead != at);
        unknowns.filter(is_free).map(direction).collect()
    }
}

fn eliminate(row: &mut [f64], lead: usize, solved: &[f64]) {
    let factor = row[lead];
    crate::matrix::add_scaled(row, -factor, solved);
}
