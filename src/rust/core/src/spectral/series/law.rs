//! A series estimate as a distribution.

use super::terms::Series;
use crate::basis::{Basis, Family};
use crate::curve::{ClassLaw, Linearised};
use crate::distribution::trapezoid_weights;
use crate::linalg::root;
use crate::matrix::{dot, Matrix};
use crate::spectral::algebra::simplex::water_level;
use crate::tuning::spectral::law::MESH_POINTS;
use std::f64::consts::PI;

/// Which estimate a law reports, and with which errors.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    /// Whether the series is made a proper distribution.
    pub proper: bool,
    /// Whether the errors are those of Theorem 8.
    pub plug_in: bool,
}

pub struct SeriesLaw {
    series: Series,
    /// `None` for a categorical block.
    density: Option<Density>,
    reading: Reading,
    /// The mass lent to whatever the estimate calls impossible.
    floor: f64,
}

/// The density `factor * max(series - level, 0)`: of all proper densities, the
/// nearest to the series.
struct Density {
    basis: Basis,
    coefficients: Vec<f64>,
    level: f64,
    factor: f64,
    mesh: Vec<f64>,
    /// The density on the mesh.
    heights: Vec<f64>,
}

impl Density {
    fn new(basis: &Basis, series: &Series) -> Self {
        let [low, high] = basis.span(series.means.len() - series.masses.len());
        let step = (high - low) / (MESH_POINTS - 1) as f64;
        let point = |at: usize| (low + at as f64 * step).min(high);
        let cells = basis.cell_count();
        // Cells are flat, so two points just inside each describe it.
        let inside = |at: usize| low + basis.scale * ((at / 2) as f64 + [1e-6, 1.0 - 1e-6][at % 2]);
        let (mesh, step): (Vec<f64>, f64) = match cells {
            Some(count) => ((0..2 * count).map(inside).collect(), basis.scale / 2.0),
            None => ((0..MESH_POINTS).map(point).collect(), step),
        };
        let design = |terms: usize| basis.design(&mesh, terms);
        let mut coefficients = series.coefficients();
        let mut raw = design(coefficients.len()).apply(&coefficients);
        if !raw.iter().any(|&height| height * step > 1e-12) {
            // Nothing is left of the series; the first function is at least positive.
            coefficients = vec![1.0];
            raw = design(1).data;
        }
        let mass = (1.0 - series.masses.iter().sum::<f64>()).max(0.0);
        let level = water_level(&raw, mass.max(1e-9) / step).max(0.0);
        let above: Vec<f64> = raw.iter().map(|height| (height - level).max(0.0)).collect();
        let area = dot(&trapezoid_weights(&mesh), &above);
        let factor = if area > 0.0 { mass / area } else { 0.0 };
        Self {
            basis: basis.clone(),
            heights: above.iter().map(|height| factor * height).collect(),
            coefficients,
            level,
            factor,
            mesh,
        }
    }

    fn at(&self, points: &[f64]) -> Vec<f64> {
        let design = self.basis.design(points, self.coefficients.len());
        let proper = |height: f64| self.factor * (height - self.level).max(0.0);
        design
            .apply(&self.coefficients)
            .into_iter()
            .map(proper)
            .collect()
    }

    fn interpolate(&self, value: f64) -> f64 {
        let (low, high) = (self.mesh[0], self.mesh[self.mesh.len() - 1]);
        if !(low..=high).contains(&value) {
            return 0.0;
        }
        if self.basis.family == Family::Cells {
            return self.heights[self.mesh.partition_point(|&point| point < value)];
        }
        let position = (value - low) / (high - low) * (MESH_POINTS - 1) as f64;
        let node = (position as usize).min(MESH_POINTS - 2);
        let share = position - node as f64;
        (1.0 - share) * self.heights[node] + share * self.heights[node + 1]
    }
}

impl SeriesLaw {
    /// `size` is the number of observations behind the series.
    pub fn new(series: &Series, basis: Option<&Basis>, size: f64, reading: Reading) -> Self {
        Self {
            density: basis.map(|basis| Density::new(basis, series)),
            series: series.clone(),
            reading,
            floor: 1.0 / (size + 1000.0),
        }
    }

    /// Makes `log_density` the mean over the `step` around a value. A long series has
    /// spikes at whole numbers, whose heights are no probabilities.
    pub fn averaged_over(mut self, step: f64) -> Self {
        if let Some(Density { mesh, heights, .. }) = &mut self.density {
            let reach = (step / 2.0 / (mesh[1] - mesh[0]))
                .round()
                .min(MESH_POINTS as f64) as usize;
            let mean = |at: usize| {
                let around = at.saturating_sub(reach)..(at + reach + 1).min(heights.len());
                heights[around].iter().sum::<f64>() / (2 * reach + 1) as f64
            };
            *heights = (0..heights.len()).map(mean).collect();
        }
        self
    }

    /// Takes the masses and the coefficients, each times its factor, to the masses
    /// and the density at `points`.
    fn design(&self, points: &[f64], factors: &[f64]) -> Matrix {
        let atoms = self.series.masses.len();
        let functions = match &self.density {
            Some(density) => density.basis.design(points, factors.len()),
            None => Matrix::zeros(points.len(), 0),
        };
        Matrix::from_fn(atoms + points.len(), atoms + functions.cols, |i, k| match (
            i.checked_sub(atoms),
            k.checked_sub(atoms),
        ) {
            (Some(point), Some(term)) => functions[(point, term)] * factors[term],
            _ => f64::from(i == k),
        })
    }
}

impl ClassLaw for SeriesLaw {
    fn linearise(&self, points: &[f64]) -> Linearised {
        let series = &self.series;
        let damped = || self.design(points, &series.damping);
        let raw = |design: &Matrix| design.apply(&series.means[..design.cols]);
        let (design, covariance) = if self.reading.plug_in && self.density.is_some() {
            (damped(), &series.plug_in)
        } else {
            let whole = vec![1.0; series.means.len() - series.masses.len()];
            (self.design(points, &whole), &series.covariance)
        };
        let estimate = match (self.reading.proper, &self.density) {
            (true, Some(density)) => [series.masses.clone(), density.at(points)].concat(),
            (true, None) => [series.masses.clone(), vec![0.0; points.len()]].concat(),
            (false, _) => raw(&damped()),
        };
        let loadings = match covariance.as_ref().and_then(root) {
            Some(root) => root.transpose().outer(&design),
            None => Matrix::zeros(0, design.rows),
        };
        Linearised {
            estimate,
            centre: raw(&design),
            loadings,
        }
    }

    fn mesh(&self) -> Vec<f64> {
        self.density
            .as_ref()
            .map_or(Vec::new(), |density| density.mesh.clone())
    }

    fn log_mass(&self, atom: usize) -> f64 {
        self.series.masses[atom].max(0.01 * self.floor).ln()
    }

    /// The floor has Cauchy tails and is the same for every class, so that a value
    /// which no class explains favours none.
    fn log_density(&self, value: f64) -> f64 {
        let Some(density) = &self.density else {
            return f64::NEG_INFINITY;
        };
        let basis = &density.basis;
        let distance = ((value - basis.centre) / basis.scale).abs().min(1e100);
        let floor = self.floor / (PI * basis.scale * (1.0 + distance * distance));
        density
            .interpolate(value)
            .max(floor)
            .max(f64::MIN_POSITIVE)
            .ln()
    }
}
