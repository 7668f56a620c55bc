//! A smooth outcome with regressors: a location, a spread, and an error law of free shape.
//!
//! The standardised error `z` has the log-density `a'(1, z, z^2) + b'R(z)`, with the splines `R`
//! of `pieces`. The parameters are `b`, and `a` follows from them: it gives the law a mass of
//! one, a mean of zero and a variance of one. So the location is the mean, whatever the shape.
//! The score of `b` is then `R` less its regression on `(1, z, z^2)`.

mod fitting;
mod pieces;
pub mod provisional;
pub mod spread;

use super::law::*;
use super::roughness::Choice;
use crate::lanes::lane_add;
use crate::linalg::Cholesky;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::tuning::emission::shaped::{MOMENT_ERROR, MOST_HALVINGS, MOST_STEPS};
use pieces::{locate, tail, FUNCTIONS, MOMENTS, PIECES, SHAPES, SPLINES};
use spread::Scaling;
use std::ops::Range;

/// The mean and the standard deviation come before the shape.
const FIRST_SHAPE: usize = 2;

#[derive(Debug)]
pub struct Shaped(pub Scaling);

/// What follows from a class's shape.
struct Derived<'a> {
    /// Of all the functions, `a` first.
    coefficients: &'a [f64],
    /// The log-density's cubic on each piece.
    cubics: &'a [f64],
    /// For each moment, the shapes' regression coefficients on it.
    projection: &'a [f64],
}

impl<'a> Derived<'a> {
    const SIZE: usize = FUNCTIONS + 4 * PIECES + MOMENTS * SHAPES;

    #[inline(always)]
    fn of(own: Parameters<'a>) -> Self {
        let (coefficients, rest) = own.derived().split_at(FUNCTIONS);
        let (cubics, projection) = rest.split_at(4 * PIECES);
        Self {
            coefficients,
            cubics,
            projection,
        }
    }

    /// The shapes' part of `values`, less what the moments' part explains.
    #[inline(always)]
    fn residual(&self, values: &[f64; FUNCTIONS]) -> [f64; SHAPES] {
        let mut residual = std::array::from_fn(|at| values[MOMENTS + at]);
        for (value, row) in values[..MOMENTS].iter().zip(self.projection.chunks(SHAPES)) {
            add_scaled(&mut residual, -value, row);
        }
        residual
    }
}

impl Law for Shaped {
    fn support(&self) -> Support {
        Support::Real
    }

    fn parameters(&self, _: usize) -> Vec<(&'static str, Role)> {
        let mut all = vec![("mean", Role::Location), ("sd", Role::Spread)];
        all.extend([("shape", Role::Shape); SHAPES]);
        all
    }

    fn start(&self, class: &Summary, _: &Summary) -> Vec<f64> {
        [&[class.mean, class.variance.sqrt()][..], &[0.0; SHAPES]].concat()
    }

    fn moments(&self, own: Parameters, _: f64) -> [f64; 2] {
        [own.value(0), self.0.spread(own).value]
    }

    fn indices(&self, _: usize) -> Range<usize> {
        self.0.indices()
    }

    fn smoothed(&self, _: Parameters, sums: &Derivatives) -> Option<Choice> {
        Some(fitting::choose(sums))
    }

    fn derived_size(&self) -> usize {
        Derived::SIZE
    }

    fn derive(&self, own: Parameters) -> Option<Vec<f64>> {
        let shape: Vec<f64> = (0..SHAPES).map(|at| own.linked(FIRST_SHAPE + at)).collect();
        let coefficients = [&standardising(&shape)?[..], &shape].concat();
        let products = moment_products(&masses(&coefficients), FUNCTIONS);
        let gram = Matrix::from_fn(MOMENTS, MOMENTS, |i, j| products[(i, j)]);
        let slopes = products.times(&Cholesky::new(&gram)?.inverse());
        let mut derived = coefficients.clone();
        derived.extend((SPLINES.cubics.iter().flatten()).map(|own| dot(own, &coefficients)));
        (0..MOMENTS).for_each(|moment| derived.extend(&slopes.col(moment)[MOMENTS..]));
        Some(derived)
    }

    #[inline(always)]
    fn log_density(&self, own: Parameters, row: Observation) -> f64 {
        let spread = self.0.spread(own);
        let (piece, d) = locate((row.value - own.value(0)) / spread.value);
        let cubic = &Derived::of(own).cubics[4 * piece..][..4];
        cubic[0] + d * (cubic[1] + d * (cubic[2] + d * cubic[3])) + tail(piece, d)[0] - spread.log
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
        let (derived, spread) = (Derived::of(own), self.0.spread(own));
        let precision = 1.0 / spread.value;
        let z = (row.value - own.value(0)) * precision;
        let ((piece, d), sign) = (locate(z), if z < 0.0 { -1.0 } else { 1.0 });
        let (cubic, tail) = (&derived.cubics[4 * piece..][..4], tail(piece, d));
        let slope = sign * (cubic[1] + d * (2.0 * cubic[2] + 3.0 * d * cubic[3]) + tail[1]);
        let bend = 2.0 * cubic[2] + 6.0 * d * cubic[3] + tail[2];
        let score = [-slope * precision, -z * slope - 1.0];
        let [c0, c1, c2, c3] = &SPLINES.cubics[piece];
        if let Some(tallies) = sums.tallies(4 * PIECES) {
            add_scaled(
                &mut tallies[4 * piece..],
                weight,
                &[1.0, d, d * d, d * d * d],
            );
        } else {
            let values =
                std::array::from_fn(|at| c0[at] + d * (c1[at] + d * (c2[at] + d * c3[at])));
            sums.add_scores(FIRST_SHAPE, weight, &derived.residual(&values));
        }
        if wanted == Information::Working {
            let products = score.map(|left| score.map(|right| left * right));
            return spread.add(weight, score, products, wanted, sums);
        }
        let cross = -(z * bend + slope);
        let information = [
            [-bend * precision * precision, cross * precision],
            [cross * precision, cross * z],
        ];
        spread.add(weight, score, information, wanted, sums);
        let slopes = std::array::from_fn(|at| c1[at] + d * (2.0 * c2[at] + 3.0 * d * c3[at]));
        for (at, slope) in derived.residual(&slopes).into_iter().enumerate() {
            for (other, factor) in [(0, precision), (1, z * spread.slope)] {
                let entry = weight * sign * slope * factor;
                sums.add_information(FIRST_SHAPE + at, other, entry);
                sums.add_information(other, FIRST_SHAPE + at, entry);
            }
        }
    }

    /// The shapes' score and information depend on the rows only through the functions' totals.
    fn complete(&self, own: Parameters, sums: &mut Derivatives) {
        let derived = Derived::of(own);
        let (masses, totals) = (masses(derived.coefficients), totals(sums));
        add_scaled(
            &mut sums.score[FIRST_SHAPE..],
            1.0,
            &derived.residual(&totals),
        );
        let Some(gram) = Cholesky::new(&moment_products(&masses, MOMENTS)) else {
            return;
        };
        let multipliers = gram.solve(&totals[..MOMENTS]);
        for (node, mass) in SPLINES.nodes.iter().zip(masses) {
            let (rows, residual) = (
                mass * dot(&multipliers, &node.values),
                derived.residual(&node.values),
            );
            for (at, value) in residual.iter().enumerate() {
                let column = &mut sums.information.col_mut(FIRST_SHAPE + at)[FIRST_SHAPE..];
                add_scaled(column, rows * value, &residual);
            }
        }
    }
}

/// Each function's weighted sum over the rows, from the tallies of the distances' powers.
fn totals(sums: &Derivatives) -> [f64; FUNCTIONS] {
    let mut totals = [0.0; FUNCTIONS];
    for (tally, coefficients) in sums.tallies.iter().zip(SPLINES.cubics.iter().flatten()) {
        add_scaled(&mut totals, *tally, coefficients);
    }
    totals
}

/// The mass at each node.
fn masses(coefficients: &[f64]) -> Vec<f64> {
    let nodes = SPLINES.nodes.iter();
    nodes
        .map(|node| node.width * dot(&node.values, coefficients).exp())
        .collect()
}

/// The expected products of the first `count` functions (the rows) with the moments.
fn moment_products(masses: &[f64], count: usize) -> Matrix {
    let mut products = Matrix::zeros(count, MOMENTS);
    for (node, mass) in SPLINES.nodes.iter().zip(masses) {
        for moment in 0..MOMENTS {
            add_scaled(
                products.col_mut(moment),
                mass * node.values[moment],
                &node.values,
            );
        }
    }
    products
}

/// The coefficients `a` that standardise a `shape`. They minimise a convex function: the log of
/// the total mass, less the coefficient of `z^2`.
fn standardising(shape: &[f64]) -> Option<[f64; MOMENTS]> {
    let nodes = &SPLINES.nodes;
    let base: Vec<f64> = (nodes.iter())
        .map(|node| node.width.ln() + dot(&node.values[MOMENTS..], shape))
        .collect();
    // The function, and the means of the moments and of their products.
    let evaluate = |[linear, square]: [f64; 2]| {
        let logs = nodes.iter().zip(&base);
        let logs =
            logs.map(|(node, base)| base + linear * node.values[1] + square * node.values[2]);
        let top = logs.clone().fold(f64::MIN, f64::max);
        let mut means = [0.0; 6];
        for (node, log) in nodes.iter().zip(logs) {
            let (z, square) = (node.values[1], node.values[2]);
            let terms = [1.0, z, square, z * z, z * square, square * square];
            lane_add(&mut means, (log - top).exp(), &terms);
        }
        (
            top + means[0].ln() - square,
            means.map(|sum| sum / means[0]),
        )
    };
    // Newton's method cannot start from a law that sits at the end of the range.
    let mut starts = (0..MOST_HALVINGS).map(|step| [0.0, -0.5 * 1.5f64.powi(step as i32)]);
    let mut at = starts.find(|&own| evaluate(own).1[2] < 4.0)?;
    let (mut value, mut means) = evaluate(at);
    for _ in 0..MOST_STEPS {
        let gaps = [-means[1], 1.0 - means[2]];
        if gaps[0].abs() + gaps[1].abs() < MOMENT_ERROR {
            return Some([-value - at[1], at[0], at[1]]);
        }
        let covariance = Matrix::from_fn(2, 2, |i, j| {
            means[3 + i + j] - means[i + 1] * means[j + 1] + 1e-6 * f64::from(i == j)
        });
        let step = Cholesky::new(&covariance)?.solve(&gaps);
        let ceiling = value + 1e-12 * (1.0 + value.abs());
        (at, (value, means)) = (0..MOST_HALVINGS)
            .map(|halvings| [0, 1].map(|own| at[own] + step[own] * 0.5f64.powi(halvings as i32)))
            .map(|point| (point, evaluate(point)))
            .find(|(_, reached)| reached.0 <= ceiling)?;
    }
    None
}
