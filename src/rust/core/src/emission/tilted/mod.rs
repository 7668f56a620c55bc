//! A regression that tilts one distribution of free shape (Rathouz and Gao 2009).
//!
//! A class has one distribution `f` on the outcome's cells. A row's distribution is proportional to
//! `f(y) exp(t y)`, with `t` such that its mean is the row's linear predictor. So whole numbers,
//! bounds and heaps stay where they are as the mean moves. It is tabulated at the means of `nodes`,
//! and a row takes a mixture of the four nearest.
//!
//! The log of `f` is a sum of basis functions. The square, the logs of the distances from the ends
//! and the heaps' indicators are all but unpenalised, and hold the normal and gamma shapes. The
//! cosines that follow are penalised for their curvature.

mod nodes;
pub mod reference;
mod table;

use super::law::*;
use super::parametric::Parametric;
use super::quadrature::Cell;
use super::roughness::{self, Candidate, Choice};
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::tuning::emission::tilted::{
    BEND, COSINES, DESCRIBED_BEND, HEAP_RIDGE, LOG_RIDGE, MOST_HEAPS, SQUARE_RIDGE,
};
use nodes::{Blend, Nodes, NEAR};
use reference::Reference;
use std::f64::consts::PI;
use table::Node;

/// The mean comes first. Then comes the residuals' standard deviation, which the likelihood does
/// not read: `inference::projection` estimates it.
const FIRST_COEFFICIENT: usize = 2;
const MOST_FUNCTIONS: usize = 3 + MOST_HEAPS + COSINES;

#[derive(Debug)]
pub struct Tilted {
    /// Standardised, as are the cells' middles in `values`.
    reference: Reference,
    values: Vec<f64>,
    /// What turns a cell's probability into a density: its width, or one unit for a single value.
    sizes: Vec<f64>,
    /// The log of `f` where all coefficients are zero.
    base: Vec<f64>,
    /// A row for each function, and a column for each cell.
    basis: Matrix,
    roles: Vec<Role>,
    nodes: Nodes,
}

/// The nodes near one row, and their probabilities of its cell.
struct Mixed<'a> {
    blend: Blend,
    nodes: [Node<'a>; NEAR],
    cell: usize,
    probabilities: [f64; NEAR],
}

impl Tilted {
    /// The cosines are left out until the distribution is `shaped`.
    pub fn new(choice: &Parametric, shaped: bool) -> Option<Self> {
        let reference = (choice.reference.as_ref()?).mapped(|own| choice.standardised(own));
        let ends = || reference.lower.iter().zip(&reference.upper);
        let values: Vec<f64> = ends().map(|(low, high)| (low + high) / 2.0).collect();
        let last = values.len().checked_sub(1).filter(|&last| last > 0)?;
        let (low, high, mean) = (values[0], values[last], dot(&values, &reference.shares));
        let of_cells = |function: &dyn Fn(usize) -> f64| Vec::from_iter((0..=last).map(function));
        let widths = of_cells(&|at| reference.upper[at] - reference.lower[at]);
        let gap = |at: usize| (values[(at + 1).min(last)] - values[at.saturating_sub(1)]) / 2.0;
        let mut functions = vec![
            (
                Role::Nuisance(SQUARE_RIDGE),
                of_cells(&|at| values[at].powi(2) / 2.0),
            ),
            (
                Role::Nuisance(LOG_RIDGE),
                of_cells(&|at| (values[at] - low + gap(0)).ln()),
            ),
            (
                Role::Nuisance(LOG_RIDGE),
                of_cells(&|at| (high - values[at] + gap(last)).ln()),
            ),
        ];
        for &heap in &reference.heaps {
            functions.push((
                Role::Nuisance(HEAP_RIDGE),
                of_cells(&|at| f64::from(at == heap)),
            ));
        }
        // The cells are about evenly spaced in rank and position together.
        let angle = |at: usize| PI * (at as f64 + 0.5) / (last + 1) as f64;
        for order in (1..=COSINES * usize::from(shaped)).map(|own| own as f64) {
            let cosine = of_cells(&|at| (order * angle(at)).cos() / (order * order));
            functions.push((Role::Shape, cosine));
        }
        let bend = if choice.described {
            DESCRIBED_BEND
        } else {
            BEND
        };
        Some(Self {
            sizes: of_cells(&|at| {
                if widths[at] > 0.0 {
                    widths[at]
                } else {
                    choice.unit.recip()
                }
            }),
            base: of_cells(&|at| match widths[at] > 0.0 {
                true => widths[at].ln(),
                false => gap(at).max(reference.shares[at]).ln(),
            }),
            basis: Matrix::from_fn(functions.len(), last + 1, |row, at| functions[row].1[at]),
            roles: functions.iter().map(|own| own.0).collect(),
            nodes: Nodes::new(&values, bend * (mean - low).min(high - mean)),
            values,
            reference,
        })
    }

    fn coefficients(&self, own: Parameters) -> Vec<f64> {
        let places = FIRST_COEFFICIENT..FIRST_COEFFICIENT + self.basis.rows;
        places.map(|at| own.linked(at)).collect()
    }

    #[inline(always)]
    fn mixed<'a>(&self, own: Parameters<'a>, value: f64) -> Mixed<'a> {
        let (blend, cell) = (
            self.nodes.blend(own.linked(0)),
            self.reference.cell_of(value),
        );
        let nodes: [Node; NEAR] =
            std::array::from_fn(|at| Node::read(own.derived(), &self.basis, blend.first + at));
        Mixed {
            probabilities: nodes.map(|own| own.probabilities[cell]),
            blend,
            nodes,
            cell,
        }
    }

    /// The near nodes' scores in the coefficients, summed under `weights`.
    #[inline(always)]
    fn score(&self, mixed: &Mixed, weights: [f64; NEAR]) -> [f64; MOST_FUNCTIONS] {
        let (mut score, cell) = ([0.0; MOST_FUNCTIONS], mixed.cell);
        for (node, weight) in mixed.nodes.iter().zip(weights) {
            node.add_score(self.basis.col(cell), self.values[cell], weight, &mut score);
        }
        score
    }

    /// One for each node and cell, and then the weight of the rows whose information is observed.
    fn tally_count(&self) -> usize {
        self.nodes.clearances.len() * self.values.len() + 1
    }
}

impl Mixed<'_> {
    /// The mean and the variance.
    #[inline(always)]
    fn moments(&self) -> [f64; 2] {
        let mean = dot(&self.blend.weights, &self.nodes.map(|own| own.mean));
        let squares = self
            .nodes
            .map(|own| own.variance + (own.mean - mean).powi(2));
        [mean, dot(&self.blend.weights, &squares)]
    }
}

impl Law for Tilted {
    fn support(&self) -> Support {
        Support::Real
    }

    fn parameters(&self, _: usize) -> Vec<(&'static str, Role)> {
        let reported = [("mean", Role::Location), ("sd", Role::Spread)];
        let coefficients = self.roles.iter().map(|&role| ("shape", role));
        reported.into_iter().chain(coefficients).collect()
    }

    fn unread(&self) -> usize {
        1
    }

    /// With no square, the distribution falls exponentially from the nearer end.
    fn start(&self, class: &Summary, _: &Summary) -> Vec<f64> {
        let last = self.values.len() - 1;
        let nearer = (class.mean - self.values[0]).min(self.values[last] - class.mean);
        let cell = self.reference.cell_of(class.mean).max(1);
        let blur = (self.values[cell] - self.values[cell - 1]).powi(2) / 12.0;
        let precision = (class.variance + blur).recip() - (nearer * nearer + blur).recip();
        let mut values = vec![class.mean, 1.0, -precision.max(0.0)];
        values.resize(FIRST_COEFFICIENT + self.basis.rows, 0.0);
        values
    }

    fn moments(&self, own: Parameters, _: f64) -> [f64; 2] {
        let [mean, variance] = self.mixed(own, 0.0).moments();
        [mean, variance.sqrt()]
    }

    fn cells(&self) -> Option<Vec<Cell>> {
        let cell = |at: usize| Cell {
            ends: [self.reference.lower[at], self.reference.upper[at]],
            middle: self.values[at],
            size: self.sizes[at],
        };
        Some((0..self.values.len()).map(cell).collect())
    }

    fn middle(&self, value: f64) -> Option<f64> {
        Some(self.values[self.reference.cell_of(value)])
    }

    fn derived_size(&self) -> usize {
        self.nodes.clearances.len() * Node::size(&self.basis)
    }

    fn derive(&self, own: Parameters) -> Option<Vec<f64>> {
        let (coefficients, mut logs) = (self.coefficients(own), self.base.clone());
        for (cell, log) in logs.iter_mut().enumerate() {
            *log += dot(self.basis.col(cell), &coefficients);
        }
        table::tabulate(&self.values, &logs, &self.basis, &self.nodes.clearances)
    }

    #[inline(always)]
    fn log_density(&self, own: Parameters, row: Observation) -> f64 {
        let mixed = self.mixed(own, row.value);
        (dot(&mixed.blend.weights, &mixed.probabilities) / self.sizes[mixed.cell]).ln()
    }

    #[inline(always)]
    fn differentiate(
        &self,
        own: Parameters,
        row: Observation,
        weight: f64,
        wanted: Information,
        sums: &mut Sums,
    ) {
        let mixed = self.mixed(own, row.value);
        let (blend, count) = (&mixed.blend, self.basis.rows);
        let scale = dot(&blend.weights, &mixed.probabilities).recip();
        let relative = |terms: [f64; NEAR]| -> [f64; NEAR] {
            std::array::from_fn(|at| terms[at] * mixed.probabilities[at] * scale)
        };
        let (shares, pulls) = (relative(blend.weights), relative(blend.slopes));
        let slope: f64 = pulls.iter().sum();
        let Some(tallies) = sums.tallies(self.tally_count()) else {
            sums.add_score(0, weight * slope);
            let score = self.score(&mixed, shares);
            return sums.add_scores(FIRST_COEFFICIENT, weight, &score[..count]);
        };
        for (at, share) in shares.iter().enumerate() {
            tallies[(blend.first + at) * self.values.len() + mixed.cell] += weight * share;
        }
        if wanted == Information::Working {
            // Averaging Fisher's information with the squared score keeps a step short where the
            // model is still far from the rows.
            let gain = dot(&blend.slopes, &mixed.nodes.map(|own| own.mean));
            let expected = gain * gain / mixed.moments()[1];
            return sums.add(weight, [0], [slope], [[(expected + slope * slope) / 2.0]]);
        }
        tallies[self.tally_count() - 1] += weight;
        let bend: f64 = relative(blend.bends).iter().sum();
        sums.add(weight, [0], [slope], [[slope * slope - bend]]);
        let (score, pull) = (self.score(&mixed, shares), self.score(&mixed, pulls));
        for at in 0..count {
            let cross = weight * (slope * score[at] - pull[at]);
            sums.add_information(FIRST_COEFFICIENT + at, 0, cross);
            sums.add_information(0, FIRST_COEFFICIENT + at, cross);
        }
        sums.add_products(FIRST_COEFFICIENT, weight, &score[..count]);
    }

    fn complete(&self, own: Parameters, sums: &mut Derivatives) {
        sums.information[(1, 1)] += 1.0;
        let Some((&observed, tallies)) = sums.tallies.split_last() else {
            return;
        };
        let (count, mut scores, mut weighted) = (self.basis.rows, Vec::new(), Vec::new());
        for (at, seen) in tallies.chunks(self.values.len()).enumerate() {
            let (node, rows) = (
                Node::read(own.derived(), &self.basis, at),
                seen.iter().sum::<f64>(),
            );
            let drift = (dot(seen, &self.values) - rows * node.mean) / node.variance;
            for (cell, (&seen, &value)) in seen.iter().zip(&self.values).enumerate() {
                let probability = node.probabilities[cell];
                if seen == 0.0 && rows.abs() * probability < f64::EPSILON {
                    continue;
                }
                let weight = match observed != 0.0 {
                    true => probability * (rows + drift * (value - node.mean)) - seen,
                    false => (probability * rows + seen) / 2.0,
                };
                let mut score = [0.0; MOST_FUNCTIONS];
                node.add_score(self.basis.col(cell), value, 1.0, &mut score);
                add_scaled(&mut sums.score[FIRST_COEFFICIENT..], seen, &score[..count]);
                scores.extend_from_slice(&score[..count]);
                weighted.extend(score[..count].iter().map(|own| weight * own));
            }
        }
        let [scores, weighted] = [scores, weighted].map(|data| Matrix {
            rows: count,
            cols: data.len() / count,
            data,
        });
        (sums.information).add_block(FIRST_COEFFICIENT, &scores.outer(&weighted));
    }

    /// The likelihood is taken to be quadratic in the coefficients. The climb then moves them.
    fn smoothed(&self, own: Parameters, sums: &Derivatives) -> Option<Choice> {
        let (mut sums, now) = (sums.clone(), self.coefficients(own));
        self.complete(own, &mut sums);
        let places = Vec::from_iter(FIRST_COEFFICIENT..FIRST_COEFFICIENT + now.len());
        let information = sums.information.select(&places, &places);
        let score = &sums.score[FIRST_COEFFICIENT..][..now.len()];
        let mut target = information.apply(&now);
        add_scaled(&mut target, 1.0, score);
        let candidate = |penalty: f64| {
            let mut penalised = information.clone();
            for (at, role) in self.roles.iter().enumerate() {
                penalised[(at, at)] += role.ridge(penalty);
            }
            let factor = Cholesky::new(&penalised)?;
            let (mut step, inverse) = (factor.solve(&target), factor.inverse());
            add_scaled(&mut step, -1.0, &now);
            let cosines = now.len() - COSINES..now.len();
            Some(Candidate {
                likelihood: dot(&step, score) - dot(&step, &information.apply(&step)) / 2.0,
                freedom: (cosines.clone().map(|at| 1.0 - penalty * inverse[(at, at)])).sum(),
                shape: now[cosines].to_vec(),
            })
        };
        Some(roughness::choose(sums.rows, candidate))
    }
}
