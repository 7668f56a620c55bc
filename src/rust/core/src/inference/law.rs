//! A fitted emission as a distribution on the data's own axis.

use crate::curve::{ClassLaw, Linearised};
use crate::dependence::reading::margin;
use crate::emission::logspline::spline::{Run, Spline};
use crate::emission::tabulated::Emission;
use crate::linalg::root;
use crate::matrix::{add_scaled, dot, Matrix};
use crate::model::instance::Model;
use crate::rows::grid::Grid;
use crate::tuning::inference::law::MESH_POINTS;
use serde::{Deserialize, Serialize};

/// The sampling error of one emission's parameters, under a lighter penalty.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Uncertainty {
    /// From the fit to the less smoothed one.
    pub shift: Vec<f64>,
    /// `root' root` is the covariance.
    pub root: Matrix,
}

impl Uncertainty {
    /// `shift` spans all of the model's parameters. Only a spline needs its `covariance`.
    pub fn new(emission: &Emission, shift: &[f64], covariance: impl FnOnce() -> Matrix) -> Self {
        let root = emission.spline.as_ref().and_then(|_| root(&covariance()));
        Self {
            shift: shift[emission.span()].to_vec(),
            root: root.unwrap_or_default().transpose(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// With the heaps, and flat where values are rounded.
    Observed,
    /// The spline alone.
    Levelled,
}

pub struct FittedLaw<'a> {
    emission: &'a Emission,
    grid: &'a Grid,
    own: &'a [f64],
    uncertainty: Option<&'a Uncertainty>,
    probabilities: Vec<f64>,
    /// Makes the smooth density, not only its cells, integrate to its share.
    log_normaliser: f64,
    /// The same for the levelled density.
    levelled_normaliser: f64,
}

impl<'a> FittedLaw<'a> {
    pub fn new(
        model: &'a Model,
        uncertainties: &'a [Uncertainty],
        block: usize,
        class: usize,
    ) -> Self {
        let emission = model.spec.emission(block, class);
        let (own, mut probabilities) = (&model.theta[emission.span()], Vec::new());
        let log_normaliser = emission.fill_probabilities(own, &mut probabilities);
        if model.spec.couplings.is_associated(block) {
            probabilities = margin(model, block, class);
        }
        let uncertainty = uncertainties
            .get(block * model.spec.classes() + class)
            .filter(|own| own.root.rows > 0);
        let mut law = Self {
            emission,
            grid: &model.spec.plan.grids[block],
            own,
            uncertainty,
            probabilities,
            log_normaliser,
            levelled_normaliser: log_normaliser,
        };
        let (grid, intervals) = (law.grid, &law.probabilities[emission.atoms..]);
        let mesh = law.mesh();
        let widths = crate::distribution::trapezoid_weights(&mesh);
        let correction = |shape: Shape| {
            let is_smooth = |interval: usize| shape == Shape::Levelled || !grid.is_flat(interval);
            let share: f64 = (0..intervals.len())
                .filter(|&interval| is_smooth(interval))
                .map(|interval| intervals[interval])
                .sum();
            let area: f64 = (mesh.iter().zip(&widths))
                .filter(|(&point, _)| is_smooth(grid.interval_of(point)))
                .map(|(&point, width)| width * law.height(point, shape).exp())
                .sum();
            if area > 0.0 && share > 0.0 {
                (area / share).ln()
            } else {
                0.0
            }
        };
        let observed = correction(Shape::Observed);
        let levelled = grid.is_irregular().then(|| correction(Shape::Levelled));
        law.log_normaliser += observed;
        law.levelled_normaliser += levelled.unwrap_or(observed);
        law
    }

    /// The basis at `value` and the log-density there, or `None` outside the support.
    #[inline(always)]
    fn locate(&self, value: f64, shape: Shape) -> Option<(Run, f64)> {
        let (spline, grid) = (self.emission.spline.as_ref()?, self.grid);
        if value < grid.edges[0] || value > grid.edges[grid.intervals()] {
            return None;
        }
        let mut log_factor = -self.levelled_normaliser;
        if !(spline.ends()[0]..spline.ends()[1]).contains(&value) {
            log_factor += grid.wall_factor(grid.interval_of(value)).ln();
        }
        if shape == Shape::Observed && grid.is_irregular() {
            let interval = grid.interval_of(value);
            if grid.is_flat(interval) {
                let mass = self.probabilities[grid.atoms + interval].max(f64::MIN_POSITIVE);
                return Some((*spline.run(interval), mass.ln() - grid.width(interval).ln()));
            }
            log_factor = grid.factor(interval).ln() - self.log_normaliser;
        }
        let (run, log_flat) = spline.locate(value);
        Some((
            run,
            run.dot(&self.own[grid.atoms..]) + log_flat + log_factor,
        ))
    }

    fn height(&self, value: f64, shape: Shape) -> f64 {
        self.locate(value, shape)
            .map_or(f64::NEG_INFINITY, |own| own.1)
    }

    fn linearised(&self, points: &[f64], shape: Shape) -> Linearised {
        let atoms = self.emission.atoms;
        let located: Vec<_> = points.iter().map(|&y| self.locate(y, shape)).collect();
        let mut estimate = self.probabilities[..atoms].to_vec();
        estimate.extend(located.iter().map(|own| own.map_or(0.0, |own| own.1.exp())));
        let mut centre = estimate.clone();
        let Some(Uncertainty { shift, root }) = self.uncertainty else {
            return Linearised {
                loadings: Matrix::zeros(0, estimate.len()),
                estimate,
                centre,
            };
        };
        let mean = self.emission.loadings(&self.probabilities);
        let (mean_shift, mean_loadings) = (dot(&mean, shift), root.apply(&mean));
        let heap_errors = match shape {
            Shape::Observed => &self.grid.heaping.errors[..],
            Shape::Levelled => &[],
        };
        let mut loadings = Matrix::zeros(root.rows + heap_errors.len(), estimate.len());
        for (at, &height) in estimate.iter().enumerate() {
            let point = at.checked_sub(atoms);
            let (start, values) = match point.map(|point| &located[point]) {
                None => (at, &[1.0][..]),
                Some(Some((run, _))) => (atoms + run.start, &run.values[..]),
                Some(None) => continue,
            };
            centre[at] *= (1.0 + dot(values, &shift[start..]) - mean_shift).max(0.0);
            let (of_spline, of_heaps) = loadings.col_mut(at).split_at_mut(root.rows);
            add_scaled(of_spline, -height, &mean_loadings);
            for (step, value) in values.iter().enumerate() {
                add_scaled(of_spline, height * value, root.col(start + step));
            }
            let own = point.map(|point| self.grid.interval_of(points[point]));
            for (interval, (loading, error)) in of_heaps.iter_mut().zip(heap_errors).enumerate() {
                let lift = f64::from(own == Some(interval)) - self.probabilities[atoms + interval];
                *loading = height * error * lift;
            }
        }
        Linearised {
            estimate,
            centre,
            loadings,
        }
    }

    fn tail(&self, spline: &Spline, side: usize) -> Vec<f64> {
        let (end, length) = (spline.ends()[side], spline.tail_lengths()[side]);
        let (bound, direction) = [
            (self.grid.edges[0], -1.0),
            (self.grid.edges[self.grid.intervals()], 1.0),
        ][side];
        let points = (1..=160)
            .map(|step| end + direction * length * (1e-3 * f64::from(step).powf(1.75)).exp_m1());
        let inside = points
            .clone()
            .filter(|point| direction * (bound - point) > 0.0);
        let reaches_bound = bound != end && inside.clone().count() < points.count();
        inside.chain(reaches_bound.then_some(bound)).collect()
    }
}

impl ClassLaw for FittedLaw<'_> {
    fn linearise(&self, points: &[f64]) -> Linearised {
        self.linearised(points, Shape::Observed)
    }

    fn levelled(&self, points: &[f64]) -> Linearised {
        self.linearised(points, Shape::Levelled)
    }

    fn mesh(&self) -> Vec<f64> {
        let Some(spline) = &self.emission.spline else {
            return Vec::new();
        };
        let mut mesh = self.tail(spline, 0);
        mesh.reverse();
        for interval in spline.smooth.range[0]..spline.smooth.range[1] {
            let (left, right) = (self.grid.edges[interval], self.grid.edges[interval + 1]);
            let length = spline.exposures[interval] / self.grid.factor(interval);
            let pieces = (MESH_POINTS * length).ceil().max(2.0);
            mesh.extend(
                (0..pieces as usize).map(|piece| left + (right - left) * piece as f64 / pieces),
            );
        }
        mesh.push(spline.ends()[1]);
        mesh.extend(self.tail(spline, 1));
        // Where the density may jump, the mesh has a point on each side.
        for (at, &edge) in self.grid.edges.iter().enumerate() {
            let is_wall =
                (1..self.grid.intervals()).contains(&at) && self.grid.bounds().contains(&edge);
            if edge.is_finite()
                && (self.grid.is_irregular() || is_wall || spline.smooth.breaks.contains(&at))
            {
                mesh.push(edge);
                mesh.extend((at > 0).then(|| edge - 4.0 * f64::EPSILON * edge.abs().max(1e-290)));
            }
        }
        mesh.sort_by(f64::total_cmp);
        mesh
    }

    fn log_mass(&self, atom: usize) -> f64 {
        self.probabilities[atom].max(f64::MIN_POSITIVE).ln()
    }

    fn log_density(&self, value: f64) -> f64 {
        self.height(value, Shape::Observed)
    }
}
