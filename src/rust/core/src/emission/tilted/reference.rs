//! The cells on which a tilted distribution lives. They are settled once, from all rows.

use crate::marginal::{irregular, Marginal, Resolution, Sketch};
use crate::tuning::emission::tilted::{
    CELLS, FEWEST_TIES, MARGIN, MARGIN_CELLS, MOST_HEAPS, TIED_END, TIED_PAIRS,
};
use serde::{Deserialize, Serialize};

/// In the outcome's own units.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Reference {
    /// The ends of each cell, in increasing order. They are equal for a single value.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Each cell's share of all rows.
    pub shares: Vec<f64>,
    /// The cells that hold a heap, a floor or a ceiling. Each has a parameter of its own.
    pub heaps: Vec<usize>,
    /// The lowest and the highest value seen; infinite on a side where the outcome has a bound.
    pub open_ends: [f64; 2],
}

/// The values that hold a heap, the largest heap first.
fn heaped_values(values: &Sketch, separated: &Marginal) -> Vec<f64> {
    let (rows, last) = (values.counts.iter().sum::<f64>(), values.values.len() - 1);
    let is_heap = |&at: &usize| {
        separated.atoms.contains(&values.values[at])
            || ((at == 0 || at == last) && values.ties[at] >= FEWEST_TIES.max(TIED_END * rows))
    };
    let mut heaps: Vec<usize> = (0..=last).filter(is_heap).collect();
    heaps.sort_by(|&a, &b| values.ties[b].total_cmp(&values.ties[a]));
    heaps.truncate(MOST_HEAPS);
    heaps.into_iter().map(|at| values.values[at]).collect()
}

/// Whether so many rows share values that no density could describe them.
pub fn is_tied(marginal: &Marginal) -> bool {
    let values = &marginal.spread;
    let rows: f64 = values.counts.iter().sum();
    let pairs: f64 = values.ties.iter().map(|ties| ties * (ties - 1.0)).sum();
    pairs > TIED_PAIRS * rows * (rows - 1.0)
        || !heaped_values(values, &irregular::separate(values.clone())).is_empty()
}

impl Reference {
    /// `marginal` has all of the outcome's values in its `spread`.
    pub fn new(marginal: &Marginal) -> Self {
        let values = &marginal.spread;
        let separated = irregular::separate(values.clone());
        let heaps = heaped_values(values, &separated);
        let [low, high] = values.ends();
        let is_listed = separated.resolution == Resolution::Tied
            && values.values.len() <= CELLS
            && is_tied(marginal);
        let is_open = [low, high].map(|end| !(is_listed || end == 0.0 || heaps.contains(&end)));
        let (lower, upper) = if is_listed {
            (values.values.clone(), values.values.clone())
        } else {
            let edges = edges(marginal, &heaps, is_open);
            (edges[..edges.len() - 1].to_vec(), edges[1..].to_vec())
        };
        let mut reference = Self {
            shares: vec![0.0; lower.len()],
            lower,
            upper,
            heaps: Vec::new(),
            open_ends: [
                if is_open[0] { low } else { f64::NEG_INFINITY },
                if is_open[1] { high } else { f64::INFINITY },
            ],
        };
        let total = values.total();
        for (&value, weight) in values.values.iter().zip(&values.weights) {
            let cell = reference.cell_of(value);
            reference.shares[cell] += weight / total;
        }
        reference.heaps = heaps.iter().map(|&own| reference.cell_of(own)).collect();
        reference
    }

    /// A value beyond the cells counts in the nearest one.
    #[inline(always)]
    pub fn cell_of(&self, value: f64) -> usize {
        let last = self.upper.len() - 1;
        let at = self.upper[..last].partition_point(|&top| top < value);
        let is_next = at < last && self.upper[at] == value && self.lower[at] < value;
        at + usize::from(is_next)
    }

    /// The same cells on another scale.
    pub fn mapped(&self, map: impl Fn(f64) -> f64) -> Self {
        Self {
            lower: self.lower.iter().copied().map(&map).collect(),
            upper: self.upper.iter().copied().map(&map).collect(),
            open_ends: self.open_ends.map(&map),
            ..self.clone()
        }
    }
}

/// The ends of cells that cover the values, and some way beyond each end that `is_open`. They lie
/// halfway between rounded values. Among continuous ones, a heap is a cell with no width.
fn edges(marginal: &Marginal, heaps: &[f64], is_open: [bool; 2]) -> Vec<f64> {
    let (values, step) = (&marginal.spread, marginal.step);
    let [low, high] = values.ends();
    let mut cuts = even_cuts(values);
    for share in (1..=MARGIN_CELLS).map(|at| MARGIN * at as f64 / MARGIN_CELLS as f64) {
        // Values of one sign keep it.
        let (below, above) = (low - share * (high - low), high + share * (high - low));
        let below = if low > 0.0 { below.max(0.0) } else { below };
        let above = if high < 0.0 { above.min(0.0) } else { above };
        cuts.extend(is_open[0].then_some(below - step / 2.0));
        cuts.extend(is_open[1].then_some(above));
    }
    cuts.extend([low - step / 2.0, high]);
    cuts.extend(heaps.iter().flat_map(|&own| [own - step / 2.0, own]));
    if step > 0.0 {
        let halfway = |cut: f64| low + step * (((cut - low) / step + 1e-6).floor() + 0.5);
        cuts.iter_mut().for_each(|cut| *cut = halfway(*cut));
    }
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    if step == 0.0 {
        cuts.extend(heaps);
        cuts.sort_by(f64::total_cmp);
    }
    cuts
}

/// Cuts that are evenly spaced in the average of the values' ranks and their positions, so that
/// neither the bulk nor the tails lack them.
fn even_cuts(values: &Sketch) -> Vec<f64> {
    let ([low, high], total) = (values.ends(), values.total());
    let mut below = 0.0;
    let level = |(value, weight): (&f64, &f64)| {
        below += weight;
        ((below - weight / 2.0) / total + (value - low) / (high - low)) / 2.0
    };
    let levels: Vec<f64> = values
        .values
        .iter()
        .zip(&values.weights)
        .map(level)
        .collect();
    let [first, last] = [levels[0], levels[levels.len() - 1]];
    let cut = |at: usize| {
        let level = first + (last - first) * at as f64 / CELLS as f64;
        let above = levels.partition_point(|&own| own < level);
        let share = (level - levels[above - 1]) / (levels[above] - levels[above - 1]);
        // A cut on a value would leave its side to rounding error.
        let share = share.clamp(1e-6, 1.0 - 1e-6);
        values.values[above - 1] + share * (values.values[above] - values.values[above - 1])
    };
    (1..CELLS).map(cut).collect()
}
