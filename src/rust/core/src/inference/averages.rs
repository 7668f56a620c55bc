//! The logits' probabilities, averaged over rows of covariates.

use super::groups::{GroupSums, Grouping};
use crate::latent::{Dynamics, Link};
use crate::matrix::{add_scaled, Matrix};
use crate::rows::table::Table;
use serde::Serialize;

/// Logit after logit, class after class.
#[derive(Serialize)]
pub struct Average {
    pub estimate: Vec<f64>,
    /// A column per estimate, a row per parameter of the link.
    pub gradients: Matrix,
}

impl Average {
    /// At one row of the model matrix.
    pub fn at(link: &Link, theta: &[f64], covariates: &[f64]) -> Self {
        let mut average = Self::zeros(link);
        (0..link.logits()).for_each(|logit| average.add(link, theta, logit, covariates, 1.0));
        average
    }

    /// Over the rows at which each logit applies: first periods for the initial
    /// distribution, later ones for the moves.
    pub fn over(link: &Link, theta: &[f64], table: &Table) -> Self {
        if !link.has_covariates() {
            return Self::at(link, theta, &[1.0]);
        }
        let mut average = Self::zeros(link);
        for logit in 0..link.logits() {
            let initial = logit == 0 && link.dynamics != Dynamics::Stationary;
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
            rows().for_each(|row| {
                average.add(
                    link,
                    theta,
                    logit,
                    &table.covariates(row),
                    table.weight(row) / total,
                )
            });
        }
        average
    }

    /// `covariance` begins with that of the link's parameters.
    pub fn variances(&self, covariance: &Matrix) -> Vec<f64> {
        let own: Vec<usize> = (0..self.gradients.rows).collect();
        let whole = self
            .gradients
            .transpose()
            .sandwich(&covariance.select(&own, &own));
        (0..whole.rows).map(|at| whole[(at, at)].max(0.0)).collect()
    }

    fn zeros(link: &Link) -> Self {
        let count = link.logits() * link.classes;
        Self {
            estimate: vec![0.0; count],
            gradients: Matrix::zeros(link.size(), count),
        }
    }

    fn add(&mut self, link: &Link, theta: &[f64], logit: usize, covariates: &[f64], weight: f64) {
        let probabilities = link.probabilities(theta, logit, covariates);
        for (class, probability) in probabilities.iter().enumerate() {
            let at = logit * link.classes + class;
            self.estimate[at] += weight * probability;
            link.add_score(
                logit,
                class,
                &probabilities,
                covariates,
                weight * probability,
                self.gradients.col_mut(at),
            );
        }
    }
}

/// What sampling the covariates adds to the covariance of a mixture's mean `shares`.
pub fn covariate_spread(
    link: &Link,
    theta: &[f64],
    table: &Table,
    frequency: bool,
    shares: &[f64],
) -> Matrix {
    let (grouping, mut sums) = (
        Grouping::new(table, frequency, true),
        GroupSums::new(link.classes),
    );
    let total: f64 = (0..table.rows()).map(|row| table.weight(row)).sum();
    for row in 0..table.rows() {
        let mut deviation = link.probabilities(theta, 0, &table.covariates(row));
        add_scaled(&mut deviation, -1.0, shares);
        sums.add(grouping.of(row, row), table.weight(row) / total, &deviation);
    }
    sums.variance()
}
