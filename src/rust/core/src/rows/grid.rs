//! The cells into which one block's values fall.

use super::table::Block;
use crate::emission::logspline::heaping::Heaping;
use crate::marginal::{Marginal, Resolution, Rounding, Sketch};
use crate::tuning::rows::grid::{
    END_SPACINGS, FEWEST_AT_WALL, HOLE_FACTOR, MOST_INTERVALS, WALL_CROWDING, WALL_FACTOR,
};
use serde::{Deserialize, Serialize};

/// Cells are the atoms, then the intervals, then one for a missing value.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub atoms: usize,
    /// From one end of the support to the other; empty for a categorical block.
    pub edges: Vec<f64>,
    /// How much noisier heaping makes the intervals' counts; one without it.
    pub dispersion: f64,
    /// An interval narrower than this holds rounded values, and a law is flat on it.
    #[serde(default)]
    pub grain: f64,
    /// The intervals whose only possible value is an atom.
    #[serde(default)]
    pub holes: Vec<usize>,
    /// The intervals at each end that lie beyond a wall, where the values stop short.
    #[serde(default)]
    pub walled: [usize; 2],
    #[serde(default)]
    pub heaping: Heaping,
}

impl Grid {
    pub fn categorical(atoms: usize) -> Self {
        Self {
            atoms,
            dispersion: 1.0,
            ..Self::default()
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
        let (rounding, step) = (Rounding::new(marginal, block), marginal.step);
        let bounds = match rounding.is_whole() {
            true => [rounding.ends[0] - step / 2.0, rounding.ends[1] + step / 2.0],
            false => [block.lower, block.upper],
        };
        let quantiles = (22.0 * size.powf(0.14)).clamp(40.0, 140.0) as usize;
        let mut edges = graded_edges(outline, bounds, step / 2.0, quantiles);
        if marginal.resolution != Resolution::Continuous {
            snap_between_ties(&mut edges, marginal);
        }
        let walls = walls(marginal, outline, bounds);
        walls
            .into_iter()
            .flatten()
            .for_each(|wall| put_edge(&mut edges, wall));
        let inner_atoms = marginal
            .atoms
            .iter()
            .copied()
            .filter(|&atom| step > 0.0 && (edges[0]..edges[edges.len() - 1]).contains(&atom));
        let holes: Vec<f64> = inner_atoms
            .filter(|&atom| (rounding.nearest(atom) - atom).abs() < 1e-3 * step)
            .collect();
        let sides = |&atom: &f64| [atom - step, atom].map(|y| half_step_above(marginal, y));
        edges.extend(holes.iter().flat_map(sides));
        edges.retain(|&edge| edge > bounds[0] + step / 4.0 && edge < bounds[1] - step / 4.0);
        edges.extend(bounds);
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        let mut grid = Self {
            edges,
            grain: match marginal.resolution {
                Resolution::Tied => f64::MAX,
                _ => 1.5 * step,
            },
            ..Self::categorical(atoms)
        };
        let inner = &grid.edges[1..grid.intervals()];
        let count =
            |is_beyond: &dyn Fn(f64) -> bool| inner.iter().filter(|&&edge| is_beyond(edge)).count();
        grid.walled = [
            walls[0].map_or(0, |wall| count(&|edge| edge <= wall)),
            walls[1].map_or(0, |wall| count(&|edge| edge >= wall)),
        ];
        grid.holes = holes.iter().map(|&atom| grid.interval_of(atom)).collect();
        grid.dispersion = grid.measure_dispersion(&marginal.spread);
        grid
    }

    pub fn width(&self, interval: usize) -> f64 {
        self.edges[interval + 1] - self.edges[interval]
    }

    pub fn is_flat(&self, interval: usize) -> bool {
        self.width(interval) < self.grain
    }

    /// Whether a law on these cells differs from its spline.
    pub fn is_irregular(&self) -> bool {
        self.grain > 0.0 || !self.heaping.factors.is_empty()
    }

    /// What multiplies every class's spline in an interval.
    pub fn factor(&self, interval: usize) -> f64 {
        if self.holes.contains(&interval) {
            return HOLE_FACTOR;
        }
        self.wall_factor(interval) * self.heaping.factors.get(interval).copied().unwrap_or(1.0)
    }

    pub fn wall_factor(&self, interval: usize) -> f64 {
        match (self.walled[0]..self.intervals() - self.walled[1]).contains(&interval) {
            true => 1.0,
            false => WALL_FACTOR,
        }
    }

    /// The walls, or else the ends of the support.
    pub fn bounds(&self) -> [f64; 2] {
        [self.walled[0], self.intervals() - self.walled[1]].map(|at| self.edges[at])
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
        let open = |interval: usize| self.width(interval) * self.factor(interval);
        for (first, counts) in counts.windows(3).enumerate() {
            let room: f64 = (first..first + 3).map(open).sum();
            if !room.is_finite() {
                continue;
            }
            let (share, total) = (open(first + 1) / room, counts.iter().sum::<f64>());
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

    /// The first and last finite edge within the walls.
    pub fn finite_edges(&self) -> [usize; 2] {
        let last = self.intervals();
        [
            usize::from(self.edges[0].is_infinite()).max(self.walled[0]),
            last - usize::from(self.edges[last].is_infinite()).max(self.walled[1]),
        ]
    }

    #[inline(always)]
    pub fn interval_of(&self, value: f64) -> usize {
        self.edges[1..self.edges.len() - 1].partition_point(|&edge| edge <= value)
    }
}

/// No cell is narrower than `least`.
fn graded_edges(spread: &Sketch, bounds: [f64; 2], least: f64, quantiles: usize) -> Vec<f64> {
    let probabilities: Vec<f64> = (0..=quantiles)
        .map(|k| k as f64 / quantiles as f64)
        .collect();
    let marks = spread.quantiles(&probabilities);
    let (low, high) = (marks[0], marks[quantiles]);
    let range = high - low;
    // Doubles cannot tell narrower cells apart.
    let finest = |at: f64| (1e-13 * at.abs()).max(1e-13 * range).max(least.max(1e-290));
    // Each width spans two quantiles, to halve its noise.
    let anchors: Vec<(f64, f64)> = marks
        .windows(3)
        .map(|m| (m[1], (m[2] - m[0]) / 2.0))
        .collect();
    let (start, end) = (
        (low - 0.3137 * range).max(bounds[0]),
        (high + 0.3137 * range).min(bounds[1]),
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

fn half_step_above(marginal: &Marginal, value: f64) -> f64 {
    let (origin, step) = (marginal.spread.values[0], marginal.step);
    origin + (((value - origin) / step + 1e-6).floor() + 0.5) * step
}

/// Moves edges halfway between rounded values, so that each cell's count
/// matches its width.
fn snap_between_ties(edges: &mut [f64], marginal: &Marginal) {
    let values = &marginal.spread.values;
    if marginal.step > 0.0 {
        for edge in edges {
            *edge = half_step_above(marginal, *edge);
        }
        return;
    }
    let last = values.len() - 1;
    let gap = |after: usize| values[after.clamp(1, last)] - values[after.clamp(1, last) - 1];
    for edge in edges {
        // An edge that falls on a value stays on one side of it in any units.
        let after = values.partition_point(|value| *value <= *edge + 1e-9 * gap(1));
        let middle = match after {
            0 => values[0] - gap(0) / 2.0,
            _ => values[after - 1] + gap(after) / 2.0,
        };
        let is_void = gap(after) >= 20.0 * gap(after.saturating_sub(1)).max(gap(after + 1));
        if !is_void && (*edge - middle).abs() <= gap(after) {
            *edge = middle;
        }
    }
}

/// Where the values stop short at each end, rather than thin out.
///
/// Up to a wall they are as close together as further in. Each class alone would have too
/// few values there to tell a wall from a steep rise, and the shares would pay for the doubt.
fn walls(marginal: &Marginal, outline: &Sketch, bounds: [f64; 2]) -> [Option<f64>; 2] {
    let values = &marginal.spread.values;
    let size: f64 = outline.counts.iter().sum();
    let depth = (2.0 / size.sqrt()).min(0.1);
    [0, 1].map(|side| {
        let from_end = |rank: usize| values[[rank, values.len() - 1 - rank][side]];
        let end = from_end(0);
        let distance = |tail: f64| (outline.quantile([tail, 1.0 - tail][side]) - end).abs();
        let is_wall = size * depth >= FEWEST_AT_WALL
            && values.len() > END_SPACINGS
            && (bounds[side] - end).abs() > distance(depth / 4.0)
            && distance(depth / 4.0) <= WALL_CROWDING * distance(depth);
        is_wall.then(|| match marginal.resolution {
            Resolution::Continuous => end + (end - from_end(END_SPACINGS)) / END_SPACINGS as f64,
            Resolution::Tied => end + (end - from_end(1)) / 2.0,
            _ => half_step_above(marginal, end - [marginal.step, 0.0][side]),
        })
    })
}

/// Moves the nearest edge to `mark`, which leaves no sliver.
fn put_edge(edges: &mut Vec<f64>, mark: f64) {
    let after = edges.partition_point(|&edge| edge < mark);
    if (1..edges.len()).contains(&after) {
        // Among rounded values the two can be equally near, and the unit must not choose.
        let is_before = mark - edges[after - 1] < (1.0 - 1e-6) * (edges[after] - mark);
        let nearest = after - usize::from(is_before);
        match nearest == 0 || nearest + 1 == edges.len() {
            true => edges.insert(after, mark),
            false => edges[nearest] = mark,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wall_halfway_between_edges_moves_the_same_one_in_any_unit() {
        for unit in [1.0, 1e-3, 0.3048, 2.54, 7.0] {
            let mut edges = [5.45, 5.65, 5.85, 6.05].map(|own| own * unit).to_vec();
            put_edge(&mut edges, 5.75 * unit);
            assert_eq!(edges[1..3], [5.65 * unit, 5.75 * unit]);
        }
    }
}
