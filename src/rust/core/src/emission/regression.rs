//! Regressors within a class, which move a law along its link.
//!
//! The engine sees them centred, scaled and uncorrelated. So a law's own parameters describe it at
//! the regressors' means, and a year and its square are as easy to fit as any two regressors.

use super::law::{Derivatives, Information, Law, Observation, Parameters, Role, Sums};
use crate::estep::rowwise::Row;
use crate::matrix::{dot, Matrix};
use crate::tuning::climb::rowwise::NEGLIGIBLE;
use crate::tuning::emission::regression::STACKED_INDICES;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The columns of a table's regressors that one law reads: an offset, the regressors whose
/// slopes vary by class, and then the others. It describes the rows that have them all.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Regression {
    pub first_column: usize,
    pub varying: usize,
    /// One for each column.
    pub centres: Vec<f64>,
    pub spreads: Vec<f64>,
    /// Upper triangular. Its columns combine the scaled regressors into uncorrelated ones. Where it
    /// is absent, they stay as they are.
    #[serde(default)]
    pub rotation: Option<Matrix>,
    /// Whether anything moves the law, so that its location is reported as an intercept.
    pub moves: bool,
    /// Zero for the outcome's regression. The laws of first periods count from one, as they
    /// gain lags.
    pub stage: usize,
}

impl Regression {
    pub fn columns(&self) -> Range<usize> {
        self.first_column..self.first_column + self.centres.len()
    }

    pub fn slopes(&self) -> usize {
        self.centres.len().saturating_sub(1)
    }

    pub fn is_whole(&self) -> bool {
        let is_square = |own: &Matrix| [own.rows, own.cols] == [self.slopes(); 2];
        !self.centres.is_empty()
            && self.centres.len() == self.spreads.len()
            && self.rotation.as_ref().is_none_or(is_square)
    }

    /// Turns one row's scaled regressors into those that the engine sees.
    #[inline(always)]
    pub fn rotate(&self, regressors: &mut [f64]) {
        if let Some(rotation) = &self.rotation {
            for at in (0..regressors.len()).rev() {
                regressors[at] = dot(&rotation.col(at)[..=at], &regressors[..=at]);
            }
        }
    }

    /// The slope on the user's regressor `column`, as a weight on each of the engine's slopes.
    pub fn user_slope(&self, column: usize) -> Vec<(usize, f64)> {
        let weights = match &self.rotation {
            Some(rotation) => rotation.row(column).into_iter().enumerate().collect(),
            None => vec![(column, 1.0)],
        };
        let used = weights.into_iter().filter(|own| own.1 != 0.0);
        used.map(|(at, weight)| (at, weight / self.spreads[column + 1]))
            .collect()
    }
}

/// Where a law's numbers are in a row, and which of its parameters the regressors move.
#[derive(Debug, Clone)]
pub struct Placement {
    /// Its outcomes, among the row's values.
    pub slots: Range<usize>,
    /// Its offset and regressors, likewise; empty without a regression.
    pub design: Range<usize>,
    /// Each of these parameters has a slope on every regressor.
    pub indices: Range<usize>,
    pub role: Role,
}

/// Consecutive rows, as one law reads them.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub place: &'a Placement,
    /// `depth` numbers a row.
    pub numbers: &'a [f64],
    pub depth: usize,
}

impl Batch<'_> {
    /// Being compiled for each law, this loop and the next make no dynamic call for a row.
    pub fn add_log_densities<L: Law + ?Sized>(&self, law: &L, own: Parameters, logs: &mut [f64]) {
        self.visit(
            own,
            |_| true,
            |at, own, row, _| logs[at] += law.log_density(own, row).max(-1e300),
        );
    }

    pub fn add_derivatives<L: Law + ?Sized>(
        &self,
        law: &L,
        own: Parameters,
        masses: &[f64],
        wanted: Information,
        totals: &mut Derivatives,
    ) {
        self.visit(
            own,
            |at| masses[at] > NEGLIGIBLE,
            |at, own, row, regressors| {
                totals.rows += masses[at];
                let sums = &mut Sums::new(totals, &self.place.indices, own.count(), regressors);
                law.differentiate(own, row, masses[at], wanted, sums);
            },
        );
    }

    /// Calls `visit` for each answer in the rows that are `wanted`, with the row's position,
    /// the parameters at its regressors, and those regressors.
    #[inline(always)]
    pub fn visit(
        &self,
        own: Parameters,
        wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(usize, Parameters, Observation, &[f64]),
    ) {
        let Placement {
            slots,
            design,
            indices,
            role,
        } = self.place;
        let count = if design.is_empty() { 0 } else { indices.len() };
        let (mut stacked, mut spilled) = ([[0.0; 2]; STACKED_INDICES], Vec::new());
        let moved = stacked.get_mut(..count).unwrap_or_else(|| {
            spilled.resize(count, [0.0; 2]);
            &mut spilled
        });
        for (at, numbers) in self.numbers.chunks_exact(self.depth).enumerate() {
            let Row { values, trials, .. } = Row::new(numbers);
            let answers = &values[slots.clone()];
            if !wanted(at) || answers.iter().all(|value| value.is_nan()) {
                continue;
            }
            let (offset, regressors) = values[design.clone()].split_first().unwrap_or((&0.0, &[]));
            for (index, pair) in moved.iter_mut().enumerate() {
                let slopes = &own.slopes()[index * regressors.len()..];
                let terms = slopes.iter().zip(regressors);
                let start =
                    own.linked(indices.start + index) + if index == 0 { *offset } else { 0.0 };
                let linked = terms.fold(start, |sum, (slope, x)| sum + slope[0] * x);
                *pair = [linked, role.unlinked(linked)];
            }
            let own = own.moved(indices.start, moved);
            for &value in answers.iter().filter(|value| !value.is_nan()) {
                visit(at, own, Observation { value, trials }, regressors);
            }
        }
    }
}
