//! One class's distribution over one block's cells.
//!
//! Its parameters are a logit per atom, then the spline's coefficients. A cell's
//! log-probability is a short run of them, less a normalising constant.

use super::logspline::spline::Spline;
use crate::matrix::{add_scaled, normalise, Matrix};
use std::ops::Range;

#[derive(Debug, Clone)]
pub struct Emission {
    /// Where its parameters begin among the model's.
    pub offset: usize,
    pub atoms: usize,
    pub spline: Option<Spline>,
}

impl Emission {
    pub fn size(&self) -> usize {
        self.atoms
            + self
                .spline
                .as_ref()
                .map_or(0, |spline| spline.smooth.coefficients())
    }

    pub fn span(&self) -> Range<usize> {
        self.offset..self.offset + self.size()
    }

    pub fn cells(&self) -> usize {
        self.atoms
            + self
                .spline
                .as_ref()
                .map_or(0, |spline| spline.exposures.len())
    }

    /// The first of the model's parameters that a cell depends on, and its
    /// loadings on that one and the next. `None` for the missing cell.
    #[inline(always)]
    pub fn run(&self, cell: usize) -> Option<(usize, &[f64])> {
        if cell < self.atoms {
            return Some((self.offset + cell, &[1.0]));
        }
        let run = self
            .spline
            .as_ref()
            .filter(|_| cell < self.cells())?
            .run(cell - self.atoms);
        Some((self.offset + self.atoms + run.start, &run.values))
    }

    /// Fills in the cells' probabilities, and returns the log of their normaliser.
    pub fn fill_probabilities(&self, own: &[f64], probabilities: &mut Vec<f64>) -> f64 {
        let shift = own.iter().copied().fold(f64::MIN, f64::max);
        probabilities.clear();
        probabilities.extend(own[..self.atoms].iter().map(|logit| (logit - shift).exp()));
        if let Some(spline) = &self.spline {
            probabilities.resize(self.cells(), 0.0);
            spline.fill_masses(&own[self.atoms..], shift, &mut probabilities[self.atoms..]);
        }
        shift + normalise(probabilities).ln()
    }

    pub fn probabilities(&self, own: &[f64]) -> Vec<f64> {
        let mut probabilities = Vec::new();
        self.fill_probabilities(own, &mut probabilities);
        probabilities
    }

    /// The sum of the cells' runs under `weights`, over its own parameters.
    pub fn loadings(&self, weights: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.size()];
        for (cell, &weight) in weights.iter().enumerate() {
            if let Some((start, values)) = self.run(cell) {
                add_scaled(&mut sum[start - self.offset..], weight, values);
            }
        }
        sum
    }

    pub fn mean_run(&self, own: &[f64]) -> Vec<f64> {
        self.loadings(&self.probabilities(own))
    }

    /// The penalty, and the log-prior of `prior` pseudo-observations per atom.
    pub fn penalty(&self, own: &[f64], log_normaliser: f64, prior: f64) -> f64 {
        let barrier: f64 = own[..self.atoms]
            .iter()
            .map(|logit| log_normaliser - logit)
            .sum();
        prior * barrier
            + self
                .spline
                .as_ref()
                .map_or(0.0, |spline| spline.penalty(&own[self.atoms..]))
    }

    /// The M-step, from counts that include the pseudo-observations.
    pub fn update(&self, counts: &[f64], own: &mut [f64], spline_steps: usize) {
        let total: f64 = counts.iter().sum();
        own.iter_mut()
            .zip(&counts[..self.atoms])
            .for_each(|(logit, count)| *logit = (count / total).ln());
        if let Some(spline) = &self.spline {
            let (counts, coefficients) = (&counts[self.atoms..], &mut own[self.atoms..]);
            spline.fit(counts, coefficients, spline_steps);
            if self.atoms > 0 {
                let share = (counts.iter().sum::<f64>() / total).max(1e-12).ln();
                coefficients
                    .iter_mut()
                    .for_each(|coefficient| *coefficient += share);
            }
        }
    }

    /// The gradient of the penalised likelihood of `counts`.
    pub fn gradient(&self, counts: &[f64], own: &[f64]) -> Vec<f64> {
        let total: f64 = counts.iter().sum();
        let mut residuals = counts.to_vec();
        add_scaled(&mut residuals, -total, &self.probabilities(own));
        let mut gradient = self.loadings(&residuals);
        if let Some(spline) = &self.spline {
            spline.subtract_penalty_gradient(&own[self.atoms..], &mut gradient[self.atoms..]);
        }
        gradient
    }

    /// The information on its own parameters in `total` observations of known class.
    pub fn information(&self, total: f64, own: &[f64]) -> Matrix {
        let probabilities = self.probabilities(own);
        let mean = self.loadings(&probabilities);
        let mut information =
            Matrix::from_fn(own.len(), own.len(), |i, j| -total * mean[i] * mean[j]);
        for (cell, probability) in probabilities.iter().enumerate() {
            let Some((start, values)) = self.run(cell) else {
                continue;
            };
            let start = start - self.offset;
            for (step, value) in values.iter().enumerate() {
                add_scaled(
                    &mut information.col_mut(start + step)[start..],
                    total * probability * value,
                    values,
                );
            }
        }
        information
    }

    /// Adds the penalty's second derivative, where its parameters begin at `offset`.
    pub fn add_penalty(&self, offset: usize, information: &mut Matrix) {
        let Some(spline) = &self.spline else { return };
        let first = offset + self.atoms;
        for (i, j, entry) in spline.penalty_band().entries() {
            information[(first + i, first + j)] += entry;
            if i != j {
                information[(first + j, first + i)] += entry;
            }
        }
    }

    /// Free parameters, a spline's counted by its effective number.
    pub fn degrees_of_freedom(&self, counts: &[f64], own: &[f64]) -> f64 {
        let smooth = self.spline.as_ref().map_or(0.0, |spline| {
            let fitted = spline.fit(&counts[self.atoms..], &mut own[self.atoms..].to_vec(), 1);
            spline.freedom(&fitted)
        });
        self.atoms as f64 + smooth - 1.0
    }
}
