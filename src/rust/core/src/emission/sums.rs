//! Weighted sums of a log-density's derivatives.

use crate::matrix::{add_scaled, Matrix};
use crate::runtime::Merge;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// In the linked parameters of one law and class.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Derivatives {
    pub score: Vec<f64>,
    /// Empty where only the score is wanted.
    pub information: Matrix,
    /// The weight of the answers.
    pub rows: f64,
    /// Sums from which `Law::complete` finishes the others.
    pub tallies: Vec<f64>,
}

impl Derivatives {
    pub fn zeros(size: usize) -> Self {
        Self {
            information: Matrix::zeros(size, size),
            ..Self::of_score(size)
        }
    }

    pub fn of_score(size: usize) -> Self {
        Self {
            score: vec![0.0; size],
            information: Matrix::default(),
            rows: 0.0,
            tallies: Vec::new(),
        }
    }

    /// Adds the score to a longer one, in which its parameters are at `places`.
    pub fn scatter_score(&self, places: &[usize], score: &mut [f64]) {
        places
            .iter()
            .zip(&self.score)
            .for_each(|(&at, own)| score[at] += own);
    }

    pub fn scatter_information(&self, places: &[usize], information: &mut Matrix) {
        for (j, &column) in places.iter().enumerate() {
            for (&row, own) in places.iter().zip(self.information.col(j)) {
                information[(row, column)] += own;
            }
        }
    }

    pub fn scale(&mut self, factor: f64) {
        let all = self.score.iter_mut().chain(&mut self.information.data);
        let all = all.chain(&mut self.tallies).chain([&mut self.rows]);
        all.for_each(|sum| *sum *= factor);
    }

    /// The tallies, of which there are `count`.
    #[inline(always)]
    fn tallies(&mut self, count: usize) -> &mut [f64] {
        if self.tallies.len() < count {
            self.tallies.resize(count, 0.0);
        }
        &mut self.tallies
    }
}

impl Merge for Derivatives {
    fn merge(&mut self, later: Self) {
        add_scaled(&mut self.score, 1.0, &later.score);
        self.information.merge(later.information);
        self.rows += later.rows;
        add_scaled(self.tallies(later.tallies.len()), 1.0, &later.tallies);
    }
}

/// Takes one row's derivatives in a law's own parameters. The chain rule carries them on to the
/// slopes, so no law need know of regressors.
pub struct Sums<'a> {
    totals: &'a mut Derivatives,
    indices: Range<usize>,
    first_slope: usize,
    regressors: &'a [f64],
}

impl<'a> Sums<'a> {
    /// The parameters `indices` have slopes, which begin at `first_slope`.
    #[inline(always)]
    pub fn new(
        totals: &'a mut Derivatives,
        indices: &Range<usize>,
        first_slope: usize,
        regressors: &'a [f64],
    ) -> Self {
        Self {
            totals,
            indices: indices.clone(),
            first_slope,
            regressors,
        }
    }

    /// For a row at the regressors' means.
    pub fn plain(totals: &'a mut Derivatives) -> Self {
        Self::new(totals, &(0..0), 0, &[])
    }

    #[inline(always)]
    fn slopes_of(&self, at: usize) -> Option<usize> {
        (!self.regressors.is_empty() && self.indices.contains(&at))
            .then(|| self.first_slope + (at - self.indices.start) * self.regressors.len())
    }

    /// Adds the derivatives in the parameters `places`.
    #[inline(always)]
    pub fn add<const N: usize>(
        &mut self,
        weight: f64,
        places: [usize; N],
        score: [f64; N],
        information: [[f64; N]; N],
    ) {
        for (j, &column) in places.iter().enumerate() {
            self.add_score(column, weight * score[j]);
            for (i, &row) in places.iter().enumerate() {
                self.add_information(row, column, weight * information[j][i]);
            }
        }
    }

    #[inline(always)]
    pub fn add_score(&mut self, at: usize, value: f64) {
        self.totals.score[at] += value;
        if let Some(first) = self.slopes_of(at) {
            add_scaled(&mut self.totals.score[first..], value, self.regressors);
        }
    }

    /// For a run of parameters that have no slopes.
    #[inline(always)]
    pub fn add_scores(&mut self, first: usize, weight: f64, values: &[f64]) {
        add_scaled(&mut self.totals.score[first..], weight, values);
    }

    /// Adds the products of such a run to the information.
    #[inline(always)]
    pub fn add_products(&mut self, first: usize, weight: f64, values: &[f64]) {
        for (at, value) in values.iter().enumerate() {
            let column = self.totals.information.col_mut(first + at);
            add_scaled(&mut column[first..], weight * value, values);
        }
    }

    #[inline(always)]
    pub fn add_information(&mut self, row: usize, column: usize, value: f64) {
        if self.totals.information.rows == 0 || value == 0.0 {
            return;
        }
        let (below, beside, regressors) =
            (self.slopes_of(row), self.slopes_of(column), self.regressors);
        let mut add = |column: usize, value: f64| {
            let entries = self.totals.information.col_mut(column);
            entries[row] += value;
            if let Some(first) = below {
                add_scaled(&mut entries[first..], value, regressors);
            }
        };
        add(column, value);
        if let Some(first) = beside {
            (first..)
                .zip(regressors)
                .for_each(|(at, x)| add(at, value * x));
        }
    }

    /// The `count` tallies; `None` where only a score is wanted, as that is never completed.
    #[inline(always)]
    pub fn tallies(&mut self, count: usize) -> Option<&mut [f64]> {
        (self.totals.information.rows > 0).then(|| self.totals.tallies(count))
    }
}
