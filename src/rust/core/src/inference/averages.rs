//! The logits' probabilities, averaged over rows of covariates.

use super::groups::{corrected, GroupSums, Grouping};
use crate::error::Result;
use crate::latent::{Dynamics, Latent};
use crate::marginal::{Census, Totals};
use crate::matrix::{add_scaled, Matrix};
use crate::rows::source::{Pass, Source};
use crate::rows::table::Table;
use crate::runtime::{Merge, Runtime};
use serde::{Deserialize, Serialize};

/// Logit after logit, class after class.
#[derive(Serialize, Deserialize)]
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
    pub fn over(
        latent: &Latent,
        theta: &[f64],
        source: &impl Source,
        runtime: &Runtime,
    ) -> Result<Self> {
        if !latent.has_covariates() {
            return Ok(Self::at(latent, theta, &[1.0]));
        }
        let pass = AveragePass {
            latent: *latent,
            theta: theta[..latent.size()].to_vec(),
        };
        Ok(Self::of_sums(latent, source.reduce(&pass, runtime)?))
    }

    /// As `over`, for rows in memory.
    pub fn over_rows(latent: &Latent, theta: &[f64], table: &Table) -> Self {
        match latent.has_covariates() {
            true => Self::of_sums(latent, sums(latent, theta, table)),
            false => Self::at(latent, theta, &[1.0]),
        }
    }

    fn of_sums(latent: &Latent, (mut average, weights): (Self, Vec<f64>)) -> Self {
        for (at, estimate) in average.estimate.iter_mut().enumerate() {
            let weight = weights[at / latent.classes].max(f64::MIN_POSITIVE);
            *estimate /= weight;
            (average.gradients.col_mut(at).iter_mut()).for_each(|slope| *slope /= weight);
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

impl Merge for Average {
    fn merge(&mut self, later: Self) {
        self.estimate.merge(later.estimate);
        self.gradients.merge(later.gradients);
    }
}

/// Sums an `Average`, and the weight of each logit's rows.
#[derive(Serialize, Deserialize)]
pub struct AveragePass {
    latent: Latent,
    theta: Vec<f64>,
}

impl Pass for AveragePass {
    const NAME: &'static str = "average";
    type Output = (Average, Vec<f64>);

    fn run(&self, table: &Table, _: &Runtime) -> Result<Self::Output> {
        Ok(sums(&self.latent, &self.theta, table))
    }
}

fn sums(latent: &Latent, theta: &[f64], table: &Table) -> (Average, Vec<f64>) {
    let (mut sums, mut weights) = (Average::zeros(latent), vec![0.0; latent.logits()]);
    for (logit, total) in weights.iter_mut().enumerate() {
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
        let rows = (0..table.units()).flat_map(applies);
        for_each_row(
            latent,
            theta,
            logit,
            table,
            rows,
            |row, covariates, shares| {
                *total += table.weight(row);
                sums.add(latent, logit, shares, covariates, table.weight(row));
            },
        );
    }
    (sums, weights)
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
    source: &impl Source,
    census: &Census,
    shares: &[f64],
    runtime: &Runtime,
) -> Result<Matrix> {
    let pass = SpreadPass {
        latent: *latent,
        theta: theta[..latent.size()].to_vec(),
        shares: shares.to_vec(),
        frequency: census.schema.frequency,
        totals: census.totals.clone(),
    };
    let (products, total) = source.reduce(&pass, runtime)?;
    Ok(corrected(products).scaled(total.powi(-2)))
}

/// Sums the products of the rows' deviations from the mean shares, and their weight.
#[derive(Serialize, Deserialize)]
pub struct SpreadPass {
    latent: Latent,
    theta: Vec<f64>,
    shares: Vec<f64>,
    frequency: bool,
    /// Their weight divides the rows', whose squares then cannot overflow.
    totals: Totals,
}

impl Pass for SpreadPass {
    const NAME: &'static str = "spread";
    type Output = ((Matrix, f64), f64);

    fn run(&self, table: &Table, _: &Runtime) -> Result<Self::Output> {
        let grouping = Grouping::of_part(table, self.frequency, &self.totals);
        let (mut sums, mut total) = (GroupSums::new(self.latent.classes), 0.0);
        let firsts = (0..table.units()).filter_map(|unit| table.unit(unit).next());
        for_each_row(
            &self.latent,
            &self.theta,
            0,
            table,
            firsts,
            |row, _, deviation| {
                add_scaled(deviation, -1.0, &self.shares);
                let weight = table.weight(row) / self.totals.weight;
                total += weight;
                sums.add(grouping.of(row, row), weight, deviation);
            },
        );
        Ok((sums.finish(), total))
    }
}
