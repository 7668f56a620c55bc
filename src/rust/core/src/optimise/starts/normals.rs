//! Guesses at the classes from mixtures of correlated normals.
//!
//! Where smooth outcomes depend strongly on one another, the classes may differ only across
//! the direction in which the rows spread most. No start that assumes independence sees that.

use crate::dependence::normal_quantile;
use crate::error::Result;
use crate::linalg::{inverse_root, Cholesky};
use crate::matrix::{add_scaled, arg_max, dot, normalise, Matrix};
use crate::rows::binning::Binning;
use crate::rows::cells::Cells;
use crate::runtime::Runtime;
use crate::tuning::dependence::{DRAWN_STEPS, KEPT_DRAWS, NORMAL_ROWS};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// How many times `guesses` makes its draws.
pub const KINDS: usize = 4;

/// On the outcomes' own axes and on their normal scores, the best mixture with one covariance
/// for all classes and the best with one for each.
pub fn guesses(
    binning: &Binning,
    cells: &Cells,
    classes: usize,
    draws: usize,
    runtime: &Runtime,
) -> Result<Vec<Matrix>> {
    let mut guesses = Vec::new();
    for ranked in [false, true] {
        let all = Points::new(binning, cells, ranked);
        let few = all.thinned();
        let whitened = inverse_root(&few.spread(&few.weights).1, 1e-10)
            .map_or_else(|| few.values.clone(), |root| root.cross(&few.values));
        for common in [true, false] {
            let mut fits = runtime.map(draws, |turn| {
                let axes = if turn % 3 == 0 {
                    &few.values
                } else {
                    &whitened
                };
                let seeded = few.seeded(axes, classes, turn);
                // A class of a few rows must first borrow the others' covariance.
                let seeded = few
                    .climb(
                        seeded,
                        true,
                        if common {
                            1
                        } else {
                            1 + turn % 2 * DRAWN_STEPS[0]
                        },
                    )
                    .1;
                Ok(few.climb(seeded, common, DRAWN_STEPS[0]))
            })?;
            fits.sort_by(|a, b| b.0.total_cmp(&a.0));
            let kept = fits.into_iter().take(KEPT_DRAWS);
            let best = kept
                .map(|own| few.climb(own.1, common, DRAWN_STEPS[1]))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            guesses.extend(best.map(|own| all.posteriors(&few.normals(&own.1, common)).1));
        }
    }
    Ok(guesses)
}

struct Points {
    /// The smooth outcomes, standardised: a column per row. Zero stands in for a missing one.
    values: Matrix,
    weights: Vec<f64>,
    /// For each outcome, a number that only its group has.
    groups: Vec<usize>,
}

struct Normal {
    mean: Vec<f64>,
    precision: Matrix,
    /// The log of its share times its density at the mean.
    height: f64,
}

impl Points {
    fn new(binning: &Binning, cells: &Cells, ranked: bool) -> Self {
        let weights: Vec<f64> = (0..cells.rows())
            .map(|row| cells.scale * cells.weight(row))
            .collect();
        let (mut data, mut groups) = (Vec::new(), Vec::new());
        for (column, block) in binning.block_of().into_iter().enumerate() {
            let grid = &binning.grids[block];
            if grid.intervals() == 0 {
                continue;
            }
            let code = |row: usize| (cells.row(row)[column] as usize).wrapping_sub(grid.atoms);
            let mut masses = vec![1e-300; grid.intervals()];
            for row in (0..cells.rows()).filter(|&row| code(row) < grid.intervals()) {
                masses[code(row)] += weights[row];
            }
            normalise(&mut masses);
            let ([low, high], mut below) = (grid.finite_edges().map(|at| grid.edges[at]), 0.0);
            let place = |(mass, edges): (&f64, &[f64])| {
                below += mass;
                match ranked {
                    true => normal_quantile(below - mass / 2.0),
                    false => ((edges[0].max(low) + edges[1].min(high)) / 2.0 - low) / (high - low),
                }
            };
            let places: Vec<f64> = masses
                .iter()
                .zip(grid.edges.windows(2))
                .map(place)
                .collect();
            let mean = dot(&masses, &places);
            let squares: Vec<f64> = places.iter().map(|own| (own - mean).powi(2)).collect();
            let unit = dot(&masses, &squares).sqrt().max(1e-100);
            data.extend(
                (0..cells.rows())
                    .map(|row| places.get(code(row)).map_or(0.0, |own| (own - mean) / unit)),
            );
            let group = (binning.assumptions.groups.iter()).find(|own| own.blocks.contains(&block));
            groups.push(group.map_or(binning.grids.len() + column, |own| own.blocks[0]));
        }
        let (rows, cols) = (cells.rows(), groups.len());
        Self {
            values: Matrix { rows, cols, data }.transpose(),
            weights,
            groups,
        }
    }

    fn thinned(&self) -> Self {
        let step = self.weights.len().div_ceil(NORMAL_ROWS);
        let rows: Vec<usize> = (0..self.weights.len()).step_by(step).collect();
        Self {
            values: self
                .values
                .select(&Vec::from_iter(0..self.values.rows), &rows),
            weights: rows.iter().map(|&row| self.weights[row]).collect(),
            groups: self.groups.clone(),
        }
    }

    /// The mean, and the sums of products about it within each group.
    fn spread(&self, masses: &[f64]) -> (Vec<f64>, Matrix) {
        let (size, total) = (self.values.rows, masses.iter().sum::<f64>() + 1e-9);
        let mean: Vec<f64> = self
            .values
            .apply(masses)
            .iter()
            .map(|sum| sum / total)
            .collect();
        let gaps = Matrix::from_fn(size, masses.len(), |i, row| {
            masses[row].sqrt() * (self.values[(i, row)] - mean[i])
        });
        let products = gaps.outer(&gaps);
        let kept = |i, j| f64::from(self.groups[i] == self.groups[j]) * products[(i, j)];
        (mean, Matrix::from_fn(size, size, kept))
    }

    /// Gives each row to the nearest of some drawn rows, by their distance along `axes`.
    fn seeded(&self, axes: &Matrix, classes: usize, turn: usize) -> Matrix {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(turn as u64);
        let anchors: Vec<usize> = (0..classes)
            .map(|_| random.random_range(0..axes.cols as u64) as usize)
            .collect();
        let mut guess = Matrix::zeros(classes, axes.cols);
        for row in 0..axes.cols {
            let nearness: Vec<f64> = anchors
                .iter()
                .map(|&own| -axes.squared_gap(row, own))
                .collect();
            guess[(arg_max(&nearness), row)] = 1.0;
        }
        guess
    }

    /// The M-step. A class's own covariance borrows a few rows' worth of the pooled one.
    fn normals(&self, guess: &Matrix, common: bool) -> Vec<Normal> {
        let (size, total) = (self.values.rows, self.weights.iter().sum::<f64>());
        let mut pooled = Matrix::identity(size).scaled(1e-6);
        let mut describe = |class: usize| {
            let masses: Vec<f64> = (0..guess.cols)
                .map(|row| self.weights[row] * guess[(class, row)])
                .collect();
            let (mean, products) = self.spread(&masses);
            add_scaled(&mut pooled.data, 1.0 / total, &products.data);
            (masses.iter().sum::<f64>() + 1e-9, mean, products)
        };
        let classes: Vec<_> = (0..guess.rows).map(&mut describe).collect();
        let normal = |(mass, mean, mut products): (f64, Vec<f64>, Matrix)| {
            let borrowed = (size + 2) as f64;
            add_scaled(&mut products.data, borrowed, &pooled.data);
            let own = products.scaled(1.0 / (mass + borrowed));
            let factor = Cholesky::new(if common { &pooled } else { &own });
            Normal {
                mean,
                height: (mass / total).ln()
                    - factor.as_ref().map_or(0.0, Cholesky::log_determinant) / 2.0,
                precision: factor.map_or_else(|| Matrix::identity(size), |own| own.inverse()),
            }
        };
        classes.into_iter().map(normal).collect()
    }

    /// The E-step: the log-likelihood, and a column of class probabilities per row.
    fn posteriors(&self, normals: &[Normal]) -> (f64, Matrix) {
        let (mut guess, mut sum) = (Matrix::zeros(normals.len(), self.values.cols), 0.0);
        for (class, normal) in normals.iter().enumerate() {
            let gaps = Matrix::from_fn(self.values.rows, guess.cols, |i, row| {
                self.values[(i, row)] - normal.mean[i]
            });
            let pulls = normal.precision.times(&gaps);
            (0..guess.cols).for_each(|row| {
                guess[(class, row)] = normal.height - dot(gaps.col(row), pulls.col(row)) / 2.0
            });
        }
        for (logs, weight) in guess.data.chunks_mut(normals.len()).zip(&self.weights) {
            let highest = logs[arg_max(logs)];
            logs.iter_mut()
                .for_each(|log| *log = (*log - highest).exp());
            sum += weight * (highest + normalise(logs).ln());
        }
        (sum, guess)
    }

    fn climb(&self, guess: Matrix, common: bool, steps: usize) -> (f64, Matrix) {
        let mut reached = (f64::NEG_INFINITY, guess);
        for _ in 0..steps {
            let before = reached.0;
            reached = self.posteriors(&self.normals(&reached.1, common));
            if (reached.0 - before).abs() < 1e-2 {
                break;
            }
        }
        reached
    }
}
