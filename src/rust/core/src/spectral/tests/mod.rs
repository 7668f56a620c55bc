//! The whole estimator, against what is known of it by other means.

mod degenerate;
mod influence;
mod invariance;
mod population;

use super::testing::Random;
use super::{fit, Settings, SpectralFit};
use crate::error::Result;
use crate::marginal::Census;
use crate::matrix::{normalise, Matrix};
use crate::rows::table::{Block, Column, Schema, Table};
use crate::runtime::Runtime;

/// Owns what a `Table` borrows. Weights are frequencies.
#[derive(Clone, Default)]
struct Data {
    codes: Vec<Vec<i32>>,
    reals: Vec<Vec<f64>>,
    weights: Option<Vec<f64>>,
    cluster: Option<Vec<i32>>,
    starts: Option<Vec<i32>>,
    /// Every outcome in one block.
    repeated: bool,
}

impl Data {
    fn table(&self) -> Table<'_> {
        let codes = self.codes.iter().map(|codes| Column::Code(codes));
        Table {
            columns: codes
                .chain(self.reals.iter().map(|reals| Column::Real(reals)))
                .collect(),
            weights: self.weights.as_deref(),
            cluster: self.cluster.as_deref(),
            starts: self.starts.as_deref(),
            design: Vec::new(),
            ..Table::default()
        }
    }

    fn census(&self) -> Census {
        let most = |codes: &Vec<i32>| codes.iter().copied().fold(1, i32::max) as usize;
        let categories = self
            .codes
            .iter()
            .map(most)
            .chain(self.reals.iter().map(|_| 0));
        let block = |categories| Block {
            categories,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
        };
        let outcomes = self.codes.len() + self.reals.len();
        let schema = Schema {
            blocks: categories
                .take(if self.repeated { 1 } else { outcomes })
                .map(block)
                .collect(),
            block_of: (0..outcomes)
                .map(|at| if self.repeated { 0 } else { at })
                .collect(),
            frequency: self.weights.is_some(),
            clustered: self.cluster.is_some(),
            sequential: self.starts.is_some(),
        };
        Census::take(&self.table(), schema, &Runtime::new(1)).unwrap()
    }

    fn fit(&self, classes: usize) -> Result<SpectralFit> {
        fit(
            &self.table(),
            &self.census(),
            classes,
            &Settings::default(),
            &Runtime::new(1),
        )
    }

    /// Every pattern of answers, with a million times its probability as its weight.
    fn population(categories: &[usize], probability: impl Fn(&[usize]) -> f64) -> Self {
        let (mut codes, mut weights) = (vec![Vec::new(); categories.len()], Vec::new());
        for mut cell in 0..categories.iter().product() {
            let mut pattern = Vec::new();
            for (codes, count) in codes.iter_mut().zip(categories) {
                pattern.push(cell % count);
                codes.push((cell % count + 1) as i32);
                cell /= count;
            }
            weights.push(1e6 * probability(&pattern));
        }
        Self {
            codes,
            weights: Some(weights),
            ..Self::default()
        }
    }

    fn mixture(shares: &[f64], masses: &[Matrix]) -> Self {
        let categories: Vec<usize> = masses.iter().map(|own| own.rows).collect();
        Self::population(&categories, |pattern| {
            let given = |j| {
                masses
                    .iter()
                    .zip(pattern)
                    .map(|(own, &y)| own[(y, j)])
                    .product::<f64>()
            };
            shares
                .iter()
                .enumerate()
                .map(|(j, share)| share * given(j))
                .sum()
        })
    }

    /// Every sequence of `periods` answers.
    fn chain(initial: &[f64], transitions: &Matrix, emissions: &Matrix, periods: usize) -> Self {
        let wide = Self::population(&vec![emissions.rows; periods], |pattern| {
            let step = |before: Vec<f64>, &y: &usize| {
                let seen: Vec<f64> = before
                    .iter()
                    .zip(emissions.row(y))
                    .map(|(a, b)| a * b)
                    .collect();
                transitions.transpose().apply(&seen)
            };
            pattern.iter().fold(initial.to_vec(), step).iter().sum()
        });
        let (units, weights) = (wide.codes[0].len(), wide.weights.unwrap());
        let rows = 0..units * periods;
        Self {
            codes: vec![rows
                .clone()
                .map(|row| wide.codes[row % periods][row / periods])
                .collect()],
            weights: Some(rows.map(|row| weights[row / periods]).collect()),
            starts: Some((0..=units).map(|unit| (unit * periods) as i32).collect()),
            ..Self::default()
        }
    }

    /// Normal outcomes with means 3, 4, 5 in seven rows of ten, and 0 in the others.
    fn normal(rows: usize, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let larger: Vec<f64> = (0..rows)
            .map(|_| f64::from(random.uniform() < 0.7))
            .collect();
        let outcome = |mean: f64| {
            larger
                .iter()
                .map(|is| is * mean + random.normal())
                .collect()
        };
        Self {
            reals: [3.0, 4.0, 5.0].map(outcome).to_vec(),
            ..Self::default()
        }
    }
}

fn random_masses(categories: &[usize], classes: usize, seed: u64) -> Vec<Matrix> {
    let mut random = Random::new(seed);
    let draw = |&count: &usize| {
        let mut masses = Matrix::from_fn(count, classes, |_, _| 0.05 + random.uniform().powi(2));
        (0..classes).for_each(|class| _ = normalise(masses.col_mut(class)));
        masses
    };
    categories.iter().map(draw).collect()
}

fn by_rows<const N: usize>(rows: &[[f64; N]]) -> Matrix {
    Matrix::from_fn(rows.len(), N, |i, j| rows[i][j])
}

/// A chain that mostly turns one way, and its stationary law.
fn turning_chain() -> (Matrix, Vec<f64>) {
    let transitions = by_rows(&[[0.8, 0.15, 0.05], [0.05, 0.7, 0.25], [0.35, 0.05, 0.6]]);
    let shares = (0..500).fold(vec![1.0, 0.0, 0.0], |law, _| {
        transitions.transpose().apply(&law)
    });
    (transitions, shares)
}

/// The parameters in the order of their covariance matrix.
fn parameters(estimates: &crate::estimates::Estimates) -> Vec<f64> {
    let matrices = estimates.transitions.iter().chain(&estimates.masses);
    let entries = matrices.flat_map(|matrix| &matrix.data);
    estimates.shares.iter().chain(entries).copied().collect()
}

#[track_caller]
fn assert_close(found: &[f64], wanted: &[f64], tolerance: f64) {
    assert_eq!(found.len(), wanted.len());
    for (at, (found, wanted)) in found.iter().zip(wanted).enumerate() {
        assert!(
            (found - wanted).abs() <= tolerance,
            "entry {at}: {found} is not {wanted}"
        );
    }
}

fn proper(plug_in: bool) -> crate::spectral::Reading {
    crate::spectral::Reading {
        proper: true,
        plug_in,
    }
}
