//! The coefficients `b_ijk` of (5.1), and how many of them a density keeps.
//!
//! The first kappa are the eigenvalues (4.5). For a categorical outcome they are
//! its probabilities.

use super::direction::Direction;
use super::features::Features;
use crate::error::Result;
use crate::matrix::{arg_max, Matrix};
use crate::rows::source::Pass;
use crate::rows::table::Table;
use crate::runtime::{Merge, Runtime};
use crate::spectral::algebra::kernels::{add_cross, rows_scaled, squared};
use crate::spectral::chunk::sum_chunks;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// The numbers of terms that cross-validation compares. The article leaves them open.
/// Its authors' programs try 3 to 21 on 500 observations; the upper end grows from there,
/// slowly enough for Theorem 8.
pub(super) fn candidate_terms(size: f64) -> RangeInclusive<usize> {
    3..=(21.0 * (size / 500.0).cbrt()).round().clamp(21.0, 120.0) as usize
}

/// Sums toward one way, with a column per class. `w` is the weight, `phi` the way's functions.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sums {
    /// Of `w phi`.
    first: Matrix,
    /// Of `(w phi)^2`.
    second: Matrix,
    /// Of `w^2 phi`.
    mixed: Matrix,
    /// Of `w^2`.
    weights: Matrix,
    /// Per way: of its functions times the factor of `w` that does not hold it.
    pub(super) crossed: Vec<Matrix>,
    /// Of each factor.
    pub(super) factors: Vec<Matrix>,
}

impl Merge for Sums {
    fn merge(&mut self, later: Self) {
        self.first.merge(later.first);
        self.second.merge(later.second);
        self.mixed.merge(later.mixed);
        self.weights.merge(later.weights);
        self.crossed.merge(later.crossed);
        self.factors.merge(later.factors);
    }
}

/// What one direction finds: a row per function, a column per class.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Coefficients {
    pub means: Matrix,
    /// Those of the means, were the observations independent.
    variances: Matrix,
    /// The cross-validation criterion of section 5.1, for a series that ends at each row.
    losses: Matrix,
}

impl Coefficients {
    pub fn new(sums: &Sums, size: f64) -> Self {
        let means = sums.first.clone().scaled(1.0 / size);
        let variances = Matrix::from_fn(means.rows, means.cols, |k, j| {
            let mean = means[(k, j)];
            let centring = mean * (2.0 * sums.mixed[(k, j)] - mean * sums.weights[(0, j)]);
            (sums.second[(k, j)] - centring) / (size * size)
        });
        let mut total = 0.0;
        let losses = Matrix::from_fn(means.rows, means.cols, |k, j| {
            // The sum over pairs of different observations is a square less its diagonal.
            let pairs = sums.first[(k, j)].powi(2) - sums.second[(k, j)];
            let term = means[(k, j)].powi(2) - 2.0 * pairs / (size * (size - 1.0).max(1.0));
            total = if k == 0 { term } else { total + term };
            total
        });
        Self {
            means,
            variances,
            losses,
        }
    }

    /// The paper's `X_i`: the first `size` rows.
    pub fn eigenvalues(&self, size: usize) -> Matrix {
        Matrix::from_view(self.means.view().subrows(0, size))
    }

    pub fn best_terms(&self, class: usize, candidates: RangeInclusive<usize>) -> usize {
        let gain = |terms: usize| -self.losses[(terms - 1, class)];
        candidates.start() + arg_max(&candidates.clone().map(gain).collect::<Vec<_>>())
    }

    /// Whether two classes' first `size` means lie within two standard errors of each other.
    pub fn classes_blur(&self, size: usize) -> bool {
        let values = self.eigenvalues(size);
        let noise = |j: usize| self.variances.col(j)[..size].iter().sum::<f64>();
        let close = |j, l| values.squared_gap(j, l) < 4.0 * (noise(j) + noise(l));
        (0..values.cols).any(|j| (0..j).any(|l| close(j, l)))
    }

    /// Puts class `order[j]` in place `j`.
    pub fn reorder(&mut self, order: &[usize]) {
        let rows: Vec<usize> = (0..self.means.rows).collect();
        for matrix in [&mut self.means, &mut self.variances, &mut self.losses] {
            *matrix = matrix.select(&rows, order);
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct CoefficientPass {
    pub(super) features: Features,
    pub(super) directions: Vec<Direction>,
    /// How many functions of each way to average.
    pub(super) lengths: Vec<usize>,
    pub(super) classes: usize,
}

impl Pass for CoefficientPass {
    const NAME: &'static str = "paper_coefficients";
    type Output = Vec<Sums>;

    fn run(&self, table: &Table, runtime: &Runtime) -> Result<Vec<Sums>> {
        let zeros = |rows: usize| Matrix::zeros(rows, self.classes);
        let empty = |&length: &usize| Sums {
            first: zeros(length),
            second: zeros(length),
            mixed: zeros(length),
            weights: zeros(1),
            crossed: self.features.sizes().into_iter().map(zeros).collect(),
            factors: vec![zeros(1); 2],
        };
        let zero: Vec<Sums> = self.lengths.iter().map(empty).collect();
        sum_chunks(table, runtime, &zero, &|sums, chunk| {
            let rows = self.features.read(chunk, &self.lengths);
            let ones = rows.khatri_rao(&[]);
            let leading: Vec<Matrix> = (0..sums.len()).map(|way| rows.khatri_rao(&[way])).collect();
            for ((sums, direction), values) in
                sums.iter_mut().zip(&self.directions).zip(&rows.values)
            {
                let factors = direction.factors(&rows);
                let weights = rows_scaled(&factors[0], &factors[1].data);
                let squares = rows_scaled(&squared(&weights), &rows.counts);
                add_cross(
                    &mut sums.first,
                    values,
                    &rows_scaled(&weights, &rows.counts),
                );
                add_cross(&mut sums.second, &squared(values), &squares);
                add_cross(&mut sums.mixed, values, &squares);
                add_cross(&mut sums.weights, &ones, &squares);
                for (side, factor) in factors.iter().enumerate() {
                    let factor = rows_scaled(factor, &rows.counts);
                    add_cross(&mut sums.factors[side], &ones, &factor);
                    for &way in &direction.whitening.groups[1 - side] {
                        add_cross(&mut sums.crossed[way], &leading[way], &factor);
                    }
                }
            }
        })
    }
}
