//! The values that a rounded or counted outcome can take.
//!
//! Its law is that of a continuous value, moved to the nearest of them.

use super::{Marginal, Sketch};
use crate::rows::table::Block;
use crate::tuning::rows::rounding::{LARGEST_WHOLE, MOST_STEPS, TIES_PER_VALUE};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Resolution {
    #[default]
    Continuous,
    /// Unevenly spaced values that repeat, such as logs of counts.
    Tied,
    /// Evenly spaced values.
    Lattice,
    /// Evenly spaced whole numbers.
    Whole,
}

/// The resolution of the values that are not `atoms`, and their spacing if it is even.
pub(super) fn resolve(spread: &Sketch, atoms: &[f64]) -> (Resolution, f64) {
    let Some(&first) = spread.values.first() else {
        return (Resolution::Continuous, 0.0);
    };
    let values = || spread.values.iter().chain(atoms);
    if values().all(|value| value.fract() == 0.0 && value.abs() < LARGEST_WHOLE) {
        let step = values().fold(0.0, |step, value| common_divisor(step, value - first));
        return (Resolution::Whole, step.max(1.0));
    }
    if let Some(step) = lattice_step(&spread.values) {
        return (Resolution::Lattice, step);
    }
    let repeats = spread.counts.iter().sum::<f64>() / spread.values.len() as f64;
    match spread.is_exact() && repeats >= TIES_PER_VALUE {
        true => (Resolution::Tied, 0.0),
        false => (Resolution::Continuous, 0.0),
    }
}

fn common_divisor(first: f64, second: f64) -> f64 {
    match second == 0.0 {
        true => first.abs(),
        false => common_divisor(second, first % second),
    }
}

fn lattice_step(values: &[f64]) -> Option<f64> {
    let (first, last) = (values.first()?, values.last()?);
    let gaps = values.windows(2).map(|pair| pair[1] - pair[0]);
    let steps = ((last - first) / gaps.fold(f64::INFINITY, f64::min)).round();
    let step = (last - first) / steps;
    let on_lattice = |value: &f64| {
        let position = (value - first) / step;
        (position - position.round()).abs() < 1e-3
    };
    ((1.0..=MOST_STEPS).contains(&steps) && values.iter().all(on_lattice)).then_some(step)
}

/// One block's possible values, point masses aside.
#[derive(Clone, Copy)]
pub struct Rounding<'a> {
    pub marginal: &'a Marginal,
    /// The lowest and the highest of them.
    pub ends: [f64; 2],
}

impl<'a> Rounding<'a> {
    /// Whole numbers that are never negative are counts, and stay at zero or above.
    pub fn new(marginal: &'a Marginal, block: &Block) -> Self {
        let mut rounding = Self {
            marginal,
            ends: [block.lower, block.upper],
        };
        let lowest = marginal.spread.ends()[0];
        if rounding.is_whole() && marginal.atoms.iter().fold(lowest, |a, &b| a.min(b)) >= 0.0 {
            rounding.ends[0] = block.lower.max(0.0);
        }
        rounding.ends = match (marginal.resolution, rounding.ends) {
            (Resolution::Continuous, ends) => ends,
            (Resolution::Tied, _) => marginal.spread.ends(),
            (_, [low, high]) => [
                rounding.on_lattice(low, |steps| (steps - 1e-6).ceil()),
                rounding.on_lattice(high, |steps| (steps + 1e-6).floor()),
            ],
        };
        rounding
    }

    pub fn is_whole(&self) -> bool {
        self.marginal.resolution == Resolution::Whole
    }

    fn on_lattice(&self, value: f64, round: impl Fn(f64) -> f64) -> f64 {
        let (origin, step) = (self.marginal.spread.values[0], self.marginal.step);
        origin + step * round((value - origin) / step)
    }

    /// The possible value nearest to `value`.
    pub fn nearest(&self, value: f64) -> f64 {
        let seen = &self.marginal.spread.values;
        match self.marginal.resolution {
            Resolution::Continuous => value,
            Resolution::Tied => {
                let above = seen.partition_point(|&own| own < value).min(seen.len() - 1);
                let below = above.saturating_sub(1);
                let is_lower = value - seen[below] < seen[above] - value;
                seen[if is_lower { below } else { above }]
            }
            _ => {
                let nearest = self.on_lattice(value, f64::round);
                // A value as the user typed it is exact, where the arithmetic above is not.
                let close = 1e-3 * self.marginal.step;
                let typed = seen.get(seen.partition_point(|&own| own < nearest - close));
                let typed = typed.filter(|&&own| own < nearest + close);
                typed.map_or(nearest.max(self.ends[0]).min(self.ends[1]), |&own| own)
            }
        }
    }

    /// The continuous value below which all is rounded to `point` or less.
    pub fn threshold(&self, point: f64) -> f64 {
        let seen = &self.marginal.spread.values;
        let threshold = match self.marginal.resolution {
            Resolution::Continuous => return point,
            Resolution::Tied => match seen.partition_point(|&own| own <= point) {
                0 => f64::NEG_INFINITY,
                above if above == seen.len() => f64::INFINITY,
                above => (seen[above - 1] + seen[above]) / 2.0,
            },
            _ => self.on_lattice(point, |steps| (steps + 1e-6).floor() + 0.5),
        };
        match threshold {
            _ if threshold < self.ends[0] => f64::NEG_INFINITY,
            _ if threshold > self.ends[1] => f64::INFINITY,
            _ => threshold,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNBOUNDED: Block = Block {
        categories: 0,
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
    };

    fn marginal_of(values: impl Iterator<Item = f64>) -> Marginal {
        let thrice: Vec<f64> = values.flat_map(|value| [value; 3]).collect();
        super::super::irregular::separate(Sketch::of_weighted(&thrice, &vec![1.0; thrice.len()]))
    }

    #[test]
    fn counts_keep_their_spacing_and_stay_above_zero() {
        let marginal = marginal_of([10.0, 20.0, 35.0, 50.0].into_iter());
        let rounding = Rounding::new(&marginal, &UNBOUNDED);
        assert!(rounding.is_whole() && marginal.step == 5.0);
        assert_eq!(
            [-9.0, 12.4, 12.6].map(|y| rounding.nearest(y)),
            [0.0, 10.0, 15.0]
        );
        assert_eq!(
            [-1.0, 0.0, 14.0].map(|y| rounding.threshold(y)),
            [f64::NEG_INFINITY, 2.5, 12.5]
        );
    }

    #[test]
    fn uneven_values_that_repeat_are_the_only_ones() {
        let marginal = marginal_of((1..9).map(|count| f64::from(count).ln()));
        let rounding = Rounding::new(&marginal, &UNBOUNDED);
        assert_eq!(marginal.resolution, Resolution::Tied);
        assert_eq!(
            [0.3, 0.4, 9.0].map(|y| rounding.nearest(y)),
            [0.0, 2f64.ln(), 8f64.ln()]
        );
        assert_eq!(rounding.threshold(0.5), 2f64.ln() / 2.0);
    }
}
