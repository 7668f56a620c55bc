//! A margin of a copula stays normal unless its own shape pays what BIC charges.
//!
//! Noise in a margin's tails costs more there than alone, as it also moves the row's normal
//! score, by which the other members are predicted.

use super::scale::Scale;
use super::smoothing::{stiffest_penalty, straight_range, Choice};
use super::spline::{Smooth, Spline};
use crate::rows::grid::Grid;

/// Replaces `choice` by the normal density, unless it gains `cost` in log-likelihood for each
/// further degree of freedom. `counts` are the class's, by interval.
pub fn prefer_normal(choice: &mut Choice, grid: &Grid, counts: &[f64], cost: f64) {
    const STEPS: usize = 40;
    let own = &choice.spline.smooth;
    let smooth = Smooth {
        scale: Scale::default(),
        breaks: Vec::new(),
        penalty: stiffest_penalty(counts, own.size),
        range: straight_range(grid, counts),
        ..own.clone()
    };
    let normal = Spline::new(smooth, grid);
    let mut coefficients = normal.parabola(counts);
    let score = |spline: &Spline, coefficients: &mut [f64]| {
        let fitted = spline.fit(counts, coefficients, STEPS);
        let exposures = counts.iter().zip(&spline.exposures);
        let flat: f64 = exposures.map(|(count, own)| count * own.ln()).sum();
        fitted.log_likelihood + flat - cost * spline.freedom(&fitted)
    };
    if score(&normal, &mut coefficients) > score(&choice.spline, &mut choice.coefficients) {
        (choice.spline, choice.coefficients) = (normal, coefficients);
    }
}
