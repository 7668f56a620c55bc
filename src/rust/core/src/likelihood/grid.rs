//! The cells into which one block's values fall.

use crate::data::Block;
use crate::marginal::{Marginal, Sketch};
use serde::{Deserialize, Serialize};

const MOST_INTERVALS: usize = 480;

/// Cells are the atoms, then the intervals, then one for a missing value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub atoms: usize,
    /// From one end of the support to the other; empty for a categorical block.
    pub edges: Vec<f64>,
    /// How much noisier heaping makes the intervals' counts; one without it.
    pub dispersion: f64,
}

impl Grid {
    pub fn categorical(atoms: usize) -> Self {
        Self {
            atoms,
            edges: Vec::new(),
            dispersion: 1.0,
        }
    }

    /// Narrow cells where values are dense, widening gradually into tails and
    /// gaps, so that classes on very different scales are all resolved. The
    /// quantiles of `outline` set their widths.
    pub fn new(marginal: &Marginal, outline: &Sketch, block: &Block, size: f64) -> Self {
        let atoms = marginal.atoms.len();
        if marginal.is_categorical() {
            return Self::categorical(atoms);
        }
        let quantiles = (22.0 * size.powf(0.14)).clamp(40.0, 140.0) as usize;
        let mut edges = graded_edges(outline, block, quantiles);
        snap_between_ties(&mut edges, marginal);
        edges.retain(|&edge| edge > block.lower && edge < block.upper);
        edges.insert(0, block.lower);
        edges.push(block.upper);
        edges.dedup();
        let mut grid = Self {
            atoms,
            edges,
            dispersion: 1.0,
        };
        grid.dispersion = grid.measure_dispersion(&marginal.spread);
        grid
    }

    /// Sums `amounts`, one per value of `spread`, by interval.
    pub fn by_interval(&self, spread: &Sketch, amounts: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.intervals()];
        spread
            .values
            .iter()
            .zip(amounts)
            .for_each(|(&value, amount)| sums[self.interval_of(value)] += amount);
        sums
    }

    /// Compares each interval's count with what its neighbours predict, so that
    /// heaps at round numbers are not taken for the shape of a density.
    fn measure_dispersion(&self, spread: &Sketch) -> f64 {
        let size: f64 = spread.counts.iter().sum();
        // The mean size of a value's heap, which the dispersion cannot exceed.
        let heap = spread.ties.iter().map(|ties| ties * ties).sum::<f64>() / size;
        let counts = self.by_interval(spread, &spread.counts);
        let (mut squares, mut expected) = (0.0, 0.0);
        for (counts, edges) in counts
            .windows(3)
            .zip(self.edges.windows(4))
            .filter(|(_, edges)| (edges[3] - edges[0]).is_finite())
        {
            let (share, total) = (
                (edges[2] - edges[1]) / (edges[3] - edges[0]),
                counts.iter().sum::<f64>(),
            );
            squares += (counts[1] - share * total).powi(2) / (1.0 + total * share * (1.0 - share));
            expected += total * share * (1.0 - share) / (1.0 + total * share * (1.0 - share));
        }
        // Near one, the ratio is noise.
        (squares / expected.max(1.0) - 0.3).min(heap).max(1.0)
    }

    pub fn intervals(&self) -> usize {
        self.edges.len().saturating_sub(1)
    }

    /// The number of cells that hold values, which is also the missing cell's code.
    pub fn cells(&self) -> usize {
        self.atoms + self.intervals()
    }

    /// The first and last finite edge.
    pub fn finite_edges(&self) -> [usize; 2] {
        let last = self.intervals();
        [
            usize::from(self.edges[0].is_infinite()),
            last - usize::from(self.edges[last].is_infinite()),
        ]
    }

    #[inline(always)]
    pub fn interval_of(&self, value: f64) -> usize {
        self.edges[1..self.edges.len() - 1].partition_point(|&edge| edge <= value)
    }
}

fn graded_edges(spread: &Sketch, block: &Block, quantiles: usize) -> Vec<f64> {
    let probabilities: Vec<f64> = (0..=quantiles)
        .map(|k| k as f64 / quantiles as f64)
        .collect();
    let marks = spread.quantiles(&probabilities);
    let (low, high) = (marks[0], marks[quantiles]);
    let range = high - low;
    // Doubles cannot tell narrower cells apart.
    let finest = |at: f64| (1e-13 * at.abs()).max(1e-13 * range).max(1e-290);
    // Each width spans two quantiles, to halve its noise.
    let anchors: Vec<(f64, f64)> = marks
        .windows(3)
        .map(|m| (m[1], (m[2] - m[0]) / 2.0))
        .collect();
    let (start, end) = (
        (low - 0.3137 * range).max(block.lower),
        (high + 0.3137 * range).min(block.upper),
    );
    let mut growth = 0.06;
    loop {
        let width = |at: f64| {
            let limits = anchors
                .iter()
                .map(|&(anchor, width)| width + growth * (at - anchor).abs());
            limits.fold(f64::INFINITY, f64::min).max(finest(at))
        };
        let walk = std::iter::successors(Some(start), |&at| (at < end).then(|| at + width(at)));
        let mut edges: Vec<f64> = walk.take(MOST_INTERVALS * 100).collect();
        if edges.len() <= MOST_INTERVALS || growth > 0.9 {
            // A sliver at a bound of the support would hold noise only.
            edges.retain(|&edge| edge + 0.5 * width(edge) < end);
            edges.push(end);
            return edges;
        }
        growth *= 1.5;
    }
}

/// Moves edges halfway between rounded values, so that each cell's count
/// matches its width.
fn snap_between_ties(edges: &mut [f64], marginal: &Marginal) {
    let Sketch { values, counts, .. } = &marginal.spread;
    if marginal.step > 0.0 {
        let steps = |edge: f64| ((edge - values[0]) / marginal.step + 1e-6).floor() + 0.5;
        edges
            .iter_mut()
            .for_each(|edge| *edge = values[0] + steps(*edge) * marginal.step);
        return;
    }
    if !marginal.spread.is_exact() || counts.iter().sum::<f64>() < 2.5 * values.len() as f64 {
        return;
    }
    let gap = |after: usize| values[after] - values[after - 1];
    for edge in edges {
        let after = values.partition_point(|value| value <= edge);
        if after > 1
            && after + 1 < values.len()
            && gap(after) < 20.0 * gap(after - 1).max(gap(after + 1))
        {
            *edge = values[after] - gap(after) / 2.0;
        }
    }
}
