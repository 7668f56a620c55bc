//! The choice of the penalty on an error law's shape.

use super::pieces::{FUNCTIONS, MOMENTS, SHAPES, SPLINES};
use super::{masses, totals, FIRST_SHAPE};
use crate::emission::law::Derivatives;
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::tuning::emission::shaped::{
    FEWEST_ROWS, FREEDOM_COST, HOPELESS, LIGHTEST_PENALTY, MOST_HALVINGS, MOST_STEPS,
    NORMAL_PENALTY, PENALTY_RATIO,
};
use std::f64::consts::TAU;

pub struct Choice {
    pub penalty: f64,
    pub shape: Vec<f64>,
}

/// The penalty and the shape that suit a class's standardised errors, whose derivatives are
/// in `sums`. The law stays normal unless some shape pays what BIC charges for it.
pub fn choose(sums: &Derivatives) -> Choice {
    let normal = Choice {
        penalty: NORMAL_PENALTY,
        shape: vec![0.0; SHAPES],
    };
    let (totals, rows) = (totals(sums), sums.rows);
    if rows < FEWEST_ROWS {
        return normal;
    }
    let mut coefficients = vec![0.0; FUNCTIONS];
    (coefficients[0], coefficients[2]) = (-TAU.ln() / 2.0, -0.5);
    let Some((floor, _)) = fit(&totals, NORMAL_PENALTY, &mut coefficients) else {
        return normal;
    };
    let (mut best, mut record, mut pays) = (None, 0.0, false);
    let mut penalty = rows;
    while penalty > LIGHTEST_PENALTY {
        let Some((reached, freedom)) = fit(&totals, penalty, &mut coefficients) else {
            break;
        };
        pays |= reached - floor > freedom.max(1.0) * rows.ln() / 2.0;
        if reached - floor - FREEDOM_COST * freedom > record {
            record = reached - floor - FREEDOM_COST * freedom;
            let shape = coefficients[MOMENTS..].to_vec();
            best = Some(Choice { penalty, shape });
        }
        if reached - floor - FREEDOM_COST * freedom < record - HOPELESS {
            break;
        }
        penalty /= PENALTY_RATIO;
    }
    best.filter(|_| pays).unwrap_or(normal)
}

/// The effective number of parameters in a shape. `information` includes the `penalty`.
pub fn freedom(information: &Matrix, penalty: f64) -> f64 {
    let shapes: Vec<usize> = (FIRST_SHAPE..FIRST_SHAPE + SHAPES).collect();
    let factor = Cholesky::new(&information.select(&shapes, &shapes));
    let factor = factor.filter(|_| penalty < NORMAL_PENALTY);
    factor.map_or(0.0, |factor| unpenalised_share(&factor, penalty))
}

/// The shapes are the last parameters of `factor`.
fn unpenalised_share(factor: &Cholesky, penalty: f64) -> f64 {
    let inverse = factor.inverse();
    let shapes = inverse.rows - SHAPES..inverse.rows;
    let share: f64 = shapes.map(|at| 1.0 - penalty * inverse[(at, at)]).sum();
    share.max(0.0)
}

/// Climbs the concave likelihood of rows whose functions sum to `totals`. Returns it without
/// the penalty, and the shape's degrees of freedom.
fn fit(totals: &[f64], penalty: f64, coefficients: &mut Vec<f64>) -> Option<(f64, f64)> {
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
            return Some((
                likelihood(coefficients),
                unpenalised_share(&factor, penalty),
            ));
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
