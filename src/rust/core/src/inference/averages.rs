//! The logits' probabilities, averaged over rows of covariates.

use super::groups::{GroupSums, Grouping};
use crate::latent::{Dynamics, Latent};
use crate::matrix::{add_scaled, Matrix};
use crate::rows::table::Table;
use serde::Serialize;

/// Logit after logit, class after class.
#[derive(Serialize)]
pub struct Average {
    pub estimate: Vec<f64>,
    /// A column per estimate, a row per parameter of the latent process.
    pub gradients: Matrix,
}

impl Average {
    /// At one row of the model matrix.
    pub fn at(latent: &Latent, theta: &[f64], covariates: &[f64]) -> Self {
        let mut average = Self::zeros(latent);
        for logit in 0..latent.logits() {
            average.add(
                latent,
                logit,
                &latent.probabilities(theta, logit, covariates),
                covariates,
                1.0,
            );
        }
        average
    }

    /// Over the rows at which each logit applies: first periods for the initial
    /// distribution, later ones for the moves.
    pub fn over(latent: &Latent, theta: &[f64], table: &Table) -> Self {
        if !latent.has_covariates() {
            return Self::at(latent, theta, &[1.0]);
        }
        let mut average = Self::zeros(latent);
        for logit in 0..latent.logits() {
            let initial = logit == 0 && latent.dynamics != Dynamics::Stationary;
            let applies = |unit: usize| {
                let rows = table.unit(unit);
                let split = (rows.start + 1).min(rows.end);
                if initial {
                    rows.start..split
                } else {
                    split..rows.end
                }
            };
            let rows = || (0..table.units()).flat_map(applies);
            let total: f64 = rows().map(|row| table.weight(row)).sum();
            for_each_row(
                latent,
                theta,
                logit,
                table,
                rows(),
                |row, covariates, shares| {
                    average.add(latent, logit, shares, covariates, table.weight(row) / total)
                },
            );
        }
        average
    }

    /// `covariance` begins with that of the latent process's parameters.
    pub fn variances(&self, covariance: &Matrix) -> Vec<f64> {
        let own: Vec<usize> = (0..self.gradients.rows).collect();
        let whole = self
            .gradients
            .transpose()
            .sandwich(&covariance.select(&own, &own));
        (0..whole.rows).map(|at| whole[(at, at)].max(0.0)).collect()
    }

    fn zeros(latent: &Latent) -> Self {
        let count = latent.logits() * latent.classes;
        Self {
            estimate: vec![0.0; count],
            gradients: Matrix::zeros(latent.size(), count),
        }
    }

    fn add(
        &mut self,
        latent: &Latent,
        logit: usize,
        probabilities: &[f64],
        covariates: &[f64],
        weight: f64,
    ) {
        for (class, probability) in probabilities.iter().enumerate() {
            let at = logit * latent.classes + class;
            self.estimate[at] += weight * probability;
            latent.add_score(
                logit,
                class,
                probabilities,
                covariates,
                weight * probability,
                self.gradients.col_mut(at),
            );
        }
    }
}

/// Visits `rows` with their covariates and one logit's probabilities.
fn for_each_row(
    latent: &Latent,
    theta: &[f64],
    logit: usize,
    table: &Table,
    rows: impl Iterator<Item = usize>,
    mut visit: impl FnMut(usize, &[f64], &mut [f64]),
) {
    let (mut covariates, mut probabilities) = (vec![1.0; latent.terms], vec![0.0; latent.classes]);
    for row in rows {
        (covariates.iter_mut().zip(&table.design)).for_each(|(out, column)| *out = column[row]);
        latent.fill_probabilities(theta, logit, &covariates, &mut probabilities);
        visit(row, &covariates, &mut probabilities);
    }
}

/// What sampling the covariates adds to the covariance of a mixture's mean `shares`.
pub fn covariate_spread(
    latent: &Latent,
    theta: &[f64],
    table: &Table,
    frequency: bool,
    shares: &[f64],
) -> Matrix {
    let (grouping, mut sums) = (
        Grouping::new(table, frequency, true),
        GroupSums::new(latent.classes),
    );
    let units = (0..table.units()).map(|unit| table.unit(unit));
    let firsts = units.filter_map(|mut rows| rows.next());
    let total: f64 = firsts.clone().map(|row| table.weight(row)).sum();
    for_each_row(latent, theta, 0, table, firsts, |row, _, deviation| {
        add_scaled(deviation, -1.0, shares);
        sums.add(grouping.of(row, row), table.weight(row) / total, deviation);
    });
    sums.variance()
}
