//! The complete-data likelihood of the shares and transitions.

use super::{Dynamics, Latent};
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::runtime::Merge;
use crate::tuning::climb::logit_update::{LONGEST_STEP, RIDGE};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LatentCounts {
    /// Expected units by first class.
    pub first: Vec<f64>,
    /// Expected moves, state left after state left; empty for a mixture.
    pub moves: Vec<f64>,
    /// With covariates, the logits' gradient.
    pub score: Vec<f64>,
    /// Per logit, the sums of `p_j p_l x x'` from which its information follows: a column for
    /// each pair of classes, in the order 1-2, 1-3, 2-3..., that holds a packed triangle.
    pub information: Vec<Matrix>,
}

/// The entries on and below the diagonal of a square matrix.
fn triangle(side: usize) -> usize {
    side * (side + 1) / 2
}

impl LatentCounts {
    pub fn zeros(latent: &Latent) -> Self {
        let (classes, side) = (latent.classes, latent.classes * latent.terms);
        let logits = if latent.has_covariates() {
            latent.logits()
        } else {
            0
        };
        Self {
            first: vec![0.0; classes],
            moves: vec![
                0.0;
                if latent.is_chain() {
                    classes * classes
                } else {
                    0
                }
            ],
            score: vec![0.0; logits * side],
            information: vec![Matrix::zeros(triangle(latent.terms), triangle(classes - 1)); logits],
        }
    }

    pub fn scale(&mut self, factor: f64) {
        let matrices = self.information.iter_mut().map(|matrix| &mut matrix.data);
        let all = [&mut self.first, &mut self.moves, &mut self.score]
            .into_iter()
            .chain(matrices);
        all.flatten().for_each(|value| *value *= factor);
    }

    /// The counts behind each logit without covariates, in the parameters' order.
    pub fn by_parameter(&self, latent: &Latent, prior: f64) -> Vec<f64> {
        let first = if latent.dynamics == Dynamics::Stationary {
            &[][..]
        } else {
            &self.first
        };
        first
            .iter()
            .chain(&self.moves)
            .map(|count| count + prior)
            .collect()
    }
}

impl Merge for LatentCounts {
    fn merge(&mut self, later: Self) {
        self.first.merge(later.first);
        self.moves.merge(later.moves);
        self.score.merge(later.score);
        self.information.merge(later.information);
    }
}

fn all_probabilities(latent: &Latent, theta: &[f64]) -> Vec<f64> {
    (0..latent.logits())
        .flat_map(|logit| latent.probabilities(theta, logit, &[1.0]))
        .collect()
}

/// Each coefficient less its mean over the classes, which no reference class changes.
fn centred(latent: &Latent, theta: &[f64]) -> Vec<f64> {
    let side = latent.classes * latent.terms;
    let mean = |at: usize| {
        let first = at / side * side + at % latent.terms;
        theta[first..]
            .iter()
            .step_by(latent.terms)
            .take(latent.classes)
            .sum::<f64>()
            / latent.classes as f64
    };
    (0..latent.size()).map(|at| theta[at] - mean(at)).collect()
}

pub fn penalty(latent: &Latent, theta: &[f64], prior: f64) -> f64 {
    if latent.has_covariates() {
        let centred = centred(latent, theta);
        return RIDGE * dot(&centred, &centred) / 2.0;
    }
    -prior
        * all_probabilities(latent, theta)
            .iter()
            .map(|probability| probability.ln())
            .sum::<f64>()
}

/// The gradient of the first periods' likelihood under the stationary law.
fn stationary_gradient(latent: &Latent, theta: &[f64], counts: &LatentCounts) -> Vec<f64> {
    latent.initial_scores(theta, &[1.0]).apply(&counts.first)
}

pub fn gradient(latent: &Latent, theta: &[f64], counts: &LatentCounts, prior: f64) -> Vec<f64> {
    if latent.has_covariates() {
        let mut gradient = counts.score.clone();
        add_scaled(&mut gradient, -RIDGE, &centred(latent, theta));
        return gradient;
    }
    let mut gradient = counts.by_parameter(latent, prior);
    for (row, probabilities) in gradient
        .chunks_mut(latent.classes)
        .zip(all_probabilities(latent, theta).chunks(latent.classes))
    {
        add_scaled(row, -row.iter().sum::<f64>(), probabilities);
    }
    if latent.dynamics == Dynamics::Stationary {
        gradient.merge(stationary_gradient(latent, theta, counts));
    }
    gradient
}

fn logit_information(
    latent: &Latent,
    theta: &[f64],
    counts: &LatentCounts,
    prior: f64,
    logit: usize,
) -> Matrix {
    let side = latent.classes * latent.terms;
    if latent.has_covariates() {
        let centring = |i: usize, j: usize| {
            f64::from(i == j)
                - f64::from(i % latent.terms == j % latent.terms) / latent.classes as f64
        };
        let entry = |i: usize, j: usize| {
            let [(class, term), (other, crossed)] =
                [i, j].map(|at| (at / latent.terms, at % latent.terms));
            let row = triangle(term.max(crossed)) + term.min(crossed);
            let sum = |other: usize| {
                let pair = triangle(class.max(other) - 1) + class.min(other);
                counts.information[logit][(row, pair)]
            };
            match class == other {
                true => (0..latent.classes)
                    .filter(|&own| own != class)
                    .map(sum)
                    .sum(),
                false => -sum(other),
            }
        };
        return Matrix::from_fn(side, side, |i, j| entry(i, j) + RIDGE * centring(i, j));
    }
    let total: f64 = counts.by_parameter(latent, prior)[latent.span(logit)]
        .iter()
        .sum();
    let shares = latent.probabilities(theta, logit, &[1.0]);
    Matrix::from_fn(side, side, |i, j| {
        total * shares[i] * (f64::from(i == j) - shares[j])
    })
}

pub fn add_information(
    latent: &Latent,
    theta: &[f64],
    counts: &LatentCounts,
    prior: f64,
    information: &mut Matrix,
) {
    for logit in 0..latent.logits() {
        let own = logit_information(latent, theta, counts, prior, logit);
        information.add_block(latent.span(logit).start, &own);
    }
    if latent.dynamics == Dynamics::Stationary {
        let slope = |theta: &[f64]| stationary_gradient(latent, theta, counts);
        let second = crate::linalg::jacobian(&theta[..latent.size()], slope);
        for (i, j) in (0..latent.size()).flat_map(|i| (0..latent.size()).map(move |j| (i, j))) {
            information[(i, j)] -= (second[(i, j)] + second[(j, i)]) / 2.0;
        }
    }
}

/// The M-step; with covariates or a stationary start, a step towards it.
pub fn update(latent: &Latent, counts: &LatentCounts, prior: f64, theta: &mut [f64]) {
    if latent.has_covariates() {
        return newton_step(latent, counts, theta);
    }
    let tallies = counts.by_parameter(latent, prior);
    let logs_of_shares = |tallies: &[f64]| -> Vec<f64> {
        let rows = tallies.chunks(latent.classes);
        rows.flat_map(|row| {
            let total: f64 = row.iter().sum();
            row.iter().map(move |count| (count / total).ln())
        })
        .collect()
    };
    if latent.dynamics != Dynamics::Stationary {
        return theta.copy_from_slice(&logs_of_shares(&tallies));
    }
    // The first periods act as further, signed, counts of moves.
    let mut adjusted = tallies.clone();
    for (count, extra) in adjusted
        .iter_mut()
        .zip(stationary_gradient(latent, theta, counts))
    {
        *count = (*count + extra).max(0.1 * *count);
    }
    let value = |theta: &[f64]| {
        let logs =
            |probabilities: Vec<f64>| probabilities.into_iter().map(f64::ln).collect::<Vec<f64>>();
        dot(&tallies, &logs(all_probabilities(latent, theta)))
            + dot(&counts.first, &logs(latent.initial(theta, &[1.0])))
    };
    let (current, mut proposal) = (value(theta), logs_of_shares(&adjusted));
    for _ in 0..8 {
        if value(&proposal) >= current {
            return theta.copy_from_slice(&proposal);
        }
        proposal
            .iter_mut()
            .zip(&*theta)
            .for_each(|(new, old)| *new = (*new + old) / 2.0);
    }
}

fn newton_step(latent: &Latent, counts: &LatentCounts, theta: &mut [f64]) {
    let gradient = gradient(latent, theta, counts, 0.0);
    let others: Vec<usize> = (latent.terms..latent.classes * latent.terms).collect();
    for logit in (0..latent.logits()).filter(|_| !others.is_empty()) {
        let information =
            logit_information(latent, theta, counts, 0.0, logit).select(&others, &others);
        let Some(factor) = Cholesky::new(&information) else {
            continue;
        };
        let span = latent.index(logit, 1)..latent.span(logit).end;
        let step = factor.solve(&gradient[span.clone()]);
        let longest = step
            .iter()
            .fold(LONGEST_STEP, |longest, value| longest.max(value.abs()));
        add_scaled(&mut theta[span], LONGEST_STEP / longest, &step);
    }
}
