//! A fitted emission as a distribution on the data's own axis.

use crate::curve::{ClassLaw, Linearised};
use crate::likelihood::emission::Emission;
use crate::likelihood::grid::Grid;
use crate::likelihood::model::Model;
use crate::likelihood::spline::Spline;
use crate::matrix::{add_scaled, dot, Matrix};
use serde::{Deserialize, Serialize};

/// Quadrature points over a spline's range.
const MESH_POINTS: f64 = 1000.0;

/// The sampling error of one emission's parameters, under a lighter penalty.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Uncertainty {
    /// From the fit to the less smoothed one.
    pub shift: Vec<f64>,
    /// `root' root` is the covariance.
    pub root: Matrix,
}

pub struct FittedLaw<'a> {
    emission: &'a Emission,
    grid: &'a Grid,
    own: &'a [f64],
    uncertainty: Option<&'a Uncertainty>,
    probabilities: Vec<f64>,
    /// Makes the smooth density, not only its cells, integrate to its share.
    log_normaliser: f64,
}

impl<'a> FittedLaw<'a> {
    pub fn new(
        model: &'a Model,
        uncertainties: &'a [Uncertainty],
        block: usize,
        class: usize,
    ) -> Self {
        let emission = model.family.emission(block, class);
        let (own, mut probabilities) = (&model.theta[emission.span()], Vec::new());
        let log_normaliser = emission.fill_probabilities(own, &mut probabilities);
        let uncertainty = uncertainties
            .get(block * model.family.classes() + class)
            .filter(|own| own.root.rows > 0);
        let mut law = Self {
            emission,
            grid: &model.family.plan.grids[block],
            own,
            uncertainty,
            probabilities,
            log_normaliser,
        };
        let share: f64 = law.probabilities[emission.atoms..].iter().sum();
        let mesh = law.mesh();
        let heights: Vec<f64> = mesh
            .iter()
            .map(|&point| law.log_density(point).exp())
            .collect();
        let area = dot(&crate::distribution::trapezoid_weights(&mesh), &heights);
        if area > 0.0 && share > 0.0 {
            law.log_normaliser += (area / share).ln();
        }
        law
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
        let atoms = self.emission.atoms;
        let mut estimate = self.probabilities[..atoms].to_vec();
        estimate.extend(points.iter().map(|&point| self.log_density(point).exp()));
        let mut centre = estimate.clone();
        let (Some(Uncertainty { shift, root }), Some(spline)) =
            (self.uncertainty, &self.emission.spline)
        else {
            return Linearised {
                loadings: Matrix::zeros(0, estimate.len()),
                estimate,
                centre,
            };
        };
        let mean = self.emission.loadings(&self.probabilities);
        let (mean_shift, mean_loadings) = (dot(&mean, shift), root.apply(&mean));
        let mut loadings = Matrix::zeros(root.rows, estimate.len());
        for (at, &height) in estimate.iter().enumerate() {
            let run = at
                .checked_sub(atoms)
                .map(|point| spline.locate(points[point]).0);
            let (start, values) = run
                .as_ref()
                .map_or((at, &[1.0][..]), |run| (atoms + run.start, &run.values[..]));
            centre[at] *= (1.0 + dot(values, &shift[start..]) - mean_shift).max(0.0);
            add_scaled(loadings.col_mut(at), -height, &mean_loadings);
            for (step, value) in values.iter().enumerate() {
                add_scaled(loadings.col_mut(at), height * value, root.col(start + step));
            }
        }
        Linearised {
            estimate,
            centre,
            loadings,
        }
    }

    fn mesh(&self) -> Vec<f64> {
        let Some(spline) = &self.emission.spline else {
            return Vec::new();
        };
        let mut mesh = self.tail(spline, 0);
        mesh.reverse();
        for interval in spline.smooth.range[0]..spline.smooth.range[1] {
            let (left, right) = (self.grid.edges[interval], self.grid.edges[interval + 1]);
            let pieces = (MESH_POINTS * spline.exposures[interval]).ceil().max(2.0);
            mesh.extend(
                (0..pieces as usize).map(|piece| left + (right - left) * piece as f64 / pieces),
            );
        }
        mesh.push(spline.ends()[1]);
        mesh.extend(self.tail(spline, 1));
        mesh
    }

    fn log_mass(&self, atom: usize) -> f64 {
        self.probabilities[atom].max(f64::MIN_POSITIVE).ln()
    }

    fn log_density(&self, value: f64) -> f64 {
        let inside = |_: &&Spline| {
            value >= self.grid.edges[0] && value <= self.grid.edges[self.grid.intervals()]
        };
        self.emission
            .spline
            .as_ref()
            .filter(inside)
            .map_or(f64::NEG_INFINITY, |spline| {
                let (run, log_flat) = spline.locate(value);
                run.dot(&self.own[self.emission.atoms..]) + log_flat - self.log_normaliser
            })
    }
}
