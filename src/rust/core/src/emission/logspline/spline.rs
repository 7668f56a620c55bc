//! One class's log-density as a penalised cubic spline over a grid's intervals.
//!
//! The spline covers the class's own range. Beyond it the density decays as a
//! fixed power, so that no value is impossible and no tail is extrapolated. At a break,
//! the four basis functions that cross it are doubled, one copy for each side.

use super::band::{Band, WIDTH};
use super::fitted::Fitted;
use super::scale::Scale;
use crate::exponential::exponentiate;
use crate::lanes::{lane_add, lane_product, lane_sum, quick_sum, rows_of};
use crate::matrix::{add_scaled, dot};
use crate::rows::grid::Grid;
use crate::runtime::vectorised;
use crate::tuning::emission::spline::{
    ANCHOR_PENALTY, SLOPE_PENALTY, SLOPE_SPANS, STEP, STEPS, TAIL_LENGTH,
};
use serde::{Deserialize, Serialize};

/// The penalty's limit is a parabola: a normal density on the spline's axis.
const THIRD_DIFFERENCE: [f64; 4] = [-1.0, 3.0, -3.0, 1.0];

/// The choices behind one spline.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Smooth {
    pub scale: Scale,
    /// The positions of the range's ends among the grid's edges.
    pub range: [usize; 2],
    /// The number of coefficients that it has without breaks.
    pub size: usize,
    /// The positions among the grid's edges at which it may jump, increasing.
    #[serde(default)]
    pub breaks: Vec<usize>,
    /// The weight on squared third differences.
    pub penalty: f64,
    #[serde(default)]
    pub anchor: Option<Anchor>,
}

/// The spline of all classes together, to which one that does not differ is held.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Anchor {
    pub coefficients: Vec<f64>,
    /// This class's part of its degrees of freedom, with one for the level.
    pub freedom: f64,
}

impl Smooth {
    pub fn coefficients(&self) -> usize {
        self.size + WIDTH * self.breaks.len()
    }

    fn slope_penalty(&self) -> f64 {
        match self.anchor {
            Some(_) => ANCHOR_PENALTY,
            None => SLOPE_PENALTY * (self.spans() / SLOPE_SPANS).min(1.0),
        }
    }

    /// The stretches between its knots.
    pub fn spans(&self) -> f64 {
        (self.size - 3) as f64
    }

    /// The coefficients at which there is no penalty; empty for zeros.
    pub(super) fn centre(&self) -> &[f64] {
        self.anchor.as_ref().map_or(&[], |own| &own.coefficients)
    }

    /// The bends and breaks, each of which has a place that was chosen from the data.
    fn choices(&self) -> f64 {
        (self.scale.bends.len() + self.breaks.len()) as f64
    }
}

/// The basis functions that are not zero at one point. They sum to one.
#[derive(Debug, Clone, Copy)]
pub struct Run {
    pub start: usize,
    pub values: [f64; WIDTH],
}

impl Run {
    #[inline(always)]
    pub fn dot(&self, coefficients: &[f64]) -> f64 {
        lane_sum(lane_product(
            self.values,
            &rows_of(&coefficients[self.start..][..WIDTH])[0],
        ))
    }
}

#[derive(Debug, Clone)]
pub struct Spline {
    pub smooth: Smooth,
    ends: [f64; 2],
    origin: f64,
    length: f64,
    log_length: f64,
    /// The values at the breaks.
    cuts: Vec<f64>,
    /// The first coefficient of each third difference that no break divides.
    differences: Vec<usize>,
    /// The left tail, each interval of the range, and the right tail.
    nodes: Vec<Run>,
    node_exposures: Vec<f64>,
    /// The second derivatives of the roughness and of the slopes' penalty.
    bands: [Band; 2],
    /// Each interval's mass under a flat spline.
    pub exposures: Vec<f64>,
}

impl Spline {
    pub fn new(smooth: Smooth, grid: &Grid) -> Self {
        let [first, last] = smooth.range;
        let marks: Vec<f64> = grid.edges[first..=last]
            .iter()
            .map(|&edge| smooth.scale.at(edge))
            .collect();
        let (origin, length) = (marks[0], marks[last - first] - marks[0]);
        let ends = [grid.edges[first], grid.edges[last]];
        let size = smooth.coefficients();
        let mut spline = Self {
            bands: [Band::zeros(size), Band::zeros(size)],
            cuts: smooth.breaks.iter().map(|&at| grid.edges[at]).collect(),
            smooth,
            ends,
            origin,
            length,
            log_length: length.ln(),
            differences: Vec::new(),
            nodes: Vec::new(),
            node_exposures: Vec::new(),
            exposures: Vec::new(),
        };
        let position = |mark: f64| (mark - origin) / length;
        let breaks = &spline.smooth.breaks;
        let openings: Vec<usize> = (breaks.iter().enumerate())
            .map(|(piece, &at)| spline.basis(position(marks[at - first]), piece + 1).start)
            .collect();
        let is_whole =
            |at: &usize| !(openings.iter()).any(|opening| (at + 1..at + 4).contains(opening));
        spline.differences = (0..size - 3).filter(is_whole).collect();
        for &at in &spline.differences {
            spline.bands[0].add_outer(at, 1.0, &THIRD_DIFFERENCE);
        }
        let slope_penalty = spline.smooth.slope_penalty();
        (0..size - 1).for_each(|at| spline.bands[1].add_outer(at, slope_penalty, &[-1.0, 1.0]));
        let middles = marks.windows(2).zip(first..).map(|(pair, interval)| {
            let piece = breaks.partition_point(|&at| at <= interval);
            (position((pair[0] + pair[1]) / 2.0), piece)
        });
        spline.nodes = [(0.0, 0)]
            .into_iter()
            .chain(middles)
            .chain([(1.0, breaks.len())])
            .map(|(at, piece)| spline.basis(at, piece))
            .collect();
        let slopes = ends.map(|end| spline.slope(end));
        let beyond = |side: usize, edge: usize| {
            let distance = (grid.edges[edge] - ends[side]).abs() * slopes[side];
            TAIL_LENGTH / 3.0 / (1.0 + distance / TAIL_LENGTH).powi(3)
        };
        let exposure = |cell: usize| match cell {
            _ if cell < first => beyond(0, cell + 1) - beyond(0, cell),
            _ if cell >= last => beyond(1, cell) - beyond(1, cell + 1),
            _ => (marks[cell - first + 1] - marks[cell - first]) / length,
        };
        spline.exposures = (0..grid.intervals())
            .map(|cell| (exposure(cell) * grid.factor(cell)).max(1e-200))
            .collect();
        spline.node_exposures = spline.by_node(&spline.exposures);
        spline
    }

    fn slope(&self, value: f64) -> f64 {
        self.smooth.scale.slope(value) / self.length
    }

    /// `piece` counts the breaks below the position.
    #[inline(always)]
    fn basis(&self, position: f64, piece: usize) -> Run {
        let spans = self.smooth.size - 3;
        let start = ((position * spans as f64) as usize).min(spans - 1);
        let t = position * spans as f64 - start as f64;
        let outer = |t: f64| t * t * t * (1.0 / 6.0);
        let inner = |t: f64| 2.0 / 3.0 - t * t * (1.0 - t / 2.0);
        Run {
            start: start + WIDTH * piece,
            values: [outer(1.0 - t), inner(t), inner(1.0 - t), outer(t)],
        }
    }

    /// The coefficients of the normal density with the counts' mean and variance.
    pub fn parabola(&self, counts: &[f64]) -> Vec<f64> {
        let mut weights = self.by_node(counts);
        crate::matrix::normalise(&mut weights);
        // A coefficient's knot. The copies beyond a break go back over the same four.
        let mut knots: Vec<f64> = vec![0.0, 1.0, 2.0];
        for (count, &at) in self.differences.iter().enumerate() {
            let knot = (count - (at - count) / 3) as f64;
            knots.truncate(at);
            knots.extend([knot, knot + 1.0, knot + 2.0, knot + 3.0]);
        }
        let places: Vec<f64> = self.nodes.iter().map(|run| run.dot(&knots)).collect();
        let mean = dot(&weights, &places);
        let variance: f64 = weights
            .iter()
            .zip(&places)
            .map(|(weight, place)| weight * (place - mean).powi(2))
            .sum();
        knots
            .iter()
            .map(|knot| -(knot - mean).powi(2) / (2.0 * variance.max(2.0)))
            .collect()
    }

    pub fn ends(&self) -> [f64; 2] {
        self.ends
    }

    /// The basis at `value`, and the log of the density there under a flat spline.
    #[inline(always)]
    pub fn locate(&self, value: f64) -> (Run, f64) {
        let inside = value.clamp(self.ends[0], self.ends[1]);
        let position = ((self.smooth.scale.at(inside) - self.origin) / self.length).clamp(0.0, 1.0);
        let decay = if value == inside {
            0.0
        } else {
            let distance = ((value - inside).abs() * self.slope(inside)).min(1e300);
            4.0 * (distance / TAIL_LENGTH).ln_1p()
        };
        let piece = self.cuts.partition_point(|&cut| cut <= value);
        let log_slope = match self.smooth.scale.bends.is_empty() {
            true => -self.log_length,
            false => self.slope(inside).ln(),
        };
        (self.basis(position, piece), log_slope - decay)
    }

    /// The distance over which a tail falls to a sixteenth, on each side.
    pub fn tail_lengths(&self) -> [f64; 2] {
        self.ends.map(|end| TAIL_LENGTH / self.slope(end))
    }

    #[inline(always)]
    fn node_of(&self, interval: usize) -> usize {
        (interval + 1)
            .saturating_sub(self.smooth.range[0])
            .min(self.nodes.len() - 1)
    }

    #[inline(always)]
    pub fn run(&self, interval: usize) -> &Run {
        &self.nodes[self.node_of(interval)]
    }

    pub(super) fn by_node(&self, per_interval: &[f64]) -> Vec<f64> {
        let [first, last] = self.smooth.range;
        let tails = [&per_interval[..first], &per_interval[last..]].map(quick_sum);
        [&tails[..1], &per_interval[first..last], &tails[1..]].concat()
    }

    /// Each interval's mass, with `shift` taken off the log-density.
    pub fn fill_masses(&self, coefficients: &[f64], shift: f64, masses: &mut [f64]) {
        let mut heights = vec![0.0; self.nodes.len()];
        self.fill_heights(coefficients, shift, &mut heights);
        for (interval, (mass, exposure)) in masses.iter_mut().zip(&self.exposures).enumerate() {
            *mass = exposure * heights[self.node_of(interval)];
        }
    }

    /// The density at each node, with `shift` taken off its log.
    fn fill_heights(&self, coefficients: &[f64], shift: f64, heights: &mut [f64]) {
        for (height, run) in heights.iter_mut().zip(&self.nodes) {
            *height = run.dot(coefficients).max(shift - 600.0);
        }
        exponentiate(heights, shift);
    }

    /// Sums the nodes' runs and their outer products, with `weights`. Neighbours that share
    /// their coefficients are summed in registers first.
    pub(super) fn sum_runs<const OUTER: bool>(
        &self,
        weights: &[f64],
        sum: &mut [f64],
        outer: &mut Band,
    ) {
        vectorised(
            #[inline(always)]
            || {
                let mut weights = weights.iter();
                for runs in self.nodes.chunk_by(|a, b| a.start == b.start) {
                    let (mut total, mut products) = ([0.0; WIDTH], [[0.0; WIDTH]; WIDTH]);
                    for (run, &weight) in runs.iter().zip(&mut weights) {
                        lane_add(&mut total, weight, &run.values);
                        for (row, value) in products.iter_mut().zip(run.values).filter(|_| OUTER) {
                            lane_add(row, weight * value, &run.values);
                        }
                    }
                    add_scaled(&mut sum[runs[0].start..][..WIDTH], 1.0, &total);
                    if OUTER {
                        outer.add_square(runs[0].start, &products);
                    }
                }
            },
        )
    }

    /// The intervals' expected counts out of `total`.
    pub fn expected(&self, coefficients: &[f64], total: f64) -> Vec<f64> {
        let mut masses = vec![0.0; self.exposures.len()];
        self.fill_masses(coefficients, -total.ln(), &mut masses);
        masses
    }

    /// The penalty's second derivative.
    pub(crate) fn penalty_band(&self) -> Band {
        let mut band = self.bands[1].clone();
        add_scaled(
            band.rows.as_flattened_mut(),
            self.smooth.penalty,
            self.bands[0].rows.as_flattened(),
        );
        band
    }

    fn departure(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut departure = coefficients.to_vec();
        add_scaled(&mut departure, -1.0, self.smooth.centre());
        departure
    }

    pub fn penalty(&self, coefficients: &[f64]) -> f64 {
        self.roughness(&self.departure(coefficients))
    }

    /// Takes the penalty's gradient from `gradient`.
    pub fn subtract_penalty_gradient(&self, coefficients: &[f64], gradient: &mut [f64]) {
        self.subtract_roughness_gradient(&self.departure(coefficients), gradient);
    }

    pub(super) fn roughness(&self, coefficients: &[f64]) -> f64 {
        let rough: f64 = (self.differences.iter())
            .map(|&at| dot(&coefficients[at..at + 4], &THIRD_DIFFERENCE).powi(2))
            .sum();
        let steep: f64 = coefficients
            .windows(2)
            .map(|run| (run[1] - run[0]).powi(2))
            .sum();
        (self.smooth.penalty * rough + self.smooth.slope_penalty() * steep) / 2.0
    }

    pub(super) fn subtract_roughness_gradient(&self, coefficients: &[f64], gradient: &mut [f64]) {
        for &at in &self.differences {
            let pull = self.smooth.penalty * dot(&coefficients[at..at + 4], &THIRD_DIFFERENCE);
            add_scaled(&mut gradient[at..at + 4], -pull, &THIRD_DIFFERENCE);
        }
        for (at, run) in coefficients.windows(2).enumerate() {
            add_scaled(
                &mut gradient[at..at + 2],
                -self.smooth.slope_penalty() * (run[1] - run[0]),
                &[-1.0, 1.0],
            );
        }
    }

    /// Takes up to `steps` Newton steps on the penalised likelihood of `counts`,
    /// as a Poisson regression. The density is left integrating to one.
    pub fn fit(&self, counts: &[f64], coefficients: &mut [f64], steps: usize) -> Fitted {
        let mut fitted = Fitted::begin(self, counts, coefficients);
        fitted.climb(self, steps);
        coefficients.copy_from_slice(&fitted.coefficients);
        fitted
    }

    /// Moves the density of `size` observations by `change`, to first order.
    ///
    /// Added to the coefficients, a change could lift a far tail by many powers of
    /// e. So it is applied to the masses, and the spline is fitted to those.
    pub fn move_masses(&self, size: f64, coefficients: &mut [f64], change: &[f64]) {
        let mut counts = vec![0.0; self.nodes.len()];
        let log_mass = self.normalise(coefficients, &mut counts);
        let lifts: Vec<f64> = self.nodes.iter().map(|run| run.dot(change)).collect();
        let mean_lift = dot(&counts, &lifts);
        for (count, lift) in counts.iter_mut().zip(lifts) {
            *count *= size * (1.0 + lift - mean_lift).max(0.01);
        }
        let mut target = coefficients.to_vec();
        add_scaled(&mut target, 1.0, change);
        let mut fitted = Fitted::begin_near(self, target, &counts, coefficients);
        fitted.climb(self, STEPS);
        coefficients.copy_from_slice(&fitted.coefficients);
        let level = log_mass + mean_lift.clamp(-0.99, 99.0).ln_1p();
        coefficients.iter_mut().for_each(|own| *own += level);
    }

    /// Makes the density integrate to one, and fills in the nodes' masses. Returns
    /// the log of what it integrated to.
    pub(super) fn normalise(&self, coefficients: &mut [f64], masses: &mut [f64]) -> f64 {
        let highest = coefficients.iter().copied().fold(f64::MIN, f64::max);
        self.fill_heights(coefficients, highest, masses);
        (masses.iter_mut().zip(&self.node_exposures)).for_each(|(mass, own)| *mass *= own);
        let total = quick_sum(masses);
        let (rescale, log_mass) = (total.recip(), highest + total.ln());
        masses.iter_mut().for_each(|mass| *mass *= rescale);
        coefficients.iter_mut().for_each(|own| *own -= log_mass);
        log_mass
    }

    /// The Laplace approximation to the marginal likelihood of the penalty weight.
    pub fn evidence(&self, fitted: &Fitted) -> f64 {
        let prior = self.differences.len() as f64 * self.smooth.penalty.ln();
        fitted.log_likelihood - fitted.roughness + (prior - fitted.log_determinant()) / 2.0
    }

    /// Degrees of freedom, the constant included.
    pub fn freedom(&self, fitted: &Fitted) -> f64 {
        match &self.smooth.anchor {
            Some(anchor) => anchor.freedom,
            None => self.effective_size(fitted, 1.0) + self.smooth.choices(),
        }
    }

    /// Effective coefficients, the constant included: the log-determinant's
    /// derivative in the log of the data's weight. The penalty is divided by `lightening`.
    pub(super) fn effective_size(&self, fitted: &Fitted, lightening: f64) -> f64 {
        let at = |step: f64| fitted.log_determinant_at(self, lightening * step.exp());
        let change = at(STEP) - at(-STEP);
        (change / (2.0 * STEP))
            .max(3.0)
            .min(self.smooth.coefficients() as f64)
    }
}
