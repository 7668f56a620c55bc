//! A parametric law as masses on narrow cells, over which every functional is a sum.

use super::law::{Observation, Parameters, Support};
use super::parametric::BlockLaw;
use crate::tuning::emission::quadrature::{LOG_DEPTH, MOST_DEVIATIONS};

pub struct Cell {
    pub ends: [f64; 2],
    pub middle: f64,
    /// Its mass is this times the density at its middle.
    pub size: f64,
}

/// The log-density, which is minus infinity off the support.
pub fn log_density(law: &BlockLaw, own: Parameters, row: Observation) -> f64 {
    let is_counted =
        row.value >= 0.0 && row.value <= highest(law, row.trials) && row.value.fract() == 0.0;
    match is_counted || !law.is_discrete() {
        true => law.law.log_density(own, row),
        false => f64::NEG_INFINITY,
    }
}

fn highest(law: &BlockLaw, trials: f64) -> f64 {
    match law.law.support() {
        Support::Successes => trials,
        Support::Ordered | Support::Unordered => law.choice.categories as f64 - 1.0,
        Support::Real | Support::Count => f64::INFINITY,
    }
}

/// Cells that cover the law under any of `trials`. Each is `fineness` standard deviations
/// wide, or else one whole number.
pub fn cells(law: &BlockLaw, own: Parameters, trials: &[f64], fineness: f64) -> Vec<Cell> {
    if let Some(cells) = law.law.cells() {
        return cells;
    }
    if law.choice.categories > 0 {
        let cell = |row: Observation| Cell {
            ends: [row.value - 0.5, row.value + 0.5],
            middle: row.value,
            size: 1.0,
        };
        return law.categories().map(cell).collect();
    }
    let (mut low, mut high, mut deviation) = (f64::MAX, f64::MIN, 0.0);
    for &trials in trials {
        let [mean, spread] = law.law.moments(own, trials);
        let (mean, stride) = if law.is_discrete() {
            (mean.round(), spread.ceil().max(1.0))
        } else {
            (mean, spread)
        };
        let height = |value: f64| log_density(law, own, Observation { value, trials });
        let end = |side: f64| {
            let mut marks = (1..=MOST_DEVIATIONS).map(|steps| mean + side * stride * steps as f64);
            let last = mean + side * stride * MOST_DEVIATIONS as f64;
            marks
                .find(|&mark| height(mark) < height(mean) - LOG_DEPTH)
                .unwrap_or(last)
        };
        (low, high) = (
            low.min(end(-1.0)),
            high.max(end(1.0).min(highest(law, trials))),
        );
        deviation = stride.max(deviation);
    }
    let (mut cells, mut left) = (
        Vec::new(),
        if law.is_discrete() {
            low.max(0.0) - 0.5
        } else {
            low
        },
    );
    while left < high {
        // A count's law may change quickly near zero, however wide it is.
        let width = match law.is_discrete() {
            true => 2.0 * (fineness * deviation.min(left)).floor().max(0.0) + 1.0,
            false => fineness * deviation,
        };
        if left + width <= left {
            break;
        }
        cells.push(Cell {
            ends: [left, left + width],
            middle: left + width / 2.0,
            size: width,
        });
        left += width;
    }
    cells
}
