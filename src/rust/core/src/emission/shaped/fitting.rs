//! The shape that suits a class's standardised errors.

use super::pieces::{FUNCTIONS, MOMENTS, SPLINES};
use super::{masses, totals};
use crate::emission::law::Derivatives;
use crate::emission::roughness::{self, Candidate, Choice};
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::tuning::emission::shaped::{MOST_HALVINGS, MOST_STEPS};
use std::f64::consts::TAU;

/// The errors' derivatives are in `sums`.
pub fn choose(sums: &Derivatives) -> Choice {
    let (totals, mut coefficients) = (totals(sums), vec![0.0; FUNCTIONS]);
    (coefficients[0], coefficients[2]) = (-TAU.ln() / 2.0, -0.5);
    roughness::choose(sums.rows, |penalty| {
        fit(&totals, penalty, &mut coefficients)
    })
}

/// Climbs the concave likelihood of rows whose functions sum to `totals`.
fn fit(totals: &[f64], penalty: f64, coefficients: &mut Vec<f64>) -> Option<Candidate> {
    let rows = totals[0];
    let likelihood = |own: &[f64]| dot(totals, own) - rows * masses(own).iter().sum::<f64>();
    let objective =
        |own: &[f64]| likelihood(own) - penalty * dot(&own[MOMENTS..], &own[MOMENTS..]) / 2.0;
    for _ in 0..MOST_STEPS {
        let (mut gradient, mut information) =
            (totals.to_vec(), Matrix::zeros(FUNCTIONS, FUNCTIONS));
        for (node, mass) in SPLINES.nodes.iter().zip(masses(coefficients)) {
            add_scaled(&mut gradient, -rows * mass, &node.values);
            for (at, value) in node.values.iter().enumerate().filter(|own| *own.1 != 0.0) {
                add_scaled(information.col_mut(at), rows * mass * value, &node.values);
            }
        }
        for at in MOMENTS..FUNCTIONS {
            gradient[at] -= penalty * coefficients[at];
            information[(at, at)] += penalty;
        }
        let factor = Cholesky::new(&information)?;
        let step = factor.solve(&gradient);
        if dot(&step, &gradient) < 1e-3 {
            let inverse = factor.inverse();
            let shares = (MOMENTS..FUNCTIONS).map(|at| 1.0 - penalty * inverse[(at, at)]);
            return Some(Candidate {
                likelihood: likelihood(coefficients),
                freedom: shares.sum::<f64>().max(0.0),
                shape: coefficients[MOMENTS..].to_vec(),
            });
        }
        let (before, start) = (objective(coefficients), coefficients.clone());
        let moved = |halvings: usize| {
            let mut point = start.clone();
            add_scaled(&mut point, 0.5f64.powi(halvings as i32), &step);
            point
        };
        *coefficients = (0..MOST_HALVINGS)
            .map(moved)
            .find(|point| objective(point) > before)?;
    }
    None
}
