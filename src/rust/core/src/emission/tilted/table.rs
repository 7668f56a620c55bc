//! One class's distribution, tilted to the mean of each node.

use crate::exponential::exponentiate;
use crate::matrix::{add_scaled, dot, normalise, Matrix};
use crate::tuning::emission::tilted::{LOWEST_LOG, MEAN_ERROR, MOST_STEPS};

/// What the table holds for one node.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub mean: f64,
    pub variance: f64,
    pub probabilities: &'a [f64],
    /// The basis functions' means, and the slopes of their regressions on the outcome.
    centres: &'a [f64],
    slopes: &'a [f64],
}

impl<'a> Node<'a> {
    pub fn size(basis: &Matrix) -> usize {
        2 + basis.cols + 2 * basis.rows
    }

    /// `basis` has a row for each function, and a column for each cell.
    #[inline(always)]
    pub fn read(table: &'a [f64], basis: &Matrix, at: usize) -> Self {
        let own = &table[at * Self::size(basis)..][..Self::size(basis)];
        let (probabilities, rest) = own[2..].split_at(basis.cols);
        let (centres, slopes) = rest.split_at(basis.rows);
        Self {
            mean: own[0],
            variance: own[1],
            probabilities,
            centres,
            slopes,
        }
    }

    /// Adds `weight` times the derivatives of a cell's log-probability in the coefficients. The
    /// mean is held, so they are the cell's `functions` less their regression on its `value`.
    #[inline(always)]
    pub fn add_score(&self, functions: &[f64], value: f64, weight: f64, score: &mut [f64]) {
        let terms = functions.iter().zip(self.centres).zip(self.slopes);
        for (sum, ((function, centre), slope)) in score.iter_mut().zip(terms) {
            *sum += weight * (function - centre - slope * (value - self.mean));
        }
    }
}

/// Tilts the distribution with the log-weights `logs` on `values` to each of the `clearances`.
pub fn tabulate(
    values: &[f64],
    logs: &[f64],
    basis: &Matrix,
    clearances: &[[f64; 2]],
) -> Option<Vec<f64>> {
    let mut table = Vec::with_capacity(clearances.len() * Node::size(basis));
    let mut tilter = Tilter::new(values, logs);
    for &[below, above] in clearances {
        tilter.reach((below / above).ln())?;
        let (mean, probabilities) = (values[0] + below, &tilter.probabilities);
        let variance = tilter.variance;
        table.extend([mean, variance]);
        table.extend(probabilities);
        let first = table.len();
        table.resize(first + 2 * basis.rows, 0.0);
        let (centres, slopes) = table[first..].split_at_mut(basis.rows);
        for (cell, &probability) in probabilities.iter().enumerate() {
            if probability > f64::EPSILON * variance {
                let pull = probability * (values[cell] - mean) / variance;
                add_scaled(centres, probability, basis.col(cell));
                add_scaled(slopes, pull, basis.col(cell));
            }
        }
    }
    Some(table)
}

/// Finds tilts by Newton's method, on the logit of the mean's position between the outer cells.
/// That is close to linear in the tilt at both ends.
struct Tilter<'a> {
    values: &'a [f64],
    logs: &'a [f64],
    /// Each cell's distances from the outer ones.
    distances: [Vec<f64>; 2],
    tilt: f64,
    probabilities: Vec<f64>,
    variance: f64,
    logit: f64,
    slope: f64,
}

impl<'a> Tilter<'a> {
    fn new(values: &'a [f64], logs: &'a [f64]) -> Self {
        let ends = [values[0], values[values.len() - 1]];
        let mut tilter = Self {
            values,
            logs,
            distances: ends.map(|end| values.iter().map(|own| (own - end).abs()).collect()),
            tilt: 0.0,
            probabilities: vec![0.0; values.len()],
            variance: 0.0,
            logit: 0.0,
            slope: 0.0,
        };
        tilter.move_to(0.0);
        tilter
    }

    fn move_to(&mut self, tilt: f64) {
        let (masses, mut top) = (&mut self.probabilities, f64::MIN);
        for ((mass, log), value) in masses.iter_mut().zip(self.logs).zip(self.values) {
            *mass = log + tilt * value;
            top = top.max(*mass);
        }
        masses
            .iter_mut()
            .for_each(|own| *own = own.max(top + LOWEST_LOG));
        exponentiate(masses, top);
        normalise(masses);
        let [below, above] = [0, 1].map(|end| dot(masses, &self.distances[end]));
        let gaps = masses.iter().zip(&self.distances[0]);
        let variance: f64 = gaps.map(|(mass, own)| mass * (own - below).powi(2)).sum();
        (self.tilt, self.logit) = (tilt, (below / above).ln());
        self.slope = variance * (below.recip() + above.recip());
        self.variance = variance.max(f64::EPSILON);
    }

    fn reach(&mut self, logit: f64) -> Option<()> {
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let gap = logit - self.logit;
            if gap.abs() < MEAN_ERROR || high - low <= f64::EPSILON * 4.0 * self.tilt.abs() {
                return Some(());
            }
            *(if gap > 0.0 { &mut low } else { &mut high }) = self.tilt;
            let longest = 1.0 + 4.0 * self.tilt.abs();
            let next = self.tilt + (gap / self.slope).clamp(-longest, longest);
            let is_inside = next > low && next < high;
            self.move_to(if is_inside { next } else { (low + high) / 2.0 });
        }
        None
    }
}
