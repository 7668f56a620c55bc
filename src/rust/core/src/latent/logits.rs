//! Shares and transitions as multinomial logits.

use super::markov;
use crate::matrix::{dot, normalise, Matrix};
use crate::tuning::climb::logits::LOWEST_LOGIT;
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dynamics {
    /// A mixture.
    None,
    /// A chain that starts from its stationary distribution.
    Stationary,
    /// A chain whose first period has a distribution of its own.
    Free,
}

/// The layout of the logits: the first period's (unless it is stationary), then
/// one per state left. Each holds `terms` coefficients for every class.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Latent {
    pub classes: usize,
    /// Columns of the model matrix; one without covariates.
    pub terms: usize,
    pub dynamics: Dynamics,
}

impl Latent {
    pub fn has_covariates(&self) -> bool {
        self.terms > 1
    }

    pub fn is_chain(&self) -> bool {
        self.dynamics != Dynamics::None
    }

    /// The logit of the moves out of `state`.
    pub fn leaving(&self, state: usize) -> usize {
        state + usize::from(self.dynamics == Dynamics::Free)
    }

    pub fn logits(&self) -> usize {
        if self.is_chain() {
            self.leaving(self.classes)
        } else {
            1
        }
    }

    pub fn size(&self) -> usize {
        self.logits() * self.classes * self.terms
    }

    pub fn span(&self, logit: usize) -> Range<usize> {
        self.index(logit, 0)..self.index(logit + 1, 0)
    }

    /// The position of a class's intercept; its slopes follow.
    #[inline(always)]
    pub fn index(&self, logit: usize, class: usize) -> usize {
        (logit * self.classes + class) * self.terms
    }

    #[inline(always)]
    pub fn fill_probabilities(
        &self,
        theta: &[f64],
        logit: usize,
        covariates: &[f64],
        out: &mut [f64],
    ) {
        for (out, coefficients) in out
            .iter_mut()
            .zip(theta[self.span(logit)].chunks(self.terms))
        {
            *out = dot(coefficients, covariates);
        }
        softmax(&mut out[..self.classes]);
    }

    pub fn probabilities(&self, theta: &[f64], logit: usize, covariates: &[f64]) -> Vec<f64> {
        let mut probabilities = vec![0.0; self.classes];
        self.fill_probabilities(theta, logit, covariates, &mut probabilities);
        probabilities
    }

    /// The class distribution of a mixture's row, or of a chain's first period.
    pub fn initial(&self, theta: &[f64], covariates: &[f64]) -> Vec<f64> {
        match self.dynamics {
            Dynamics::Stationary => markov::stationary(&self.transitions(theta, covariates)),
            _ => self.probabilities(theta, 0, covariates),
        }
    }

    pub fn transitions(&self, theta: &[f64], covariates: &[f64]) -> Matrix {
        let rows =
            (0..self.classes).map(|from| self.probabilities(theta, self.leaving(from), covariates));
        Matrix {
            rows: self.classes,
            cols: self.classes,
            data: rows.flatten().collect(),
        }
        .transpose()
    }

    /// The derivatives of the log of `initial`, a column per class.
    pub fn initial_scores(&self, theta: &[f64], covariates: &[f64]) -> Matrix {
        let mut scores = Matrix::zeros(self.size(), self.classes);
        let initial = self.initial(theta, covariates);
        if self.dynamics != Dynamics::Stationary {
            for class in 0..self.classes {
                self.add_score(0, class, &initial, covariates, 1.0, scores.col_mut(class));
            }
            return scores;
        }
        let transitions = self.transitions(theta, covariates);
        let Some(fundamental) = markov::fundamental(&transitions, &initial) else {
            return scores;
        };
        let averaged = transitions.times(&fundamental);
        Matrix::from_fn(self.size(), self.classes, |index, class| {
            let (from, to) = (index / self.classes, index % self.classes);
            let change = fundamental[(to, class)] - averaged[(from, class)];
            initial[from] * transitions[(from, to)] * change / initial[class]
        })
    }

    /// Adds `factor` times the derivative of `log probabilities[class]` to `score`.
    #[inline(always)]
    pub fn add_score(
        &self,
        logit: usize,
        class: usize,
        probabilities: &[f64],
        covariates: &[f64],
        factor: f64,
        score: &mut [f64],
    ) {
        for (other, slots) in score[self.span(logit)].chunks_mut(self.terms).enumerate() {
            let residual = f64::from(other == class) - probabilities[other];
            crate::matrix::add_scaled(slots, factor * residual, covariates);
        }
    }

    /// The parameters with class `order[k]` renumbered `k`.
    pub fn reordered(&self, theta: &[f64], order: &[usize]) -> Vec<f64> {
        let first = (self.dynamics != Dynamics::Stationary).then_some(0);
        let moves = order
            .iter()
            .filter(|_| self.is_chain())
            .map(|&from| self.leaving(from));
        let starts = first
            .into_iter()
            .chain(moves)
            .flat_map(|logit| order.iter().map(move |&class| self.index(logit, class)));
        starts
            .flat_map(|start| &theta[start..start + self.terms])
            .copied()
            .collect()
    }
}

/// Turns logits into probabilities, none of them quite zero. Two need only one exponential.
#[inline(always)]
fn softmax(logits: &mut [f64]) {
    let highest = logits.iter().copied().fold(f64::MIN, f64::max);
    if let [first, second] = logits {
        let odds = (-(*first - *second).abs()).max(LOWEST_LOGIT).exp();
        let (larger, smaller) = (1.0 / (1.0 + odds), odds / (1.0 + odds));
        (*first, *second) = if *first == highest {
            (larger, smaller)
        } else {
            (smaller, larger)
        };
        return;
    }
    logits
        .iter_mut()
        .for_each(|logit| *logit = (*logit - highest).max(LOWEST_LOGIT).exp());
    normalise(logits);
}
