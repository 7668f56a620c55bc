//! The law of a normal score that categorical outcomes shift: a mixture of normals of unit
//! variance, with one for each cell of their table.
//!
//! Its distribution function is summed at evenly spaced knots, and is a quintic between them. So
//! a quantile costs the same however many cells there are.

use super::normal::{normal_cdf, normal_density, LEAST_TAIL};
use crate::matrix::{add_scaled, Matrix};
use crate::tuning::dependence::{KNOT_SPACING, LARGEST_SHIFT, SCORE_REACH};

/// Hermite's quintics by their powers: for the value and two derivatives at 0, and then at 1.
const QUINTICS: [[f64; 6]; 6] = [
    [1.0, 0.0, 0.0, -10.0, 15.0, -6.0],
    [0.0, 1.0, 0.0, -6.0, 8.0, -3.0],
    [0.0, 0.0, 0.5, -1.5, 1.5, -0.5],
    [0.0, 0.0, 0.0, 10.0, -15.0, 6.0],
    [0.0, 0.0, 0.0, -4.0, 7.0, -3.0],
    [0.0, 0.0, 0.0, 0.5, -1.0, 0.5],
];

/// A quintic's value and its first two derivatives.
fn evaluate(powers: &[f64; 6], at: f64) -> [f64; 3] {
    let step = |[a, b, c]: [f64; 3], own: &f64| [a * at + own, b * at + a, c * at + 2.0 * b];
    powers.iter().rev().fold([0.0; 3], step)
}

#[derive(Clone)]
pub struct ShiftedNormal {
    first_knot: f64,
    /// A row per cell. For each knot, the cell's part of the distribution function and of its
    /// first three derivatives, whose unit is the knots' spacing.
    parts: Matrix,
    /// The quintic that follows each knot.
    pieces: Vec<[f64; 6]>,
}

impl ShiftedNormal {
    pub fn new(masses: &[f64], shifts: &[f64]) -> Self {
        let knot = |shift: f64| (shift.clamp(-LARGEST_SHIFT, LARGEST_SHIFT) / KNOT_SPACING).floor();
        let first = knot(shifts.iter().copied().fold(0.0, f64::min) - SCORE_REACH);
        let last = knot(shifts.iter().copied().fold(0.0, f64::max) + SCORE_REACH) + 1.0;
        let mut parts = Matrix::zeros(masses.len(), 4 * (1 + (last - first) as usize));
        let mut totals = Vec::new();
        for knot in 0..parts.cols / 4 {
            let mut total = [0.0; 3];
            for (cell, (mass, shift)) in masses.iter().zip(shifts).enumerate() {
                let (step, gap) = (KNOT_SPACING, (first + knot as f64) * KNOT_SPACING - shift);
                let slope = mass * step * normal_density(gap);
                let own = [
                    mass * normal_cdf(gap),
                    slope,
                    -slope * step * gap,
                    slope * step * step * (gap * gap - 1.0),
                ];
                (0..4).for_each(|order| parts[(cell, 4 * knot + order)] = own[order]);
                add_scaled(&mut total, 1.0, &own[..3]);
            }
            totals.extend(total);
        }
        let piece = |ends: &[f64]| {
            let mut powers = [0.0; 6];
            // Only the rise enters the higher powers, which keeps their digits.
            let rises = [0.0, ends[1], ends[2], ends[3] - ends[0], ends[4], ends[5]];
            (rises.iter().zip(&QUINTICS)).for_each(|(&own, by)| add_scaled(&mut powers, own, by));
            powers[0] = ends[0];
            powers
        };
        Self {
            first_knot: first * KNOT_SPACING,
            pieces: totals.windows(6).step_by(3).map(piece).collect(),
            parts,
        }
    }

    /// A score's piece, and how far into it the score is.
    fn locate(&self, score: f64) -> (usize, f64) {
        let place = (score - self.first_knot) / KNOT_SPACING;
        let piece = (place as usize).min(self.pieces.len() - 1);
        (piece, (place - piece as f64).clamp(0.0, 1.0))
    }

    /// The distribution function, the density and its slope.
    pub fn at(&self, score: f64) -> [f64; 3] {
        let (piece, share) = self.locate(score);
        let [level, density, slope] = evaluate(&self.pieces[piece], share);
        let density = (density / KNOT_SPACING).max(LEAST_TAIL / 10.0);
        [level, density, slope / KNOT_SPACING.powi(2)]
    }

    pub fn quantile(&self, level: f64) -> f64 {
        let level = level.clamp(LEAST_TAIL, 1.0 - LEAST_TAIL);
        let piece = self.pieces.partition_point(|own| own[0] <= level).max(1) - 1;
        let powers = &self.pieces[piece];
        let mut share = ((level - powers[0]) / powers[1..].iter().sum::<f64>()).clamp(0.0, 1.0);
        // Halley's method, whose error is the cube of its last step.
        for _ in 0..8 {
            let [value, slope, bend] = evaluate(powers, share);
            let step = (value - level) / slope;
            let step = step / (1.0 - step * bend / (2.0 * slope));
            if !step.is_finite() {
                break;
            }
            share = (share - step).clamp(0.0, 1.0);
            if step.abs() < 1e-5 {
                break;
            }
        }
        self.first_knot + (piece as f64 + share) * KNOT_SPACING
    }

    /// Derivatives in each knot's three numbers.
    pub fn zero_slopes(&self) -> Vec<f64> {
        vec![0.0; 3 * (self.pieces.len() + 1)]
    }

    /// Takes a function's derivatives in a quantile, at `score`, and in the log-density there.
    /// Adds those in the `knots`, and returns that in the quantile's level.
    pub fn pull_back(&self, score: f64, [in_score, in_log]: [f64; 2], knots: &mut [f64]) -> f64 {
        let ((piece, share), [_, density, slope]) = (self.locate(score), self.at(score));
        let in_level = (in_score + in_log * slope / density) / density;
        for (out, quintic) in knots[3 * piece..].iter_mut().zip(&QUINTICS) {
            let [value, rise, _] = evaluate(quintic, share);
            *out += in_log * rise / (KNOT_SPACING * density) - in_level * value;
        }
        in_level
    }

    /// From the derivatives in the `knots`, adds those in the cells' log-masses and shifts.
    pub fn add_cell_slopes(&self, knots: &[f64], in_masses: &mut [f64], in_shifts: &mut [f64]) {
        for (at, &slope) in knots.iter().enumerate().filter(|own| *own.1 != 0.0) {
            let column = at / 3 * 4 + at % 3;
            add_scaled(in_masses, slope, self.parts.col(column));
            add_scaled(in_shifts, -slope / KNOT_SPACING, self.parts.col(column + 1));
        }
    }
}
