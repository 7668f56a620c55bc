//! The normal law's passes over a batch, for a few regressors.
//!
//! Its derivatives follow from the weighted products of 1, the error and the regressors. With
//! their number known to the compiler, those sums stay in vector registers.

use super::law::{Derivatives, Information, Parameters};
use super::regression::Batch;
use crate::estep::rowwise::Row;
use crate::lanes::lane_add;
use crate::runtime::vectorised;
use std::f64::consts::TAU;

/// Evaluates `$body` with `$p` regressors and `$n` lanes. It is `None` if they are too many.
macro_rules! with_regressors {
    ($count:expr, $p:ident, $n:ident => $body:expr) => {
        with_regressors!(@ $count, $p, $n, $body, 0 2, 1 4, 2 4, 3 8, 4 8, 5 8, 6 8)
    };
    (@ $count:expr, $p:ident, $n:ident, $body:expr, $($size:literal $lanes:literal),*) => {
        match $count {
            $($size => Some(vectorised(#[inline(always)] || {
                const $p: usize = $size;
                const $n: usize = $lanes;
                $body
            })),)*
            _ => None,
        }
    };
}

/// Calls `visit` with the `extra` of each answered row, and its 1, standardised error and regressors.
#[inline(always)]
fn each_answer<const P: usize, const N: usize, T>(
    own: Parameters,
    rows: Batch,
    slot: usize,
    extras: impl Iterator<Item = T>,
    mut visit: impl FnMut(T, &[f64; N]),
) {
    let slopes: [f64; P] = std::array::from_fn(|at| own.slopes()[at][0]);
    let (mean, precision) = (own.value(0), 1.0 / own.value(1));
    let (first, has_offset) = (
        Row::LEADING + rows.place.design.start,
        P > 0 || !rows.place.design.is_empty(),
    );
    for (numbers, extra) in rows.numbers.chunks_exact(rows.depth).zip(extras) {
        let (mut error, mut terms) = (numbers[Row::LEADING + slot] - mean, [0.0; N]);
        if error.is_nan() {
            continue;
        }
        if has_offset {
            let design = &numbers[first..][..P + 1];
            error -= design[0];
            for at in 0..P {
                error -= slopes[at] * design[at + 1];
                terms[at + 2] = design[at + 1];
            }
        }
        (terms[0], terms[1]) = (1.0, error * precision);
        visit(extra, &terms);
    }
}

pub fn add_log_densities(own: Parameters, rows: Batch, logs: &mut [f64]) -> Option<()> {
    let constant = -TAU.ln() / 2.0 - own.linked(1);
    with_regressors!(own.slopes().len(), P, N => {
        for slot in rows.place.slots.clone() {
            each_answer::<P, N, _>(own, rows, slot, logs.iter_mut(), |log, terms| {
                *log += (constant - terms[1] * terms[1] / 2.0).max(-1e300);
            });
        }
    })
}

pub fn add_derivatives(
    own: Parameters,
    rows: Batch,
    masses: &[f64],
    wanted: Information,
    totals: &mut Derivatives,
) -> Option<()> {
    with_regressors!(own.slopes().len(), P, N => {
        let mut products = [[0.0; N]; P + 2];
        for slot in rows.place.slots.clone() {
            each_answer::<P, N, _>(own, rows, slot, masses.iter(), |mass, terms| {
                for at in 0..P + 2 {
                    lane_add(&mut products[at], mass * terms[at], terms);
                }
            });
        }
        add_products(&products, 1.0 / own.value(1), wanted, totals);
    })
}

/// The parameters are in the products' order, with the log of the spread in the error's place.
#[inline(always)]
fn add_products<const N: usize>(
    products: &[[f64; N]],
    precision: f64,
    wanted: Information,
    totals: &mut Derivatives,
) {
    let (rows, size) = (products[0][0], products.len());
    totals.rows += rows;
    for (at, score) in totals.score.iter_mut().enumerate() {
        *score += match at {
            1 => products[1][1] - rows,
            _ => precision * products[1][at],
        };
    }
    for (j, column) in totals.information.data.chunks_mut(size).enumerate() {
        for (i, entry) in column.iter_mut().enumerate() {
            *entry += match (i == 1, j == 1, wanted) {
                (false, false, _) => precision * precision * products[j][i],
                (true, true, Information::Observed) => 2.0 * products[1][1],
                (true, true, Information::Working) => 2.0 * rows,
                (_, _, Information::Observed) => 2.0 * precision * products[j][i],
                (_, _, Information::Working) => 0.0,
            };
        }
    }
}
